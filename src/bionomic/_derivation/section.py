"""The report's section of closed forms."""

import re
from html import escape

from bionomic._core.sections import Content, Markup
from bionomic._derivation.analysis import derive
from bionomic._derivation.outline import LEGEND, Item, Statement
from bionomic._derivation.result import Derivation
from bionomic._display.blocks import Block, Table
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
    parts: list[Block | Markup] = [found._assumed()]
    for form, (heading, items, responses) in zip(found.equilibria, found._outline(), strict=True):
        rows = "".join(_row(found, item) for item in items if not item.detail)
        # The numbers would not match those of the section on equilibria, which lists only the feasible ones.
        heading = re.sub(r" \d+", "", heading, count=1) + " (not feasible here)" * (not form.feasible)
        body = f"<summary><b>{escape(heading)}</b></summary><table>{rows}</table>"
        fullest = form.feasible and not any(
            other.feasible and len(other.responses) > len(form.responses) for other in found.equilibria
        )
        parts.append(Markup(f"<details{' open' * fullest}>{body}</details>"))
        if responses and fullest:
            parts += [Table(("Response to", *responses[0][1:]), responses[1:]), LEGEND]
    return Content(parts=(*parts, *found.notes), command="derive")


def _row(found: Derivation, item: Item) -> str:
    lines = "".join(f"<p>{_statement(found, statement)}</p>" for statement in item.statements)
    return f"<tr><td>{escape(item.label)}</td><td>{lines or escape(item.words)}</td></tr>"


def _statement(found: Derivation, statement: Statement) -> str:
    if len(str(statement)) > _LONGEST:
        return "A long formula, which the command below prints."
    relation = "<mo>′</mo>" * statement.rate + f'<mo form="infix">{escape(statement.relation)}</mo>'
    return wrapping([*pieces(found._tree(statement.left)), *pieces(found._tree(statement.right), relation)])
