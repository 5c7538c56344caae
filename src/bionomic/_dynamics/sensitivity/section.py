"""The report's section on sensitivity."""

from bionomic._core.sections import Aside, Content, Picture, Topic, apart_from, numerical
from bionomic._dynamics.fates.settled import own_fate
from bionomic._dynamics.fates.view import EVIDENCE, describe
from bionomic._dynamics.sensitivity.analysis import sensitivity
from bionomic._dynamics.sensitivity.view import blocks, headline, meaning, parting
from bionomic._model import Model


def elasticities(model: Model) -> Content | None:
    if not own_fate(model).has_attractor[0]:
        return None
    found = sensitivity(model)
    caption = (
        "Elasticities of the long-run outcome, and the distance between orbits that start close together."
    )
    # Where nearby starts do not part, the figure would only repeat the table.
    is_regular = found.attractor.kind in ("equilibrium", "periodic")
    pictures = [] if is_regular else [Picture.of(found._draw, caption)]
    said = (f"The system {describe(found.attractor)}.", headline(found), meaning(found), EVIDENCE)
    parts = (*apart_from(blocks(found), *said, parting(found) * is_regular), *pictures)
    aside = (Aside("Sensitivity", parts, is_open=True),) * bool(parts)
    return Content(numerical(headline(found), Topic.CHANGE), aside, "sensitivity")
