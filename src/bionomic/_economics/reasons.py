"""Why a search over the controls may have missed or left out something, and what a model file may lack."""

from bionomic._core.reasons import Reasons

EXAMPLE_TERMS = {
    "yield": 'yield = "q*E*x"              # the catch per unit time',
    "rent": 'rent = "(p*q*x - c)*E"       # revenue less cost per unit time',
    "discount": "discount = 0.05",
    "controls": "controls = { E = [0, 10] }   # parameters that a manager sets, with bounds",
}


class SearchGap(Reasons):
    NO_CONTROLS = (
        "For MSY and MEY, name what a manager sets under [economics], as in controls = {{ E = [0, 10] }}."
    )
    NOT_SMOOTH = "The model is not smooth, so the maxima come from a scattered search, and one can be missed."
    TOO_LARGE = (
        "The model is too large to list its equilibria. The steady states are numerical, from simulation and a "
        "scattered search, so one can be missed, above all if it is unstable."
    )
    UNCONSTRAINED = "The steady states here take no account of {constraints}. `optimize` does."
    CUT_SHORT = "At some controls the search for steady states was cut short, so one can be missed."


class Unlisted(Reasons):
    """Why steady states are left out."""

    CONTINUUM = "The steady states form a continuum, so none is listed."
    DEPENDS_ON_TIME = "The model depends on time, so it has no steady states."
    UNREACHABLE = (
        "The start has no {absent:word}, and none can arise, so steady states with some are left out."
    )
