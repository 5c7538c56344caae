"""Analysis of harvested predator-prey models.

The names in ``__all__`` are the public API; every module is private.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

from bionomic._errors import AnalysisError, ModelError
from bionomic._version import __version__

if _TYPE_CHECKING:
    from bionomic._equilibria import Equilibria, Equilibrium, equilibria
    from bionomic._model import Model, load

# Imported on first use, so that the command line starts at once.
_HOMES = {
    "Model": "_model",
    "load": "_model",
    "Equilibria": "_equilibria",
    "Equilibrium": "_equilibria",
    "equilibria": "_equilibria",
}

__all__ = [
    "AnalysisError",
    "Equilibria",
    "Equilibrium",
    "Model",
    "ModelError",
    "__version__",
    "equilibria",
    "load",
]


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'bionomic' has no attribute {name!r}")
    return getattr(_import_module(f"bionomic.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
