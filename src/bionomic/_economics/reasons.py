"""Why a search over the controls may have missed something, and what a model file may lack."""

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
    CUT_SHORT = "At some controls the search for steady states was cut short, so one can be missed."
