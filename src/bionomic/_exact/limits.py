"""What an expression means on a face of the orthant, where some states are zero.

Where it is 0/0 there, its value is its limit along every straight line that comes from inside. Letting the states
go to zero one after another is not enough: x y/(x² + y²) then gives 0, but it is 1/2 all along x = y.

On a line the absent states are proportional to a distance s, so each term of a polynomial has an order in s, and
the terms of lowest order decide. `faces.py` asks where such a limit is zero, and `symbolic/faces.py` what it is.
"""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

from bionomic._exact.ratio import Poly, factors, variables

Order = Any
"""A power of the distance from the face: an `fmpq`, or a SymPy expression where exponents are parameters."""


class Limit(Enum):
    PLAIN = auto()
    """Putting in the zeros gives a value."""
    SINGLE = auto()
    """It is 0/0 or the like, with the same finite limit along every line."""
    NONE = auto()
    """The limit is infinite, or depends on the line."""
    UNKNOWN = auto()


@dataclass(frozen=True)
class Lines:
    """How the variables of a polynomial ring behave on the straight lines into a face."""

    orders: Mapping[int, Order]
    """Of the variables that vanish or grow without bound."""
    curved: Collection[int]
    """The variables that are a power of the distance only in the limit."""
    least: Callable[[Iterable[Order]], Order] = min

    def graded(self, poly: Poly) -> dict[Order, Poly]:
        """The parts of a polynomial that have each order."""
        parts: dict[Order, dict[tuple[int, ...], Any]] = {}
        for powers, coefficient in poly.terms():
            order = sum(weight * int(powers[index]) for index, weight in self.orders.items())
            parts.setdefault(order, {})[powers] = coefficient
        return {order: poly.context().from_dict(terms) for order, terms in parts.items()}

    def lowest(self, poly: Poly) -> tuple[Order, Poly]:
        parts = self.graded(poly)
        order = self.least(parts)
        return order, parts[order]

    def has_exceptional_line(self, denominator: Poly, may_vanish: Callable[[Poly], bool]) -> bool:
        """Whether on some line the higher terms may take over, as y³ does in x - y + y³ along x = y.

        A factor without higher terms does no harm: on a line where it vanishes there is no value at all.
        """
        return any(
            may_vanish(self.lowest(factor)[1])
            for factor in factors(denominator)
            if len(self.graded(factor)) > 1 or not variables(factor).isdisjoint(self.curved)
        )
