"""The report's section on the Poincaré section."""

from bionomic._core.sections import Content, Picture, apart_from
from bionomic._display.labels import noun
from bionomic._dynamics.fates import table as fate
from bionomic._dynamics.fates.settled import can_go_on, own_fate
from bionomic._dynamics.fates.view import describe
from bionomic._dynamics.poincare.analysis import poincare
from bionomic._dynamics.poincare.view import blocks, where
from bionomic._model import Model


def section_of_attractor(model: Model) -> Content | None:
    table = own_fate(model)
    if table.kind[0] not in (fate.CHAOTIC, fate.QUASI_PERIODIC) or not can_go_on(table)[0]:
        return None
    found = poincare(model)
    caption = f"Left: the attractor seen {where(found)}."
    caption += f" Right: each maximum of {noun(found.of)} against the one before."
    said, *_ = apart_from(
        blocks(found), f"The system {describe(found.attractor)}."
    )  # the figure gives its extent
    return Content((), (Picture.of(found._draw, caption), said), "poincare")
