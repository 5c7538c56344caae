"""What a fit warns of."""

from bionomic._core.reasons import Reasons


class FitWarning(Reasons):
    UNIDENTIFIED = (
        "The data cannot pin down {names:named}: very different values fit almost as well. "
        "What is derived from them is as uncertain. Fix some parameters from other knowledge, and free the rest."
    )
    DELAYED = (
        "MSY is a steady state, which the delay may make unstable: run `economics` on the fitted model to see. "
        "The optimal steady state is not found for a model with delays."
    )
    UNCONSTRAINED = "MSY and the intervals take no account of {constraints}."
    SET_BY_CONSTRAINT = "The optimal steady state lies on the edge of {constraints}, so it has no intervals."
    UNSETTLED = "The fit was still improving slowly when the search ended, as it does along a flat ridge."
    LIMIT = (
        "The fit is best in the limit as {limits}, and no value attains that. The estimates are a point that fits "
        "almost as well; the other end of the interval is what the data say."
    )
    TO_ZERO = "{name:named} {name:goes/go} to 0"
    GROWS = "{name:named} {name:grows/grow} without bound"
    FALLS = "{name:named} {name:falls/fall} without bound"
    UNFINISHED = (
        "The search for an end of the interval did not finish for {names:named}, so that end is unknown; there "
        "may be a bound. Fix some parameters from other knowledge, and free the rest."
    )
    CORRELATED = (
        "Successive residuals of {name} are correlated ({correlation:.2f}), so the intervals are too narrow."
    )
    IGNORED = (
        "The fit does not use the data's {names}. If such a column drives the model, "
        "name it with --input PARAMETER=COLUMN."
    )
    BOUND_MOVED = "The upper bound of the control {name} is set to {high} to suit the data."
    NO_STEADY_STATE = "At this discount rate no optimal steady state was found; it may pay to mine the stock."
    MINING = (
        "At this discount rate it pays to mine {names:noun}: the optimal steady state has none left, and no "
        "interval."
    )
    NOT_ATTAINED = "MSY is a limit that no steady state attains, so it has no interval."
    NOT_CONFIRMED = "MSY is undecided, so it has no interval. {reason}"
    SET_BY_BOUND = "The upper bound of {controls:named} sets {target}, not the data, so it has no interval."
    SAMPLES_LOST = (
        "In {lost} of {samples} resampled fits {target} was lost or changed its kind; "
        "its intervals omit those."
    )
    TOO_MANY_LOST = (
        "In {lost} of {samples} resampled fits {target} was lost or changed its kind, "
        "so its intervals are unknown."
    )
    NO_PRESENT = (
        "The fitted run fails after the last observation, as when the catches exceed the stock. So there is no present "
        "state, and advice on the fitted model would start from the beginning of the data. Check the last rows."
    )
    MAY_RUN_OUT = (
        "Some runs that fit the observations fail before the last time, as when the catches exceed the stock. "
        "So the intervals of the present state are unknown, and the stock may be gone."
    )
    NO_RATIOS = "B/Bmsy and F/Fmsy are not given, since the data do not set MSY."
    CARRIED = "The last row has no value for {names}, so F/Fmsy takes that of the row before."
    ON_BOUND = (
        "The bound decides {name:named}: the estimate is on it, at {value:5}, and the fit would be as good or "
        "better beyond. All that follows from {name} rests on that bound."
    )
    ENDS_AT_BOUND = "The interval of {name:named} is cut short by the bound at {ends}; the data allow more."
    PRIOR_DECIDES = (
        "More than the data, what was assumed decides {name:named}: the estimate is {estimate:4}, and without "
        "priors and bounds it is {alone:4}, with an interval over twice as wide."
    )
    PRIOR_CONFLICTS = (
        "The prior on {name:named}, with its median of {median:4}, conflicts with the data, which alone give "
        "{alone:4}. The estimate, {estimate:4}, is a compromise. Check the prior and its units."
    )
    NOT_ALONE = "Without the bounds and priors no fit was found, so what they have decided is unknown."
    ALONE_UNDECIDED = "The fit without the bounds and priors failed its check, so take its figures as rough."
    ERROR_TOO_SMALL = (
        "The residuals of {name} have a size of {found:2}, more than the error of {size} that was given allows, "
        "so the intervals are too narrow. Give a larger one, or --error {name}=fit."
    )


class FitCheck(Reasons):
    MORE_DIGITS = "by repeating the steps with {digits} digits"
    FINER_STEPS = "by a finer integration from values nudged in their last digits"
    DISAGREES = (
        "The fit is undecided: checked {method}, its residuals or its last state came out differently. The run is "
        "too sensitive to rounding, as a chaotic one is. Fit a shorter stretch of the data, or fix the parameters "
        "that are extreme."
    )


class ManagementTarget(Reasons):
    MSY = "MSY"
    OPTIMAL = "the optimal steady state"
