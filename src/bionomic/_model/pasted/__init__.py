"""Equations as people write them, in plain text or LaTeX, read as ordinary models.

The text becomes `tokens`, loses its LaTeX `markup`, and is parted into `statements`. Their left `sides` give the
`declarations`, by whose `names` the `formulas` are put into the model file's grammar for the `draft`.
"""

from bionomic._model.pasted.reading import SUFFIXES, Typed, is_model_file, read_file, read_typed
from bionomic._model.pasted.source import TypedError
from bionomic._model.pasted.writing import as_read, as_typed

__all__ = [
    "SUFFIXES",
    "Typed",
    "TypedError",
    "as_read",
    "as_typed",
    "is_model_file",
    "read_file",
    "read_typed",
]
