"""The report's section on open access, MSY and MEY."""

from bionomic._core import techniques
from bionomic._core.evidence import Numerical, weakest
from bionomic._core.reasons import Method
from bionomic._core.sections import DIGITS, Content, Headline, Picture, Role, Topic, apart_from
from bionomic._display.blocks import rounded_to, state_text
from bionomic._economics.fishery import Fishery
from bionomic._economics.statics.analysis import economics
from bionomic._economics.statics.open_access import find_open_access, fished
from bionomic._economics.statics.result import OpenAccessEquilibrium
from bionomic._economics.statics.view import delay_sentences, maximum_sentences
from bionomic._equilibria.names import equilibrium_names
from bionomic._model import Model


def steady_economics(model: Model) -> Content | None:
    terms = model._parsed.economics
    if terms is None or not Fishery(model).autonomous or (terms.harvest, terms.rent) == (None, None):
        return None
    found = economics(model)
    caption = "The steady state under each constant control, where nothing absent could invade it."
    pictures = [Picture.of(found._draw, caption)] if found.curves else []
    maxima = [
        Headline(sentence, evidence, Topic.MANAGEMENT, role=Role.MANAGEMENT, doubt="a sustainable maximum")
        for sentence, evidence in maximum_sentences(found)
    ]
    maxima += [
        Headline(sentence, evidence, Topic.MANAGEMENT) for sentence, evidence in delay_sentences(found)
    ]
    open_access = _open_access(Fishery.of(model, "economics"))
    is_said = bool(open_access) and len(found.open_access or ()) == 1  # its table would repeat the headline
    with rounded_to(DIGITS):
        blocks = found._blocks()[is_said:]
    rest = apart_from(blocks, *(one.text for one in maxima), "Evidence: numerical.")
    headlines = (*open_access, *maxima)
    return Content(headlines, (*rest, *pictures), "economics", (techniques.BIOECONOMICS,))


def _open_access(fishery: Fishery) -> tuple[Headline, ...]:
    found = find_open_access(fishery)
    if not found.points:
        return ()
    names = equilibrium_names(fishery.model)

    def place(one: OpenAccessEquilibrium) -> str:
        # An effort that is a parameter has its own value here, so the point is not one of the model's.
        name = names.at(one.state) if one.efforts.keys() <= one.state.keys() else ""
        remarks = ", ".join(filter(None, [name, "which is unstable" * (one.stability == "unstable")]))
        return state_text({**one.state, **one.efforts}) + f" ({remarks})" * bool(remarks)

    places = "; or ".join(map(place, fished(found.points)))
    places += "; or with no fishing" * (len(fished(found.points)) < len(found.points))
    taxes = {tax.name: value for tax in fishery.taxes if (value := fishery.model.parameters[tax.name])}
    regime = f"With free entry and {state_text(taxes)}" if taxes else "Under open access"
    places += "" if found.complete.is_true else "; there may be others"
    complete = found.complete.evidence if found.complete.is_true else Numerical(Method.FLOATING_POINT())
    evidence = weakest(complete, *(one._evidence for one in found.points))
    text = f"{regime}, the fishery can rest at {places}."
    # Where effort is a state, the abstract's first sentence already says where open access leads.
    is_own = all(one.efforts.keys() <= one.state.keys() for one in found.points)
    return (Headline(text, evidence, Topic.MANAGEMENT, role=None if is_own else Role.MANAGEMENT, weight=-1),)
