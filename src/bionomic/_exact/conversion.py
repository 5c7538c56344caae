"""Turns expressions into rational functions. The proof checker has its own converter, to stay independent."""

import math
from abc import ABC, abstractmethod
from collections.abc import Hashable
from functools import partial, reduce
from typing import Any

from flint import fmpq

from bionomic._exact.equations import Tree
from bionomic._exact.numbers import TooLong
from bionomic._exact.ratio import Ratio, ring

_COUNTED_POWERS = 3  # the size of a higher power is taken as that of a cube, since most of its terms merge


class Converter(ABC):
    """Does the numbers, sums, products and whole powers. A subclass says what becomes of everything else."""

    most_products = most_power_terms = math.inf
    """The limits on the size of one step, past which `TooLong` is raised."""

    def __init__(self, size: int) -> None:
        self.ring = ring(size)
        self.converted: dict[Hashable, Ratio] = {}

    def read(self, node: Any) -> Tree:
        """The top level of an expression."""
        return tuple(node)

    @abstractmethod
    def other(self, name: str, *arguments: Any) -> Ratio:
        """A variable or a function."""

    def number(self, value: int | fmpq) -> Ratio:
        return Ratio.of(self.ring.constant(value))

    def variable(self, index: int) -> Ratio:
        return Ratio.of(self.ring.gen(index))

    def ratio(self, node: Any) -> Ratio:
        if node not in self.converted:
            self.converted[node] = self._convert(*self.read(node))
        return self.converted[node]

    def _convert(self, name: str, *arguments: Any) -> Ratio:
        match name, arguments:
            case "number", [value]:
                return self.number(fmpq(value.numerator, value.denominator))
            case "add" | "mul", _:
                return reduce(partial(self._combine, name), map(self.ratio, arguments))
            case "pow", [base, ("number", power)] if power.denominator == 1:
                if self.ratio(base).size ** min(abs(power), _COUNTED_POWERS) > self.most_power_terms:
                    raise TooLong
                return self.ratio(base) ** int(power)
        return self.other(name, *arguments)

    def _combine(self, name: str, left: Ratio, right: Ratio) -> Ratio:
        if left.size * right.size > self.most_products:
            raise TooLong
        if left.bottom.is_one() and right.bottom.is_one():  # polynomials need no gcd
            return Ratio(left.top + right.top if name == "add" else left.top * right.top, left.bottom)
        return left + right if name == "add" else left * right
