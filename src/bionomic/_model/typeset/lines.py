"""How wide our own LaTeX comes out, and where a formula that is too wide is best broken."""

import re
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

_TOKEN = re.compile(r"\\[A-Za-z]+|\\.|\S| ")
# Widths in ems of Computer Modern, rounded up. A sign's includes the space around it.
_ITALIC = {
    letter: ems
    for letters, ems in {
        "il": 0.35,
        "t": 0.37,
        "cejrsoq": 0.49,
        "bzgp": 0.52,
        "advyI": 0.54,
        "fhkux": 0.59,
        "nJ": 0.63,
        "m": 0.88,
        "MW": 1.09,
        "HKNX": 0.93,
    }.items()
    for letter in letters
}
_ROMAN = {
    letter: ems
    for letters, ems in {
        "il.,;:!'`[]": 0.28,
        " ~-fj": 0.34,
        "rst()I": 0.4,
        "cez": 0.45,
        "ago0123456789/*": 0.5,
        "bdhknpquvxy": 0.56,
        "M": 0.92,
        "W": 1.03,
    }.items()
    for letter in letters
}
_BOTH = (
    dict.fromkeys("0123456789/", 0.5) | dict.fromkeys(".'|", 0.28) | dict.fromkeys("()", 0.39) | {",": 0.45}
)
_CAPITAL, _GREEK, _SIGN, _SCRIPT = 0.84, 0.64, 0.78, 0.8
_TYPEWRITER = 0.525
_SPACES = {"+": 0.45, "-": 0.45, r"\times": 0.45, r"\pm": 0.45}
_SPACES |= dict.fromkeys(("=", "<", ">", r"\le", r"\ge", r"\ne", r"\approx"), 0.56)
_COMMANDS = {r"\,": 0.17, r"\cdot": 0.73, r"\quad": 1.0, r"\sqrt": 1.0, r"\limsup": 3.3, r"\liminf": 3.0}
_COMMANDS |= dict.fromkeys((r"\left", r"\right", r"\biggl", r"\biggr", r"\Bigl", r"\Bigr"), 0.45)
_COMMANDS |= dict.fromkeys((r"\allowbreak", r"\mathopen", r"\mathclose", r"\displaystyle", " "), 0.0)
_COMMANDS |= dict.fromkeys((r"\mathit", r"\mathrm", r"\mathtt", r"\mathsf", r"\text"), 0.0)
_COMMANDS |= {
    f"\\{name}": 0.55 * len(name) for name in ("exp", "log", "ln", "min", "max", "sin", "cos", "tan")
}
_COMMANDS |= {f"\\{name}": 2.6 for name in ("sinh", "cosh", "tanh", "arcsin", "arccos", "arctan")}

INDENT = 1.0
"""Of the later lines of a broken formula, which is a `\\quad`."""
_LINE, _NESTING, _PRODUCT, _OVERFLOW = 4.0, 3.0, 2.0, 100.0  # what each costs in `broken`


def formula_width(latex: str) -> float:
    """In ems, as displayed, to within about a twentieth."""
    return _group(iter(_TOKEN.findall(latex)), script=False)


def text_width(latex: str) -> float:
    """Of text with formulas between dollar signs."""
    if code := re.search(r"\\texttt\{((?:[^{}]|\{[^{}]*\})*)\}", latex):
        letters = len(re.sub(r"\\symbol\{\d+\}", "x", code[1].replace(r"\allowbreak{}", "")))
        return _TYPEWRITER * letters + text_width(latex.replace(code[0], "", 1))
    parts = re.split(r"(?<!\\)\$", latex)
    tokens = (
        token for token in _TOKEN.findall("".join(parts[::2])) if token not in ("{", "}", r"\allowbreak")
    )
    widths = (_ROMAN.get(token, _CAPITAL) for token in tokens)
    return sum(widths) + sum(map(formula_width, parts[1::2]))


def _group(tokens: Iterator[str], script: bool) -> float:
    """Up to the closing brace."""
    total, last = 0.0, ""
    for token in tokens:
        if token == "}":
            break
        if token in _SPACES:
            is_spaced = not script and (token != "-" or last not in ("", "(", *_SPACES))
            total += _SIGN + _SPACES[token] * is_spaced
        elif token in ("^", "_") and next(tokens, "") == "{":
            total += 0.05 + _SCRIPT * _group(tokens, script=True)
        elif token == r"\frac":
            total += 0.24 + max(_group(tokens, script) for _ in range(2) if next(tokens))
        elif token == "{":
            total += _group(tokens, script)
        else:
            usual = _GREEK if token[1:] else _CAPITAL
            total += _COMMANDS.get(token, _BOTH.get(token, _ITALIC.get(token, usual)))
        last = token.strip() or last
    return total


class _Break(NamedTuple):
    end: int
    start: int
    """Of the next line."""
    opening: str
    cost: float


def broken(latex: str, room: float) -> list[str]:
    """The formula in lines of at most `room` ems, where its fractions allow.

    By dynamic programming, as Knuth and Plass break paragraphs: few and even lines, broken before a sign
    and outside as many brackets as can be.
    """
    if formula_width(latex) <= room:
        return [latex]
    breaks = [_Break(0, 0, "", 0), *_breaks(latex), _Break(len(latex), len(latex), "", 0)]
    reach = [0.0]
    for before, after in pairwise(breaks):
        reach.append(reach[-1] + formula_width("{}" + latex[before.end : after.end]))
    best: list[tuple[float, int]] = [(0.0, 0)]
    for last in range(1, len(breaks)):
        options: list[tuple[float, int]] = []
        for first in reversed(range(last)):
            used = reach[last] - reach[first] + (INDENT + formula_width(breaks[first].opening)) * bool(first)
            if used > room and options:
                break
            uneven = _OVERFLOW * (used - room) if used > room else 2 * (1 - used / room) ** 2
            options.append((best[first][0] + _LINE + uneven + breaks[last].cost, first))
        best.append(min(options))
    lines: list[str] = []
    last = len(breaks) - 1
    while last:
        first = best[last][1]
        lines.insert(0, (breaks[first].opening + latex[breaks[first].start : breaks[last].end]).strip())
        last = first
    return lines


def _breaks(latex: str) -> Iterator[_Break]:
    """Not within braces or tall brackets, which TeX cannot carry over a line."""
    closed = nesting = 0
    last = ""
    for found in _TOKEN.finditer(latex):
        token, place = found[0], found.start()
        if not closed and last not in ("", "(", "[", r"\allowbreak", *_SPACES):
            if token in ("+", "-"):
                yield _Break(place, place, "", _NESTING * nesting)
            elif token in _SPACES and token != r"\times":
                yield _Break(place, place, "", -_NESTING / 2)
            elif latex.startswith(r"\,/", place):
                yield _Break(place, found.end(), "", _NESTING * nesting)
            elif token == r"\," and last != "/":
                yield _Break(
                    place, found.end(), r"\times ", _NESTING * nesting + _PRODUCT * (1 + (last not in ")}"))
                )
        closed += (token in ("{", r"\left")) - (token in ("}", r"\right"))
        nesting += (token in "([") - (token in ")]")
        last = token.strip() or last
