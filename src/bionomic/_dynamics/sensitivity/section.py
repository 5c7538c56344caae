"""The report's section on sensitivity."""

from bionomic._core.sections import Content, Picture, Topic, numerical
from bionomic._dynamics.fates.settled import own_fate
from bionomic._dynamics.sensitivity.analysis import sensitivity
from bionomic._dynamics.sensitivity.view import blocks, headline
from bionomic._model import Model


def elasticities(model: Model) -> Content | None:
    if not own_fate(model).has_attractor[0]:
        return None
    found = sensitivity(model)
    caption = (
        "Elasticities of the long-run outcome, and the distance between orbits that start close together."
    )
    parts = (*blocks(found), Picture.of(found._draw, caption))
    return Content(numerical(headline(found), Topic.CHANGE), parts, "sensitivity")
