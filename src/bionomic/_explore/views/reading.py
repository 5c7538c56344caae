"""From the editor's text to a model, its typeset equations and its sliders."""

import pickle
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from typing import Any, NamedTuple

from bionomic._display.labels import TIME, heading, label_of
from bionomic._errors import ModelError
from bionomic._explore.shelf import Entry
from bionomic._model import Model
from bionomic._model.pasted import Typed, TypedError, as_typed, read_typed
from bionomic._model.typeset import name_html
from bionomic._numerics.scale import scale_of

_BELOW, _ABOVE = (
    0.1,
    3,
)  # times its value: the ends of a slider that has no range. At 0, many models are undefined.


class Symbol(NamedTuple):
    """A state or a parameter."""

    name: str
    html: str
    words: str
    heading: str
    value: float
    typed: str
    span: tuple[float, float]
    logarithmic: bool
    assumed: bool


class Reading(NamedTuple):
    source: bytes
    text: str
    name: str
    title: str
    nonnegative: bool
    equations: str
    """As HTML."""
    notes: tuple[str, ...]
    states: tuple[Symbol, ...]
    parameters: tuple[Symbol, ...]
    vary: str
    """The parameter that a diagram shows unless another is chosen."""
    controls: tuple[str, ...]
    time: str


class Mistake(NamedTuple):
    """Lines and columns count from 1, and are 0 where there is no place. An empty text is one with no `problem`."""

    problem: str
    line: int = 0
    column: int = 0
    length: int = 0


def read(entry: Entry, text: str | None) -> Reading | Mistake:
    base = entry.load()
    written = _written(base) if base else ""
    text = written if text is None else text
    if not text.strip():
        return Mistake("")
    try:
        typed = Typed(base) if base and text == written else read_typed(text, base.name if base else "model")
    except TypedError as error:
        return Mistake(error.problem, error.line, error.column, error.length)
    except ModelError as error:
        return Mistake(str(error))
    model = _inheriting(typed.model, base) if base and typed.model is not base else typed.model
    controls = tuple(terms.controls) if (terms := model._parsed.economics) else ()
    # On a small screen only the first sliders are in sight.
    ordered = dict.fromkeys([*typed.assumed, *model.ranges, *controls, *model.parameters])
    with model._labelled():
        return Reading(
            source=pickle.dumps(model),
            text=text,
            name=model.name,
            nonnegative=model._system.nonnegative,
            title=model.title if "title" in model._document or model is base else "Your equations",
            equations=model._repr_html_(),
            notes=typed.notes,
            states=tuple(_symbol(model, name, False) for name in model.states),
            parameters=tuple(_symbol(model, name, name in typed.assumed) for name in ordered),
            vary=next(iter([*model.ranges, *controls, *model.parameters]), ""),
            controls=controls,
            time=heading(TIME),
        )


@lru_cache(maxsize=2)
def _written(model: Model) -> str:
    """As a model file, if the plain form cannot hold it."""
    with suppress(ModelError):
        if read_typed(text := as_typed(model)).model._system == model._system:
            return text
    return model.to_toml()


def _symbol(model: Model, name: str, assumed: bool) -> Symbol:
    table = "initial" if name in model.states else "parameters"
    value = getattr(model, table)[name]
    low, high = model.ranges.get(name) or _span_around(value)
    span = min(low, value), max(high, value)
    typed = repr((model._document.get(table, {}).get(name), model.ranges.get(name)))
    words = ", ".join(filter(None, label_of(name)))
    logarithmic = scale_of(*span).logarithmic
    return Symbol(name, name_html(name), words, heading(name), value, typed, span, logarithmic, assumed)


def _span_around(value: float) -> tuple[float, float]:
    low, high = sorted(float(f"{value * factor:.2g}") for factor in (_BELOW, _ABOVE))
    return (low, high) if low < high else (0, 1)


def _inheriting(model: Model, base: Model) -> Model:
    """With those of the base's labels, ranges and economics that still apply. Another model inherits nothing."""
    names = {*base.states, *base.parameters}
    if len(names & {*model.states, *model.parameters}) <= len(names) / 2:
        return model
    is_same = (model.equations, model.definitions) == (base.equations, base.definitions)
    kept: dict[str, Any] = {"title": base.title + " (edited)" * (not is_same)}
    kept |= {
        key: base._document[key] for key in ("source", "description") if is_same and key in base._document
    }
    document = kept | model._document
    for table, key, value in _entries(base):
        if key not in document.get(table, {}):
            trial = document | {table: document.get(table, {}) | {key: value}}
            try:
                Model._from_document(trial, model.name)
            except ModelError:
                continue
            document = trial
    return Model._from_document(document, model.name)


def _entries(base: Model) -> Iterator[tuple[str, str, Any]]:
    for table in ("labels", "ranges", "economics"):
        yield from ((table, key, value) for key, value in base._document.get(table, {}).items())
