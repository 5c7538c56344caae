"""Where a formula gets its brackets, fraction bars and multiplication dots, whatever it is set in."""

from collections.abc import Sequence
from typing import Protocol

from bionomic._model.functions import FUNCTIONS
from bionomic._model.tree import Call, Group, Name, Negation, Node, Number, Past, Power, Product, Sum


class Notation(Protocol):
    """The walk over a syntax tree. A subclass supplies the markup, and gets nodes where it needs their size."""

    minus: str
    dot: str
    """Between factors that would otherwise run together."""
    thin_space: str
    """Between other factors."""

    def row(self, *parts: str) -> str: ...
    def operator(self, sign: str) -> str: ...
    def number(self, digits: str, power_of_ten: int | None) -> str: ...
    def name(self, name: str) -> str: ...
    def bracketed(self, *nodes: Node) -> str: ...
    def power(self, base: str, exponent: str) -> str: ...
    def root(self, radicand: Node) -> str: ...
    def call(self, function: str, arguments: Sequence[Node]) -> str: ...
    def fraction(self, above: list[Node], below: list[Node], after: list[Node]) -> str: ...

    def formula(self, node: Node) -> str:
        match node:
            case Number(text):
                digits, _, exponent = text.lower().partition("e")
                return self.number(digits, int(exponent) if exponent else None)
            case Name(name):
                return self.name(name)
            case Past(name, time):
                return self.row(self.name(name), self.bracketed(time))
            case Group(inner):
                return self.bracketed(inner)
            case Negation(operand):
                return self.row(self.minus, self._after_operator(operand))
            case Power(base, exponent):
                raised = self.bracketed(base) if _may_end_in_power(base) else self.formula(base)
                return self.power(raised, self.exponent(exponent))
            case Call(function, arguments):
                return self.root(arguments[0]) if _is_root(node) else self.call(function, arguments)
            case Sum():
                return self.row(*self.terms(node))
            case Product(((_, Negation(first)), *rest)):
                return self.formula(Negation(Product((("*", first), *rest))))
            case Product(factors):
                return self._product(factors)

    def terms(self, node: Node) -> list[str]:
        """The terms of a sum, each but the first with its sign. A line may break between them."""
        (_, first), *rest = node.terms if isinstance(node, Sum) else [("+", node)]
        return [
            self.formula(first),
            *(self.operator(sign) + self._after_operator(term) for sign, term in rest),
        ]

    def bare(self, node: Node) -> str:
        """Without the brackets that a fraction bar, a root or a raised position makes needless."""
        return self.bare(node.inner) if isinstance(node, Group) else self.formula(node)

    def exponent(self, node: Node) -> str:
        return self.bare(node)

    def level(self, factors: list[Node]) -> str:
        """What stands above or below a fraction bar."""
        return self.bare(factors[0]) if len(factors) == 1 else self.side_by_side(factors)

    def side_by_side(self, factors: list[Node]) -> str:
        return self.row(self._after_operator(factors[0]), *map(self.next_factor, factors[1:]))

    def _product(self, factors: Sequence[tuple[str, Node]]) -> str:
        """A fraction up to the last division, and then the factors that were typed after it."""
        end = max((index + 1 for index, (sign, _) in enumerate(factors) if sign == "/"), default=0)
        above, below = ([node for sign, node in factors[:end] if sign == wanted] for wanted in "*/")
        after = [node for _, node in factors[end:]]
        return self.fraction(above, below, after) if below else self.side_by_side(after)

    def next_factor(self, factor: Node) -> str:
        starts_with_digit = isinstance(factor.base if isinstance(factor, Power) else factor, Number)
        return (self.dot if starts_with_digit else self.thin_space) + self._after_operator(factor)

    def _after_operator(self, node: Node) -> str:
        """a - (-b), not a - -b."""
        first = node.factors[0][1] if isinstance(node, Product) else node
        return self.bracketed(node) if isinstance(first, Negation) else self.formula(node)


def _is_root(node: Node) -> bool:
    return isinstance(node, Call) and FUNCTIONS[node.function].name == "sqrt"


def _may_end_in_power(node: Node) -> bool:
    return _is_root(node) or (isinstance(node, Number) and "e" in node.text.lower())
