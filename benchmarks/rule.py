"""The rule of `optimize --rule`, warm and without the path: its grids, its run on the model and its thresholds.

The targets are 1 s for one state and 10 s for two.
"""

from functools import partial

from measure import Entry, show

import bionomic
from bionomic._economics.fishery import Fishery
from bionomic._economics.optimum.analysis import _problem
from bionomic._economics.rule import analysis

PREDATOR = "0.6*x*y/(40 + x) - 0.15*y"
PREY = "x*(1 - x/100) - 1.2*x*y/(40 + x)"


def managed(equations, rent, most, initial):
    terms = {"yield": rent, "rent": rent, "discount": 0.05, "controls": {"E": [0, most]}}
    return bionomic.Model(equations, {"E": 1}, initial=initial, economics=terms)


MODELS = {
    "one state": bionomic.load("gordon-schaefer"),
    "one state, a threshold": managed(
        {"x": "0.05*x*(x/20 - 1)*(1 - x/100) - E*x"}, "(x - 5)*E", 1, {"x": 50}
    ),
    "one state, log utility": managed({"x": "0.4*x*log(50/x) - E"}, "log(E)", 200, {"x": 10}),
    "two states, two controls": bionomic.load("leslie-gower"),
    "two states that oscillate": managed(
        {"x": PREY, "y": f"{PREDATOR} - 0.1*E*y"}, "(0.4*y - 2)*E", 3, {"x": 80, "y": 10}
    ),
    "two states, quadratic cost": managed(
        {"x": PREY, "y": f"{PREDATOR} - 0.1*E*y"}, "0.4*y*E - E^2", 5, {"x": 80, "y": 10}
    ),
}


def main():
    entries = []
    for name, model in MODELS.items():
        fishery = Fishery.managed(model)
        run = partial(analysis.find, _problem(fishery, float(fishery.terms.discount), None, {}))
        found = run()
        entries.append(Entry(name, run, f"stated error {found.error / abs(found.value):.1e}"))
    show("rule", entries, rounds=1)
