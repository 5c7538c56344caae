"""XPPAUT's `.ode` files, read as ordinary models."""

from bionomic._model.xpp.lines import decode
from bionomic._model.xpp.translation import read

__all__ = ["decode", "read"]
