"""Formulas on lines of their own, aligned and broken to fit the page."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from bionomic._core.sections import Math
from bionomic._model.typeset.lines import broken, formula_width

TEXT_WIDTH = 455.0
"""In points: 16 cm."""
_LINE = 0.97 * TEXT_WIDTH / 10.95  # in ems, with a margin for the error of `formula_width`
_NUMBER, _SHORT_SIDE = 3.0, 5.0  # ems
_IN_TEXT, _FRACTION_IN_TEXT = 24.0, 11.0  # ems
_KEPT_TOGETHER = 5  # lines, among which a page does not break
_MATRIX = re.compile(r"\\begin\{pmatrix\}(.*)\\end\{pmatrix\}")


class Row(NamedTuple):
    left: str
    right: str
    """From the sign on, or the whole of a formula that has no sides."""

    @classmethod
    def of(cls, formula: Math, ending: str = "") -> "Row":
        if formula.sides:
            return cls(formula.sides[0].latex, formula.sides[1].latex + ending)
        return cls("", formula.latex + ending)

    @property
    def whole(self) -> str:
        return f"{self.left} {self.right}".strip()


def needs_a_line(formula: Math) -> bool:
    """Within a sentence, a fraction is set small and cannot be broken."""
    is_stacked = r"\frac" in formula.latex or r"\sqrt" in formula.latex
    limit = _FRACTION_IN_TEXT if is_stacked else _IN_TEXT
    return (
        bool(_MATRIX.match(formula.latex))
        or r"\biggl" in formula.latex
        or formula_width(formula.latex) > limit
    )


def displayed(rows: Sequence[Row], numbered: bool) -> str:
    room, star = _LINE - _NUMBER * numbered, "" if numbered else "*"
    if any(_MATRIX.match(row.right) for row in rows):
        return "\n".join(
            _matrix(row) if _MATRIX.match(row.right) else displayed([row], numbered) for row in rows
        )
    if not numbered and formula_width(together := r" \quad ".join(row.whole for row in rows)) <= room:
        return _environment("equation*", [together])
    fits = all(formula_width(row.whole) <= room for row in rows)
    lefts = [formula_width(row.left) for row in rows]
    is_aligned = all(lefts) and max(lefts) <= _SHORT_SIDE
    if fits and not (is_aligned and rows[1:]):
        kind = "gather" if rows[1:] else "equation"
        return _environment(kind + star, [row.whole for row in rows])
    if not is_aligned:
        rows, lefts = [Row("", row.whole) for row in rows], [0.0]
    carry = r" \notag" * numbered + " \\\\\n  &\\quad "
    lines = [f"{row.left} &{carry.join(broken(row.right, room - max(lefts)))}".lstrip() for row in rows]
    return _environment("align" + star, lines)


def _environment(name: str, rows: Sequence[str]) -> str:
    body = " \\\\\n".join(rows)
    if name.startswith(("align", "gather")) and body.count("\n") < _KEPT_TOGETHER:
        body = body.replace("\\\\\n", "\\\\*\n")
    return f"\\begin{{{name}}}\n{body}\n\\end{{{name}}}"


def _matrix(row: Row) -> str:
    """Entry by entry, if it is too wide. The letter's font keeps it apart from the model's names."""
    found = _MATRIX.match(row.right)
    assert found
    cells, ending = [line.split(" & ") for line in found[1].split(r" \\ ")], row.right[found.end() :]
    if 2 + sum(1 + max(map(formula_width, column)) for column in zip(*cells, strict=True)) <= _LINE:
        gap = " \\\\[2.5ex]\n" if r"\frac" in found[1] else " \\\\\n"
        body = gap.join(
            " & ".join(r"\displaystyle " * (r"\frac" in one) + one for one in line) for line in cells
        )
        return _environment("equation*", [f"\\begin{{pmatrix}}\n{body}\n\\end{{pmatrix}}{ending}"])
    entries = [
        Row(rf"\mathsf{{M}}_{{{i},{j}}}", f"= {cell},")
        for i, line in enumerate(cells, 1)
        for j, cell in enumerate(line, 1)
        if cell != "0"
    ]
    entries[-1] = Row(entries[-1].left, entries[-1].right[:-1] + ending)
    return "the matrix $\\mathsf{M}$ whose nonzero entries are\n" + displayed(entries, numbered=False)
