"""The lines of a proof. The checker gives them as it goes, so they say what was checked."""

from dataclasses import dataclass

import sympy as sp

from bionomic._core.reasons import Reasons


@dataclass(frozen=True)
class Relation:
    left: sp.Expr
    relation: str
    right: sp.Expr = sp.S.Zero


@dataclass(frozen=True)
class Slope:
    """That the rate of a quantity has this relation to a formula."""

    quantity: sp.Expr
    relation: str
    rate: sp.Expr


class Line(Reasons):
    CASE = "Suppose that {condition}."
    NO_EQUILIBRIUM = "The equations {equations} have no positive solution."
    SOLVED = "At such an equilibrium, {values}."
    ALL_POSITIVE = "These values are positive under the assumptions, so there is exactly one."
    SOLVED_AT_LENGTH = "The equilibrium equations give {states} in turn, by formulas too long to print."
    ONE_EQUATION = "The equilibrium equations come down to {equation}."
    SIGNS = "The left side is {signs}."
    SIGN_AT = "{sign} at {place}"
    SIGN_NEAR_ZERO = "{sign} for small {state}"
    SIGN_FAR_OUT = "{sign} for large {state}"
    AT_LEAST = "So it has at least {count} there, at which the states present are positive."
    DEGREE = "Its degree allows no more."
    DESCARTES = "Descartes' rule of signs allows no more."
    ONE_WAY = "Between those points it can cross zero in one direction only, so there are no more."
    PREMISE = "The equilibrium exists by hypothesis."
    PERMANENT_HAS_REST = "A permanent system has an interior equilibrium."
    NO_SECOND = "The equations cannot hold at two different points."
    JACOBIAN = "By the equilibrium equations, the Jacobian there is {matrix}."
    EIGENVALUE = "The eigenvalue for {state} is {condition}."
    PATTERN = "The block for {states} has the signs {pattern}, which are stable whatever the sizes."
    PLANE_BLOCK = "The block for {states} has {trace} trace and {determinant} determinant."
    HURWITZ = "The block for {states} meets Routh and Hurwitz's conditions."
    NOT_HURWITZ = "The block for {states} breaks one of Routh and Hurwitz's conditions, so it is unstable."
    SOME_BLOCK = "Routh and Hurwitz's conditions cannot hold in all blocks at once, so one is unstable."
    SADDLE_BLOCK = "The block for {states} has a negative determinant."
    DISCRIMINANT = "The square of the trace less four times the determinant is {sign}."
    DECAYING_SUM = (
        "The equations are 0/0 there. Near the point, {slope} up to terms of higher order, and {conditions}."
    )
    ON_FACE = "Orbits with only {states} present stay so."
    GROWS = "There {state} grows whenever {condition}, so it leaves the point."
    POSITIVITY = "The growth rate per head of {states} is bounded below on bounded sets, so none reaches 0."
    SUM = "the sum {definition} has {slope}"
    CEILING = "At all times, {slope}, so {bound}."
    STEP = "Once {conditions}, {slope}, so {bound}."
    LIMSUP = "limsup {quantity} is at most {level}"
    LIMINF = "liminf {quantity} is at least {level}"
    LEVEL = "{bound}; let {name} be just beyond that"
    WHILE_POSITIVE = "This holds for as long as no state has run out."
    NO_RECURRENCE = "With only {states} present there is no cycle, so the equilibria decide."
    INVADES = "{states} can invade each equilibrium that lacks it: {conditions}. So it persists."
    INVADES_AT = "{condition} with {present} present"
    INVADES_ALONE = "{condition} with no state present"
    ONE_STATE = "One state cannot oscillate."
    INDEX = "A cycle in the plane surrounds an equilibrium."
    WITHIN = "Every orbit ends up where {conditions}."
    DULAC = "With the Dulac function {function}, the divergence is {divergence}, which is {sign}. So there is no cycle."
    LYAPUNOV = "Take the Lyapunov function {function}."
    GRADIENT = "Take the Lyapunov function {name} whose partial derivatives are {gradient}."
    DESCENT = "Along orbits, {slope}, and no term is positive."
    LASALLE = "It stays constant only at the equilibrium, so by LaSalle's principle it attracts every orbit."
    BENDIXSON = "By Poincaré and Bendixson's theorem, the one equilibrium attracts every orbit."
    REDUCTION = "So each orbit ends up in a compact invariant set with just {states} present. On that face:"
    ATTRACTOR = "An equilibrium that attracts every orbit leaves no room for a cycle."
