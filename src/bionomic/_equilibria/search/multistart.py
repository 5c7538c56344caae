"""The last resort: Newton's method from many starts, in floating point."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import reduce
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bionomic._core.evidence import Numerical
from bionomic._core.reasons import Method
from bionomic._equilibria.real_number import RealNumber, as_rational
from bionomic._equilibria.reasons import Grounds, Open
from bionomic._equilibria.result import Equilibrium, LocalBehaviour, Verdict
from bionomic._equilibria.stability.classification import linear_behaviour
from bionomic._equilibria.stability.verdict import NON_HYPERBOLIC, NON_SMOOTH, linear_type
from bionomic._exact.equations import Equations, Face, Tree
from bionomic._exact.spectrum import ordered

Array = NDArray[np.float64]

_STARTS = 200
_MOST_PER_FACE = 30
_ITERATIONS = 80
_STEP = 1e-6
_SMOOTH = (
    1e-5  # of the largest eigenvalue: differences of second order agree far better where rates are smooth
)
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "add": lambda *terms: reduce(np.add, terms),
    "mul": lambda *factors: reduce(np.multiply, factors),
    "min": lambda *values: reduce(np.minimum, values),
    "max": lambda *values: reduce(np.maximum, values),
    "pi": lambda: np.pi,
    "ceiling": np.ceil,
}


def multistart(problem: Equations, settled: set[Face], interior_only: bool = False) -> Iterator[Equilibrium]:
    """Simple equilibria of the open faces, from seeded starts spread over twelve orders of magnitude.

    A start counts once Newton's step vanishes, not the residual, which also fades toward a face or
    infinity. Multiple roots, continua and 0/0 points are not found.
    """
    random = np.random.default_rng(0)
    size = len(problem.names)
    # The interior matters most, and time may not last for every face.
    faces = islice(_interior_first(problem), 1 if interior_only else None)
    for face in (face for face in faces if face not in settled):
        free = [index for index in range(size) if index not in face]
        starts = np.zeros((_STARTS, size))
        spread = random.choice([1.0, 3.0, 6.0], (_STARTS, 1))
        starts[:, free] = 10 ** (spread * random.uniform(-1, 1, (_STARTS, len(free))))
        if not problem.nonnegative:
            starts *= random.choice([-1.0, 1.0], starts.shape)
        with np.errstate(all="ignore"):
            roots = _distinct(_newton(problem, starts, free) if free else starts[:1])
            found = [
                _classify(problem, x) for x in roots if (_rates(problem, x[None])[0, list(face)] == 0).all()
            ]
        yield from found


def _interior_first(problem: Equations) -> Iterator[Face]:
    yield frozenset()
    yield from filter(None, problem.faces())


def _evaluate(tree: Tree, states: Array) -> Any:
    kind, *arguments = tree
    if kind == "number":
        return float(arguments[0])
    if kind == "state":
        return states[:, arguments[0]]
    function = _FUNCTIONS.get(kind) or getattr(np, kind, lambda *_: np.nan)
    return function(*(_evaluate(argument, states) for argument in arguments))


def _rates(problem: Equations, states: Array) -> Array:
    return np.stack([_evaluate(rate, states) + np.zeros(len(states)) for rate in problem.rates], axis=1)


def _slopes(problem: Equations, states: Array, steps: Array, columns: list[int]) -> Array:
    """One-sided differences of second order, as [point, rate, column]."""
    moves = np.eye(states.shape[1])[columns, None] * steps
    # One call for all the points, since walking the trees costs more than the arithmetic.
    points = np.concatenate([states[None], states + moves, states + 2 * moves])
    rates = _rates(problem, points.reshape(-1, states.shape[1])).reshape(points.shape)
    near, far = np.split(rates[1:] - rates[0], 2)
    return np.asarray((4 * near - far).transpose(1, 2, 0) / (2 * steps[:, None, columns]))


def _newton(problem: Equations, states: Array, free: list[int]) -> Array:
    roots = []
    for _ in range(_ITERATIONS):
        scale = np.abs(states) + (0 if problem.nonnegative else 1e-3)
        matrix = _slopes(problem, states, _STEP * scale, free)[:, free] * scale[:, None, free]
        residual = _rates(problem, states)[:, free]
        if problem.nonnegative:  # the per-capita equations, which have no root on the neighbouring faces
            matrix -= residual[:, :, None] * np.eye(len(free))
        rows = np.abs(matrix).max(axis=2)
        matrix, residual = matrix / rows[:, :, None], residual / rows
        alive = np.isfinite(residual).all(axis=1) & (np.abs(np.linalg.det(matrix)) > 1e-300)
        states, scale, matrix = states[alive], scale[alive], matrix[alive]
        step = -np.linalg.solve(matrix, residual[alive, :, None])[:, :, 0]
        length = np.abs(step).max(axis=1)
        if problem.nonnegative:
            states[:, free] *= np.exp(step / np.maximum(1, length / 2)[:, None])
        else:
            states[:, free] += scale[:, free] * step / np.maximum(1, length / 4)[:, None]
        done = length < 1e-11
        if done.any():
            # A jump just ahead also makes the step vanish, by making the slope far steeper than from behind.
            behind = _slopes(problem, states[done], -_STEP * scale[done], free)[:, free]
            behind *= scale[done][:, None, free]
            small = rows[alive][done] <= 1e3 * np.abs(behind).max(axis=2)
            roots.extend(states[done][small.all(axis=1) & (np.linalg.cond(matrix[done]) < 1e6)])
        states = states[~done]
        if not len(states):
            break
    found = np.array(roots).reshape(-1, len(problem.names))
    return found if problem.nonnegative else np.where(np.abs(found) < 1e-13, 0.0, found)


def _distinct(roots: Array) -> list[Array]:
    kept: list[Array] = []
    for root in sorted(roots, key=lambda root: np.abs(root).max()):
        if not any(np.allclose(root, other, rtol=1e-6, atol=0) for other in kept):
            kept.append(root)
    return kept[:_MOST_PER_FACE]


def _classify(problem: Equations, state: Array) -> Equilibrium:
    """Judge by eigenvalues only if differences of two sizes, and from both sides, agree on them."""
    columns = list(range(len(state)))
    steps = _STEP * np.where(state == 0, 1e-2, np.abs(state))[None]
    backward = np.where((state == 0) & problem.nonnegative, 0.1, -1.0)
    first, second = (_slopes(problem, state[None], steps * factor, columns)[0] for factor in (1.0, backward))
    local = _local_behaviour(first, second, np.flatnonzero((state == 0) & problem.nonnegative).tolist())
    coordinates = {name: RealNumber.of(as_rational(x)) for name, x in zip(problem.names, state, strict=True)}
    return Equilibrium._of(coordinates, False, Numerical(Method.FLOATING_POINT()), local)


def _local_behaviour(jacobian: Array, second_estimate: Array, absent: list[int]) -> LocalBehaviour:
    not_smooth = LocalBehaviour(Verdict.undecided(NON_SMOOTH, Open.SEEMS_NOT_SMOOTH()))
    if not np.isfinite([jacobian, second_estimate]).all():
        return not_smooth
    values, others = (np.sort_complex(np.linalg.eigvals(matrix)) for matrix in (jacobian, second_estimate))
    error, size = float(np.abs(values - others).max()), np.abs(values).max()
    if not error <= _SMOOTH * size:
        return not_smooth
    eigenvalues, noise = ordered(map(complex, values)), 100 * error + 1e-7 * size
    verdict = Verdict.undecided(NON_HYPERBOLIC, Open.SEEMS_NOT_HYPERBOLIC())
    if np.abs(values.real).min() > noise:
        evidence, kind = Numerical(Method.FLOATING_POINT(), error), linear_type(eigenvalues)
        stable = values.real.max() < 0
        verdict = Verdict("stable" if stable else "unstable", kind, Grounds.FLOAT_EIGENVALUES(), evidence)
    local = linear_behaviour(verdict, eigenvalues, [list(map(as_rational, row)) for row in jacobian], absent)
    clear = {
        index: sign
        for index, sign in local.invasion_signs.items()
        if abs(local.invasion_rates[index]) > noise
    }
    return replace(local, invasion_signs=clear)
