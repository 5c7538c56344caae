"""Why an equilibrium has its stability, and why a list of equilibria may lack some."""

from bionomic._core.reasons import Reasons

_SIMULATE = " Simulate from starts near it to see what happens."
_CENTRE_MANIFOLD = "One eigenvalue is zero; on the centre manifold a term of order {order} "
_DOUBLE_ZERO = "Two eigenvalues are zero, and the terms up to order {order} show that "
_IMAGINARY = "Two eigenvalues are purely imaginary, and the first Lyapunov coefficient is "
_CENTRE = "Nearby orbits neither settle nor leave, because "
_NO_CENTRE = ", and no conserved quantity or symmetry was found." + _SIMULATE


class Grounds(Reasons):
    """For a stability that is decided."""

    POSITIVE_EIGENVALUE = "An eigenvalue has a positive real part."
    NEGATIVE_EIGENVALUES = "Every eigenvalue has a negative real part."
    FLOAT_EIGENVALUES = "Judged by eigenvalues computed in floating point."
    ABSENT_STATE_GROWS = "{state:Noun} {state:grows/grow} from every positive start near it."
    ABSENT_STATES_GROW = "A weighted sum of {states:noun} grows from every positive start near it."
    ABSENT_STATES_SHRINK = (
        "Near it, {states:noun} can only shrink in the long run, as bounds on the rates show."
    )
    ABSENT_STATES_OUTLAST = (
        "Near it, the causes of loss to {states:noun} fade too fast to bring that to zero."
    )
    ONE_SIDED = _CENTRE_MANIFOLD + "attracts from one side and repels on the other."
    SLOWLY_ATTRACTS = _CENTRE_MANIFOLD + "attracts."
    SLOWLY_REPELS = _CENTRE_MANIFOLD + "repels."
    SLOWLY_ATTRACTS_INSIDE = _CENTRE_MANIFOLD + "attracts on the side that lies in the domain."
    SLOWLY_REPELS_INSIDE = _CENTRE_MANIFOLD + "repels on the side that lies in the domain."
    CUSP = _DOUBLE_ZERO + "on the centre manifold just one orbit enters it and one leaves."
    DOUBLE_ZERO_ATTRACTS = _DOUBLE_ZERO + "every start near it converges to it."
    DOUBLE_ZERO_SECTOR = _DOUBLE_ZERO + "a sector of starts converges to it, while others leave."
    DOUBLE_ZERO_REPELS = _DOUBLE_ZERO + "no open set of starts converges to it."
    SPIRALS_IN = _IMAGINARY + "negative: orbits spiral slowly in."
    SPIRALS_OUT = _IMAGINARY + "positive: orbits spiral slowly out."
    VOLTERRA_FUNCTION = _CENTRE + "Volterra's function is conserved."
    CONSERVED_QUANTITY = _CENTRE + "the equations have a conserved quantity."
    REVERSIBLE = _CENTRE + "a mirror symmetry reverses time, so the orbits close."
    POINTS_INWARD = "The rate points toward it on each side."
    POINTS_THROUGH = "The rate points toward it on one side, and away on the other."
    POINTS_OUTWARD = "The rate points away from it on each side."
    ALWAYS_DIES_OUT = (
        "From every start near it, {state:noun} {state:reaches/reach} zero in finite time "
        "and the rest then settles."
    )
    MAY_DIE_OUT = (
        "From an open set of starts {state:noun} {state:reaches/reach} zero in finite time and the rest then "
        "settles, while other starts leave."
    )
    ALL_PROPORTIONS_SHRINK = (
        "{by}, {states:noun} can only shrink in the long run, in whatever proportions they start."
    )
    SOME_PROPORTIONS_SHRINK = (
        "{by}, an open set of starts converges to it, while in other proportions they leave."
    )
    NO_PROPORTIONS_SHRINK = (
        "{by}, there are no stable proportions of {states:noun} in which orbits approach it."
    )


class BlowUp(Reasons):
    """How a blow-up was judged, or what kept it from being made."""

    EXACTLY = "By blow-up"
    WITH_SIMULATION = "By blow-up and simulation"
    POLE_INSIDE = "its denominator vanishes away from the faces of the orthant"
    TOO_MANY_STATES = "more than {most} states vanish together"
    NO_DERIVATIVE = "a function has no derivative here"


class Open(Reasons):
    """For a stability, or another question about one equilibrium, that is undecided."""

    TINY_REAL_PART = "An eigenvalue's real part is zero to about 18 digits or more." + _SIMULATE
    ZERO_REAL_PARTS = "{count} eigenvalues have a real part of exactly zero." + _SIMULATE
    ZERO_LYAPUNOV_COEFFICIENT = "The first Lyapunov coefficient vanishes" + _NO_CENTRE
    SEVERAL_IMAGINARY_PAIRS = "Several pairs of eigenvalues are imaginary" + _NO_CENTRE
    DIRECTION_LEAVES = "One eigenvalue is zero, and its direction leaves the domain both ways." + _SIMULATE
    UNSIGNED_TERMS = (
        "One eigenvalue is zero, and the higher terms that decide could not be signed." + _SIMULATE
    )
    FLAT = (
        "One eigenvalue is zero, and the flow along its direction vanishes up to order {order}, "
        "as it does at the end of a continuum."
    )
    LEAKS_THOUGH_DECIDED = (
        "It would be {stability}, but the equations may push {states:noun} below zero near it. "
        'If that is meant, set domain = "real".'
    )
    LEAKS = "The equations may push {states:noun} below zero near it." + _SIMULATE
    ON_THRESHOLD = "It lies on a threshold of the equations, where no Jacobian exists." + _SIMULATE
    NOT_DIFFERENTIABLE = "The rates are not differentiable here." + _SIMULATE
    NO_RATES_BESIDE = "The rates have no value beside it." + _SIMULATE
    NO_BLOW_UP = "It cannot be decided by blow-up: {why}." + _SIMULATE
    BLOW_UP_INCONCLUSIVE = (
        "The blow-up leaves it open: a rate is zero, or the proportions may cycle." + _SIMULATE
    )
    BLOW_UP_OUT_OF_TIME = "The time limit ended its blow-up. Allow more time."
    BLOW_UP_STOPPED = "Its blow-up did not finish. {error}"
    SEEMS_NOT_SMOOTH = "Found numerically; the equations seem not to be smooth here."
    SEEMS_NOT_HYPERBOLIC = "Found numerically; a real part is too near zero to trust."
    TOO_CLOSE = "A value is too close to the bound to be told from it."


class Delayed(Reasons):
    """For a model with delays."""

    POSITIVE_ROOT = "A characteristic root has a positive real part."
    NEGATIVE_ROOTS = "Every characteristic root has a negative real part."
    FLOAT_ROOTS = "Judged by characteristic roots computed in floating point."
    REAL_ROOT = "A characteristic root has a positive real part at every delay."
    NO_CROSSING = "No delay puts a characteristic root on the imaginary axis."
    NEAR_AXIS = (
        "The real part of {count} of its characteristic roots is zero, to about 20 digits or more."
        + _SIMULATE
    )
    TOO_LONG = "The delay is so long, against the model's other times, that its roots could not be counted."
    NO_JACOBIAN = (
        "The rates have no derivatives here, and the tests for such points do not extend to delays."
        + _SIMULATE
    )
    SLIDING = (
        "A jump in the equations can keep the state at or around {state:6}, by switching back and forth. "
        "The rates are not zero there, so it is not listed."
    )


class Search(Reasons):
    """What the search has shown, or has left open."""

    SOLVED = "The equations were solved exactly."
    CONTINUA = "Infinitely many equilibria form the continua given with the list."
    ONLY_CONTINUA = CONTINUA + " It is proved that there are no others."
    UNSUPPORTED = "The function {function} has no exact treatment here, so the search was numerical."
    NO_REAL_RATES = "The rates have no real value anywhere in the domain."
    UNSOLVED_SOMEWHERE = "In part of the domain, {why}."
    UNSOLVED_INTERIOR = "Where every state is positive, {why}."
    UNSOLVED_FACE = "Where {absent} = 0, {why}."
    SLIDING = (
        "A jump in the equations can hold the state at {state:6} by rapid switching. "
        "The rates are not zero there, so it is not listed."
    )
    NOT_SEARCHED = "It was not made by a search."
    FACE_OPEN = "The exact search did not settle that face."
    PARTLY_NUMERICAL = "Some faces were searched only numerically."
    EXACT_OUT_OF_TIME = "The exact search did not finish in {seconds:g} s. Allow it more time."
    EXACT_STOPPED = "The exact search did not finish. {error}"
    NUMERICAL_OUT_OF_TIME = "The numerical search ran out of time."
    NUMERICAL_STOPPED = "The numerical search did not finish. {error}"
