"""The model, its expression language and its files."""

from bionomic._model.loading import load
from bionomic._model.model import Model, require_model

__all__ = ["Model", "load", "require_model"]
