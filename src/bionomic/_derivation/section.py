"""The report's section of closed forms."""

from html import escape

from bionomic._core.sections import Content, Markup
from bionomic._derivation.analysis import derive
from bionomic._derivation.view import LEGEND, assumed, entries, tree
from bionomic._derivation.view.economics import chapters
from bionomic._derivation.view.statements import Item, Statement
from bionomic._display.blocks import Block
from bionomic._errors import ModelError
from bionomic._model import Model
from bionomic._model.typeset import pieces, wrapping

_LONGEST = 260  # characters of a formula


def closed_forms(model: Model) -> Content | None:
    if not model._system.autonomous:
        return None
    try:
        found = derive(model)
    except ModelError as error:  # the forcing is only switched off
        return Content(parts=(str(error),))
    parts: list[Block | Markup] = [assumed(found)]
    most_present = max((len(form.responses) for form in found.equilibria if form.feasible), default=0)
    for entry in entries(found):
        rows = "".join(_row(item) for item in entry.items if not item.detail)
        # A number would not match that in the section on equilibria, which lists only the feasible ones.
        heading = f"Equilibrium: {entry.present}" + " (not feasible here)" * (not entry.form.feasible)
        body = f"<summary><b>{escape(heading)}</b></summary><table>{rows}</table>"
        fullest = entry.form.feasible and len(entry.form.responses) == most_present
        parts.append(Markup(f"<details{' open' * fullest}>{body}</details>"))
        if entry.responses and fullest:
            parts += [entry.responses, LEGEND]
    for chapter in chapters(found):
        body = f"<summary><b>{escape(chapter.heading)}</b></summary><p>{escape(chapter.preface)}</p>"
        for heading, items in chapter.parts:
            body += f"<p><b>{escape(heading)}</b></p><table>{''.join(map(_row, items))}</table>"
        parts.append(Markup(f"<details>{body}</details>"))
    return Content(parts=(*parts, *found.notes), command="derive")


def _row(item: Item) -> str:
    lines = "".join(f"<p>{_statement(statement)}</p>" for statement in item.statements)
    return f"<tr><td>{escape(item.label)}</td><td>{lines or escape(item.words)}</td></tr>"


def _statement(statement: Statement) -> str:
    if len(str(statement)) > _LONGEST:
        return "A long formula, which the command below prints."
    relation = "<mo>′</mo>" * statement.rate + f'<mo form="infix">{escape(statement.relation)}</mo>'
    return wrapping([*pieces(tree(statement.left)), *pieces(tree(statement.right), relation)])
