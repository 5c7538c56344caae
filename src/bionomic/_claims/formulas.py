"""Claims that a formula in the parameters gives an equilibrium, its eigenvalues or its slopes.

A formula is confirmed only by an identity: put into the equations, it must cancel exactly. It is refuted by rational
values of the parameters at which it leaves a residual that is exactly not zero. Floats only show the right answer.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import sympy as sp

from bionomic._claims.judgement import Judgement, Values, conditions_for_a_value, consult, evaluated
from bionomic._claims.reasons import Found, Unsettled
from bionomic._core.budget import Budget
from bionomic._core.clocks import ProcessorSeconds
from bionomic._core.evidence import Finding, all_of
from bionomic._engine import chart
from bionomic._errors import ModelError
from bionomic._exact.symbolic.algebra import is_undefined
from bionomic._exact.symbolic.decisions import has_sign, is_identically_zero, is_real, is_zero_constant
from bionomic._exact.symbolic.faces import on_face
from bionomic._exact.symbolic.signs import Signs
from bionomic._model import Model
from bionomic._model.evaluator import array_function, slope
from bionomic._model.functions import JUMPS
from bionomic._model.printing import text
from bionomic._model.system import TIME, System

_SECONDS = ProcessorSeconds(30)
_NEAR_TRIALS, _FAR_TRIALS = 12, 48
_SOLVED = 1e-9
"""The share of the formula's residual that the solution shown beside it may leave."""
_DISTANCE = sp.Dummy(positive=True)


@dataclass(frozen=True)
class ClaimedFormula:
    system: System
    rates: Values
    """Of the states and, for open access, of the efforts. What the claim sets is already put in."""
    settings: Values
    point: Values
    eigenvalues: list[sp.Expr]
    slopes: list[tuple[sp.Symbol, sp.Symbol, sp.Expr]]
    """The unknown, the parameter that changes, and the derivative."""

    @property
    def absent(self) -> list[sp.Symbol]:
        return [x for x in self.system.states if self.point[x] == 0]

    def at_point(self, expression: sp.Expr) -> sp.Expr:
        """Its value or, where absent states make it 0/0, its limit. NaN where none is found."""
        present = {x: value for x, value in self.point.items() if x not in self.absent}
        return on_face(evaluated(expression, present), self.absent, Signs.of_system(self.system)).value


def judge_formula(model: Model, formula: ClaimedFormula, command: str) -> Judgement:
    judgement, changes = consult(Budget(_SECONDS).run, _decide, formula)
    if not changes:
        return replace(judgement, command=command)
    values = formula.system.assignment | changes
    changes |= {p: evaluated(tie, values) for p, tie in formula.settings.items() if not tie.is_number}
    try:
        witness = model.with_values({p.name: text(value) for p, value in changes.items()})
    except ModelError:  # another part of the model, such as its start, has no meaning at these values
        return judgement
    return replace(judgement, command=command, witness=witness)


def _decide(formula: ClaimedFormula) -> tuple[Judgement, Values]:
    """The judgement, and for a refutation the parameters that were changed."""
    residuals, is_ever_true = _Residuals(formula), False
    own = formula.system.assignment | {TIME: sp.Rational(7, 10)}  # any time will do
    for trial, changes in enumerate(_trials(formula)):
        if trial > _NEAR_TRIALS and is_ever_true:
            break
        tests = []
        for test in residuals.tests(own | changes):
            if test.finding.is_false:
                shown = {p.name: float(value) for p, value in changes.items()}
                wording = Found.AT_VALUES if changes else Found.AT_OWN_VALUES
                return replace(test, reasons=(wording(values=shown, what=test.reasons[0]),)), changes
            tests.append(test.finding)
        is_ever_true |= all_of(tests).is_true
    if not is_ever_true:
        return Judgement(Finding.unknown(Unsettled.NEVER_DEFINED())), {}
    if (identity := all_of(map(is_identically_zero, residuals.in_symbols()))).is_true:
        return Judgement(identity, (Found.IDENTITY(),)), {}
    return Judgement(Finding.unknown(Unsettled.NO_IDENTITY())), {}


def _trials(formula: ClaimedFormula) -> Iterator[Values]:
    """Changes of the parameters: none, then small ones, since a wrong formula can be right by luck at one point.
    Changes by up to a thousandfold come last, for a formula that is not real nearby."""
    random = np.random.default_rng(0)
    free = {p: value or 1 for p, value in formula.system.assignment.items() if p not in formula.settings}
    yield {}
    for decades in [0] * _NEAR_TRIALS + [3] * _FAR_TRIALS if free else ():
        shares = random.integers(70, 140, len(free))
        powers = random.integers(-decades, decades + 1, len(free))
        factors = (sp.Rational(f"{share}e{power - 2}") for share, power in zip(shares, powers, strict=True))
        yield {p: value * factor for (p, value), factor in zip(free.items(), factors, strict=True)}


class _Residuals:
    """All that is zero if the formula is right."""

    def __init__(self, formula: ClaimedFormula) -> None:
        self.formula, states = formula, formula.system.states
        self.equations = {x: formula.at_point(rate) for x, rate in formula.rates.items()}
        self.rates = [formula.rates[x] for x in states]
        slopes = [slope(rate, x) for rate in self.rates for x in states] if formula.eigenvalues else []
        self.jacobian = sp.Matrix(len(slopes) // len(states), len(states), slopes).applyfunc(formula.at_point)
        self.kinks = [evaluated(one, formula.point) for one in _switches([*self.rates, *slopes], states)]

    def in_symbols(self) -> Iterator[sp.Expr]:
        point = self.formula.point
        yield from self.equations.values()
        yield from eigenvalue_residuals(self.jacobian, self.formula.eigenvalues)
        yield from (slope(point[unknown], by) - value for unknown, by, value in self.formula.slopes)

    def tests(self, values: Values) -> Iterator[Judgement]:
        """At these values of the parameters. Each that is false says what is wrong; the first such is to be used."""
        point = {unknown: evaluated(value, values) for unknown, value in self.formula.point.items()}
        if not all_of(map(is_real, point.values())).is_true:
            yield Judgement(Finding.unknown(Unsettled.NEVER_DEFINED()))
            return
        # A zero may leave a limit, but beside any other wrong sign the rates are not real.
        conditions = conditions_for_a_value(sp.Tuple(*self.formula.rates.values()), values | point)
        if any(has_sign(inner, {0, 1}).is_false for inner, signs in conditions if -1 not in signs):
            yield Judgement(Finding.unknown(Unsettled.NEVER_DEFINED()))
        for unknown, equation in self.equations.items():
            if is_undefined(equation):
                diagonal = dict.fromkeys(self.formula.absent, 1)
                limit = _limit(_on_line(self.formula.rates[unknown], values | point, diagonal))
                # That one line gives zero says nothing of the others.
                rests = all_of([is_zero_constant(limit), Finding.unknown(Unsettled.NEVER_DEFINED())])
                reason = Found.WRONG_LIMIT(state=unknown.name, limit=_shown(limit))
                yield Judgement(rests, (reason,), {"singular": True})
            else:
                rests = is_zero_constant(evaluated(equation, values))
                yield self._wrong_point(rests, values, point) if rests.is_false else Judgement(rests)
        if self.formula.eigenvalues:
            yield from self._eigenvalue_tests(values, point)
        for unknown, by, claimed in self.formula.slopes:
            place = self.formula.point[unknown]
            derivative, value = slope(place, by), evaluated(claimed, values)
            at_kink = _is_at_kink(_switches([place, derivative], [by]), values)
            truth = sp.nan if at_kink else evaluated(derivative, values)
            reason = Found.WRONG_SLOPE(of=unknown.name, by=by.name, slope=_shown(truth), value=_shown(value))
            yield Judgement(is_zero_constant(truth - value), (reason,), {"slope": _shown(truth).real})

    def _eigenvalue_tests(self, values: Values, point: Values) -> Iterator[Judgement]:
        jacobian = self.jacobian.applyfunc(lambda entry: evaluated(entry, values))
        claimed = [evaluated(one, values) for one in self.formula.eigenvalues]
        if is_undefined(jacobian) or _is_at_kink(self.kinks, values):
            exists = has_jacobian(self.formula.system, self.rates, values | point)
            yield Judgement(exists, (Found.NOT_DIFFERENTIABLE(),), {"singular": True})
            return
        for index, remainder in enumerate(eigenvalue_residuals(jacobian, claimed)):
            if (finding := is_zero_constant(remainder)).is_true:
                continue
            matrix = np.array([[_shown(entry).real for entry in row] for row in jacobian.tolist()])
            spectrum = tuple(map(complex, np.linalg.eigvals(matrix))) if np.isfinite(matrix).all() else ()
            is_repeat = claimed[index] in claimed[:index]
            wording = Found.EIGENVALUE_TOO_OFTEN if is_repeat else Found.WRONG_EIGENVALUE
            reason = wording(value=_shown(claimed[index]), eigenvalues=spectrum)
            yield Judgement(finding, (reason,), {"eigenvalues": spectrum})
            return  # the later remainders presume that this one is zero

    def _wrong_point(self, finding: Finding, values: Values, point: Values) -> Judgement:
        """With the solution nearby, if SciPy finds one."""
        from scipy.optimize import least_squares

        given, truth = {unknown.name: float(value) for unknown, value in point.items()}, None
        unknowns = tuple(x for x, value in self.formula.point.items() if value != 0)
        system, rates, absent = self.formula.system, self.formula.rates, self.formula.absent
        fixed = {x: value for x, value in (values | point).items() if x not in (*unknowns, *absent)}
        living = unknowns if system.nonnegative else ()
        per_head = (chart.per_capita(rate, x) if x in living else rate for x, rate in rates.items())
        equations = tuple(chart.on_face(evaluated(one, fixed), absent, system) for one in per_head)
        residual, start = array_function(equations, unknowns), np.array([given[x.name] for x in unknowns])
        if unknowns and np.isfinite(residual(start)).all():
            solved = least_squares(
                residual, start, jac="3-point", x_scale="jac", xtol=1e-15, ftol=1e-15, gtol=1e-15
            )
            if np.abs(solved.fun).max() < _SOLVED * np.abs(residual(start)).max():
                truth = given | {x.name: float(value) for x, value in zip(unknowns, solved.x, strict=True)}
        reason = Found.WRONG_POINT(given=given, truth=truth) if truth else Found.NO_POINT_NEAR(given=given)
        return Judgement(finding, (reason,), {"formula": given, "state": truth})


def eigenvalue_residuals(jacobian: sp.Matrix, eigenvalues: list[sp.Expr]) -> Iterator[sp.Expr]:
    """The remainders as the characteristic polynomial is divided by each s - λ in turn, so multiplicity counts."""
    if not eigenvalues:
        return
    coefficients = jacobian.charpoly(sp.Dummy(), simplify=lambda entry: entry).all_coeffs()
    for value in eigenvalues[: len(coefficients)]:
        for index in range(1, len(coefficients)):  # Horner's rule
            coefficients[index] += value * coefficients[index - 1]
        yield coefficients.pop()


def has_jacobian(system: System, rates: Iterable[sp.Expr], values: Values) -> Finding:
    """At an equilibrium, whose states are among the values. Never true: it is false if a rate's slope in some
    direction is infinite, or its slopes in two directions do not add up to the slope in their sum."""
    first = {x: 2 + index for index, x in enumerate(system.states)}
    second = {x: step**2 * (1 if system.nonnegative and values[x] == 0 else -1) for x, step in first.items()}
    directions = first, second, {x: first[x] + second[x] for x in first}
    tests = [Finding.unknown(Unsettled.JACOBIAN())]
    for rate in rates:
        one, other, both = (_on_line(rate, values, direction) / _DISTANCE for direction in directions)
        tests.append(is_zero_constant(_limit(one) + _limit(other) - _limit(both)))
        tests.append(is_zero_constant(_limit(1 / one)).negated())
    return all_of(tests)


def _on_line(rate: sp.Expr, values: Values, direction: Mapping[sp.Symbol, int]) -> sp.Expr:
    """The rate at `_DISTANCE` from the values."""
    return evaluated(rate, {x: value + _DISTANCE * direction.get(x, 0) for x, value in values.items()})


def _switches(expressions: list[sp.Expr], variables: Sequence[sp.Symbol]) -> list[sp.Expr]:
    """What is zero where they jump as these variables change. A kink is a jump of a derivative."""
    jumps = [jump for jump in sp.Tuple(*expressions).atoms(*JUMPS) if jump.has(*variables)]
    return [jump.args[0] - (jump if isinstance(jump, sp.floor | sp.ceiling) else 0) for jump in jumps]


def _is_at_kink(switches: list[sp.Expr], values: Values) -> bool:
    """True also where that cannot be ruled out."""
    return any(not is_zero_constant(evaluated(switch, values)).is_false for switch in switches)


def _limit(expression: sp.Expr) -> sp.Expr:
    """As `_DISTANCE` falls to zero; NaN where none is found."""
    return on_face(expression, [_DISTANCE], Signs({_DISTANCE: 1})).value


def _shown(constant: sp.Expr) -> complex:
    value = constant.evalf(20)
    return complex(value) if value.is_finite and value.is_number else complex(np.nan)
