"""The former home of these names."""

from bionomic._dynamics.fates.analysis import attractor_from
from bionomic._dynamics.fates.result import Attractor, refuted_by
from bionomic._dynamics.fates.view import describe, short_name, short_names

__all__ = ["Attractor", "attractor_from", "describe", "refuted_by", "short_name", "short_names"]
