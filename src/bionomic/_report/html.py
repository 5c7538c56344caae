"""The parts of a report as HTML."""

from collections import Counter
from collections.abc import Sequence
from html import escape

from bionomic._core.sections import Aside, Equations, Math, Paragraph, Part, Picture, Span, Theorem
from bionomic._display.blocks import Table
from bionomic._model.typeset.mathml import rows_html, wrapping
from bionomic._model.typeset.symbols import Symbols


class Html:
    """Draws the parts of one page, and numbers its equations, theorems, tables and figures as it goes."""

    def __init__(self, symbols: Symbols) -> None:
        self._symbols = symbols
        self._counts: Counter[str] = Counter()

    def text(self, *spans: Span) -> str:
        return "".join(
            wrapping(span.mathml) if isinstance(span, Math) else escape(span)
            for span in self._symbols.spans(*spans)
        )

    def part(self, part: Part) -> str:
        match part:
            case str():
                return f"<p>{self.text(part)}</p>"
            case Paragraph(spans):
                return f'<div class="wide"><p>{self.text(*spans)}</p></div>'
            case Equations():
                return f'<div class="wide">{self._equations(part)}</div>'
            case Table():
                return f'<div class="wide">{self._table(part)}</div>'
            case Theorem():
                return f'<div class="wide">{self._theorem(part)}</div>'
            case Picture(address, caption):
                legend = f"<figcaption>{self._title('Figure')} {self.text(caption)}</figcaption>"
                return f'<figure><img src="{address}" alt="{escape(caption)}">{legend}</figure>'
            case Aside(heading, parts, is_open):
                body = "\n".join(map(self.part, parts))
                return f"<details{' open' * is_open}><summary><b>{self.text(heading)}</b></summary>{body}</details>"

    def _next(self, kind: str) -> str:
        self._counts[kind] += 1
        return str(self._counts[kind])

    def _title(self, kind: str) -> str:
        return f"<b>{kind} {self._next(kind)}.</b>"

    def _equations(self, equations: Equations) -> str:
        def cells(row: Math) -> tuple[Sequence[str], Sequence[str], str]:
            left, right = (row.sides[0].mathml, row.sides[1].mathml) if row.sides else ((), row.mathml)
            if len(left) > 1:  # a long left side would push all the others aside
                left, right = (), row.mathml
            return left, right, self._next("Equation") if equations.numbered else ""

        return rows_html(map(cells, equations.rows))

    def _table(self, table: Table) -> str:
        def row(tag: str, cells: Sequence[str]) -> str:
            return "<tr>" + "".join(f"<{tag}>{self.text(cell)}</{tag}>" for cell in cells) + "</tr>"

        caption = table.caption and f"<caption>{self._title('Table')} {self.text(table.caption)}</caption>"
        body = "".join(row("td", cells) for cells in table.rows)
        return f"<table>{caption}<thead>{row('th', table.columns)}</thead><tbody>{body}</tbody></table>"

    def _theorem(self, theorem: Theorem) -> str:
        said = " ".join(self.text(*one.spans) for one in (theorem.statement, *theorem.remarks))
        lines = "".join(f"<li>{self.text(*line.spans)}</li>" for line in theorem.proof)
        proof = lines and f"<details><summary>Proof</summary><ol>{lines}</ol></details>"
        return f"<p>{self._title('Theorem')} {said}</p>{proof}"
