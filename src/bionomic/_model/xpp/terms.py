"""Text in the model file's own language, bracketed only where it must be."""

from typing import NamedTuple

from bionomic._errors import ModelError
from bionomic._model import limits

SUM, PRODUCT, POWER, ATOM = range(4)


class Term(NamedTuple):
    text: str
    level: int = ATOM
    opposite: "Term | None" = None
    """For a term that is 0 or 1, the term that is 1 where it is 0. `1 - term` would cancel digits."""

    def within(self, level: int) -> str:
        return self.text if self.level >= level else f"({self.text})"


ZERO = Term("0")


def _bounded(text: str, level: int) -> Term:
    if len(text) > limits.EXPRESSION_CHARACTERS:
        raise ModelError(
            f"with its functions written out, this is longer than {limits.EXPRESSION_CHARACTERS} characters. "
            "Move parts of it to fixed quantities."
        )
    return Term(text, level)


def call(function: str, *arguments: Term) -> Term:
    return _bounded(f"{function}({', '.join(argument.text for argument in arguments)})", ATOM)


def negative(term: Term) -> Term:
    return _bounded(f"-{term.within(PRODUCT)}", SUM)


def combine(left: Term, operator: str, right: Term) -> Term:
    if operator in "+-":
        return _bounded(f"{left.text} {operator} {right.within(PRODUCT)}", SUM)
    if operator == "^":
        return _bounded(f"{left.within(ATOM)}^{right.within(ATOM)}", POWER)
    return _bounded(f"{left.within(PRODUCT)}{operator}{right.within(POWER)}", PRODUCT)


def _either(yes: Term, no: Term) -> Term:
    return yes._replace(opposite=no)


def truth(term: Term) -> Term:
    """1 where the term is not zero."""
    if term.opposite:
        return term
    return _either(call("abs", call("sign", term)), call("heaviside", negative(call("abs", term))))


def denial(term: Term) -> Term:
    term = truth(term)
    assert term.opposite
    return _either(term.opposite, term._replace(opposite=None))


def both(left: Term, right: Term) -> Term:
    return _either(combine(truth(left), "*", truth(right)), call("max", denial(left), denial(right)))


def one_of(left: Term, right: Term) -> Term:
    return denial(both(denial(left), denial(right)))


def _difference(left: Term, right: Term) -> Term:
    return left if right == ZERO else negative(right) if left == ZERO else combine(left, "-", right)


def compare(left: Term, operator: str, right: Term) -> Term:
    if operator in ("==", "!="):
        differs = truth(_difference(left, right))
        return differs if operator == "!=" else denial(differs)
    high, low = (left, right) if operator in (">=", "<") else (right, left)
    below = call("max", ZERO, call("sign", _difference(low, high)))
    at_least = _either(call("heaviside", _difference(high, low)), below)
    return at_least if "=" in operator else denial(at_least)
