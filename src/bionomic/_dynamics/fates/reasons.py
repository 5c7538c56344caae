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
    UNSTABLE_CYCLE = (
        "this cycle is unstable: the start keeps to it, as when like patches start alike, but the least "
        "disturbance would make it leave"
    )
    BESIDE_CYCLE = "it was still beside a cycle that may be unstable; try a start further from that cycle"
    DRIFT = "some state rises or falls at a steady speed for ever"
    STIFF = (
        "it ran out of steps, since one process is far faster than the delay or the other processes; "
        "slow it, or replace its state by its equilibrium"
    )


class FateCheck(Reasons):
    """The second computation that agreed with a fate."""

    REST = "by simulation, and by the rates and their slopes at the point reached"
    CYCLE = "by simulation, and by the multipliers over one period unless the equations jump"
    IRREGULAR = "by the orbit's returns, and by the growth of a small disturbance"
