"""What `optimize` remarks on, and which second-order test applies."""

from bionomic._core.reasons import Reason, Reasons, say
from bionomic._errors import AnalysisError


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
        "by running a stock down or by pulsing the controls, is worth more than staying there."
    )

    IMPULSE = (
        "With no bound on {names:named}, the best policy is an impulse: ever more for an ever shorter time. "
        "The value is the limit of that, to within its error. The path shown uses a large finite bound."
    )
    CHATTERING = (
        "The rent is convex in {names:named}, so switching quickly between its bounds beats any level between them. "
        "Where such a level is shown, it is the mean of that switching. Its value is a bound, which ever faster "
        "switching approaches."
    )
    CHECKED_UNTIL = "The path does not settle, so {conditions} was checked only until t = {end:time 3}."
    RIVAL_BREAKS = "Open access is shown for comparison. It need not meet the constraints or the target."


class NoRent(Reasons):
    """Why the best policy is worth nothing, or less."""

    DISSIPATED = (
        "No policy earns a lasting rent: the effort {effort} grows while the rent is positive and shrinks while "
        "it is negative, whatever is done with {controls:named}, so every steady state just breaks even. This "
        "path loses about {losses:2} while {effort} shrinks, and gains about {gains:2} while it grows. To keep a "
        "rent, control the effort itself, or tax it."
    )
    NEVER_PAYS = (
        "Nothing earns a rent: at the states on this path, which reach at most {highest:4}, no setting of "
        "{controls:named} that was tried makes the rent positive. The best that can be done is to keep the loss "
        "small."
    )
    COSTLY_ENDING = (
        "The rent adds up to {earned:3} in present value, "
        "but the payoff at the horizon, worth {payoff:3}, outweighs it."
    )
    OUTWEIGHED = (
        "A rent can be earned at times, but it does not cover the losses at others: "
        "in present value, this path gains about {gains:3} and loses about {losses:3}."
    )
    COSTLY_CONDITIONS = (
        "A rent can be earned at times, but not on balance while keeping to {conditions}: "
        "in present value, this path gains about {gains:3} and loses about {losses:3}."
    )


class Unmet(Reasons):
    """Why the conditions cannot be met."""

    AT_THE_START = (
        "The problem is infeasible: {subject:named} {subject:starts/start} at {value}, which breaks {text}. "
        "Ask for less, or change the start with --set."
    )
    NO_POLICY = "No policy was found that meets {failures}. Ask for less, or widen the controls' bounds."
    NO_TIME = "No policy was found that meets {failures}. Ask for less, widen the controls' bounds, or allow more time."
    AT_THE_END = (
        "{text} at t = {end:time}: the nearest that {subject:named} {subject:comes/come} is {value:4}"
    )
    THROUGHOUT = "{text} until t = {end:time 3}: the best that can be kept up is {subject} = {value:4}"
    WHILE = "{failure}, given {others}"


def unmet(reason: Reason) -> AnalysisError:
    return AnalysisError(say(reason))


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
        "The discounted rent has not died away by t = {end:time 3}, so the value may be infinite. "
        "Give a higher discount, or a finite horizon."
    )
    NO_CYCLE = "It did not settle on a cycle within {periods} periods of the seasons. Give a finite horizon."
    ROUGH = "Its value is known only to within {error:2}. Try a shorter horizon, or narrower bounds."
    UNBOUNDED_CONTROL = "It gained from every widening of the controls' range. Give narrower bounds."


class SecondOrderTest(Reasons):
    NAMED = "{names}"
    NONE_NEEDED = "none needed: every control is at a bound"
    NONE_APPLIES = "none applies: a {kind} binds"
