"""The words and units that a model gives to its symbols, for sentences, axes and tables.

Like the style of figures, they are set around the work that uses them. Without a label, a symbol stands for itself.
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple

TIME = "(t)"
"""The key of time's label. No declared name can collide with it."""


class Label(NamedTuple):
    name: str = ""
    unit: str = ""


_current: ContextVar[Mapping[str, Label] | None] = ContextVar("labels", default=None)


@contextmanager
def labelled(labels: Mapping[str, Label]) -> Iterator[None]:
    token = _current.set(labels)
    try:
        yield
    finally:
        _current.reset(token)


def label_of(symbol: str) -> Label:
    return (_current.get() or {}).get(symbol, Label())


def noun(symbol: str) -> str:
    """For a sentence: 'the predator', or 'y'."""
    name = label_of(symbol).name
    return name if name.lower().startswith("the ") else f"the {name}" if name else symbol


def named(symbol: str) -> str:
    """For beside a value: 'predator y', or 'y'."""
    return f"{label_of(symbol).name} {symbol}".lstrip()


def the_named(symbol: str) -> str:
    """For a sentence that gives its value: 'the tax T', or 'T'."""
    return f"the {named(symbol)}" if label_of(symbol).name else symbol


def with_unit(value: str, symbol: str) -> str:
    """'40 tonnes', or '40'."""
    return f"{value} {label_of(symbol).unit}".rstrip()


def heading(symbol: str) -> str:
    """For a column: 'predator y (tonnes)', or 'y'."""
    unit = label_of(symbol).unit
    return f"{named(symbol)} ({unit})" if unit else named(symbol)
