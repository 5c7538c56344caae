"""Analysis of harvested predator-prey models, with each finding marked proved, numerical or undecided.

Get a model from `load` or `Model`, and give it to an analysis:

>>> import bionomic
>>> model = bionomic.Model({"B": "r*B*(1 - B/K) - E*B"}, {"r": 0.5, "K": 100, "E": 0.2})
>>> [point.state["B"] for point in bionomic.equilibria(model) if point.stability == "stable"]
[60.0]

Each question has its function:

- How does it respond if I play with it? `explore` opens a page with sliders.
- Where can the system rest, and is that stable? `equilibria`, or `derive` for formulas.
- What happens over time? `simulate`, `basins`, `sensitivity`, `lyapunov` and `poincare`.
- What changes with a parameter? `bifurcate`, `orbits` and `regimes`.
- What is the best harvest or tax? `economics` and `optimize`.
- What can be proved? `prove`, `theorems` and `verify`.
- Are a paper's claims right? `check`.
- What do the data say? `fit`.
- How can I share it? `report` runs every analysis, and `export` writes the model for other programs.

A result prints as a table, draws itself with `plot`, and is written to a file by `save`. It cannot be changed.
Bad input raises `ModelError`, and an analysis that cannot finish raises `AnalysisError`.

To read about one function or result, ask for `help(bionomic.bifurcate)` or `help(bionomic.Equilibria)`.
The names in `bionomic.__all__` are public. Anything with a leading underscore is private.
"""

from lazy_loader import attach_stub as _attach_stub

__getattr__, __dir__, __all__ = _attach_stub(__name__, __file__)
