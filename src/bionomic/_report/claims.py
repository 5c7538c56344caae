"""The report's section on the model's claims."""

from bionomic._claims.checking import check
from bionomic._model import Model
from bionomic._report.content import Content, numerical


def checked_claims(model: Model) -> Content | None:
    if not model._document.get("claims"):
        return None
    found = check(model)
    return Content(numerical(found._tally()), tuple(found._blocks()), "check")
