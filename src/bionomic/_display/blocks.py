"""What a result says to people, apart from where it is shown: terminal, notebook or report."""

import math
import sys
import unicodedata
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from html import escape
from io import StringIO
from itertools import zip_longest
from typing import TYPE_CHECKING

from bionomic._display.labels import TIME, agreeing, is_effort, named, noun, the_named, with_unit, word
from bionomic._display.names import GREEK

if TYPE_CHECKING:
    from rich.console import Console

# Escape sequences in a user's text must not drive the terminal.
_CONTROLS = dict.fromkeys([*range(9), *range(11, 32), *range(127, 160)], "?")
_SPELT_OUT = {letter: name for name, letter in reversed(GREEK.items()) if name != "eps"}
_SPELT_OUT |= {
    "≤": "<=",
    "≥": ">=",
    "−": "-",
    "±": "+/-",
    "×": "*",
    "·": "*",
    "′": "'",
    "∂": "d",
    "√": "sqrt",
}
_SPELT_OUT |= {"²": "^2", "³": "^3", "–": "-", "’": "'"}
_WIDEST_NUMBER, _FEW_COLUMNS = 13, 5
_MOST_NAMED = 4
"""A longer list of values keeps to symbols."""
_FLEETS = ("effort", "fishing effort")
_most_digits: ContextVar[int] = ContextVar("most_digits", default=sys.maxsize)


@dataclass(frozen=True)
class Table:
    """Plain-text cells under column headings."""

    columns: Sequence[str]
    rows: Sequence[Sequence[str]]
    caption: str = ""
    """Only the report shows it."""


Block = str | Table
"""A paragraph of plain text, or a table."""


def number(value: float, digits: int = 6) -> str:
    """So many significant digits. Populations in the thousands and millions are written out."""
    text = f"{value + 0.0:.{min(digits, _most_digits.get())}g}"
    return f"{float(text):.0f}" if "e+" in text and abs(value) < 1e8 else text


@contextmanager
def rounded_to(digits: int) -> Iterator[None]:
    """No `number` within has more. A paper prints fewer digits than a command does."""
    token = _most_digits.set(digits)
    try:
        yield
    finally:
        _most_digits.reset(token)


def bound(value: float, digits: int, *, up: bool) -> str:
    """Rounded in one direction, so that a proved inequality is still true as printed."""
    context = Context(digits, ROUND_CEILING if up else ROUND_FLOOR)
    return number(float(context.plus(Decimal(f"{value:.14g}"))), digits)


def to_error(value: float, error: float, most: int = 6, fewest: int = 0) -> str:
    """Down to the second digit of its error, and with between `fewest` and `most` significant digits."""
    if not (value and math.isfinite(value) and 0 < error < math.inf):
        return number(value, most)
    digits = max(fewest, 2 + math.floor(math.log10(abs(value))) - math.floor(math.log10(error)))
    return number(value, min(digits, most)) if digits else "0"


def duration(time: float, digits: int = 6) -> str:
    """A time or a period, with the model's unit of time."""
    return with_unit(number(time, digits), TIME)


def percent(fraction: float) -> str:
    """A share in words that never rounds to all or nothing."""
    if 0.999 < fraction < 1:
        return "over 99.9%"
    return f"{100 * fraction:.3g}%"


def values_text(values: Mapping[str, float], digits: int = 4) -> str:
    """'x = 1, y = 2': for a narrow cell, or for numbers that are only keyed by a state, such as shadow prices."""
    return ", ".join(f"{name} = {number(value, digits)}" for name, value in values.items())


def state_text(state: Mapping[str, float], digits: int = 4) -> str:
    """'prey x = 1 kg, predator y = 2 kg', for values of states or parameters."""
    if len(state) > _MOST_NAMED:
        return values_text(state, digits)
    return ", ".join(f"{named(name)} = {with_unit(number(x, digits), name)}" for name, x in state.items())


def point_text(state: Mapping[str, float], digits: int = 4) -> str:
    """After a noun, where a label would run into it: 'the equilibrium (prey x = 1)', but 'the equilibrium x = 1'."""
    text = state_text(state, digits)
    return text if text == values_text(state, digits) else f"({text})"


def ranges_text(ranges: Mapping[str, tuple[float, float]], digits: int = 6) -> str:
    return listing(
        f"{the_named(name)} from {number(low, digits)} to {with_unit(number(high, digits), name)}"
        for name, (low, high) in ranges.items()
    )


def nouns(symbols: Iterable[str], conjunction: str = "and") -> str:
    """'the prey and the predator', or 'x and y'."""
    return listing(map(noun, symbols), conjunction)


def losses(lost: Collection[str]) -> str:
    """'the predator dies out and the fleet leaves', or 'y and E die out'."""
    stocks = [name for name in lost if not is_effort(name)]
    clauses = [f"{nouns(stocks)} {agreeing(stocks, 'dies', 'die')} out"] if stocks else []
    for name in filter(is_effort, lost):
        if word(name).lower() in _FLEETS:
            clauses.append("the fleet leaves")
        else:
            verbs = ("ceases", "cease") if "effort" in word(name).lower() else ("leaves", "leave")
            clauses.append(f"{noun(name)} {agreeing([name], *verbs)}")
    return listing(clauses)


def listing(words: Iterable[str], conjunction: str = "and") -> str:
    """'x', 'x and y', 'x, y and z'."""
    *most, last = list(words) or [""]
    return f"{', '.join(most)} {conjunction} {last}" if most else last


def printable(text: str, encoding: str = "utf-8") -> str:
    """With what the encoding lacks spelt out, as for a file or a pipe on Windows: α as alpha, and ≤ as <=."""

    def spelt(character: str) -> str:
        bare = "".join(c for c in unicodedata.normalize("NFKD", character) if not unicodedata.combining(c))
        for form in (character, _SPELT_OUT.get(character) or _SPELT_OUT.get(bare, bare)):
            if form.encode(encoding, "ignore").decode(encoding) == form:
                return form
        return character.encode("ascii", "backslashreplace").decode()

    text = text.translate(_CONTROLS)
    return text if text.isascii() else "".join(map(spelt, text))


def _narrow(table: Table, width: int) -> Iterator[Table]:
    """The table in parts that each repeat its first column, where its numbers would not fit side by side."""
    needs = [
        2 + min(_WIDEST_NUMBER, max((len(word) for cell in cells for word in cell.split()), default=0))
        for cells in zip_longest(table.columns, *table.rows, fillvalue="")
    ]
    if len(needs) <= _FEW_COLUMNS or sum(needs) <= width:
        yield table
        return
    # Whole cells, because the terminal's table shares out a lack of room evenly and would break numbers.
    needs = [2 + max(map(len, cells)) for cells in zip_longest(table.columns, *table.rows, fillvalue="")]
    first = 1
    while first < len(needs):
        end = first + 1
        while end < len(needs) and needs[0] + sum(needs[first : end + 1]) <= width:
            end += 1
        header, *rows = ([*row[:1], *row[first:end]] for row in (table.columns, *table.rows))
        yield Table(header, rows)
        first = end


def print_blocks(blocks: Iterable[Block], console: "Console") -> None:
    from rich import box
    from rich.table import Table as RichTable
    from rich.text import Text

    def shown(text: str) -> Text:
        return Text(printable(text, console.encoding))

    parts = (part for b in blocks for part in ([b] if isinstance(b, str) else _narrow(b, console.width)))
    for position, block in enumerate(parts):
        if position:
            console.print()
        if isinstance(block, str):
            console.print(shown(block))
            continue
        table = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
        for column in block.columns:
            table.add_column(shown(column), overflow="fold")
        for row in block.rows:
            table.add_row(*map(shown, row))
        console.print(table)


class _ForStandardOutput(StringIO):
    @property
    def encoding(self) -> str:  # type: ignore[override]
        return getattr(sys.stdout, "encoding", None) or "utf-8"


def as_text(blocks: Iterable[Block]) -> str:
    """In characters that `print` can write."""
    from rich.console import Console

    text = _ForStandardOutput()
    print_blocks(blocks, Console(file=text, width=120, force_jupyter=False, color_system=None))
    return "\n".join(line.rstrip() for line in text.getvalue().splitlines())


def as_html(blocks: Iterable[Block]) -> str:
    html = "\n".join(f"<p>{escape(b)}</p>" if isinstance(b, str) else _table_html(b) for b in blocks)
    return html.replace(" = ", "\u00a0=\u00a0")


def _unbroken(html: str) -> str:
    """A browser would break 1e-11 at its hyphen."""
    short = len(html) < 20 and "-" in html[1:] and " " not in html
    return f'<span style="white-space:nowrap">{html}</span>' if short else html


def _table_html(table: Table) -> str:
    def row(tag: str, cells: Sequence[str]) -> str:
        return "<tr>" + "".join(f"<{tag}>{_unbroken(escape(cell))}</{tag}>" for cell in cells) + "</tr>"

    body = "".join(row("td", cells) for cells in table.rows)
    return f"<table><thead>{row('th', table.columns)}</thead><tbody>{body}</tbody></table>"
