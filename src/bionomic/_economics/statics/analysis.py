"""What constant controls yield and earn in the steady state."""

from bionomic._core.reasons import say
from bionomic._core.study import once
from bionomic._economics.constant_controls import held_steady_states
from bionomic._economics.fishery import Fishery, missing
from bionomic._economics.reasons import SearchGap
from bionomic._economics.statics.maxima import curves, described_maximum
from bionomic._economics.statics.open_access import find_open_access
from bionomic._economics.statics.reasons import MaximumRemark
from bionomic._economics.statics.result import Economics
from bionomic._errors import ModelError
from bionomic._model import Model


def economics(model: Model) -> Economics:
    """Open access, the maximum sustainable and economic yields, and the steady states along each control.

    The maxima are over the steady states within the controls' bounds that nothing absent could invade.
    They may be unstable, have lost a species, be tied, or be only a limit; each says so.

    Args:
        model: An autonomous model with a yield, a rent or fleets under `[economics]`.

    Returns:
        The equilibria in `open_access`, the maxima `msy` and `mey`, and the `curves`.
    """
    fishery = Fishery.of(model, "economics")
    if fishery.terms.harvest is None and fishery.terms.rent is None and not fishery.terms.fleets:
        raise missing("economics", "yield", "rent")
    if not fishery.autonomous:
        raise ModelError(
            "economics concerns steady states, and this model depends on the time t. Use `optimize`."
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
        remarks += held.remarks if held.smooth else [SearchGap.NOT_SMOOTH()]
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
