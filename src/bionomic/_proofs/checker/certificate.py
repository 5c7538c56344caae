"""Reading a certificate, which may come from anywhere, and refusing it."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple, NoReturn

import sympy as sp

from bionomic._display.frozen import FrozenDict

Certificate = dict[str, Any]
Point = tuple[sp.Rational, ...]
Box = list[tuple[sp.Expr, sp.Expr]]
"""The lower and upper end of each state."""


class Unproved(Exception):
    """A statement does not follow. `point`, if there is one, is where it seems to fail."""

    def __init__(self, message: str, point: Point | None = None) -> None:
        super().__init__(message)
        self.point = point


class Counterexample(NamedTuple):
    """A false answer that also says where."""

    point: Point

    def __bool__(self) -> bool:
        return False


def require(condition: object, message: str) -> None:
    """Anything short of true fails, such as the None with which SymPy says that it cannot tell."""
    if not condition:
        raise Unproved(message, condition.point if isinstance(condition, Counterexample) else None)


def number(written: str) -> sp.Rational:
    """A decimal or a fraction, exactly."""
    pattern = r"-?\d{1,999}(/[1-9]\d{0,999}|(\.\d{0,999})?(e[-+]?\d{1,4})?)"
    require(re.fullmatch(pattern, written, re.ASCII), f"{written!r} is no number")
    return sp.Rational(written)


def is_real(constant: sp.Expr) -> bool:
    """By its value, since SymPy's rules cannot tell for some, such as tan(1)."""
    return bool(constant.is_Rational or (constant.is_number and constant.evalf(30).is_real))


class Entries(dict[str, Any]):
    """A part of a certificate. To lack an entry that the proof needs is to fail."""

    def __missing__(self, key: str) -> NoReturn:
        raise Unproved(f"`{key}` is missing")


# A key has the same shape wherever it occurs: [x] is a list of x, and {str: x} has an x for each state.
_SHAPES: dict[str, Any] = {
    **dict.fromkeys(("method", "state", "side", "quantity", "function", "dulac", "plus"), str),
    **dict.fromkeys(("constant", "level", "speed", "strip", "size", "radius"), str),
    **dict.fromkeys(("degree", "sign"), int),
    **dict.fromkeys(("average", "ball", "rival"), Entries),
    **dict.fromkeys(("theorem", "positivity", "boundedness", "persistence"), Entries),
    **{key: [Entries] for key in ("declines", "growth", "steps")},
    **{key: {str: str} for key in ("point", "opposite", "centre", "equilibrium", "weights")},
    **{"box": {str: [str]}, "transform": [[str]], "signs": [int], "walls": [str]},
    **{"logarithms": {str: str}, "groups": [[str]]},
    # Of theorems for all parameter values.
    **dict.fromkeys(("name", "rate", "value", "split", "margin", "relation", "stability", "type"), str),
    **{key: [str] for key in ("facts", "moves", "assuming", "within", "terms", "points", "face", "group")},
    **{key: [str] for key in ("properties", "positive", "extinct")},
    **{key: {str: str} for key in ("gradient", "decay", "kinds", "values")},
    **{key: [Entries] for key in ("lemmas", "hypotheses", "solved", "cases", "invasions", "parts")},
    **dict.fromkeys(("statement", "local", "inner", "existence", "permanence", "cycles"), Entries),
    **{"arguments": {str: Entries}, "count": int, "lyapunov": str},
}


def shaped(value: Any, shape: Any, name: str) -> Any:
    """A copy of the data, if it has this shape."""
    if isinstance(shape, list):
        require(isinstance(value, list | tuple), f"`{name}` is malformed")
        return [shaped(item, shape[0], name) for item in value]
    if shape is Entries or isinstance(shape, dict):
        require(isinstance(value, Mapping), f"`{name}` is malformed")
        shapes = dict.fromkeys(value, shape[str]) if isinstance(shape, dict) else _SHAPES
        return Entries({key: shaped(value[key], shapes[key], key) for key in value if key in shapes})
    require(isinstance(value, shape), f"`{name}` is malformed")
    return value


def frozen(value: Any) -> Any:
    """Nested JSON data, made read-only."""
    if isinstance(value, Mapping):
        return FrozenDict({key: frozen(item) for key, item in value.items()})
    return tuple(map(frozen, value)) if isinstance(value, list | tuple) else value
