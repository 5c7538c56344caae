"""Why a branch ends, what is special about a point, and what a diagram leaves open."""

from bionomic._core.reasons import Reasons

_LEFT_OUT = ", first at {place:7}. They are left out."


class NotContinuable(Reasons):
    FORCED = (
        "[equations] {state}: continuation needs an autonomous model, and this depends on the time t. "
        "Use `orbits` or `regimes`, or set the amplitude of the forcing to 0."
    )
    LARGE = (
        "With more than {most} states, the report does not attempt the bifurcation curves in two parameters, and shows "
        "simulations on a grid. `bifurcate` follows the curves."
    )
    NOT_SMOOTH = (
        "[equations] {state}: continuation needs a smooth model, and this uses {function}. "
        "Use `orbits` or `regimes`, or smooth the threshold, for example with tanh."
    )


class CurveEnd(Reasons):
    """Of a branch of equilibria, or of a curve of their bifurcations."""

    RANGE = "it reached the end of the range"
    CLOSED = "it closed into a loop"
    STALLED = "it could not be followed further; the equations may be undefined or degenerate there"
    TOO_LONG = "it took the most steps allowed"
    STOPPED = "it was stopped"
    ASYMPTOTE = "it ran off toward the boundary"
    UNBOUNDED = "{states:noun} grew without bound"
    LEFT_DOMAIN = "it left the domain where {states:noun} reached 0"
    SINGULAR_POINT = "it met a 0/0 point, where {states:noun} reached 0"
    BOUNDARY = "it met the boundary where {states:noun} reached 0"
    NO_CROSSING = "the two branches no longer cross"
    BOGDANOV_TAKENS = "its frequency fell to 0 at a Bogdanov-Takens point"
    PAIR_LOST = "its pair of imaginary eigenvalues was lost"
    CORNER = "another condition on the 0/0 point takes over"

    @property
    def is_failure(self) -> bool:
        return self in (CurveEnd.STALLED, CurveEnd.TOO_LONG)


class CycleEnd(Reasons):
    RANGE = "it leaves the range"
    HOPF = "the cycle shrinks to a Hopf point"
    GENERALIZED_HOPF = "the cycle shrinks to a generalized Hopf point"
    HALVING = "it joins the cycle of half its period, at a period doubling"
    FACE = "it joins a cycle on the boundary, where a state has died out"
    LOOP = "it closes on itself"
    INFINITE_PERIOD = "the period grows without bound"
    SOARS = "its period soars while the parameter stands still, as in a canard explosion"
    UNBOUNDED = "the cycle grows without bound"
    NEUTRAL = "the cycles form a continuous family at one parameter value"
    DEPLETED = "a state reaches zero on the cycle"
    MUCH_DOUBLED = "it is followed no further, being much doubled and strongly unstable"
    KNOWN = "it joins a branch that was found before"
    LAST_SEEN = "simulations at the next values did not show it"
    STALLED = "no step converges; the equations may be singular there"
    MESH = "the cycle needs a finer mesh than is allowed"
    STEPS = "the limit on its number of steps was reached"
    WORK = "the limit on the work was reached"

    @property
    def is_failure(self) -> bool:
        return self in (CycleEnd.STALLED, CycleEnd.MESH, CycleEnd.STEPS, CycleEnd.WORK)


class LoopEnd(Reasons):
    """Of a curve of loops."""

    RANGE = "it leaves the range"
    CLOSED = "it closes on itself"
    BOGDANOV_TAKENS = "the loop shrinks to a Bogdanov-Takens point"
    SADDLE_NODE_LOOP = "the saddle's loop and the saddle-node on a cycle meet"
    DEPLETED = "a state reaches zero on the loop"
    SHRINKS = "the loop shrinks to a point"
    UNBOUNDED = "the loop grows without bound"
    STALLED = "no step converges; the loop may meet another equilibrium there"
    WORK = "the limit on the work was reached"

    @property
    def is_failure(self) -> bool:
        return self in (LoopEnd.STALLED, LoopEnd.WORK)


class Remark(Reasons):
    """The note of a special point."""

    THRESHOLD = "the threshold for {states:noun} to persist"
    ZERO_IS_THRESHOLD = "the zero eigenvalue is the threshold for {states:noun} to persist"
    ZERO_EIGENVALUE = "another eigenvalue is zero too, so the criticality is undecided"
    ZERO_COEFFICIENT = "the first Lyapunov coefficient vanishes, so the criticality is undecided"
    OTHER_ROOTS_ON_AXIS = "another root has a real part of zero too, so the criticality is undecided"
    LOSES_STABILITY = "the equilibrium loses its stability as {name} rises"
    GAINS_STABILITY = "the equilibrium becomes stable as {name} rises"
    MORE_UNSTABLE = "it is unstable on both sides, with two more unstable roots as {name} rises"
    LESS_UNSTABLE = "it is unstable on both sides, with two fewer unstable roots as {name} rises"
    CYCLES_DISAGREE = (
        "the small cycles do not confirm the coefficient's sign, so the criticality is undecided"
    )
    KIND_UNCONFIRMED = "the branches' shape leaves it undecided whether this is transcritical or a pitchfork"
    ONE_VANISHES = "a branch meets this 0/0 point, as {states:noun} {states:reaches/reach} 0"
    SEVERAL_VANISH = "a branch meets this 0/0 point, as {states:noun} reach 0"
    ATTRACTS = "{side} this value the 0/0 point attracts some starts"
    STARTS_ATTRACTING = "on one side the 0/0 point attracts some starts"
    BRANCH_MEETS = "an equilibrium meets the 0/0 point"
    STABLE_CYCLES = "the Hopf points beside it are supercritical, and their cycles are stable"
    UNSTABLE_CYCLES = "the Hopf points beside it are {criticality}, and their cycles are unstable"
    MIDDLE_STABLE = "of the three equilibria inside the cusp, only the middle one is stable"
    OUTER_STABLE = "of the three equilibria inside the cusp, only the middle one is unstable"
    ALL_UNSTABLE = "all three equilibria inside the cusp are unstable"
    STABLE_CYCLE_OF_TWO = "where two cycles coexist beside it, the {which} one is stable"
    BOTH_CYCLES_UNSTABLE = "where two cycles coexist beside it, both are unstable"
    DEGENERATE = "the coefficient {name} vanishes, so the point is more degenerate than its name says"
    INVADES_CYCLE = "{states:noun} can invade the cycle on one side of it"
    LONGEST_PERIOD = "the period is the longest computed, and the state is where that cycle is slowest"
    AT_LOOP = "the period is the longest computed, and the state is an equilibrium on the loop"
    SIMULATED = "from simulations"
    LOOP_UNDECIDED = "what the cycle ends on is undecided"


class Gap(Reasons):
    """Why branches of equilibria, or their special points, may be missing."""

    OUT_OF_TIME = (
        "Listing the equilibria at some values reached its time limit of {seconds} s, so branches or points "
        "may be missing, and another run may differ."
    )
    INCOMPLETE = "The list of equilibria at {place:6} is not complete: branches may be missing."
    ASSEMBLED = (
        "With so many states, no complete list of equilibria was attempted. The branches are those that invasions "
        "lead to, one population at a time, so others may be missing, as are 0/0 points."
    )
    CONTINUUM = (
        "The list of equilibria at {place:6} is not complete: some form a continuum, which is not followed."
    )
    UNDEFINED = "The equilibria at {place:6} could not be listed, so branches may be missing. {error}"
    TOO_MANY = "There are more than {count} {things}; the others were not followed."
    DEGENERATE = (
        "No branch could be started from the equilibrium {state:point} at {place:6}, which is degenerate."
    )
    BRANCH_FAILED = "The branch through {state} at {place:6} failed ({error})."
    BRANCH_STOPS = "A branch of equilibria stops at {place:7}: {end}."
    UNLOCATED = (
        "An equilibrium changes stability between {name:named} = {low} and {high}, at a point that could not be "
        "located. Narrow the range there."
    )
    ROOTS_LOST = (
        "The characteristic roots of an equilibrium could not be followed between {name:named} = {low} and {high}, "
        "so Hopf points may be missing. Narrow the range there."
    )
    CROWDED = (
        "Between {name:named} = {low} and {high}, an equilibrium has more than {count} unstable roots. It stays "
        "unstable, and its further Hopf points are not listed."
    )
    TOO_WIDE = (
        "The range is too wide to resolve what happens within {blur:1} of {name} = 0. "
        "Narrow it, or start it above 0, which makes its scale logarithmic."
    )
    CROSSING_UNCONFIRMED = (
        "The kind of the crossing at {place:7} is undecided. Narrow the range there, or list the equilibria on "
        "each side."
    )
    ON_LINE = "At {place:6}: {gap}"
    NO_CURVE = "No {curve} curve could be started at {place}."
    CURVE_FAILED = "The {curve} curve through {place} failed ({error})."
    CURVE_STOPS = "A {curve} curve stops at {place:7}: {end}."
    NOT_SOUGHT = "A {point} point is not looked for with {count} varied parameter(s)."


class BoundaryGap(Reasons):
    """Why boundary curves may be missing."""

    NOT_FOLLOWED = (
        "The 0/0 point with {states:noun} at 0 starts or stops attracting between {first:4} and {second:4}, on a "
        "boundary curve that could not be followed. Vary one parameter to locate it."
    )
    NO_CONDITIONS = (
        "The blow-up of the 0/0 point with {states:noun} at 0 could not be solved for the parameters, so boundary "
        "curves may be missing. Vary one parameter to find their points."
    )
    UNDECIDED = (
        "The 0/0 point with {states:noun} at 0 is undecided near {place:4}, so boundary curves may be "
        "missing there."
    )
    STOPS = "A boundary curve stops at {place:7}: {end}."
    FAILED = "The boundary curves of the 0/0 point with {states:noun} at 0 could not be followed ({error})."
    TOO_MANY_STATES = "With more than {most} states, boundary curves are sought only where every state is 0."


class CycleGap(Reasons):
    """Why branches of cycles, or their special points, may be missing."""

    NOT_ASKED = "Cycles were not followed."
    DELAYED = (
        "With a delay, cycles are known only from simulations, which show those that are stable. Unstable cycles, "
        "loops and the bifurcations of cycles are not followed, so an outcome can change between the points listed."
    )
    DELAYED_PLANE = (
        "With a delay, only the curves of equilibria are followed, and not those of cycles or loops. Their special "
        "points have no normal forms, and the points where two Hopf curves cross are not listed."
    )
    FAILED = "Cycles could not be followed ({error})."
    FROM_HOPF = "The cycles born at {place:7} could not be followed: {error}."
    FROM_SIMULATION = "Simulated cycles could not be followed: {error}."
    FROM_ORBIT = "The cycle seen at {place:7} could not be followed: {error}."
    FROM_CYCLE = "The cycles that branch off at {place:7} could not be followed: {error}."
    FROM_GENERALIZED_HOPF = "The cycle folds that start at {place:7} could not be followed: {error}."
    FROM_SLICE = "The {point} at {place:7} could not be followed: {error}."
    ON_SLICE = "Curves of cycles that cross {place:6} may be missing. {gap}"
    CROSSING = "Another branch of cycles crosses near {place:7}. It is followed only if simulation finds it."
    BRANCH_STOPS = "A branch of cycles stops at {place:7}: {end}."
    CURVE_STOPS = "A {curve} curve stops at {place:7}: {end}."
    CONTRADICTED = (
        "Integration does not confirm the cycles computed from {name:named} = {low:7} to {high:7}, so their "
        "stability is undecided and their points are left out. Use `orbits` there."
    )
    NOT_FOLLOWED = (
        "A curve of {point} points of cycles passes through {place:7}. Such curves are not followed."
    )
    LOOPS_FAILED = "The loop at {place:7} could not be followed: {error}."
    NO_HOMOCLINIC = "The homoclinic curve of the Bogdanov-Takens point at {place:7} could not be started."
    NO_LOOP_CURVE = "A period soars at {place:7}, but no curve of loops could be started there."
    NO_LOOP = (
        "A period soars at {place:7}, but no loop was found there. The cycle may only grow abruptly, as in a canard "
        "explosion, and it was followed no further."
    )
    NO_SADDLE_NODE_LOOP = (
        "A homoclinic curve meets a fold curve near {place:5}, at a point that was not located."
    )
    NO_SADDLE_NODE_STRETCH = "The saddle-node on a cycle that starts at {place:7} could not be followed."
    TOO_MANY_CURVES = "The limit on work was reached, so some curves of cycles may be missing."
    TOO_MANY_BRANCHES = "There are more branches of cycles than the limit on work allows" + _LEFT_OUT
    NEUTRAL = "Simulation shows cycles that are neutral or could not be refined" + _LEFT_OUT
    NARROW = "Some doubled branches lie in windows narrower than 1e-5 of the range" + _LEFT_OUT
    UNCONFIRMED = "Some changes in the multipliers of cycles could not be confirmed" + _LEFT_OUT


class Check(Reasons):
    """What confirmed a numerical finding."""

    BRANCHES_AND_ORBITS = "by continuation, checked by simulation"


class WhyUndecided(Reasons):
    """Why the outcome in an interval is undecided."""

    EQUILIBRIA_LOST = "a branch of equilibria could not be followed here"
    UNLISTED = "the list of equilibria is not complete here"
    UNPROVED = "the equilibria here were found only numerically"
    OFF_BRANCH = "some simulations settle at an equilibrium that is on no branch; narrow the range"
    ORBITS_LEAVE = "simulations leave an equilibrium that was computed to be stable"
    ORBITS_UNSETTLED = "some simulations do not settle; use `orbits` here"
    POINT_UNDECIDED = "simulations do not show whether an equilibrium of undecided stability attracts"
    CYCLES_UNCONFIRMED = "integration does not confirm the cycles here"
    CYCLES_LOST = "a branch of cycles could not be followed here"
    CYCLES_FAILED = "cycles could not be followed"
    ROOTS_LOST = "the characteristic roots could not be followed here"
    UNLOCATED = "an equilibrium changes stability here"
    TOO_WIDE = "the range is too wide to resolve this part"
    NONE_STABLE = "No branch here was found to be stable."
