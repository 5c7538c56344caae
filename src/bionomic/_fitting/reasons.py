"""What a fit warns of."""

from bionomic._core.reasons import Reasons


class FitWarning(Reasons):
    UNIDENTIFIED = (
        "The data cannot pin down {names}: very different values fit almost as well. "
        "What is derived from them is as uncertain. Fix some parameters from other knowledge, and free the rest."
    )
    UNSETTLED = "The fit was still improving slowly when the search ended, as it does along a flat ridge."
    CORRELATED = (
        "Successive residuals of {name} are correlated ({correlation:.2f}), so the intervals are too narrow."
    )
    BOUND_MOVED = "The upper bound of the control {name} is set to {high} to suit the data."
    NO_STEADY_STATE = "At this discount rate no optimal steady state was found; it may pay to mine the stock."
    SET_BY_BOUND = "The upper bound of {controls} sets {target}, not the data, so it has no interval."
    SAMPLES_LOST = (
        "In {lost} of {samples} resampled fits {target} was lost or changed its kind; "
        "its intervals omit those."
    )


class ManagementTarget(Reasons):
    MSY = "MSY"
    OPTIMAL = "the optimal steady state"
