"""Why exact arithmetic stopped short of an answer."""

from bionomic._core.reasons import Reasons


class NotSolved(Reasons):
    """Why solutions may exist that were not found."""

    NO_LIMIT = "the rates have no single limit, so orbits may come to rest where no equilibrium is listed"
    SINGULAR_CURVE = "the equations are 0/0 along a whole curve"
    INACCURATE = "a solution could not be computed accurately enough"
    TOO_CLOSE = "a solution is too close to a boundary or to another condition to be told from it"
    TOO_FEW_EQUATIONS = "there are fewer independent equations than states, so a continuum is likely"
    FREE_STATE = "the equations leave a state free, so there may be a continuum"
    FAR_OUT = "interval arithmetic cannot exclude solutions far out"
    NEAR_ZERO = "interval arithmetic cannot exclude solutions near 0"
    NEAR_DOUBLE_ROOT = "interval arithmetic cannot tell whether a near-double root is two, one or none"
    REGION_NOT_CLEARED = "interval arithmetic could not clear the whole of the unbounded region"


class NotResolved(Reasons):
    """Why a blow-up does not apply."""

    RATES_PERSIST = "the rates do not fade along every curve that leads to it"
    TOO_MANY_STEPS = "repeated blow-ups do not remove the singularity"
    ZERO_DENOMINATOR = "a denominator vanishes in every direction"
    DENOMINATOR_CHANGES_SIGN = "a denominator may change sign arbitrarily close to it"


class NotDecided(Reasons):
    """Why an expression was not shown to be zero, or to have a sign."""

    NO_CANCELLATION = "It was not shown to be an identity."
    NO_VALUE = "It has no real value."
    NO_SIGN = "Its sign could not be told by exact or interval arithmetic."
