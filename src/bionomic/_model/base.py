"""The side of a `Model` that analyses use: its document, its study, and the variants that share them."""

from collections.abc import Iterable, Mapping
from contextlib import AbstractContextManager
from functools import cached_property
from hashlib import sha256
from typing import Any, Self

import sympy as sp

from bionomic._core.analyses import imported
from bionomic._core.study import Study
from bionomic._display import labels as words
from bionomic._display.frozen import FrozenDict
from bionomic._model.clock import started_later
from bionomic._model.document import FORMAT, KEYS, ParsedModel
from bionomic._model.fields import as_toml_data
from bionomic._model.system import System

_EFFORTS = "bionomic._economics.fishery:effort_names"
"""Found by name, since the economics imports this package."""


class ModelBase:
    _document: dict[str, Any]
    _parsed: ParsedModel
    _name: str
    _study: Study
    _edited = False
    """Whether its values or its domain differ from those that it was written with."""
    _ignores_case = False
    """Whether `with_values` takes a name in any case, as XPPAUT does."""

    def _adopt(self, data: dict[str, Any], name: str, parsed: ParsedModel, study: Study) -> Self:
        data = data | {"format": FORMAT, "domain": data.get("domain", "nonnegative")}
        document = {key: data[key] for key in KEYS if data.get(key)}
        self.__dict__.update(_document=document, _name=name, _parsed=parsed, _study=study)
        return self

    @classmethod
    def _from_document(
        cls, document: Mapping[str, Any], name: str, varied: frozenset[str] = frozenset()
    ) -> Self:
        data = as_toml_data(document)
        return cls.__new__(cls)._adopt(data, name, ParsedModel(data, varied), Study())

    @cached_property
    def _dormant(self) -> Mapping[str, float]:
        """The parameters of the delays that are 0, and so are left out of the system, with their values."""
        parsed = self._parsed
        dropped = sp.Tuple(*(lag.delay for lag in parsed.typed_lags if lag not in parsed.system.lags))
        names = {one.name for one in dropped.free_symbols}
        values = zip(parsed.scope.parameters, parsed.system.values, strict=True)
        return FrozenDict({name: float(value) for name, value in values if name in names})

    def _varying(self, names: Iterable[object]) -> Self:
        """For an analysis that varies these parameters: a delay that they can raise from 0 is kept as a delay."""
        parsed = self._parsed
        if not (varied := self._dormant.keys() & map(str, names)):
            return self
        woken = ParsedModel(self._document, parsed.varied | varied)
        model = self.__new__(type(self))._adopt(self._document, self._name, woken, self._study)
        model.__dict__.update(_edited=self._edited, _ignores_case=self._ignores_case)
        return model

    def _ignoring_case(self) -> Self:
        self.__dict__["_ignores_case"] = True
        return self

    def _without_claims(self) -> Self:
        """For a model whose values are no longer those that its claims were about."""
        return self._variant({"claims": []})

    def _variant(self, tables: dict[str, Any]) -> Self:
        """With other values of parameters and starts. It shares the study, and the work of parsing."""
        data = self._document | tables
        model = self.__new__(type(self))._adopt(data, self._name, self._parsed.revalued(data), self._study)
        return model._ignoring_case() if self._ignores_case else model

    def _at_present(self) -> Self:
        """The model that advice is about: with [current], its start and its time 0 are the present."""
        if (present := self._parsed.present) is None:
            return self
        document = {key: value for key, value in self._document.items() if key != "current"}
        document["initial"] = self._document["current"]["state"]
        if later := started_later(document, self._parsed.scope, str(present.elapsed)):
            return self._from_document(later, self._name)
        parsed = self._parsed.revalued(document)
        return self.__new__(type(self))._adopt(document, self._name, parsed, self._study)

    @cached_property
    def _key(self) -> bytes:
        """What stands for the model in its study."""
        return sha256(repr((self._name, self._document, *sorted(self._parsed.varied))).encode()).digest()

    @property
    def _system(self) -> System:
        return self._parsed.system

    @cached_property
    def _efforts(self) -> tuple[str, ...]:
        return tuple(imported(_EFFORTS)(self)) if self._parsed.economics else ()

    def _labelled(self) -> AbstractContextManager[None]:
        return words.labelled(self._parsed.labels, lambda: self._efforts)
