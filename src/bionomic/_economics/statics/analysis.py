"""What constant controls yield and earn in the steady state."""

from bionomic._core.analyses import not_taken
from bionomic._core.reasons import say
from bionomic._core.study import once
from bionomic._display.labels import worded
from bionomic._economics.constant_controls import held_steady_states
from bionomic._economics.fishery import Fishery, missing
from bionomic._economics.large import lists_too_slowly
from bionomic._economics.reasons import SearchGap
from bionomic._economics.statics.maxima import curves, described_maximum
from bionomic._economics.statics.open_access import find_open_access
from bionomic._economics.statics.reasons import MaximumRemark
from bionomic._economics.statics.result import Economics
from bionomic._errors import ModelError
from bionomic._model import Model


@worded
def economics(model: Model) -> Economics:
    """Find open access, the maximum sustainable yield (MSY) and the maximum economic yield (MEY).

    The maxima are taken over the steady states, within the controls' bounds, that nothing absent could invade. One
    may be unstable, have lost a species, be tied, or be only a limit. It then says so. With delays, stability is
    that under the delays, and each maximum gives the longest delays that it can bear.

    Args:
        model: A model with a yield, a rent or fleets under [economics].

    Returns:
        An `Economics`, which also has the steady states along each control.

    Raises:
        ModelError: The model has no such economics, or depends on time.

    >>> found = bionomic.economics(bionomic.load("gordon-schaefer"))
    >>> round(found.msy.yield_, 2), round(found.msy.controls["E"], 2)
    (12.5, 25.0)
    >>> round(found.open_access[0].state["B"], 2)
    20.0
    """
    fishery = Fishery.of(model, "economics")
    if fishery.terms.harvest is None and fishery.terms.rent is None and not fishery.terms.fleets:
        raise missing("economics", "yield", "rent")
    if not fishery.autonomous:
        other = "simulate" if not_taken("optimize", fishery.system.kind) else "optimize"
        raise ModelError(
            f"economics concerns steady states, and this model depends on the time t. Use `{other}`."
        )
    return _economics(fishery)


@once
def _economics(given: Fishery) -> Economics:
    fishery = given.as_populations
    access, msy, mey = find_open_access(fishery), None, None
    remarks = list(access.remarks)
    if fishery.controls:
        msy, mey = described_maximum(fishery, "msy"), described_maximum(fishery, "mey")
        if mey is not None and mey.rent == 0:
            remarks.append(MaximumRemark.NO_RENT())
        if msy is None and mey is None:
            remarks.append(MaximumRemark.NONE_SUSTAINED())
        held = held_steady_states(fishery)
        remarks += held.remarks if held.followed or lists_too_slowly(fishery) else [SearchGap.NOT_SMOOTH()]
    else:
        remarks.append(SearchGap.NO_CONTROLS())
    if constraints := tuple(one.text for one in fishery.terms.constraints):
        remarks.append(SearchGap.UNCONSTRAINED(constraints=constraints))
    return Economics(
        open_access=access.points,
        complete=access.complete.is_true and access.complete.evidence.is_proved,
        msy=msy,
        mey=mey,
        curves=tuple(curves(fishery)) if fishery.controls else (),
        notes=tuple(map(say, remarks)),
        _model=given.model,
    )
