"""What `economics` remarks on."""

from bionomic._core.reasons import Reasons


class OpenAccessRemark(Reasons):
    NO_FLEET = (
        "There is no open-access equilibrium to find, since no fleet is known. "
        'Name each effort and its rent under [economics], as in fleets = {{ E = "(p*q*x - c)*E" }}.'
    )
    ENDS_AT_SINGULAR_POINT = "From some starts, open access ends at the 0/0 point {state:point}."
    NO_RATES = "Where {absent} = 0 the rates have no single limit. Whether open access can end there was not examined."
    CONTINUUM = "A continuum of equilibria, where {equations}, was not examined."
    NO_JACOBIAN = "The equilibrium {state:point} has no Jacobian, so invasion there was judged numerically."
    CONFIRMED = "by the rates' slopes, and again by their values beside the point"
    UNCONFIRMED = (
        "Two tests disagree on whether open access could rest at {state}, so that equilibrium is left out. "
        "Simulate from beside it."
    )
    MAY_BE_MORE = (
        "The search for equilibria is not complete, so an open-access equilibrium may have been missed."
    )
    INVASION_UNKNOWN = "Whether anything could invade {state} is undecided, so that equilibrium is left out."


class MaximumRemark(Reasons):
    NO_RENT = (
        "No steady state earns a positive rent. Among those that break even, MEY is the one that yields most."
    )
    NONE_SUSTAINED = "No steady state that could be sustained was found within the controls' bounds."


class MaximumCheck(Reasons):
    AGREED = "by two searches from different controls, which agree"
    LIMIT = "by two searches from different controls, and two approaches to the limit, which agree"
    DISAGREED = (
        "No second search reached it, so there may be a higher one. Narrow the controls' bounds around it."
    )
    RUNS_AWAY = (
        "It was still rising as {states:noun} grew without limit, so there may be no maximum. "
        "Check that every state's growth is limited, or narrow the controls' bounds."
    )
    NO_BOUND = "It was still rising as {controls:named} grew without limit. Give a finite bound."
    STILL_RISING = (
        "It was still rising as {states:noun} tended to 0, so there may be no maximum. Narrow the bounds."
    )
    NOT_POPULATIONS = (
        "There {states:noun} would be zero or negative, which the model's start never leads to. "
        "If the states are populations, give --domain nonnegative."
    )
    TIE_UNKNOWN = "The optimum is tied, and the search could not tell whether this point is among the best."
