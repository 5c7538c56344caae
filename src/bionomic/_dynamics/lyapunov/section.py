"""The report's section on Lyapunov exponents."""

from bionomic._core import techniques
from bionomic._core.sections import Content, Role, Topic, apart_from, numerical
from bionomic._display.blocks import listing, number
from bionomic._dynamics.fates import table as fate
from bionomic._dynamics.fates.settled import can_go_on, own_fate
from bionomic._dynamics.fates.view import describe
from bionomic._dynamics.lyapunov.analysis import lyapunov
from bionomic._dynamics.lyapunov.view import blocks, meaning
from bionomic._engine.chart import choose_chart
from bionomic._engine.field import has_jumps
from bionomic._model import Model

_UNSEEN = 1e-3


def exponents(model: Model) -> Content | None:
    table = own_fate(model)
    if table.kind[0] == fate.UNDECIDED or not can_go_on(table)[0] or has_jumps(choose_chart(model._system)):
        return None
    found = lyapunov(model)
    used = (techniques.EXPONENTS,)
    if found.regime in ("equilibrium", "periodic"):
        pairs = zip(found.exponents, found.errors, strict=True)
        values = listing(_within(exponent, error) for exponent, error in pairs)
        subject = "exponents are" if len(found.exponents) > 1 else "exponent is"
        largest = "" if found._complete else "largest "
        forced = "" if model._system.autonomous else ", without the zero of time itself"
        line = f"On the attractor of the model's start, the {largest}Lyapunov {subject} {values}{forced}."
        return Content((), (f"{line} {meaning(found)}".rstrip(),), "lyapunov", used)
    headline = meaning(found) if found.regime == "chaotic" else ""
    parts = apart_from(blocks(found), f"The system {describe(found.attractor)}.", headline)
    return Content(numerical(headline, Topic.BEHAVIOUR, Role.FORECAST), parts, "lyapunov", used)


def _within(exponent: float, error: float) -> str:
    """The error is given only where it reaches the digits shown."""
    if abs(exponent) <= error:
        return f"0 ± {number(2 * error, 1)}" if error else "0"
    return number(exponent, 3) + f" ± {number(error, 1)}" * bool(error > _UNSEEN * abs(exponent))
