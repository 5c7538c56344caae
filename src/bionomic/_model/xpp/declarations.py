"""What the statements of an `.ode` file declare. Names are keyed in lower case."""

import re
from dataclasses import dataclass, field
from decimal import Decimal
from typing import NamedTuple

from bionomic._errors import ModelError
from bionomic._model import limits
from bionomic._model.exact import decimal
from bionomic._model.xpp.lines import Line, on, unsupported
from bionomic._model.xpp.syntax import NAME, NUMBER, Formula, parse

_WORDS = (
    "t pi sin cos tan asin acos atan atan2 sinh cosh tanh exp ln log log10 sqrt abs max min heav sign mod "
    "flr if then else not sum of shift delay ran normal erf erfc besselj bessely"
)
RESERVED = frozenset(_WORDS.split())
_UNSUPPORTED_COMMANDS = {
    r"w|wie\w*": "Wiener processes (noise)",
    r"g|glo\w*": "global events",
    r"m|mar\w*": "Markov processes",
    r"t|tab\w*": "tables",
    r"v|vol\w*": "integral (Volterra) equations",
    r"sol\w*": "algebraic equations (solve)",
    r"spe\w*": "special functions (networks and convolutions)",
    r"exp\w*": "compiled right-hand sides (export)",
    r"o|opt\w*": "option files",
}
_PROSE = re.compile(r"[^\W\d](?:[^\W\d]|[\s.,:;!?-])*")
"""Bare words, which XPPAUT passes over. Digits and operators would suggest a statement with a slip in it."""
_TRAILING_REMARK = re.compile(r"\s(?:%|//)[^=]*$|\s\([^=()]*\)")
"""Among parameters, XPPAUT takes its words for further ones, which nothing uses."""
_ZERO = Formula("number", "0")


class Declared(NamedTuple):
    kind: str
    name: str
    """As it was spelt."""
    line: Line
    formula: Formula = _ZERO
    value: Decimal = Decimal(0)
    arguments: tuple[str, ...] = ()


class Setting(NamedTuple):
    name: str
    text: str
    line: Line


@dataclass
class Declarations:
    names: dict[str, Declared] = field(default_factory=dict)
    auxiliaries: list[Declared] = field(default_factory=list)
    starts: list[Setting] = field(default_factory=list)
    histories: dict[str, Setting] = field(default_factory=dict)
    """The last x(0)=... of each state. It is among the starts too."""
    options: list[Setting] = field(default_factory=list)
    sets: dict[str, list[Setting]] = field(default_factory=dict)
    has_boundary_conditions: bool = False

    def of_kind(self, *kinds: str) -> list[Declared]:
        return [declared for declared in self.names.values() if declared.kind in kinds]

    def add(self, declared: Declared) -> None:
        key = declared.name.lower()
        if key in RESERVED:
            raise ModelError(f"'{declared.name}' is a word of XPPAUT's own. Choose another name.")
        if earlier := self.names.get(key):
            raise ModelError(
                f"'{declared.name}' is already declared in line {earlier.line.number}, "
                "and names ignore case. Rename one."
            )
        self.names[key] = declared
        if len(self.names) > limits.ENTRIES:
            raise ModelError(f"more than {limits.ENTRIES} names. Use a smaller model.")
        if declared.kind == "state" and len(self.of_kind("state")) > limits.STATES:
            raise ModelError(f"more than {limits.STATES} states. Use a smaller model.")


def declare(lines: list[Line]) -> Declarations:
    found = Declarations()
    for line in lines:
        with on(line):
            if line.text.startswith("@"):
                found.options += _settings(line.text[1:], line)
            elif line.text[0] in "dD" and _PROSE.fullmatch(line.text):
                raise ModelError(
                    "XPPAUT takes words that begin with d for 'done', and reads no further. Start a comment with #."
                )
            elif command := re.fullmatch(r"([A-Za-z]+):?\s+([^=\s].*)", line.text):
                _command(found, command[1].lower(), command[2], line)
            elif not _PROSE.fullmatch(line.text):
                _assignment(found, line)
    return found


def number(setting: Setting) -> Decimal:
    if not re.fullmatch(rf"[-+]?{NUMBER}", setting.text):
        raise ModelError(
            f"the value of {setting.name} must be a plain number, not '{setting.text}': XPPAUT reads only the "
            "digits at its start. Write the number, or derive a parameter with !name=formula."
        )
    decimal(setting.text)
    return Decimal(setting.text)


def _settings(text: str, line: Line) -> list[Setting]:
    """A name alone has the value 0. A semicolon separates only before a space: XPPAUT reads a=1;b=2 as a=1."""
    joined = "=".join(side.strip() for side in text.split("="))
    items = (item.partition("=") for item in re.split(r"[,\s]|;(?![^,\s])", joined) if item)
    return [Setting(name, value if equals else "0", line) for name, equals, value in items]


def _command(found: Declarations, word: str, rest: str, line: Line) -> None:
    for pattern, feature in _UNSUPPORTED_COMMANDS.items():
        if re.fullmatch(pattern, word):
            raise unsupported(feature)
    if re.fullmatch(r"pa?|par\w*|nu?|num\w*", word) or (word[0] == "p" and "=" in rest):
        for setting in _settings(_TRAILING_REMARK.sub("", rest), line):
            if not re.fullmatch(NAME, setting.name):
                raise ModelError(f"'{setting.name}' is not a name. Write name=number, with commas between.")
            kind = "parameter" if word[0] == "p" else "number"
            found.add(Declared(kind, setting.name, line, value=number(setting)))
    elif re.fullmatch(r"in?|ini\w*", word) or (word[0] == "i" and "=" in rest):
        found.starts += _settings(rest, line)
    elif re.fullmatch(r"au?|aux\w*", word):
        name, _, formula = rest.partition("=")
        found.auxiliaries.append(Declared("aux", name.strip(), line, parse(formula)))
    elif word == "set":
        if (named := re.fullmatch(r"([^\s{]+)\s*\{([^{}]*)\}", rest)) is None:
            raise ModelError("write a set as: set name {a=1,b=2}")
        if named[1] in found.sets:
            raise ModelError(f"the set '{named[1]}' is given twice. Rename one.")
        found.sets[named[1]] = _settings(named[2], line)
    elif re.fullmatch(r"b|bdry|bndry|bou\w*", word):
        found.has_boundary_conditions = True
    elif word != "only" and not _PROSE.fullmatch(line.text):
        raise ModelError(
            f"the command '{word}' is not supported. Those read are par, number, init, aux and set."
        )


def _assignment(found: Declarations, line: Line) -> None:
    left, equals, right = line.text.partition("=")
    left = "".join(left.split())
    if not equals:
        raise ModelError("this is not a statement. Start a comment with #.")
    if left == "0":
        raise unsupported("algebraic equations")
    if re.fullmatch(rf"{NAME}\([tT]\+1\)", left):
        raise unsupported("maps (difference equations)")
    if state := re.fullmatch(rf"({NAME})'(?:\([tT]\))?|[dD]({NAME})/[dD]{NAME}", left):
        found.add(Declared("state", state[1] or state[2], line, parse(right)))
    elif start := re.fullmatch(rf"({NAME})\(0\)", left):
        found.starts.append(Setting(start[1], right.strip(), line))
        found.histories[start[1].lower()] = found.starts[-1]
    elif quantity := re.fullmatch(rf"(!?)({NAME})", left):
        found.add(Declared("derived" if quantity[1] else "fixed", quantity[2], line, parse(right)))
    elif function := re.fullmatch(rf"({NAME})\(({NAME}(?:,{NAME})*)\)", left):
        arguments = tuple(function[2].lower().split(","))
        if len(set(arguments)) < len(arguments):
            raise ModelError("two arguments have the same name, since names ignore case. Rename one.")
        found.add(Declared("function", function[1], line, parse(right), arguments=arguments))
    else:
        raise ModelError(
            f"cannot read '{left[:50]}='. Write x'=..., dx/dt=..., x(0)=..., f(x)=... or name=..."
        )
