"""The report's section on Lyapunov exponents."""

from bionomic._core.sections import Content, Topic, numerical
from bionomic._dynamics.fates import table as fate
from bionomic._dynamics.fates.settled import can_go_on, own_fate
from bionomic._dynamics.lyapunov.analysis import lyapunov
from bionomic._dynamics.lyapunov.view import blocks, meaning
from bionomic._engine.chart import choose_chart
from bionomic._engine.field import has_jumps
from bionomic._model import Model


def exponents(model: Model) -> Content | None:
    table = own_fate(model)
    if table.kind[0] == fate.UNDECIDED or not can_go_on(table)[0] or has_jumps(choose_chart(model._system)):
        return None
    found = lyapunov(model)
    headline = meaning(found) if found.regime == "chaotic" else ""
    return Content(numerical(headline, Topic.BEHAVIOUR), tuple(blocks(found)), "lyapunov")
