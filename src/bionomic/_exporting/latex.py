"""A model as a LaTeX document, with its equations as they were typed."""

from itertools import count

from bionomic._display.labels import TIME
from bionomic._exporting.common import Written, one_line, renaming_notes
from bionomic._model.fields import formula
from bionomic._model.model import Model
from bionomic._model.typeset.latex import Fitted, latex_name
from bionomic._model.typeset.lines import broken
from bionomic._model.typeset.text import escaped

_ROWS = 25
_LINE_WIDTH = 29  # ems, after the left side
_CARRY = " \\\\\n&\\quad "


def write(model: Model) -> Written:
    parsed = model._parsed
    renamed = _renamed(parsed.scope.names)
    latex = Fitted(_LINE_WIDTH - 3, renamed)
    time = r"\mathrm{time}" if "t" in parsed.scope.declared else "t"

    def value(section: str, name: str) -> str:
        return latex.formula(formula(model._document.get(section, {}).get(name, 1), parsed.scope))

    rows = [(rf"\frac{{d{latex.name(x)}}}{{d{time}}}", node) for x, node in parsed.equations.items()]
    rows += [(latex.name(name), node) for name, node in parsed.definitions.items()]
    lines = ((left, broken(f"= {latex.formula(node)}", _LINE_WIDTH)) for left, node in rows)
    equations = " \\\\\n".join(f"{left} &{_CARRY.join(right)}" for left, right in lines)
    parameters = ",\n".join(
        f"${latex.name(name)} = {value('parameters', name)}$" for name in model.parameters
    )
    heading, moment = (r"History, for $t \le 0$", "t") if parsed.typed_lags else ("Start", "0")
    starts = ",\n".join(f"${latex.name(name)}({moment}) = {value('initial', name)}$" for name in model.states)
    notes = renaming_notes(renamed, "LaTeX")
    blocks = [
        "\\documentclass{article}\n\\usepackage{amsmath}\n\\allowdisplaybreaks\n\\begin{document}",
        rf"\section*{{{_prose(model.title)}}}",
        *map(_prose, (model.source, model.description, *notes)),
        f"\\begin{{align*}}\n{equations}\n\\end{{align*}}",
        parameters and f"\\noindent Parameters:\n{parameters}.",
        f"\\noindent {heading}:\n{starts}.",
        _labels(model, latex, time),
        r"\end{document}",
    ]
    return Written("\n\n".join(filter(None, blocks)) + "\n", renamed, notes)


def _labels(model: Model, latex: Fitted, time: str) -> str:
    """One table for each pageful, since a table does not break."""
    labels = model._parsed.labels
    size = 3 if any(label.unit for label in labels.values()) else 2
    rows = [
        [f"${time if symbol == TIME else latex.name(symbol)}$", *map(_prose, label)][:size]
        for symbol, label in labels.items()
    ]
    header = " & ".join(("Symbol", "Meaning", "Unit")[:size])
    columns = "".join(("l", r"p{0.5\linewidth}", r"p{0.25\linewidth}")[:size])
    return "\n\n".join(
        f"\\medskip\\noindent\\begin{{tabular}}{{{columns}}}\n{header} \\\\ \\hline\n"
        + "".join(f"{' & '.join(row)} \\\\\n" for row in rows[first : first + _ROWS])
        + r"\end{tabular}"
        for first in range(0, len(rows), _ROWS)
    )


def _renamed(names: tuple[str, ...]) -> dict[str, str]:
    """New names for those that would look like an earlier one, as m_1 does like m1."""
    taken, seen, renamed = set(map(latex_name, names)), set(), {}
    for name in names:
        if latex_name(name) in seen:
            candidates = (f"{name}_{number}" for number in count(2))
            renamed[name] = next(new for new in candidates if latex_name(new) not in taken)
            taken.add(latex_name(renamed[name]))
        seen.add(latex_name(name))
    return renamed


def _prose(text: str) -> str:
    return escaped(one_line(text))
