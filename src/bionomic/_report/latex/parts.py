"""The parts of a report as LaTeX."""

import re
from collections.abc import Iterable, Iterator, Sequence

from bionomic._core.sections import Aside, Equations, Math, Paragraph, Part, Picture, Span, Theorem, UserText
from bionomic._display.blocks import Table, listing, printable
from bionomic._model.typeset.symbols import Symbols
from bionomic._model.typeset.text import escaped, spans_latex
from bionomic._report.latex.displays import Row, displayed, needs_a_line
from bionomic._report.latex.tables import table

_LEVELS = ("section", "subsection", "subsubsection", "paragraph")
_SHORT_SENTENCE = 110  # characters
_FULL_FIGURE = 504  # points of a figure that fills the line
_TALLEST_FIGURE = 1.35  # as a share of the line
_JOINS = {", ": ",", " and ": r" \quad\text{and}", " or ": r" \quad\text{or}"}


def _share_of_line(pdf: bytes) -> float:
    """All figures are reduced alike, so that their type matches, unless they would then not fit."""
    box = re.search(rb"/MediaBox \[ 0 0 (\S+) (\S+) \]", pdf)
    assert box
    width, height = map(float, box.groups())
    return min(1.0, width / _FULL_FIGURE, _TALLEST_FIGURE * width / height)


def figure_name(number: int) -> str:
    return f"figure-{number}.pdf"


class Writer:
    """Writes the parts of one article, and gathers its `figures`, PDFs that are to be put in `folder`."""

    def __init__(self, symbols: Symbols, folder: str) -> None:
        self._symbols, self._folder = symbols, folder
        self.figures: list[bytes] = []
        self.tables_float = True
        self.labels: list[str] = []
        """Of the figures and the tables with captions, in order."""

    def text(self, *spans: Span) -> str:
        return spans_latex(self._symbols.spans(*spans))

    def heading(self, words: str, level: int = 0) -> str:
        latex = self.text(words)
        if "$" in latex:  # a bookmark cannot hold a formula
            plain = re.sub(r"[^\w ,.:()*=/-]", " ", printable(words, "ascii"))
            latex = rf"\texorpdfstring{{{latex}}}{{{escaped(plain)}}}"
        return rf"\{_LEVELS[min(level, len(_LEVELS) - 1)]}{{{latex}}}"

    def pointer(self, known: int) -> str:
        """A figure or a table may float away, so the text names those that came after the first `known`."""
        said = []
        for word in ("Figure", "Table"):
            refs = [
                rf"\ref{{{label}}}" for label in self.labels[known:] if label.startswith(word[:3].lower())
            ]
            if refs:
                numbers = f"{refs[0]}--{refs[-1]}" if refs[2:] else listing(refs)
                said.append(f"{word}{'s' * (len(refs) > 1)}~{numbers}")
        return f"See {listing(said)}." if said else ""

    def parts(self, parts: Iterable[Part], level: int = 0) -> str:
        """Equations stay in the paragraph that leads to them, and short sentences run on."""
        latex, was_short = "", False
        for part in parts:
            is_short = isinstance(part, str | Paragraph) and len(str(part)) <= _SHORT_SENTENCE
            is_own = isinstance(part, UserText) or (isinstance(part, Paragraph) and bool(part.lead))
            runs_on = isinstance(part, Equations) or (was_short and is_short and not is_own)
            latex += "\n" * (1 if runs_on else 2) + self._part(part, level)
            was_short = is_short and not isinstance(part, UserText)
        return latex.lstrip()

    def _part(self, part: Part, level: int) -> str:
        match part:
            case str():
                return self._sentences([part])
            case Paragraph(spans, lead):
                return (lead and rf"\emph{{{self.text(lead)}}} ") + self._sentences(spans)
            case Equations(rows, numbered):
                stops = [*"," * (len(rows) - 1), "."]
                return displayed(list(map(Row.of, rows, stops)), numbered) if rows else ""
            case Table():
                cells = [[self.text(cell) for cell in row] for row in (part.columns, *part.rows)]
                return table(cells, part.caption and self._caption(part.caption, "tab"), self.tables_float)
            case Theorem():
                return self._theorem(part)
            case Picture():
                return self._figure(part)
            case Aside(heading, parts):
                known = len(self.labels)
                body = self.parts(parts, level + 1)
                floating = (Picture, Table) if self.tables_float else Picture
                # Otherwise the heading could be left with nothing under it.
                pointer = self.pointer(known) if parts and isinstance(parts[0], floating) else ""
                return "\n\n".join(filter(None, [self.heading(heading, level + 1), pointer, body]))

    def _caption(self, words: str, kind: str) -> str:
        self.labels.append(f"{kind}:{1 + sum(label.startswith(kind) for label in self.labels)}")
        return rf"{self.text(words)}\label{{{self.labels[-1]}}}"

    def _figure(self, picture: Picture) -> str:
        self.figures.append(picture.pdf())
        size = rf"width={_share_of_line(self.figures[-1]):.2f}\linewidth"
        return "\n".join(
            [
                r"\begin{figure}[!htbp]",
                r"\centering",
                rf"\includegraphics[{size}]{{{self._folder}/{figure_name(len(self.figures))}}}",
                rf"\caption{{{self._caption(picture.caption, 'fig')}}}",
                r"\end{figure}",
            ]
        )

    def _theorem(self, theorem: Theorem) -> str:
        about = theorem.about and f"[{{{self.text(theorem.about)}}}]"
        blocks = [f"\\begin{{theorem}}{about}\n{self._sentences(theorem.statement.spans)}\n\\end{{theorem}}"]
        if theorem.proof:
            lines = "\n".join(self._sentences(line.spans) for line in theorem.proof)
            # Otherwise the closing square would stand alone on a line.
            lines = re.sub(r"\n(\\end\{(?:equation|gather|align)\*\})\Z", r" \\qedhere\n\1", lines)
            blocks.append(f"\\begin{{proof}}\n{lines}\n\\end{{proof}}")
        if theorem.remarks:
            remarks = "\n".join(self._sentences(remark.spans) for remark in theorem.remarks)
            blocks.append(f"\\begin{{remark}}\n{remarks}\n\\end{{remark}}")
        return "\n".join(blocks)

    def _sentences(self, given: Sequence[Span]) -> str:
        """A list of formulas is displayed if any of them needs it, and takes its punctuation along."""
        runs = list(_runs(self._symbols.spans(*given)))
        lines = [""]
        for index, run in enumerate(runs):
            if not any(isinstance(span, Math) and needs_a_line(span) for span in run):
                lines[-1] += spans_latex(run)
                continue
            stop = ""
            if runs[index + 1 :] and isinstance(words := runs[index + 1][0], str):
                rest = words.lstrip(").,;:")
                stop, runs[index + 1] = words.removesuffix(rest), [type(words)(rest)]
            if stop.startswith(")") and (opened := re.fullmatch(r"(.*) \(([a-z ]+)", lines[-1], re.DOTALL)):
                # Brackets around a display would seem a part of it.
                lines[-1], stop = f"{opened[1]}, {opened[2]}", stop[1:] or ","
            endings = [*(_JOINS[str(join)] for join in run[1::2]), stop]
            formulas = (span for span in run if isinstance(span, Math))
            lines += [displayed(list(map(Row.of, formulas, endings)), numbered=False), ""]
        return "\n".join(filter(None, map(str.strip, lines)))


def _runs(spans: Sequence[Span]) -> Iterator[list[Span]]:
    """Each is one span, or a list of formulas that ends with a conjunction. A comma alone may part two clauses."""
    start = 0
    while start < len(spans):
        last = start
        while _is_joined(spans[last : last + 3]) and spans[last + 1] == ", ":
            last += 2
        end = last + 3 if _is_joined(spans[last : last + 3]) else start + 1
        yield list(spans[start:end])
        start = end


def _is_joined(spans: Sequence[Span]) -> bool:
    match spans:
        case [Math(), str(join), Math()]:
            return join in _JOINS
    return False
