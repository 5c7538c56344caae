"""The outline of a report as one page of HTML."""

import re
from collections import Counter
from collections.abc import Sequence
from html import escape
from importlib.resources import files

from bionomic._core.sections import Aside, Code, Equations, Math, Paragraph, Part, Picture, Span, Theorem
from bionomic._display.blocks import Table
from bionomic._model.typeset.mathml import rows_html, wrapping
from bionomic._model.typeset.symbols import Symbols
from bionomic._report.abstract import Findings
from bionomic._report.outline import Outline
from bionomic._version import __version__

_PROSE = 60  # characters in a cell, beyond which a narrow screen stacks the table's cells
_DENSE = 100  # characters of a formula that is set smaller
_PUNCTUATED = re.compile(r"([(“]?)<math.*?</math>([.,;:)”]*(?:&nbsp;<a [^>]*>\w+</a>\.)?)")


def page(outline: Outline) -> str:
    from jinja2 import Environment, StrictUndefined

    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    drawn, folder = Html(outline.symbols), files("bionomic._report")
    environment.filters |= {"part": drawn.part, "findings": drawn.findings}
    template, style = ((folder / name).read_text(encoding="utf-8") for name in ("page.html", "page.css"))
    return environment.from_string(template).render(paper=outline, style=style, version=__version__)


def _span(span: Span) -> str:
    if isinstance(span, Math):
        return wrapping(span.mathml)
    return f"<code>{escape(span)}</code>" if isinstance(span, Code) else escape(span)


def _kept_together(found: re.Match[str]) -> str:
    """A browser would break the line between a formula and its comma, or its mark."""
    return f'<span class="whole">{found[0]}</span>' if any(found.groups()) else found[0]


class Html:
    """Draws the parts of one page, and numbers its equations, theorems, tables and figures as it goes."""

    def __init__(self, symbols: Symbols) -> None:
        self._symbols = symbols
        self._counts: Counter[str] = Counter()

    def text(self, *spans: Span) -> str:
        return _PUNCTUATED.sub(_kept_together, self._loose(*spans))

    def _loose(self, *spans: Span) -> str:
        return "".join(map(_span, self._symbols.spans(*spans)))

    def findings(self, findings: Findings) -> str:
        def marked(text: str, evidence: str, anchor: str) -> str:
            link = anchor and f' href="#{escape(anchor)}"'
            mark = f'<a class="mark {evidence}"{link}>{evidence}</a>'
            words = self._loose(type(text)(text.removesuffix(".")))
            return _PUNCTUATED.sub(_kept_together, f"{words}&nbsp;{mark}.")

        return f'<p class="findings">{" ".join(marked(*one) for one in findings)}</p>' if findings else ""

    def part(self, part: Part) -> str:
        match part:
            case str():
                return f"<p>{self.text(part)}</p>"
            case Paragraph(spans, lead):
                opening = lead and f"<em>{self.text(lead)}</em> "
                return f'<div class="wide"><p>{opening}{self.text(*spans)}</p></div>'
            case Equations(rows):
                dense = " dense" * any(len(row.text) > _DENSE for row in rows)
                return f'<div class="wide{dense}">{self._equations(part)}</div>'
            case Table():
                return f'<div class="wide">{self._table(part)}</div>'
            case Theorem():
                return f'<div class="wide theorem">{self._theorem(part)}</div>'
            case Picture(address, caption):
                legend = f"<figcaption>{self._title('Figure')} {self.text(caption)}</figcaption>"
                return f'<figure><img src="{address}" alt="{escape(caption)}">{legend}</figure>'
            case Aside(heading, parts, is_open):
                body = "\n".join(map(self.part, parts))
                return f"<details{' open' * is_open}><summary>{self.text(heading)}</summary>{body}</details>"

    def _next(self, kind: str) -> str:
        self._counts[kind] += 1
        return str(self._counts[kind])

    def _title(self, kind: str, about: str = "") -> str:
        return f"<b>{kind} {self._next(kind)}{about and f' ({self.text(about)})'}.</b>"

    def _equations(self, equations: Equations) -> str:
        # A long left side would push all the others aside.
        is_aligned = all(row.sides and len(row.sides[0].mathml) == 1 for row in equations.rows)

        def cells(row: Math) -> tuple[Sequence[str], Sequence[str], str]:
            left, right = (
                (side.mathml for side in row.sides) if row.sides and is_aligned else ((), row.mathml)
            )
            return left, right, self._next("Equation") if equations.numbered else ""

        return rows_html(map(cells, equations.rows))

    def _table(self, table: Table) -> str:
        longest = max((len(cell) for cells in table.rows for cell in cells), default=0)
        entry = max(
            (len(cell) for cells in table.rows for cell in cells[1:]), default=0
        )  # the first can wrap
        is_prose = longest > _PROSE or entry * len(table.columns) > 2 * _PROSE

        def cell(column: str, text: str) -> str:
            title = f' data-column="{escape(column)}"' * bool(is_prose and column and text)
            # As a formula, a negative number would differ in type from the others in its column.
            shown = text.replace("-", "−") if re.fullmatch(r"-[\d.]+", text) else self.text(text)
            return f"<td{title}>{shown}</td>"

        caption = table.caption and f"<caption>{self._title('Table')} {self.text(table.caption)}</caption>"
        head = "".join(f"<th>{self.text(column)}</th>" for column in table.columns)
        body = "".join(f"<tr>{''.join(map(cell, table.columns, cells))}</tr>" for cells in table.rows)
        kind = "prose" if is_prose else "numbers"
        return f'<table class="{kind}">{caption}<thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>'

    def _theorem(self, theorem: Theorem) -> str:
        statement, *remarks = (self.text(*one.spans) for one in (theorem.statement, *theorem.remarks))
        lines = " ".join(self.text(*line.spans) for line in theorem.proof)
        proof = lines and f'<details class="proof"><summary>Proof</summary><p>{lines} ∎</p></details>'
        return (
            f"<p>{self._title('Theorem', theorem.about)} <em>{statement}</em> {' '.join(remarks)}</p>{proof}"
        )
