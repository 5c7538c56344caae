"""Claims that a formula in the parameters gives an equilibrium, its eigenvalues or its slopes.

A formula is confirmed only by an identity: put into the equations, it must cancel exactly. It is refuted by
parameter values at which it leaves a residual.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import sympy as sp

from bionomic._claims.claim import Check, Claim, Judgement
from bionomic._claims.identities import are_identities
from bionomic._core.budget import Budget
from bionomic._display.blocks import listing, number, state_text
from bionomic._economics.fishery import Fishery
from bionomic._engine.chart import is_undefined, on_face, per_capita
from bionomic._errors import ModelError, OutOfTime
from bionomic._model.evaluator import array_function
from bionomic._model.fields import at, table
from bionomic._model.printing import text

_TRIALS = 12
_SECONDS = 20
Values = Mapping[sp.Symbol, sp.Expr]


@dataclass(frozen=True)
class _Problem:
    point: dict[sp.Symbol, sp.Expr]
    equations: list[sp.Expr]
    """For the unknowns that the formula does not make zero."""
    jacobian: sp.Matrix | None
    eigenvalues: list[sp.Expr]
    slopes: list[tuple[sp.Symbol, sp.Symbol, sp.Expr]]

    @property
    def unknowns(self) -> list[sp.Symbol]:
        return [name for name, value in self.point.items() if value != 0]


def _read(claim: Claim) -> _Problem:
    system = claim.base._system
    with_fleets = claim.text("of", ("equilibrium", "open-access")) == "open-access"
    rates = dict(zip(system.states, system.rates, strict=True)) | (
        Fishery.of(claim.base, "this claim").fleets if with_fleets else {}
    )
    fixed = {
        name: value
        for name, value in claim.settings.items()
        if name in system.parameters and name not in rates
    }
    names = {unknown.name: unknown for unknown in rates}

    def read(value: object, *place: str) -> sp.Expr:
        return claim.expression(value, *place, of_parameters=True).xreplace(fixed)

    given = table(claim.entries["formula"], ("formula",), names, "state")
    with at("formula"):
        if lacking := [name for name in names if name not in given]:
            raise ModelError(f"give {listing(lacking)} too; write 0 for what is absent.")
    point = {unknown: read(given[name], "formula", name) for name, unknown in names.items()}
    rates = {unknown: rate.xreplace(fixed) for unknown, rate in rates.items()}
    zeros = [unknown for unknown, value in point.items() if value == 0]
    absent = [x for x in zeros if x in system.states]
    idle = {x: sp.S.Zero for x in zeros if x not in system.states}
    equations = [
        on_face(
            (rate if x in zeros or not system.nonnegative else per_capita(rate, x)).xreplace(idle),
            absent,
            system,
        )
        for x, rate in rates.items()
    ]
    jacobian = None
    if "eigenvalues" in claim:
        jacobian = sp.Matrix([rates[x] for x in system.states]).jacobian(system.states).xreplace(point)
    parameters = {parameter.name: parameter for parameter in system.parameters if parameter not in fixed}
    slopes = [
        (names[name], parameters[by], read(value, "slopes", by, name))
        for by, row in table(claim.entries.get("slopes", {}), ("slopes",), parameters, "parameter").items()
        for name, value in table(row, ("slopes", by), names, "state").items()
    ]
    eigenvalues = [read(value, "eigenvalues") for value in claim.items("eigenvalues")]
    return _Problem(
        point, [equation for equation in equations if equation != 0], jacobian, eigenvalues, slopes
    )


def formula(claim: Claim) -> Check:
    problem = _read(claim)

    def check() -> Judgement:
        command = claim.command("economics" if claim.text("of") == "open-access" else "equilibria")
        if any(map(is_undefined, problem.equations)):
            return Judgement(
                "undecided", "The equations have no limit where those states are zero.", command=command
            )
        if problem.jacobian is not None and is_undefined(problem.jacobian):
            summary = "The equations are 0/0 at that point, so it has no Jacobian and no eigenvalues."
            return Judgement("refuted", summary, {"singular": True}, True, command)
        for changes, values in _trials(claim):
            if fault := _fault(problem, values):
                witness = claim.model.with_values({name.name: text(value) for name, value in changes.items()})
                where = (
                    f"At {state_text({n.name: float(v) for n, v in changes.items()})}"
                    if changes
                    else "At the model's values"
                )
                return Judgement(
                    "refuted",
                    f"{where}, {fault[0]}",
                    fault[1],
                    True,
                    claim.origin.command(command.split()[1], witness),
                )
        try:
            exact = Budget(_SECONDS).run(are_identities, _residuals(problem))
        except OutOfTime:
            exact = False
        if not exact:
            return Judgement(
                "undecided",
                "It holds at the values tried, but was not shown to be an identity.",
                command=command,
            )
        return Judgement(
            "confirmed",
            "It satisfies the equations identically, for all parameter values.",
            {},
            True,
            command,
        )

    return check


def _trials(claim: Claim) -> Iterator[tuple[Values, Values]]:
    """The claim's own values, then others nearby, since a wrong formula can be right by luck at one point."""
    random = np.random.default_rng(0)
    free = {p: v for p, v in claim.values.items() if p not in claim.settings}
    yield {}, free
    for _ in range(_TRIALS):
        changes = {p: (v or 1) * sp.Rational(int(random.integers(70, 140)), 100) for p, v in free.items()}
        yield changes, changes


def _residuals(problem: _Problem) -> list[sp.Expr]:
    residuals = [equation.xreplace(problem.point) for equation in problem.equations]
    if problem.jacobian is not None:
        residuals += [
            (problem.jacobian - value * sp.eye(problem.jacobian.rows)).det("berkowitz")
            for value in problem.eigenvalues
        ]
    return residuals + [problem.point[unknown].diff(by) - value for unknown, by, value in problem.slopes]


def _number(expression: sp.Expr, values: Values) -> complex:
    value = expression.xreplace(values).evalf(40)
    return complex(value) if value.is_finite else complex(np.nan)


def _fault(problem: _Problem, values: Values) -> tuple[str, dict[str, object]] | None:
    """What is wrong at these values, with the right answer. None also where the formula is undefined or complex."""
    point = {unknown: value.xreplace(values) for unknown, value in problem.point.items()}
    claimed = {unknown.name: _number(value, {}) for unknown, value in point.items()}
    if not all(np.isfinite(value) and not value.imag for value in claimed.values()):
        return None
    given, everything = {name: value.real for name, value in claimed.items()}, {**values, **point}
    for equation in problem.equations:
        terms = sp.Add.make_args(sp.expand_mul(equation))
        if abs(_number(equation, everything)) > 1e-25 * sum(abs(_number(term, everything)) for term in terms):
            truth = _solve_nearby(problem, values, given)
            right = (
                "and no solution lies near it"
                if truth is None
                else f"where the equations give {state_text(truth, 7)}"
            )
            return f"the formula gives {state_text(given, 7)}, {right}.", {"formula": given, "state": truth}
    if problem.jacobian is not None:
        spectrum = np.linalg.eigvals(np.array(problem.jacobian.xreplace(values).evalf(20), dtype=complex))
        for value in (_number(expression, values) for expression in problem.eigenvalues):
            if np.abs(spectrum - value).min() > 1e-5 * np.abs(spectrum).max():
                listed = listing(
                    number(v.real) + (f"{v.imag:+.6g}i" if abs(v.imag) > 1e-12 * abs(v) else "")
                    for v in spectrum
                )
                pairs = [[v.real, v.imag] for v in spectrum.tolist()]
                return f"{number(value.real)} is not among the eigenvalues, {listed}.", {"eigenvalues": pairs}
    for unknown, by, expression in problem.slopes:
        slope, value = _number(problem.point[unknown].diff(by), values), _number(expression, values)
        if abs(slope - value) > 1e-12 * (abs(slope) + abs(value)):
            return f"d{unknown}/d{by} is {number(slope.real)}, not {number(value.real)}.", {
                "slope": slope.real
            }
    return None


def _solve_nearby(problem: _Problem, values: Values, guess: dict[str, float]) -> dict[str, float] | None:
    from scipy.optimize import least_squares

    unknowns = tuple(problem.unknowns)
    if not unknowns:
        return None
    values = {name: value for name, value in values.items() if name not in problem.point}
    residual = array_function(tuple(equation.xreplace(values) for equation in problem.equations), unknowns)
    start = np.array([guess[unknown.name] for unknown in unknowns])
    if not np.isfinite(residual(start)).all():
        return None
    solved = least_squares(residual, start, jac="3-point", x_scale="jac", xtol=1e-15, ftol=1e-15, gtol=1e-15)
    if np.abs(solved.fun).max() > 1e-9 * np.abs(residual(start)).max():
        return None
    return guess | {unknown.name: float(value) for unknown, value in zip(unknowns, solved.x, strict=True)}
