"""The report's section on open access, MSY and MEY."""

from bionomic._core.evidence import Numerical, weakest
from bionomic._core.reasons import Method
from bionomic._core.sections import Content, Headline, Picture, Topic
from bionomic._display.blocks import state_text
from bionomic._economics.fishery import Fishery
from bionomic._economics.statics.analysis import economics
from bionomic._economics.statics.open_access import find_open_access, fished
from bionomic._economics.statics.view import maximum_sentences
from bionomic._model import Model


def steady_economics(model: Model) -> Content | None:
    terms = model._parsed.economics
    if terms is None or not Fishery(model).autonomous or (terms.harvest, terms.rent) == (None, None):
        return None
    found = economics(model)
    caption = "The steady state under each constant control, where nothing absent could invade it."
    pictures = [Picture.of(found._draw, caption)] if found.curves else []
    maxima = (
        Headline(sentence, evidence, Topic.MANAGEMENT) for sentence, evidence in maximum_sentences(found)
    )
    headlines = (*_open_access(Fishery(model)), *maxima)
    return Content(headlines, (*found._blocks(), *pictures), "economics")


def _open_access(fishery: Fishery) -> tuple[Headline, ...]:
    found = find_open_access(fishery)
    if not found.points:
        return ()
    places = "; or ".join(
        state_text({**one.state, **one.efforts}) + " (which is unstable)" * (one.stability == "unstable")
        for one in fished(found.points)
    )
    places += "; or with no fishing" * (len(fished(found.points)) < len(found.points))
    taxes = {tax.name: value for tax in fishery.taxes if (value := fishery.model.parameters[tax.name])}
    regime = f"With free entry and {state_text(taxes)}" if taxes else "Under open access"
    places += "" if found.complete.is_true else "; there may be others"
    complete = found.complete.evidence if found.complete.is_true else Numerical(Method.FLOATING_POINT())
    evidence = weakest(complete, *(one._evidence for one in found.points))
    return (Headline(f"{regime}, effort is at rest at {places}.", evidence, Topic.MANAGEMENT),)
