"""What was found about a claim, and why it may stay undecided."""

from bionomic._core.reasons import Reasons


class Found(Reasons):
    QUOTED = "{text}"
    NO_EQUILIBRIUM = "No equilibrium was found."
    NEAREST_EQUILIBRIUM = "The nearest equilibrium is {values}."
    EQUILIBRIUM = "{values} is {stability}."
    UNCLASSIFIED_EQUILIBRIUM = "{values} is an equilibrium of undecided stability."
    EIGENVALUES = "Its eigenvalues are {eigenvalues}."
    NO_JACOBIAN = "The equations have no Jacobian there, so it has no eigenvalues."
    COUNT = "There {points}."
    CONTINUUM = "Besides, infinitely many form a continuum."
    SAME_EQUILIBRIUM = "They are one and the same."
    FATE = "From {start} the system {attractor}."
    MEASURED = "Found: {values}."
    BOTH_ATTRACT = "Both {first:point} and {second:point} attract."
    TWO_FATES = "From some starts the system {first}; from others it {second}."
    ONE_ATTRACTOR = "One equilibrium attracts every positive start."
    TYPE = "It is a {kinds}."
    TYPE_AT = "{state:point} is a {kinds}."
    LEAVES = "Some starts leave it however near they are, so it is unstable in Lyapunov's sense."
    REPELLING_CYCLE = (
        "An unstable cycle of period {period:time} passes through {state}. "
        "It was found by running time backwards, and confirmed with a second solver."
    )
    CYCLES = "Limit cycles found: {count}."
    CYCLE = "One of period {period:time 5} is {stability}."
    THRESHOLD_HOLDS = "The formula also holds at {count} other sets of values."
    WRONG_THRESHOLD = "the formula gives {given:7}, but the {kind} point is at {truth:7}."
    OTHER_LIMIT = "Some positive starts end at {state}."
    CONTINUUM_INSIDE = "Infinitely many equilibria have every state positive."
    NONE_ATTRACTS = "So no such equilibrium attracts every positive start."
    NOTHING_ATTRACTS = "No equilibrium attracts."
    FUNCTION_FAILS = "The function was not found to show the property. As for the property itself:"
    BIFURCATION = "There is a {kind} point at {values}."
    NEAREST_BIFURCATION = "The nearest is a {kind} point at {values}."
    NO_BIFURCATION = "No {kind} point was found for {ranges}."
    OPEN_ACCESS = "The nearest open-access equilibrium has {values}."
    NO_OPEN_ACCESS = "No such open-access equilibrium was found."
    MAXIMUM = "{name} has {values}."
    TIED = "The optimum is not unique, so the claim is compared with the whole optimal set."
    SUPREMUM = "It is a supremum, which is approached but not attained."
    STEADY_STATE = "At a discount rate of {discount}, Pontryagin's steady state has {values}."
    NOT_OPTIMAL = "But it is not optimal: an oscillation of the controls about it pays better."
    IDENTITY = "It satisfies the equations identically, for all parameter values."
    AT_OWN_VALUES = "At the values that the claim concerns, {what}"
    AT_VALUES = "At {values:7}, {what}"
    WRONG_POINT = "the formula gives {given:7}, where the equations give {truth:7}."
    NO_POINT_NEAR = "the formula gives {given:7}, and no solution lies near it."
    WRONG_LIMIT = "the rate of {state:named} tends to {limit} along a line into that point, and not to 0."
    WRONG_EIGENVALUE = "{value} is not among the eigenvalues, {eigenvalues}."
    EIGENVALUE_TOO_OFTEN = "{value} is given more often than it occurs among the eigenvalues, {eigenvalues}."
    WRONG_SLOPE = "d{of}/d{by} is {slope}, not {value}."
    NOT_DIFFERENTIABLE = "the equations have no Jacobian at that point, so it has no eigenvalues."
    HOLDS = "It holds, by margins of {margins}."
    FAILS = "{inequality} fails by {margin:4}."
    FAILS_AT = "{inequality} fails by {margin:4} at {state}."
    CORRECTED = "The conclusion is proved if {conditions}."
    CORRECTED_SHARP = "The right condition is {conditions}."
    THEOREM = "It holds {statement}."
    AT_EXACT_VALUES = "At {values}, {what}"
    HOPF_INSIDE = "the hypotheses hold with room to spare, and there is a Hopf point."
    CYCLES_NEARBY = (
        "So there are cycles round {values} for values of {parameter:named} as near to this one as one likes."
    )
    WRONG_FUNCTION = "the hypotheses hold, and the offered function fails."
    RISES = "It increases along the orbit through {values}."
    CHANGES_SIGN = "The divergence is positive at {values}, and negative at {opposite}."
    PROPERTY_HOLDS = "The conclusion itself is proved without it, {statement}."
    PROPERTY_OPEN = "That does not refute the conclusion itself, which was not proved either."
    COUNTEREXAMPLE = "the hypotheses hold, and the conclusion fails."


class Unsettled(Reasons):
    NOT_CHECKED = "It was not checked."
    MALFORMED = "It could not be read: {error}"
    FORMULA_UNTESTED = "But the point was not found again at other values, so the formula is untested."
    WHICH_ATTRACTS = "It was not shown that this is the equilibrium named."
    DECLINED = "It could not be checked. {error}"
    INCOMPLETE = "The search is not complete, so one may have been missed."
    TOO_FEW = "It lists too little to say anything."
    NO_VALUE = "No value was found to compare it with."
    TOO_CLOSE = "The true value is not known that closely."
    KEEPS_MOVING = "It keeps moving, so it ends at no one value."
    CANNOT_REST = "But it is proved that an absent state grows there, so the simulation is not to be trusted."
    NO_SECOND_ATTRACTOR = "No second attractor was found, and none was ruled out."
    NO_MAXIMUM = "No {name} was found: it needs controls, and a yield or a rent."
    MAXIMUM_UNDECIDED = "That is only the highest found. {why}"
    HIGHER_MAXIMUM = (
        "The search did not cover all the controls' values, so a higher maximum may have been missed."
    )
    NO_STEADY_STATE = "No isolated steady state of Pontryagin's conditions was found."
    NO_TYPE = "Its type could not be told."
    LOOP_UNKNOWN = "It was not shown to be that kind of loop."
    COUNTS_DIFFER = "But another method finds {count}, so the count is in doubt."
    CYCLE_MAY_HIDE = "Others may have been missed."
    SECOND_ORDER = "The second-order tests cannot tell whether it is optimal."
    JACOBIAN = "Its equations are 0/0 or have a kink there, and no Jacobian was found or ruled out."
    NEVER_DEFINED = (
        "At the values tried, the formula is not real, or the equations have no value or limit at it."
    )
    NO_IDENTITY = "No values were found at which it fails, but it was not shown to be an identity."
    NEEDS_ONE_EQUILIBRIUM = "It needs one interior equilibrium, and there are {count}."
    NO_FAILURE = "No failure was found, but it was not shown to hold either."
    NO_EXAMPLE = (
        "The conclusion follows, but no values were found that meet the hypotheses, so it may say nothing."
    )
    CONTRADICTION = "The hypotheses contradict each other, so the theorem says nothing."
    AGAINST_SIGNS = (
        "No values meet the hypotheses, because each parameter keeps the sign that it has in the model. "
        "To give one another value, such as 0, use `set`; for a range, use `vary`."
    )
    AGAINST_HELD_VALUES = (
        "No values meet the hypotheses while the parameters that do not vary keep theirs. "
        "Add one to `vary`, or change it with `set`."
    )
    NO_SUCH_EQUILIBRIUM = "No such equilibrium exists under the hypotheses, so the theorem says nothing."
    NO_COUNTEREXAMPLE = "No counterexample was found at {tried} sets of values that meet the hypotheses."
    TRIALS_DECLINED = "{count} other sets could not be checked. {error}"


class NotWithDelays(Reasons):
    """Why a kind of claim stays undecided where the model that it concerns has a delay."""

    PROOF = "The model has a delay, and the proofs of global properties do not extend to delays."
    THEOREM = (
        "It concerns a model with a delay, and theorems for all parameter values do not extend to delays. "
        "Claim the stability or the Hopf point at given values instead."
    )
    CYCLES = "The model has a delay, so unstable cycles cannot be found, and cycles cannot be counted."
    POINT = "With a delay, only Hopf points, folds, and transcritical and pitchfork points are checked."
    OPTIMUM = "The model has a delay, and optimal policies do not extend to delays."
    TYPE = (
        "With a delay an equilibrium has infinitely many roots, so it is no node, focus or saddle. "
        "Leave out the type to have the rest checked."
    )
    EIGENVALUES = (
        "With a delay there are infinitely many characteristic roots, and claimed ones are not checked. "
        "Leave out the eigenvalues to have the rest checked; `equilibria` lists the rightmost."
    )
