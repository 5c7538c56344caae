"""The last resort: Newton's method from many starts, in floating point.

Slopes are differences and not derivatives, since the equations that end up here often have jumps.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from bionomic._core.evidence import Numerical
from bionomic._core.reasons import Method
from bionomic._equilibria.real_number import RealNumber, as_rational
from bionomic._equilibria.reasons import Grounds, Open
from bionomic._equilibria.result import Equilibrium, Verdict
from bionomic._equilibria.search.progress import SAME_ROOT
from bionomic._equilibria.stability.classification import linear_behaviour
from bionomic._equilibria.stability.roots import by_estimates
from bionomic._equilibria.stability.verdict import NON_HYPERBOLIC, NON_SMOOTH, linear_type
from bionomic._exact.equations import Face
from bionomic._exact.spectrum import ordered
from bionomic._exact.translation import equations_at_rest
from bionomic._model.evaluator import array_function
from bionomic._model.exact import substitute
from bionomic._model.system import System
from bionomic._numerics.arrays import Floats, Integers
from bionomic._numerics.newton import exact_step, newton_batch

_STARTS = 200
_MOST_PER_FACE = 30
_ITERATIONS = 80  # enough to cross the starts' twelve orders of magnitude in limited steps
_TOLERANCE = 1e-11  # of a relative step; rounding allows little less
_DIFFERENCE = 1e-6  # relative; it balances rounding against the error of a second-order difference
_JUMP = 1e3  # a slope this many times steeper ahead than behind has crossed a jump
_WORST_CONDITION = 1e6  # beyond it a root may be multiple, or lie on a continuum
_ZERO = 1e-13  # on a real domain, the rounding that is left of a coordinate that is zero
_SMOOTH = 1e-5  # where rates are smooth, two estimates of the eigenvalues agree far better than this


def multistart(system: System, faces: Iterable[Face]) -> Iterator[Equilibrium]:
    """Simple equilibria of these faces, from seeded starts spread over twelve orders of magnitude.

    A start counts once Newton's step vanishes, not the residual, which also fades toward a face or
    infinity. Multiple roots, continua and 0/0 points are not found.
    """
    random, flow = np.random.default_rng(0), _Flow(system)
    for face in faces:
        free = [index for index in range(len(system.states)) if index not in face]
        starts = np.zeros((_STARTS, len(system.states)))
        spread = random.choice([1.0, 3.0, 6.0], (_STARTS, 1))
        starts[:, free] = 10 ** (spread * random.uniform(-1, 1, (_STARTS, len(free))))
        if not system.nonnegative:
            starts *= random.choice([-1.0, 1.0], starts.shape)
        with np.errstate(all="ignore"):
            roots = _distinct(flow.roots(starts, free) if free else starts[:1])
            found = [flow.classify(root) for root in roots if (flow.rates(root)[list(face)] == 0).all()]
        yield from found


class _Flow:
    def __init__(self, system: System) -> None:
        self.names, self.nonnegative = system.names, system.nonnegative
        self.system, self.rates = system, array_function(system.at_rest.exact_rates, system.states)

    def slopes(self, states: Floats, steps: Floats, columns: list[int]) -> Floats:
        """One-sided differences of second order, as [point, rate, column]."""
        moves = np.eye(states.shape[1])[columns, None] * steps
        rates = self.rates(np.concatenate([states[None], states + moves, states + 2 * moves]))
        near, far = np.split(rates[1:] - rates[0], 2)
        return np.asarray((4 * near - far).transpose(1, 2, 0) / (2 * steps[:, None, columns]))

    def roots(self, starts: Floats, free: list[int]) -> Floats:
        """Steps are relative to each coordinate's size, and limited, so that a positive state stays positive."""

        def scale(states: Floats) -> Floats:
            return np.abs(states) + (0 if self.nonnegative else 1e-3)

        def jacobian(states: Floats, side: int = 1) -> Floats:
            slopes = self.slopes(states, side * _DIFFERENCE * scale(states), free)
            return slopes[:, free] * scale(states)[:, None, free]

        def steps_at(states: Floats, _: Integers) -> Floats:
            residual, matrix = self.rates(states)[:, free], jacobian(states)
            if self.nonnegative:  # the per-capita equations, which have no root on the neighbouring faces
                matrix -= residual[:, :, None] * np.eye(len(free))
            return exact_step(residual, matrix)

        def move(states: Floats, steps: Floats) -> Floats:
            longest = 2 if self.nonnegative else 4
            change = np.zeros_like(states)
            change[:, free] = steps / np.maximum(1, np.abs(steps).max(axis=1, keepdims=True) / longest)
            return states * np.exp(change) if self.nonnegative else states + scale(states) * change

        found = newton_batch(steps_at, starts, tolerance=_TOLERANCE, most_steps=_ITERATIONS, move=move).roots
        ahead = jacobian(found)
        steepest = np.abs(ahead).max(axis=2)
        # A jump just ahead also makes the step vanish, by making the slope far steeper than from behind.
        smooth = (steepest <= _JUMP * np.abs(jacobian(found, -1)).max(axis=2)).all(axis=1)
        condition = np.linalg.cond(ahead / steepest[:, :, None], np.inf) if len(found) else 0
        found = found[smooth & (condition < _WORST_CONDITION)]
        return found if self.nonnegative else np.where(np.abs(found) < _ZERO, 0.0, found)

    def classify(self, state: Floats) -> Equilibrium:
        system, absent = self.system, np.flatnonzero((state == 0) & self.nonnegative).tolist()
        if past := system.lags and equations_at_rest(system).past:
            slopes = _Flow(system.unfolded).estimates(np.r_[state, [state[index] for index, _ in past.lags]])
            delays = np.array([float(substitute(delay, system.assignment)) for delay in system.delays])
            verdict = by_estimates(past, delays, slopes, absent)
        else:
            first, second = self.estimates(state)
            verdict = _verdict(first, second, absent)
        coordinates = {name: RealNumber.of(as_rational(x)) for name, x in zip(self.names, state, strict=True)}
        return Equilibrium._of(coordinates, False, Numerical(Method.FLOATING_POINT()), verdict)

    def estimates(self, state: Floats) -> Floats:
        """Two of the Jacobian, to compare: from both sides, or on a face with two sizes of step."""
        absent, columns = (state == 0) & self.nonnegative, list(range(len(state)))
        steps = _DIFFERENCE * np.where(state == 0, 1e-2, np.abs(state))[None]
        (first,) = self.slopes(state[None], steps, columns)
        (second,) = self.slopes(state[None], steps * np.where(absent, 0.1, -1), columns)
        return np.array([first, second])


def _distinct(roots: Floats) -> list[Floats]:
    kept: list[Floats] = []
    for root in sorted(roots, key=lambda root: np.abs(root).max()):
        if not any(np.allclose(root, other, rtol=SAME_ROOT, atol=0) for other in kept):
            kept.append(root)
    return kept[:_MOST_PER_FACE]


def _verdict(jacobian: Floats, second_estimate: Floats, absent: list[int]) -> Verdict:
    not_smooth = Verdict.undecided(NON_SMOOTH, Open.SEEMS_NOT_SMOOTH())
    if not np.isfinite([jacobian, second_estimate]).all():
        return not_smooth
    values, others = (np.sort_complex(np.linalg.eigvals(matrix)) for matrix in (jacobian, second_estimate))
    error, size = float(np.abs(values - others).max()), np.abs(values).max()
    if not error <= _SMOOTH * size:
        return not_smooth
    eigenvalues = ordered(map(complex, values))
    noise = 100 * error + 1e-7 * size  # the two estimates can agree by chance, so this leaves a wide margin
    verdict = Verdict.undecided(NON_HYPERBOLIC, Open.SEEMS_NOT_HYPERBOLIC())
    if np.abs(values.real).min() > noise:
        evidence, kind = Numerical(Method.FLOATING_POINT(), error), linear_type(eigenvalues)
        stable = values.real.max() < 0
        verdict = Verdict("stable" if stable else "unstable", kind, Grounds.FLOAT_EIGENVALUES(), evidence)
    local = linear_behaviour(verdict, eigenvalues, [list(map(as_rational, row)) for row in jacobian], absent)
    clear = {i: sign for i, sign in local.invasion_signs.items() if abs(local.invasion_rates[i]) > noise}
    return replace(local, invasion_signs=clear)
