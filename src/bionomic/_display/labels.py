"""The words and units that a model gives to its symbols, for sentences, axes and tables.

Like the style of figures, they are set around the work that uses them. Without a label, a symbol stands for itself.
"""

import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from functools import wraps
from typing import Any, NamedTuple, ParamSpec, TypeVar

_Value = TypeVar("_Value")
_Arguments = ParamSpec("_Arguments")

TIME = "(t)"
"""The key of time's label. No declared name can collide with it."""
_QUALIFIER = re.compile(r"[,(]| (?:of|in|on|at|per|for|from|to|with|without|under|over|aged|that) ")
_PLURAL = re.compile(r"(?:[^sui']s|ae|mice|lice|geese|people|cattle|bacteria|fungi|fishermen|oxen)$")


class Label(NamedTuple):
    name: str = ""
    unit: str = ""


class _Vocabulary(NamedTuple):
    labels: Mapping[str, Label]
    efforts: Callable[[], Collection[str]]


_current: ContextVar[_Vocabulary | None] = ContextVar("labels", default=None)
_spelling: ContextVar[Callable[[str], str]] = ContextVar("spelling", default=str)


@contextmanager
def _holding(variable: ContextVar[Any], value: Any) -> Iterator[None]:
    token = variable.set(value)
    try:
        yield
    finally:
        variable.reset(token)


@contextmanager
def labelled(labels: Mapping[str, Label], efforts: Callable[[], Collection[str]] = tuple) -> Iterator[None]:
    """`efforts` finds the states that are fishing effort. With no labels, the words inside are those of data."""
    with _holding(_current, _Vocabulary(labels, efforts)):
        yield


@contextmanager
def spelt(spelling: Callable[[str], str]) -> Iterator[None]:
    """Pass each name and unit through a function, such as the one that makes it safe for a figure."""
    with _holding(_spelling, spelling):
        yield


def worded(analysis: Callable[_Arguments, _Value]) -> Callable[_Arguments, _Value]:
    """For a function of a model that stores sentences: they use that model's labels, whoever calls it."""

    @wraps(analysis)
    def with_labels(*args: _Arguments.args, **keywords: _Arguments.kwargs) -> _Value:
        model = args[0] if args else keywords.get("model")
        with getattr(model, "_labelled", lambda: labelled({}))(), spelt(str):
            return analysis(*args, **keywords)

    return with_labels


def label_of(symbol: str) -> Label:
    """Its name has no article."""
    vocabulary = _current.get()
    name, unit = vocabulary.labels.get(symbol, Label()) if vocabulary else Label()
    return Label(_spelling.get()(_bare(name)), _spelling.get()(unit))


def _bare(name: str) -> str:
    return re.sub(r"^[Tt]he ", "", name)


def has_name(symbols: Iterable[str]) -> bool:
    return any(label_of(symbol).name for symbol in symbols)


def is_effort(symbol: str) -> bool:
    vocabulary = _current.get()
    return bool(vocabulary and label_of(symbol).name and symbol in vocabulary.efforts())


def word(symbol: str) -> str:
    """For a legend: 'predator', or 'y'. A name that two symbols share comes with the symbol."""
    vocabulary = _current.get()
    if not vocabulary or not (name := label_of(symbol).name):
        return symbol
    own = _bare(vocabulary.labels[symbol].name)
    is_shared = any(_bare(one.name) == own for other, one in vocabulary.labels.items() if other != symbol)
    return named(symbol) if is_shared or name.endswith("…") else name


def noun(symbol: str) -> str:
    """For a sentence: 'the predator', or 'y'."""
    return f"the {word(symbol)}" if label_of(symbol).name else symbol


def named(symbol: str) -> str:
    """For beside a value: 'predator y', or 'y'."""
    name = label_of(symbol).name
    return name if symbol in name.split()[-1:] else f"{name} {symbol}".lstrip()


def the_named(symbol: str) -> str:
    """For a sentence that gives its value: 'the tax T', or 'T'."""
    return f"the {named(symbol)}" if label_of(symbol).name else symbol


def opening(text: str) -> str:
    """With a capital, if it opens with a noun. A symbol keeps its case."""
    return re.sub(r"^the ", "The ", text)


def agreeing(symbols: Collection[str], singular: str, plural: str) -> str:
    """The verb for these as its subject. A name is plural if its head word looks so: 'hares', but not 'bass'."""
    heads = (_QUALIFIER.split(label_of(symbol).name)[0].strip() for symbol in symbols)
    return plural if len(symbols) > 1 or any(map(_PLURAL.search, heads)) else singular


def with_unit(value: str, symbol: str) -> str:
    """'40 tonnes', '0.5 (1/year)', or '40'."""
    unit = label_of(symbol).unit
    return f"{value} ({unit})" if unit[:1].isdigit() else f"{value} {unit}".rstrip()


def heading(symbol: str) -> str:
    """For a column: 'predator y (tonnes)', or 'y'; and 'time (years)', or 'time'."""
    name, unit = label_of(symbol)
    title = name or "time" if symbol == TIME else named(symbol)
    return f"{title} ({unit})" if unit else title
