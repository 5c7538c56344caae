"""Why a property is unsettled, or is refuted without a certificate. `view` words the certificates."""

from bionomic._core.reasons import Reasons


class Unsettled(Reasons):
    NOTHING_FOUND = "Not settled: no proof or counterexample was found."
    OUT_OF_TIME = "Not settled within {seconds:g} s. Allow more time."
    STOPPED = "Not settled. {error}"
    UNPROVED = "Not settled: {error}."
    FORCED = "Not settled: the equations depend on time."
    NOT_POPULATIONS = "Not settled: the states are not populations, since the domain is real."
    NEEDS_POSITIVITY = "Not settled: the arguments that are left need positivity, which is not proved."
    NEEDS_BOUNDEDNESS = "Not settled: the argument needs boundedness, which is not proved."
    NO_FLOOR = "Not settled: no comparison or average Lyapunov function keeps {name:noun} away from zero."
    NO_STABLE_EQUILIBRIUM = "Not settled: no equilibrium is known to be stable."
    NO_CLOSED_FORM = "Not settled: there is no stable equilibrium that is rational or a quadratic irrational."
    UNDEFINED_FUNCTION = (
        "Not settled: the function is undefined with the values at the equilibrium {state:point}."
    )
    NO_LYAPUNOV = "Not settled: no Lyapunov function was found, and boundedness is not proved."
    NO_LYAPUNOV_IN_BOX = "Not settled: every orbit enters {box}, but no Lyapunov function was found there."
    LATE_LYAPUNOV = (
        "Not settled: every orbit enters {box}, but no Lyapunov function was proved in time there."
    )
    NOT_PLANAR = "Not settled: Dulac's criterion needs two states, and global stability is not proved."
    NO_DULAC = "Not settled: no Dulac function was found; offer one if you know it."


class AtValues(Reasons):
    """In place of some lines of a theorem's proof."""

    ALL_POSITIVE = "These values are positive, so there is exactly one."
    LIMSUP = "limsup {quantity} is at most {size}"
    LIMINF = "liminf {quantity} is at least {size}"


class Function(Reasons):
    """A Lyapunov function whose certificate has exact numbers in place of the symbols."""

    PLAIN = "V = {formula}"
    WEIGHTED = "V = {formula}, with {weights:bare 4},"
    QUADRATIC = "A positive quadratic form V in {gaps}"


class Refutation(Reasons):
    ATTRACTING_FACE = (
        "An open set of starts loses {absent:noun}, and tends to the equilibrium {state:point 4}. "
        "See `equilibria`."
    )
    NOT_STABLE = (
        "A start at the equilibrium {state:point 4} stays there, and it is {stability}. See `equilibria`."
    )
    NOT_STABLE_LIMIT = (
        "An open set of starts tends to the equilibrium {state:point 4}, which is not stable, since others near it "
        "leave. See `equilibria`."
    )
    TWO_LIMITS = (
        "Some starts tend to the equilibrium {state:point 4}, and others to another. See `equilibria`."
    )
    CENTRE = "Closed orbits surround the equilibrium {state:point 4}, which is a centre. See `equilibria`."
    SIMULATED_FATE = "In a simulation from {state:4}, the system {fate}."
    SIMULATED_EXIT = "In a simulation from {state:4}, {names:noun} {names:runs/run} out in a finite time."
    SIMULATED_RIVALS = "In a simulation from {state:4}, the system {fate}, but from {other:4} it {rival}."
    UNSTABLE_CYCLE = (
        "An unstable cycle of period {period:time 4} passes through {state:4}. "
        "It was found by running time backwards, and confirmed with a second solver."
    )
