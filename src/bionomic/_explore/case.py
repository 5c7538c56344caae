"""A model with the page's values in it, in a form that is cheap to compare and to send to a child."""

import pickle
from collections.abc import Collection
from functools import lru_cache
from typing import NamedTuple

from bionomic._core.study import Study
from bionomic._model import Model


class Case(NamedTuple):
    source: bytes
    """The model as it was read, pickled by our own child."""
    values: tuple[tuple[str, float], ...] = ()
    ranges: tuple[tuple[str, tuple[float, float]], ...] = ()
    """These come before the model's own."""

    def without(self, names: Collection[str]) -> "Case":
        """For a view that does not depend on these values."""
        return self._replace(values=tuple(one for one in self.values if one[0] not in names))


@lru_cache(maxsize=2)
def _parsed(source: bytes, is_changed: bool) -> Model:
    model: Model = pickle.loads(source)
    return model._without_claims() if is_changed or model._edited else model


@lru_cache(maxsize=4)
def model_of(case: Case) -> Model:
    """Each has a study of its own, which goes when the slider moves on."""
    model = _parsed(case.source, bool(case.values)).with_values(dict(case.values))
    if case.ranges:
        first = {name: list(ends) for name, ends in case.ranges}
        ranges = first | model._document.get("ranges", {}) | first
        return Model._from_document(model._document | {"ranges": ranges}, model.name)
    model.__dict__["_study"] = Study()
    return model
