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
    BETTER_TO_LEAVE = (
        "No best steady state is given for a discount rate of {rates:or}: leaving it, "
        "as by mining the stock, is worth more than staying there."
    )


class PathCheck(Reasons):
    AGREED = "by a finer mesh, by Pontryagin's conditions along the path, and against simple policies"


class PathDoubt(Reasons):
    """Why the best policy found may not be an optimum."""

    BEATEN = (
        "A policy that switches at most once is worth {value}, and the optimiser did not match it. "
        "Try a finite horizon, or narrower bounds."
    )
    NO_MAXIMUM = (
        "Its controls miss the Hamiltonian's maximum by {shortfall:3} in present value, so faster switching "
        "may earn more. Try a shorter horizon, or narrower bounds."
    )
    LATE_EARNINGS = (
        "The discounted rent has not died away by t = {end:3}, so the value may be infinite. "
        "Give a higher discount, or a finite horizon."
    )
    ROUGH = "Its value is known only to within {error:2}. Try a shorter horizon, or narrower bounds."
    UNBOUNDED_CONTROL = "It gained from every widening of the controls' range. Give narrower bounds."


class SecondOrderTest(Reasons):
    NAMED = "{names}"
    NONE_NEEDED = "none needed: every control is at a bound"
    NONE_APPLIES = "none applies: a floor binds"
