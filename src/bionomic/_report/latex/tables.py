"""Tables that fit the page: long cells are wrapped, and too many columns are shared among several tables."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from bionomic._model.typeset.lines import text_width
from bionomic._report.latex.displays import TEXT_WIDTH

_LINE = TEXT_WIDTH / 10  # in ems of the tables' type
_GAP = 1.2  # ems between columns
_SLACK = 1.03  # for the error of `text_width`
_WIDEST_WORD = 16.0  # ems; a longer one is a formula, which can be broken
_CODE = 1.25  # how much wider a word is in the typewriter font
_NARROWEST_PROSE = 6.0  # ems
_MOST_LINES, _MOST_ROWS = 14, 22  # of a table that is kept on one page, with and without wrapped cells
_FRAME = 7  # lines of a table's caption, headings and rules
_WORD = re.compile(r"(?:\\.|\$[^$]*\$|[^ ])+")
_JOINT = re.compile(r" (?:[=<>]|\\[lgn]e) |\)(?:\\,|/)")
_NUMBER = re.compile(r"\$?-?[0-9.]*(\\%|( \\times )?10\^\{-?\d+\})?\$?")
_SIGN = re.compile(r"\$?\(?[-+0?]\)?\$?")

Cells = Sequence[Sequence[str]]
"""Rows of LaTeX, the headings first."""


class _Column(NamedTuple):
    cells: Sequence[str]
    least: float
    most: float

    @classmethod
    def of(cls, cells: Sequence[str]) -> "_Column":
        words = (word for cell in cells for word in _WORD.findall(cell.replace(r"\allowbreak{}", " ")))
        least = max(map(text_width, words), default=0)
        least = min(_WIDEST_WORD, least * (_CODE if any(r"\texttt" in cell for cell in cells) else 1))
        body = max(map(text_width, cells[1:]), default=0)
        most = max(body, text_width(cells[0]))
        return cls(cells, _SLACK * max(least, min(body, _NARROWEST_PROSE)), _SLACK * most)


def table(rows: Cells, caption: str, may_float: bool) -> str:
    """It floats if it may, has a caption, and is short and in one piece. Otherwise it stays where it is in the text."""
    count = max(map(len, rows))
    padded = ([*map(_breakable, row), *[""] * (count - len(row))] for row in rows)
    first, *others = _groups([_Column.of(cells) for cells in zip(*padded, strict=True)])
    return "\n\n".join(
        [
            _one(first, caption, may_float and bool(caption) and not others),
            *(_one(group, "", False) for group in others),
        ]
    )


def _breakable(cell: str) -> str:
    """A formula that may be wider than its column can also end a line after a relation or a factor."""

    def loosened(word: re.Match[str]) -> str:
        is_long = text_width(word[0]) > _WIDEST_WORD
        return _JOINT.sub(r"\g<0>\\allowbreak ", word[0]) if is_long else word[0]

    return _WORD.sub(loosened, cell)


def _groups(columns: list[_Column]) -> Iterator[list[_Column]]:
    """Each repeats the first column."""
    group = columns[:1]
    for column in columns[1:]:
        if group[1:] and sum(one.least + _GAP for one in group) + column.least > _LINE:
            yield group
            group = columns[:1]
        group.append(column)
    yield group


def _widths(columns: Sequence[_Column]) -> list[float]:
    """Room goes a little at a time to the column that lacks most, for the width that it has."""
    widths = [column.least for column in columns]
    spare = _LINE - _GAP * (len(columns) - 1) - sum(widths)
    while spare > 0 and (short := [i for i, column in enumerate(columns) if widths[i] < column.most]):
        index = max(short, key=lambda i: columns[i].most / widths[i] ** 2)
        step = min(0.25, spare, columns[index].most - widths[index])
        widths[index], spare = min(widths[index] + step + 1e-9, columns[index].most), spare - step
    return widths


def _one(columns: Sequence[_Column], caption: str, floats: bool) -> str:
    widths = _widths(columns)
    kinds = "".join(map(_kind, columns, widths))
    head, *body = zip(*(column.cells for column in columns), strict=True)
    heights = [
        max(1 + int(text_width(cell) / max(width, 1)) for cell, width in zip(row, widths, strict=True))
        for row in body
    ]
    ending = " \\\\ \\addlinespace[4pt]\n" if max(heights, default=1) > 1 else " \\\\\n"
    lines = ending.join(" & ".join(row) for row in body) + " \\\\\n" * bool(body)
    top = "\\toprule\n" + f"{' & '.join(head)} \\\\\n\\midrule\n" * any(head)
    if sum(heights) <= (_MOST_LINES if sum(heights) > len(heights) else _MOST_ROWS):
        tabular = f"\\begin{{tabular}}{{@{{}}{kinds}@{{}}}}\n{top}{lines}\\bottomrule\n\\end{{tabular}}"
        title = f"\\caption{{{caption}}}\n" * bool(caption)
        room = rf"\placefloats{{{sum(heights) + len(heights) // 3 + _FRAME}\baselineskip}}"
        opening = r"\begin{table}[!htbp]" if floats else f"{room}\n\\begin{{table}}[H]"
        return f"{opening}\n\\centering\\small\n{title}{tabular}\n\\end{{table}}"
    first = f"\\caption{{{caption}}} \\\\\n{top}\\endfirsthead\n" * bool(caption)
    uncounted = "\\addtocounter{table}{-1}" * (not caption)
    return (
        f"\\placefloats{{{_FRAME + max(heights, default=0)}\\baselineskip}}\n"
        f"{{\\small\n\\begin{{longtable}}{{@{{}}{kinds}@{{}}}}\n{first}{top}\\endhead\n\\bottomrule\n\\endfoot\n"
        f"{lines}\\end{{longtable}}{uncounted}}}"
    )


def _kind(column: _Column, width: float) -> str:
    if width < column.most:
        return f"L{{{width / _LINE - 0.0005:.3f}}}"
    if all(_SIGN.fullmatch(cell) for cell in column.cells[1:]):
        return "c"
    return "r" if all(_NUMBER.fullmatch(cell) for cell in column.cells[1:]) else "l"
