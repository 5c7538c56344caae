"""Equations as people write them, in plain text or LaTeX, read as ordinary models."""

from bionomic._model.pasted.reading import Typed, read_typed
from bionomic._model.pasted.source import TypedError
from bionomic._model.pasted.writing import as_typed

__all__ = ["Typed", "TypedError", "as_typed", "read_typed"]
