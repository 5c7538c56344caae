"""The report's section on the Poincaré section."""

from bionomic._core.sections import Content, Picture
from bionomic._dynamics.fates import table as fate
from bionomic._dynamics.fates.settled import can_go_on, own_fate
from bionomic._dynamics.poincare.analysis import poincare
from bionomic._dynamics.poincare.view import blocks, where
from bionomic._model import Model


def section_of_attractor(model: Model) -> Content | None:
    table = own_fate(model)
    if table.kind[0] not in (fate.CHAOTIC, fate.QUASI_PERIODIC) or not can_go_on(table)[0]:
        return None
    found = poincare(model)
    caption = (
        f"Left: the attractor seen {where(found)}. Right: each maximum of {found.of} against the one before."
    )
    return Content((), (Picture.of(found._draw, caption), *blocks(found)), "poincare")
