"""XPPAUT's formulas as syntax trees, with the precedence that the program gives them.

Comparisons bind as tightly as powers, `&` as products and `|` as sums. All associate to the left.
"""

import re
from typing import NamedTuple

from bionomic._errors import ModelError
from bionomic._model import limits
from bionomic._model.xpp.lines import unsupported

NAME = r"[A-Za-z_][A-Za-z0-9_]*"
NUMBER = r"(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
COMPARISONS = ("<", ">", "<=", ">=", "==", "!=")
_LEVELS = (("+", "-", "|"), ("*", "/", "&"), ("^", *COMPARISONS))
_TOKEN = re.compile(rf"{NUMBER}|[iI]'|{NAME}|\*\*|[<>=!]=|\S")

UNSUPPORTED_FUNCTIONS = {
    "del_shft": "delays of shifted states",
    **dict.fromkeys(("ran", "normal", "poisson"), "random numbers (noise)"),
}


class Formula(NamedTuple):
    """A number, a name, a call, or a chain of operands with the operators between them."""

    kind: str
    text: str = ""
    parts: tuple["Formula", ...] = ()
    operators: tuple[str, ...] = ()


def parse(text: str) -> Formula:
    if len(text) > limits.EXPRESSION_CHARACTERS:
        raise ModelError(f"the formula is longer than {limits.EXPRESSION_CHARACTERS} characters. Split it.")
    parser = _Parser(text)
    formula = parser.chain(0, 0)
    parser.expect("")
    return formula


class _Parser:
    def __init__(self, text: str) -> None:
        self._ahead = ["", *("^" if token == "**" else token for token in reversed(_TOKEN.findall(text)))]

    @property
    def _next(self) -> str:
        return self._ahead[-1].lower()

    def expect(self, token: str) -> None:
        if self._next != token:
            wanted = f"'{token}'" if token else "an operator"
            raise ModelError(f"expected {wanted} {self._place()}. Check the operators and brackets.")
        self._ahead.pop()

    def _place(self) -> str:
        return f"before '{self._ahead[-1]}'" if self._next else "at the end"

    def chain(self, level: int, depth: int, signed: bool = True) -> Formula:
        if level == len(_LEVELS):
            return self._atom(depth)
        # A sign or `not` takes the power or comparison after it: -x<1 is -(x<1).
        if level == 1 and (self._next == "not" or (signed and self._next in ("-", "+"))):
            sign, operand = self._ahead.pop().lower(), self.chain(2, depth)
            parts = [operand if sign == "+" else Formula("call", sign, (operand,))]
        else:
            parts = [self.chain(level + 1, depth, signed)]
        operators = []
        while self._next in _LEVELS[level]:
            operators.append(self._ahead.pop())
            parts.append(self.chain(level + 1, depth, signed=False))
        return Formula("chain", "", tuple(parts), tuple(operators)) if operators else parts[0]

    def _bracketed(self, depth: int) -> tuple[Formula, ...]:
        if depth >= limits.NESTING:
            raise ModelError(f"nested more than {limits.NESTING} deep. Use fixed quantities.")
        self.expect("(")
        parts = [self.chain(0, depth + 1)]
        while self._next == ",":
            self._ahead.pop()
            parts.append(self.chain(0, depth + 1))
        self.expect(")")
        return tuple(parts)

    def _single(self, depth: int) -> Formula:
        first, *others = self._bracketed(depth)
        if others:
            raise ModelError("a comma only separates a function's arguments. Write decimals as 0.5.")
        return first

    def _atom(self, depth: int) -> Formula:
        word = self._next
        if word == "(":
            return self._single(depth)
        if word in ("-", "+", "not"):
            raise ModelError(f"XPPAUT cannot read '{word}' after an operator. Use brackets: a*({word}(b)).")
        if re.fullmatch(NUMBER, word):
            return Formula("number", self._ahead.pop())
        if not re.fullmatch(f"{NAME}|i'", self._ahead[-1]):
            raise ModelError(f"expected a number or a name {self._place()}.")
        spelling = self._ahead.pop()
        if self._next != "(":
            return Formula("name", spelling)
        if word in UNSUPPORTED_FUNCTIONS:
            raise unsupported(f"{word}(...): {UNSUPPORTED_FUNCTIONS[word]}")
        parts = self._bracketed(depth)
        for keyword in {"if": ("then", "else"), "sum": ("of",)}.get(word, ()):
            self.expect(keyword)
            parts += (self._single(depth),)
        return Formula("call", word, parts)
