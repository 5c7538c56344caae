"""Text to syntax tree.

The grammar takes what papers print (`2x`, `r x`, `x(1 - x)`, `x²`, `−`, `·`, square brackets) and refuses
what has two readings. No part of the text is ever run.
"""

import re
import unicodedata
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any, NoReturn

from lark import Lark, Token, Tree, UnexpectedCharacters, UnexpectedToken

from bionomic._errors import ModelError
from bionomic._model import limits
from bionomic._model.functions import FUNCTIONS
from bionomic._model.suggest import as_product, closest
from bionomic._model.system import BUILT_IN
from bionomic._model.tree import Call, Group, Name, Negation, Node, Number, Past, Power, Product, Sum

_SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹"
NAME_PATTERN = rf"[^\W\d{_SUPERSCRIPTS}₀-₉¼-¾⅐-⅞][^\W{_SUPERSCRIPTS}¼-¾⅐-⅞]*"
NUMBER_PATTERN = r"([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+−]?[0-9]+)?"

_GRAMMAR = rf"""
?sum: product ((PLUS | MINUS) product)*
?product: signed ((TIMES | OVER) signed | power)*
?signed: (PLUS | MINUS) signed -> sign
       | power
?power: atom (POWER signed | SUPERSCRIPT)?
?atom: NUMBER -> number
     | NAME -> name
     | FUNCTION OPEN sum ("," sum)* CLOSE -> call
     | OPEN sum CLOSE -> group

NUMBER: /{NUMBER_PATTERN}/
NAME: /{NAME_PATTERN}/
FUNCTION: "√"
SUPERSCRIPT: /⁻?[{_SUPERSCRIPTS}]+/
POWER.2: "^" | "**"
PLUS: "+"
MINUS: /[-−–‐‑]/
TIMES: /[*·×⋅∙∗•]/
OVER: /[\/÷∕⁄]/
OPEN: /[(\[{{]/
CLOSE: /[)\]}}]/
%ignore /[\s\u200b\u2060-\u2062]+/
"""
_CLOSERS = {"(": ")", "[": "]", "{": "}"}
_NO_DISTRIBUTED_DELAYS = (
    "Integrals over the past (distributed delays) are not supported. Use a constant delay, as in x(t - tau), "
    'or give a fading memory of x a state of its own: m = "(x - m)/tau".'
)
_CHARACTER_FIXES = {
    "∫": _NO_DISTRIBUTED_DELAYS,
    "=": "Write only the right-hand side.",
    "|": "Write an absolute value as abs(...).",
    "<": "Write a threshold with min, max or heaviside.",
    ">": "Write a threshold with min, max or heaviside.",
    "%": "Write a percentage as a fraction, and a remainder as mod(a, b).",
    "\\": "Write LaTeX as plain text: alpha*x/(a + x).",
}


class FormulaError(ModelError):
    """A fault at a `position` in a formula. `problem` is the message without the quoted formula."""

    problem, position, length = "", 0, 1


@dataclass(frozen=True)
class Scope:
    """The declared names that an expression may use."""

    states: tuple[str, ...] = ()
    parameters: tuple[str, ...] = ()
    definitions: tuple[str, ...] = ()
    moving: frozenset[str] = frozenset()
    """The definitions that use states. Like states, they can be taken at an earlier time."""

    @cached_property
    def names(self) -> tuple[str, ...]:
        return self.states + self.parameters + self.definitions

    @cached_property
    def declared(self) -> frozenset[str]:
        return frozenset(self.names)


@cache
def _parser() -> Lark:
    return Lark(_GRAMMAR, start="sum", parser="lalr", lexer="basic", propagate_positions=True)


def parse(text: str, scope: Scope) -> Node:
    """The tree of `text`, or a ModelError that points at the fault."""
    return _Reader(text, scope).read()


class _Reader:
    def __init__(self, text: str, scope: Scope) -> None:
        self.text = re.sub(r"\s", " ", unicodedata.normalize("NFC", text))
        self.scope, self.declared = scope, scope.declared

    def fail(self, position: int, message: str, length: int = 1) -> NoReturn:
        start = max(0, position - 50)
        excerpt = self.text[start : position + 50]
        marker = " " * (position - start) + "^" * max(1, min(length, 50))
        error = FormulaError(f"{message}\n    {excerpt}\n    {marker}")
        error.problem, error.position, error.length = message, position, length
        raise error

    def fail_at(self, token: Token, message: str) -> NoReturn:
        self.fail(token.start_pos or 0, message, len(token))

    def read(self) -> Node:
        if not self.text.strip():
            raise ModelError("the expression is empty. Write a number or a formula.")
        if len(self.text) > limits.EXPRESSION_CHARACTERS:
            raise ModelError(
                f"the expression is longer than {limits.EXPRESSION_CHARACTERS} characters. "
                "Move parts of it to [definitions]."
            )
        tokens = self.tokens()
        self.check_brackets(tokens)
        parser = _parser().parse_interactive()
        try:
            for token in tokens:
                parser.feed_token(token)
            return self.node(parser.feed_eof(), 0)
        except UnexpectedToken as error:
            stray = error.token
        # Raised out here, since Dask would pickle Lark's error along with ours, and cannot.
        return self.unexpected(stray)

    def tokens(self) -> list[Token]:
        try:
            tokens = list(_parser().lex(self.text))
        except UnexpectedCharacters as error:
            fix = _CHARACTER_FIXES.get(error.char, "Use numbers, names, brackets and + - * / ^.")
            self.fail(error.pos_in_stream or 0, f"the character {error.char!r} has no meaning here. {fix}")
        for index, (token, following) in enumerate(
            zip(tokens, [*tokens[1:], Token("END", "")], strict=False)
        ):
            if self.takes_a_time(tokens[index : index + 4]):
                token.type = "FUNCTION"
            if token.type == "NAME" and token not in self.declared:
                if token in FUNCTIONS:
                    token.type = "FUNCTION"
                elif token not in BUILT_IN:
                    self.fail_at(token, self.unknown_name(str(token), following))
            if token.type == "FUNCTION" and following.type != "OPEN":
                self.fail_at(token, f"'{token}' is a function. Put its argument in brackets: {token}(x).")
            if token.type == "NUMBER" and (tail := token.lstrip("0123456789.")) in self.declared:
                head = token[: -len(tail)]
                self.fail_at(
                    token, f"'{token}' has two readings. Write {head}*{tail} or {head}*10^{tail[1:]}."
                )
        return tokens

    def takes_a_time(self, tokens: list[Token]) -> bool:
        """Whether these begin x(t) or x(t - ...). Any other bracket after a state is a factor."""
        if len(tokens) < 4 or "t" in self.declared:
            return False
        name, bracket, time, after = tokens
        is_state = name in self.scope.states
        if not (is_state or name in self.scope.moving) or name.end_pos != bracket.start_pos:
            return False
        follows = ("CLOSE", "MINUS", "PLUS") if is_state else ("CLOSE", "MINUS")
        return bracket == "(" and time == "t" and after.type in follows

    def unknown_name(self, name: str, following: Token) -> str:
        declare = "give it a value under [parameters]"
        if name.lower() in ("int", "integral", "integrate"):
            return f"unknown name '{name}'. {_NO_DISTRIBUTED_DELAYS}"
        if name == "e" and following.type == "POWER":
            return f"unknown name 'e'. Write exp(...) for the exponential, or {declare}."
        if product := as_product(name, self.declared | {"t", "pi", "π"}):
            return f"unknown name '{name}'. Did you mean {product}? If not, {declare}."
        if guess := closest(name, [*self.scope.names, *FUNCTIONS]):
            return f"unknown name '{name}'. Did you mean '{guess}'? If not, {declare}."
        if following.type == "OPEN" and len(name) > 2:
            return f"unknown name '{name}'. The functions are {', '.join(FUNCTIONS)}; otherwise {declare}."
        return f"unknown name '{name}'. Correct it, or {declare}."

    def check_brackets(self, tokens: list[Token]) -> None:
        opened: list[Token] = []
        for token in tokens:
            if token.type == "OPEN":
                opened.append(token)
            elif token.type == "CLOSE":
                if not opened:
                    self.fail_at(token, f"'{token}' closes no bracket. Remove it, or add the opening one.")
                if token != (closer := _CLOSERS[opened.pop()]):
                    self.fail_at(token, f"the brackets do not match. Write '{closer}' here.")
        if opened:
            self.fail_at(opened[-1], f"this bracket is never closed. Add '{_CLOSERS[opened[-1]]}'.")

    def unexpected(self, token: Token) -> NoReturn:
        if token.type == "$END":
            last = len(self.text.rstrip()) - 1
            self.fail(last, "the expression ends too early. Add what follows this sign.")
        if token == ",":
            self.fail_at(token, "a comma only separates a function's arguments. Write decimals as 0.5.")
        self.fail_at(token, f"'{token}' cannot stand here. A number or a name is missing before it.")

    def source(self, tree: Tree[Token]) -> str:
        return self.text[tree.meta.start_pos : tree.meta.end_pos]

    def node(self, tree: Tree[Token], depth: int) -> Node:
        if depth > limits.NESTING:
            self.fail(tree.meta.start_pos, f"nested more than {limits.NESTING} deep. Use [definitions].")
        parts: list[Any] = tree.children
        match tree.data:
            case "number":
                return Number(parts[0].replace("−", "-"))
            case "name":
                return Name(str(parts[0]))
            case "group":
                return Group(self.node(parts[1], depth + 1))
            case "sign":
                operand = self.node(parts[1], depth + 1)
                return Negation(operand) if parts[0].type == "MINUS" else operand
            case "call":
                return self.call(parts[0], tuple(self.node(part, depth + 1) for part in parts[2:-1]))
            case "power":
                exponent = self.node(parts[2], depth + 1) if len(parts) == 3 else _superscript(parts[1])
                return Power(self.node(parts[0], depth), exponent)
            case "sum":
                signs = ["+", *("+" if sign.type == "PLUS" else "-" for sign in parts[1::2])]
                return Sum(tuple(zip(signs, (self.node(term, depth) for term in parts[::2]), strict=True)))
        return self.product(parts, depth)

    def call(self, name: Token, arguments: tuple[Node, ...]) -> Node:
        if name in self.declared:
            if len(arguments) > 1:
                self.fail_at(name, f"'{name}' takes one time, as in {name}(t - tau).")
            return Name(str(name)) if arguments[0] == Name("t") else Past(str(name), arguments[0])
        wanted = FUNCTIONS[name].arguments
        if len(arguments) < 2 if wanted is None else len(arguments) != wanted:
            count = {None: "two or more arguments", 1: "one argument", 2: "two arguments"}[wanted]
            self.fail_at(name, f"{name} takes {count}, not {len(arguments)}.")
        return Call(str(name), arguments)

    def product(self, parts: list[Any], depth: int) -> Product:
        factors: list[tuple[str, Node]] = []
        for previous, part in zip([None, *parts], parts, strict=False):
            if isinstance(part, Token):
                continue
            if isinstance(previous, Tree):
                self.check_juxtaposition(previous, part, divides=factors[-1][0] == "/")
            divides = isinstance(previous, Token) and previous.type == "OVER"
            factors.append(("/" if divides else "*", self.node(part, depth)))
        return Product(tuple(factors))

    def check_juxtaposition(self, left: Tree[Token], right: Tree[Token], divides: bool) -> None:
        """Refuse a product without a sign where a reader could take it two ways."""
        first, second, position = self.source(left), self.source(right), right.meta.start_pos
        touching = left.meta.end_pos == position
        if divides:
            self.fail(
                position, f"this has two readings. Write .../({first}*{second}) or .../{first}*{second}."
            )
        if second[0] in "0123456789." and first[-1] not in ")]}":
            self.fail(position, f"an operator is missing. Write {first}*{second} if you mean the product.")
        if touching and second[0].isalpha() and (power := re.search(r"(?:\^|\*\*)\W*([\d.]+)$", first)):
            inside = f"{first[: power.start()]}^({first[power.start() :].lstrip('^*')}*{second})"
            self.fail(position, f"this has two readings. Write {first}*{second} or {inside}.")
        name = first.lstrip("+-−– ")
        if touching and name in self.declared and second[0] == "(":
            inner = second[1:].partition(")")[0].strip()
            of_time = inner == "t" and "t" not in self.declared
            if of_time or (name in self.scope.definitions and inner in self.declared):
                self.fail(
                    position,
                    f"'{name}' is not a function. Write {name} alone, or {name}*({inner}) for the product.",
                )


def _superscript(text: str) -> Node:
    digits = Number(unicodedata.normalize("NFKC", text.lstrip("⁻")))
    return Negation(digits) if text.startswith("⁻") else digits
