"""The parts of a theorem's statement."""

from bionomic._core.reasons import Reasons


class Says(Reasons):
    ALWAYS = "For all these values, {conclusions}."
    IF = "If {hypotheses}, then {conclusions}."
    IF_AT = "If {hypotheses} at an equilibrium {place}, then {conclusions}."
    IF_THERE_IS = "If there is an equilibrium {place}, then {conclusions}."
    WITH = "with only {states:named} present"
    INTERIOR = "with all states present"
    ORIGIN = "with no state present"
    NONE = "there is no equilibrium {place}"
    SOME = "there is an equilibrium {place}"
    ONE = "there is exactly one equilibrium {place}"
    ONE_AT = "there is exactly one equilibrium {place} (at {values})"
    SEVERAL = "there are exactly {count} equilibria {place}"
    IT_IS = "it is {stability}"
    EACH_IS = "each equilibrium {place} is {stability}"
    ORIGIN_IS = "the origin is {stability}"
    POSITIVITY = "positive starts stay positive"
    BOUNDED = "every orbit has {bounds}"
    LIMSUP = "limsup {limit}"
    LIMINF = "liminf {limit}"
    BOUNDED_SOMEHOW = "every orbit is bounded"
    PERMANENT = "no state dies out"
    PERMANENT_ABOVE = "no state dies out, with {bounds}"
    EXTINCT = "{states:named} must die out"
    NO_CYCLES = "there is no cycle"
    ATTRACTS = "the equilibrium {place} is globally stable"
    IT_ATTRACTS = "it is globally stable"
    ALL_END = "the origin is globally stable"
    SHARP = "This is sharp."
    SHARP_GIVEN = "This is sharp, given {standing}."
    SUFFICIENT = "This is sufficient, and not known to be necessary."
    THRESHOLD = "The {kind} threshold is {equation}."
    THRESHOLD_WITHIN = "Where the other hypotheses hold, the {kind} threshold is {equation}."
    APPLIES = "The model's values meet it."
    DOES_NOT_APPLY = "The model's values do not meet it; it is met with {changes}."
    MAY_APPLY = "Whether the model's values meet it is undecided."
    RANGE = "The theorems hold {statement}."
    STAR = "A star marks a state at the equilibrium."
    SCOPE = f"{RANGE} {STAR}"
    SHARPNESS = "A theorem is sharp if its conclusion is proved to fail once a hypothesis is reversed."


class Open(Reasons):
    QUESTION = "No conditions were found under which {conclusions}."
    LEFT = "No conditions were found under which {conclusions}: {left}."
    UNASKED = (
        "The work allowed ran out before it was settled when {questions:or}. A higher time limit may do it."
    )
    OUT_OF_TIME = (
        "The search was stopped after {seconds:g} s. Allow more time, or keep fewer parameters as symbols."
    )
    LARGE_MODEL = (
        "The model is large, so only its bounds and equilibria with at most {most} states present were studied, "
        "and not permanence, extinction or global stability. `bionomic theorems` tries them all."
    )
    REFUSED = "No theorem could be tried: {error}."
