"""Why `derive` left something out."""

from bionomic._core.reasons import Reasons

_SHORTEN = "Leave fewer parameters as symbols with --keep."


class Place(Reasons):
    INTERIOR = "with every state present"
    REAL_DOMAIN = "of the model"
    FACE = "with only {present:noun} present"
    ORIGIN = "at the origin"


class Gap(Reasons):
    """What is missing from the list of equilibria."""

    CONTINUUM = "The equations {place} do not fix every state, so a continuum there has no formula."
    TOO_LONG = f"The equations {{place}} were not solved in full: the formulas grow too long. {_SHORTEN}"
    UNKNOWN_LIMIT = "The equations {place} are 0/0, and were not solved because their limit was not found."
    UNCONFIRMED = "A formula {place} is withheld, because it could not be confirmed numerically."
    IN_EQUILIBRIUM = "Formula {number}: {omission}"
    IN_NAMED = "For {title}, {omission}"
    NO_FORMULA = "No formula was found for the equilibrium at {state:6}."
    OUT_OF_TIME = (
        "The derivation did not finish in {seconds:g} s, so formulas are missing. "
        "Allow more time, or leave fewer parameters as symbols with --keep."
    )
    LARGE_MODEL = (
        "The model is large, so no formula was sought for an equilibrium with more than {most} states present. "
        "`bionomic derive` tries them all."
    )
    MANY_EQUILIBRIA = (
        "The model is large, so formulas were sought only for the {count} equilibria with the fewest states "
        "present. `bionomic derive` tries them all."
    )
    STOPPED = "The derivation did not finish, so formulas are missing. {error}"
    CHECK_UNFINISHED = (
        "The numerical search, which the formulas are held to, did not finish. Allow more time."
    )
    CHECK_INCOMPLETE = "The numerical list of equilibria, which the formulas are held to, may be incomplete."
    PRESENT_CONTINUUM = "At the present values there is a continuum of equilibria; `equilibria` describes it."


class Topic(Reasons):
    OPEN_ACCESS = "Open access"
    MSY = "MSY"
    MEY = "MEY"
    OPTIMUM = "The optimal steady state"


class EconomicGap(Reasons):
    """What is missing from the economic formulas."""

    UNSUITED = (
        "Economic formulas are derived only for nonnegative states, with rates, yield and rent that have no kink "
        "or jump and do not depend on time."
    )
    LARGE_MODEL = "The economic formulas of a large model are also left to `bionomic derive`."
    DELAYED = "Economic formulas are not derived for a model with delays."
    NOT_FIXED = "{topic}: the equations {place} do not single out a point."
    NOT_SOLVED = "{topic}: the equations {place} were not solved in full."
    UNCONFIRMED = "{topic}: a formula {place} is withheld, because it could not be confirmed numerically."


class Omission(Reasons):
    """What is missing from one equilibrium."""

    FEWER_CHECKS = (
        "the numerical search at other values reached its time limit, so fewer checks may have been made."
    )
    TOO_LONG = f"some formulas are too long to give. {_SHORTEN}"
    UNCONFIRMED = "some formulas are withheld, because they could not be confirmed numerically."
    NOWHERE_FEASIBLE = (
        "no values were found at which it is feasible, so it could not be compared with a numerical "
        "equilibrium and nothing more is derived. It may never be feasible."
    )
    KINK = "it lies on a kink or a jump of the equations, so it has no Jacobian."
    NO_DERIVATIVE = (
        "a derivative does not exist there for all values, so no Jacobian is given. "
        "If an exponent is a parameter, leave it out of --keep."
    )
    LARGE_BLOCK = "Routh-Hurwitz conditions are given for at most {largest} coupled states."
    SPECIAL_VALUES = "the present values are a special case, in which its Jacobian does not apply."
    NOT_SMOOTH_WITH_DELAYS = (
        "no characteristic equation is given, since the equations have a kink or are 0/0 there."
    )
    LARGE_DELAYED_BLOCK = "a characteristic equation is given for at most {largest} coupled states."
    SEVERAL_EXPONENTIALS = (
        "the characteristic equation has several exponentials, so its critical delays have no formula here. "
        "`equilibria` and `bifurcate` give their values."
    )
    DELAY_NOT_KEPT = "the delay is also in a coefficient, so add it to --keep to get its critical values."
    DIRECTIONS = "some directions of the blow-up are left out."
    NO_BLOW_UP = "the equations are 0/0 there, in a way that is not blown up."
