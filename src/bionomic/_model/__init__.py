"""The model, its expression language and its files."""

from bionomic._model.loading import load
from bionomic._model.model import Model
from bionomic._model.refusals import require_model

__all__ = ["Model", "load", "require_model"]
