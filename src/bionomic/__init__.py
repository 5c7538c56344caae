"""Analysis of harvested predator-prey models.

The names in ``__all__`` are the public API; every module is private.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

from bionomic._errors import AnalysisError as AnalysisError
from bionomic._errors import ModelError as ModelError
from bionomic._version import __version__ as __version__

if _TYPE_CHECKING:
    from bionomic._dynamics.attractor import Attractor as Attractor
    from bionomic._dynamics.simulation import simulate as simulate
    from bionomic._dynamics.simulation_result import Simulation as Simulation
    from bionomic._equilibria import Equilibria as Equilibria
    from bionomic._equilibria import Equilibrium as Equilibrium
    from bionomic._equilibria import equilibria as equilibria
    from bionomic._model import Model as Model
    from bionomic._model import load as load
    from bionomic._report import Report as Report
    from bionomic._report import report as report

# Imported on first use, so that the command line starts at once.
_HOMES = {
    "Attractor": "_dynamics.attractor",
    "Equilibria": "_equilibria",
    "Equilibrium": "_equilibria",
    "Model": "_model",
    "Report": "_report",
    "Simulation": "_dynamics.simulation_result",
    "equilibria": "_equilibria",
    "load": "_model",
    "report": "_report",
    "simulate": "_dynamics.simulation",
}

__all__ = ["AnalysisError", "ModelError", "__version__"]
__all__ += _HOMES


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'bionomic' has no attribute {name!r}")
    return getattr(_import_module(f"bionomic.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
