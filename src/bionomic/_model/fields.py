"""Reading single values of a model's document, with errors that know their place."""

import numbers
import re
import unicodedata
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from datetime import date, time
from decimal import Decimal
from typing import Any, TypeVar

import sympy as sp

from bionomic._errors import ModelError
from bionomic._model import limits
from bionomic._model.exact import RANGE, decimal
from bionomic._model.expansion import Expander
from bionomic._model.grammar import NAME_PATTERN, Scope, parse
from bionomic._model.suggest import choose_from
from bionomic._model.system import TIME
from bionomic._model.tree import Node, names_in

Place = tuple[str, ...]
"""The keys that lead to a value, such as ("equations", "x")."""

_Read = TypeVar("_Read")
_LARGEST_INTEGER = 10 ** (limits.DECIMAL_EXPONENT + 1)


class PlacedError(ModelError):
    """A fault at a known place. Whoever read the file adds its name and the line."""

    def __init__(self, place: Place, cause: str) -> None:
        super().__init__(place, cause)
        self.place, self.cause = place, cause

    def __str__(self) -> str:
        *table, key = self.place
        return f"[{'.'.join(table)}] {key}: {self.cause}" if table else f"{key}: {self.cause}"


@contextmanager
def at(*place: str) -> Iterator[None]:
    """Give a place to the errors raised inside."""
    try:
        yield
    except PlacedError:
        raise
    except ModelError as error:
        raise PlacedError(place, str(error)) from None


def each(entries: Mapping[str, Any], read: Callable[[Any], _Read], *place: str) -> dict[str, _Read]:
    """What `read` makes of each value in the table at a place."""
    found = {}
    for name, value in entries.items():
        with at(*place, name):
            found[name] = read(value)
    return found


def as_toml_data(value: Any, place: Place = ()) -> Any:
    """A private copy of Python data in the types that a TOML file gives, with decimals for floats."""
    if len(place) > limits.TABLE_NESTING:
        raise PlacedError(
            place[:1], f"tables and lists are nested more than {limits.TABLE_NESTING} deep. Flatten them."
        )
    if hasattr(value, "tolist"):
        value = value.tolist()
    match value:
        case Mapping() | list() | tuple() if place and len(value) > limits.ENTRIES:
            raise PlacedError(place, f"more than {limits.ENTRIES} entries. Use a smaller model.")
        case int() if abs(value) >= _LARGEST_INTEGER:
            raise PlacedError(place, f"the number is out of range. {RANGE}")
        case Mapping():
            entries = {}
            for given, item in value.items():
                if (key := unicodedata.normalize("NFC", str(given))) in entries:
                    raise PlacedError((*place, key), "this is given twice, typed in two ways. Keep one.")
                entries[key] = as_toml_data(item, (*place, key))
            return entries
        case list() | tuple():
            return [as_toml_data(item, (*place, str(index + 1))) for index, item in enumerate(value)]
        case Decimal() if value.as_tuple().exponent == 0 and value.adjusted() <= limits.DECIMAL_EXPONENT:
            return int(value)  # as a decimal, it would be written back with one more digit
        case str() | bool() | int() | Decimal() | date() | time():
            return value
        case numbers.Rational():
            return f"{value.numerator}/{value.denominator}"
        case numbers.Real():
            return as_toml_data(Decimal(repr(float(value))))
    raise PlacedError(place, f"expected a number or a string, not {type(value).__name__}.")


def table(value: Any, place: Place, keys: Collection[str] | None = None, what: str = "key") -> dict[str, Any]:
    """`value` if it is a table, with no key outside `keys`."""
    if not isinstance(value, dict):
        raise PlacedError(
            place, f"expected a table. Write [{'.'.join(place)}] with `name = value` lines below it."
        )
    for key in value:
        if keys is not None and key not in keys:
            raise PlacedError((*place, key), f"unknown {what} '{key}'. {choose_from(key, keys)}")
    return value


def check_name(name: str) -> None:
    if len(name) > limits.NAME_CHARACTERS:
        raise ModelError(f"the name is longer than {limits.NAME_CHARACTERS} characters. Shorten it.")
    if re.fullmatch(NAME_PATTERN, name):
        return
    if derivative := re.fullmatch(r"d\s*(\w+)\s*/\s*dt|(\w+)\s*(?:['′’]|\(t\))", name):
        raise ModelError(f"name the state alone: write {derivative[1] or derivative[2]} = ...")
    raise ModelError("this is not a name. Start with a letter, and use only letters, digits and _.")


def formula(value: Any, scope: Scope) -> Node:
    if isinstance(value, bool) or not isinstance(value, str | int | Decimal):
        raise ModelError('expected a number, or a formula in quotes such as "r*x".')
    if not isinstance(value, str) and not Decimal(value).is_finite():
        raise ModelError(f"{value} is not a finite number. Give a number.")
    return parse(value if isinstance(value, str) else str(Decimal(value)), scope)


def constant(value: Any, scope: Scope) -> sp.Expr:
    """The exact value of a number, or of a string such as "1/3"."""
    if type(value) in (int, Decimal):
        return decimal(value)
    node = formula(value, scope)
    for name in names_in(node):
        if name in scope.declared:
            raise ModelError(
                f"expected a number, but this uses '{name}'. "
                "A quantity computed from others belongs under [definitions]."
            )
    result = Expander().expand(node)
    if result.has(TIME):
        raise ModelError("expected a number, but this uses the time t. Move it to [definitions].")
    return result


def interval(value: Any, scope: Scope) -> tuple[sp.Expr, sp.Expr]:
    if not isinstance(value, list) or len(value) != 2:
        raise ModelError("expected a lower and an upper end, such as [0, 1].")
    low, high = (constant(end, scope) for end in value)
    if not float(low) < float(high):
        raise ModelError(f"the lower end, {value[0]}, must be below the upper end, {value[1]}.")
    return low, high
