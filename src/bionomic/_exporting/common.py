"""What the targets share: names that they accept, comments, and formulas on one line."""

import re
import textwrap
import unicodedata
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from itertools import count
from typing import NamedTuple

from bionomic._display.names import GREEK
from bionomic._errors import ModelError
from bionomic._model.functions import FUNCTIONS, Function
from bionomic._model.model import Model
from bionomic._model.tree import Call, Group, Name, Negation, Node, Number, Past, Power, Product, Sum

_GREEK_NAMES = {letter: name for name, letter in reversed(GREEK.items())}


class Written(NamedTuple):
    text: str
    renamed: dict[str, str]
    notes: list[str]


class Names:
    """ASCII names that differ in the target. A name that is acceptable as it stands is kept if it can be."""

    def __init__(
        self, wanted: Collection[str], reserved: Iterable[str], longest: int, key: Callable[[str], str] = str
    ) -> None:
        self._taken, self._longest, self._key = set(map(key, reserved)), longest, key
        self._numbers: dict[str, Iterator[int]] = {}
        kept = {name for name in wanted if _ascii(name)[:longest] == name and self._claim(name)}
        self.of = {name: name if name in kept else self.fresh(name) for name in wanted}
        self.renamed = {name: new for name, new in self.of.items() if new != name}

    def _claim(self, name: str) -> bool:
        free = self._key(name) not in self._taken
        self._taken.add(self._key(name))
        return free

    def fresh(self, name: str) -> str:
        stem = _ascii(name)[: self._longest]
        # Resuming the count keeps thousands of names with one stem from taking quadratic time.
        numbers = self._numbers.setdefault(self._key(stem), count(1))
        endings = (f"_{number}" if number > 1 else "" for number in numbers)
        candidates = (stem[: self._longest - len(ending)] + ending for ending in endings)
        return next(filter(self._claim, candidates))


def _ascii(name: str) -> str:
    spelt = "".join(_GREEK_NAMES.get(letter, letter) for letter in unicodedata.normalize("NFKD", name))
    return re.sub(r"^(?![A-Za-z])", "v", re.sub(r"[^A-Za-z0-9_]", "", spelt))


def label_lines(model: Model, names: Mapping[str, str]) -> list[str]:
    """'x: prey (tonnes)' for each label, under the name that the target has for it."""
    return [
        f"{names.get(symbol, 't')}: " + f"{name} {f'({unit})' * bool(unit)}".strip()
        for symbol, (name, unit) in model._parsed.labels.items()
        if unit or name not in ("", names.get(symbol, "time"))
    ]


def renaming_notes(renamed: Mapping[str, str], target: str) -> list[str]:
    changes = ", ".join(f"{old} is {new}" for old, new in renamed.items())
    return [f"Renamed for {target}: {changes}."] if renamed else []


def one_line(text: str) -> str:
    return " ".join("".join(letter if letter.isprintable() else " " for letter in text).split())


def comments(mark: str, paragraphs: Iterable[str]) -> list[str]:
    return [f"{mark} {line}" for text in paragraphs for line in textwrap.wrap(one_line(text), 90)]


def number(value: float) -> str:
    return repr(value).removesuffix(".0")


class Infix:
    """Formulas for languages in which a^b^c is (a^b)^c and a sign may not follow an operator."""

    def __init__(self, column: str, names: Mapping[str, str]) -> None:
        """`column` is the language's in the table of functions."""
        self._column = column
        self._names = {"t": "t", "pi": "pi", "π": "pi", **names}

    def call(self, function: Function, arguments: list[str]) -> str:
        pattern: str = getattr(function, self._column)
        return pattern.format(*arguments) if pattern else f"{function.name}({','.join(arguments)})"

    def past(self, name: str, time: Node) -> str:
        raise ModelError(
            f"The equations have a delay in {name}, and this format is for ordinary differential equations. "
            "Export to .ode, .tex or .toml."
        )

    def fitted(self, text: str) -> str:
        """The text, or a name that stands for it where the target limits its length."""
        return text

    def chain(self, links: list[str]) -> str:
        """A sum or a product. Each link but the first begins with its operator."""
        return "".join(links)

    def text(self, node: Node) -> str:
        return self.fitted(self._text(node))

    def _text(self, node: Node) -> str:
        match node:
            case Number(text):
                return number(float(text))
            case Name(name):
                return self._names[name]
            case Past(name, time):
                return self.past(name, time)
            case Group(inner):
                return f"({self.text(inner)})"
            case Negation(operand):
                return f"-{self._operand(operand)}"
            case Power(base, exponent):
                raised = (
                    f"({self.text(exponent)})" if isinstance(exponent, Power) else self._operand(exponent)
                )
                return f"{self._operand(base)}^{raised}"
            case Call(function, (first, *rest)) if FUNCTIONS[function].arguments is None:
                result = self.text(first)
                for argument in rest:
                    result = self.fitted(self.call(FUNCTIONS[function], [result, self.text(argument)]))
                return result
            case Call(function, arguments):
                return self.call(FUNCTIONS[function], list(map(self.text, arguments)))
            case Sum(parts) | Product(parts):
                links = [operator + self._operand(part) for operator, part in parts[1:]]
                return self.chain([self.text(parts[0][1]), *links])

    def _operand(self, node: Node) -> str:
        text = self.text(node)
        return f"({text})" if text.startswith("-") else text
