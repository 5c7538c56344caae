"""Why a fate is undecided, or holds only with a caveat."""

from bionomic._core.reasons import Reasons


class FateReason(Reasons):
    """Checkpoints store a member by its place in this list, so new ones go at the end."""

    UNSETTLED = "it had not settled when the run ended; the parameters may be close to a bifurcation"
    APERIODIC = "the forcing does not repeat, so no run shows what comes after it"
    HETEROCLINIC = (
        "populations come back from ever lower levels after ever longer waits, as near a heteroclinic cycle"
    )
    SINGULAR = "the equations become undefined or infinitely steep along the way"
    UNDEFINED = "the equations are undefined at the start; use a positive one"
    FISHED_OUT = "a stock is fished to zero, and the equations do not say what happens after that"
    JUMPS = (
        "the motion is irregular, and jumps in the equations rule out a test for chaos; smooth them with tanh"
    )
    BALANCED = "it comes to rest on an unstable equilibrium, which the least disturbance would make it leave"
    FAMILY = "one of a continuous family, or of very many: each start has its own"
    SLIDING = "it may be sliding along a jump in the equations; smooth the jump, for example with tanh"
