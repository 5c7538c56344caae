"""Formulas against numbers that were found without them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import sympy as sp

from bionomic._core.clocks import ProcessorSeconds
from bionomic._core.study import Study
from bionomic._derivation.blowup import Chart
from bionomic._derivation.branches import Branch
from bionomic._derivation.evaluation import MP, NEGLIGIBLE, STEP, Number, Values, evaluate, nudged, sign_at
from bionomic._derivation.field import VectorField
from bionomic._derivation.linearisation import Linearisation
from bionomic._equilibria.analysis import equilibria_of_system
from bionomic._equilibria.result import Equilibria, Equilibrium
from bionomic._exact.numbers import Undefined
from bionomic._model.system import System

_SECONDS = ProcessorSeconds(3)  # for the equilibria at other values of the parameters
TOLERANCE = 1e-6
"""Relative. A wrong formula misses by far more, and `equilibria` in floating point by far less."""
# Shares of the Jacobian's size. Rounding error e moves an eigenvalue of multiplicity k by the k-th root of e.
_SMALL_ENTRY = 1e-3
_EIGENVALUE_TOLERANCE = 1e-4
_POLYNOMIAL_ROOT_TOLERANCE = 1e-2
_MARGINAL = 1e-12  # a smaller real part is not trusted for its sign
_FADED = 1e-20  # a rate at STEP² from a 0/0 point; it may fade as slowly as the fifth root of the distance


class Mismatch(Exception):
    """A formula disagrees with the numbers."""


def require(agrees: object) -> None:
    if not agrees:
        raise Mismatch


def close(one: Number, other: Number, scale: Number = 0) -> bool:
    return bool(abs(one - other) <= TOLERANCE * max(abs(one), abs(other), scale))


def equilibria_at(system: System, values: Values) -> Equilibria:
    given = {symbol.name: sp.Rational(MP.nstr(value, 15)) for symbol, value in values.items()}
    exact = (given.get(p.name, value) for p, value in system.assignment.items())
    # In this child process, any study shares the results of the caller's.
    return equilibria_of_system(Study(), replace(system, values=tuple(exact)), _SECONDS)


def counterpart(branch: Branch, point: Values, numerical: Equilibria) -> Equilibrium | None:
    def distance(found: Equilibrium) -> Number:
        return sum(abs(point[state] - found.state[state.name]) for state in branch.field.rates)

    same = (e for e in numerical if all(close(point[s], e.state[s.name]) for s in branch.field.rates))
    return min(same, key=distance, default=None)


def at_rest(field: VectorField, point: Values) -> bool:
    """Whether the rates vanish at the point or, if they are 0/0 there, next to it."""
    try:
        return all(abs(evaluate(rate, point)) < STEP for rate in field.rates.values())
    except Undefined:
        near = {**point, **{s: STEP**2 * (k + 1) for k, s in enumerate(field.rates) if not point[s]}}
    try:
        return all(abs(evaluate(rate, near)) < _FADED for rate in field.rates.values())
    except Undefined:
        return False


def check_linearisation(
    found: Linearisation, field: VectorField, point: Values, numerical: Equilibrium | None = None
) -> None:
    """Compare with difference quotients of the rates, their eigenvalues, and those of `numerical`."""
    known = dict(point)
    for name, value in found.definitions.items():
        known[name] = evaluate(value, known)
    matrix = MP.matrix([[evaluate(entry, known) for entry in row] for row in found.jacobian])
    size = MP.mnorm(matrix, 1) or 1
    for column, state in enumerate(field.rates):
        moved, step = nudged(point, state)
        for row, rate in enumerate(field.rates.values()):
            require(close(matrix[row, column], evaluate(rate, moved) / step, size * _SMALL_ENTRY))
    spectrum = [complex(value) for value in MP.eig(matrix)[0]]
    radius = max(map(abs, spectrum))
    if numerical and numerical.eigenvalues:
        require(_same_spectrum(spectrum, numerical.eigenvalues, _EIGENVALUE_TOLERANCE * radius))
    for state, rate in found.invasion_rates.items():
        value = evaluate(rate, known)
        require(any(close(value, eigenvalue, radius) for eigenvalue in spectrum))
        if numerical and state.name in numerical.invasion_rates:
            require(close(value, numerical.invasion_rates[state.name], radius))
    if found.routh_hurwitz is None:
        return
    blocks = [[1.0, *(float(evaluate(term, known)) for term in terms)] for terms in found.characteristic]
    roots = [root for block in blocks for root in np.roots(block)]
    require(_same_spectrum(spectrum, roots, _POLYNOMIAL_ROOT_TOLERANCE * radius))
    leading = max(value.real for value in spectrum)
    if abs(leading) > _MARGINAL * radius:
        require(all(evaluate(test, known) > 0 for test in found.routh_hurwitz) == (leading < 0))
    if leading < -_MARGINAL * radius:
        require(all(sign_at(test, known) == 1 for h in found.hopf for test in (h["zero"], *h["positive"])))


def _same_spectrum(ours: Sequence[complex], theirs: Sequence[complex], tolerance: float) -> bool:
    gaps = np.abs(np.subtract.outer(ours, theirs))
    return bool(max(gaps.min(axis=0).max(), gaps.min(axis=1).max()) <= tolerance + NEGLIGIBLE)


def check_chart(chart: Chart, rates: Mapping[sp.Symbol, sp.Expr], field: VectorField) -> None:
    """At a point inside the domain, the chart's rates are those of its coordinates along the flow."""
    point = {**field.values, **{state: 1 / MP.sqrt(k + 2.5) for k, state in enumerate(field.rates)}}
    later = {**point, **{s: point[s] + STEP * evaluate(rate, point) for s, rate in field.rates.items()}}
    there = {**point, **{ratio: evaluate(value, point) for ratio, value in chart.ratios.items()}}
    for state, rate in rates.items():
        speed = (evaluate(chart.ratios.get(state, state), later) - there[state]) / STEP
        require(close(evaluate(rate, there), speed, NEGLIGIBLE))
