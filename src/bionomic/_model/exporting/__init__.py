"""Writing a model for other programs."""

from bionomic._model.exporting.writing import Export, export

__all__ = ["Export", "export"]
