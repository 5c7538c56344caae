"""The inequalities and bounds that the [economics] table poses."""

import re
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import sympy as sp

from bionomic._errors import ModelError

_RELATION = re.compile(r"(>=|<=|[≥≤⩾⩽<>])")
_INFINITE = re.compile(r"\s*([-−+]?)\s*(inf|infinity|∞)\s*", re.IGNORECASE)
_MOST_CONDITIONS = 12
_EXAMPLE = '["B >= 100"]'

Reader = Callable[[Any], sp.Expr]


@dataclass(frozen=True)
class Condition:
    """An inequality that allows equality, since the best policy usually lies on its edge."""

    text: str
    margin: sp.Expr
    """It holds where this is not negative."""
    subject: str
    """The side that it is about, as typed."""
    quantity: sp.Expr
    """That side's formula."""
    is_floor: bool = False
    """Whether it comes from an option of `optimize`, and not from the file."""


def conditions(given: Any, read: Reader, moving: Collection[sp.Symbol]) -> tuple[Condition, ...]:
    """Each link of a chain such as `5 <= catch <= 20` is one. It must use some symbol that is `moving`."""
    texts = [given] if isinstance(given, str) else given
    if not isinstance(texts, list) or not all(isinstance(text, str) for text in texts):
        raise ModelError(f"expected a list of inequalities in quotes, such as {_EXAMPLE}.")
    if len(texts) > _MOST_CONDITIONS:
        raise ModelError(f"more than {_MOST_CONDITIONS} inequalities. Keep those that can bind.")
    return tuple({one.margin: one for text in texts for one in _links(text, read, moving)}.values())


def _links(text: str, read: Reader, moving: Collection[sp.Symbol]) -> Iterator[Condition]:
    parts = [part.strip() for part in _RELATION.split(text)]
    if len(parts) == 1 or not all(parts) or any("=" in side for side in parts[::2]):
        raise ModelError(f"'{text}' is not an inequality. Join two formulas with >= or <=, as in {_EXAMPLE}.")
    for left, relation, right in zip(parts[:-1:2], parts[1::2], parts[2::2], strict=True):
        first, second, link = read(left), read(right), f"{left} {relation} {right}"
        margin = first - second if relation[0] in ">≥⩾" else second - first
        if not margin.has(*moving):
            raise ModelError(f"'{link}' uses no state and no control, so no policy bears on it. Remove it.")
        yield Condition(link, margin, *((left, first) if first.has(*moving) else (right, second)))


def control_bounds(given: Any, read: Reader, declared: Collection[str]) -> tuple[sp.Expr, sp.Expr]:
    """`read` gives the value of a finite end."""

    def end(value: Any) -> sp.Expr:
        infinite = _INFINITE.fullmatch(str(value)) if isinstance(value, str | Decimal) else None
        if infinite and not (isinstance(value, str) and infinite[2] in declared):
            return sp.oo if infinite[1] in "+" else -sp.oo
        return read(value)

    if not isinstance(given, list) or len(given) != 2:
        raise ModelError('expected a lower and an upper end, such as [0, 1], [0, inf] or [0, "Emax"].')
    low, high = map(end, given)
    if not float(low) < float(high):
        first, second = (
            f"{typed} = {float(value):g}" if typed in declared else typed
            for typed, value in zip(map(str, given), (low, high), strict=True)
        )
        raise ModelError(f"the lower end, {first}, must be below the upper end, {second}.")
    return low, high
