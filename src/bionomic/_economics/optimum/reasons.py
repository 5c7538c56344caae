"""What `optimize` remarks on, and which second-order test applies."""

from bionomic._core.reasons import Reasons


class PathRemark(Reasons):
    NEEDS_FEEDBACK = (
        "Run blindly, these controls earn {value}, although each step of the path was confirmed. "
        "The path is unstable, so the policy must be applied with feedback from the stocks."
    )
    SWITCHING_DISCOURAGED = (
        "The optimiser converged only with switching discouraged, so faster switching may earn more."
    )
    LATE_HARM = "The best constant policy does harm after the time shown: the system {fate}."
    STEADY_STATE_UNTESTED = "Whether the best steady state can be beaten is undecided. {error}"


class SecondOrderTest(Reasons):
    NAMED = "{names}"
    NONE_NEEDED = "none needed: every control is at a bound"
    NONE_APPLIES = "none applies: a floor binds"
