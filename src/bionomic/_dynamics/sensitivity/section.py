"""The report's section on sensitivity."""

from bionomic._core.sections import Content, Picture, Topic, numerical
from bionomic._dynamics.fates import table as fate
from bionomic._dynamics.fates.settled import own_fate
from bionomic._dynamics.sensitivity.analysis import sensitivity
from bionomic._model import Model


def elasticities(model: Model) -> Content | None:
    if own_fate(model).kind[0] in (fate.UNDECIDED, fate.UNBOUNDED):
        return None
    found = sensitivity(model)
    caption = (
        "Elasticities of the long-run outcome, and the distance between orbits that start close together."
    )
    return Content(
        numerical(found._headline(), Topic.CHANGE),
        (*found._blocks(), Picture.of(found._draw, caption)),
        "sensitivity",
    )
