"""Steady states of Pontryagin's conditions.

With L = H + μ·g for the margins g of the constraints that bind, a steady state has f = 0, g = 0, μ ≥ 0 and
δλ = ∂L/∂x, and each control either zeroes ∂L/∂u or sits at the bound that its sign points to. Each choice of bounds
and constraints is solved by Newton's method from steady states spread over the controls. Without discounting, these
are the stationary points of the objective among steady states, so MSY and MEY are found in the same way.
"""

from collections.abc import Collection, Iterator, Sequence
from itertools import combinations, compress, product
from typing import NamedTuple

import numpy as np

from bionomic._core.reasons import Reason
from bionomic._core.study import once
from bionomic._display.frozen import read_only
from bionomic._economics.fishery import ROUNDING, Fishery
from bionomic._economics.hamiltonian import STATE_ERROR, Hamiltonian
from bionomic._economics.limits import Floors, constraints_with, margin_sizes, relative_margins
from bionomic._economics.reasons import Unlisted
from bionomic._economics.scatter import scales
from bionomic._economics.seeds import seeds_by_face
from bionomic._model.conditions import Condition
from bionomic._numerics.arrays import Flags, Floats, Integers
from bionomic._numerics.newton import Solutions, least_squares_step, newton_batch

SAME_POINT = 1e-6  # relative; ten times the error of a state at a fold
TIE_STEP = 0.02  # of a unit: an optimum that can be moved this far for nothing is tied
_SINGULAR = 1e-6  # of the largest singular value; only then can a solution have others beside it
_IN_THE_SET = 1e-9  # in units, how nearly a tied point meets the conditions
_MOST_ISOLATED = 12  # more steady states than this are points of a continuum
_HIGHER, _LOWER = (1.5, 2, 3, 4, 6, 10), (0.75, 0.5, 0.35, 0.2, 0.1)  # multiples of the discount rate
_NEWTON_STEPS = 25
_LAST_STEP, _STALLED = 1e-11, 1e-14  # relative; a step that short which leaves a residual is at no root
_RANK_CUTOFF = 1e-13  # of the largest singular value, since a control may have no effect at all
_NOISE = 1e-12  # of the largest of its kind: what rounding leaves of a zero
_TINY = 1e-300


class Candidate(NamedTuple):
    state: Floats
    controls: Floats
    prices: Floats
    at_bound: Integers
    """-1, 0 or 1 for each control."""
    binding: dict[Condition, float]
    """The constraints on whose edge it lies, with their multipliers."""
    idle: bool
    """Whether no control has any effect here, as when there is no fleet."""
    unique: bool = True
    """False if it stands for a set of equally good ones, such as a line of taxes that all give the same state."""

    @property
    def prices_without_noise(self) -> Floats:
        worth = np.abs(self.prices) * np.where(self.state != 0, np.abs(self.state), 1)
        return np.where(worth < _NOISE * max(worth.max(), np.sqrt(_TINY)), 0.0, self.prices)


class Candidates(NamedTuple):
    isolated: tuple[Candidate, ...]
    """Best first."""
    unlisted: tuple[Reason, ...] = ()


@once
def steady_state_candidates(fishery: Fishery, discount: float, floors: Floors) -> Candidates:
    if not fishery.timeless:
        return Candidates((), (Unlisted.DEPENDS_ON_TIME(),))
    return _ranked(Hamiltonian(fishery, fishery.terms.rent), discount, floors, ())


def _ranked(hamiltonian: Hamiltonian, rate: float, floors: Floors, near: tuple[Candidate, ...]) -> Candidates:
    fishery = hamiltonian.fishery
    found = solve_steady_states(hamiltonian, rate, constraints_with(fishery, floors), near)
    found = [one for one in found if one.idle or not fishery.without_limit(one.controls)]
    if len(found) > _MOST_ISOLATED:
        return Candidates((), (Unlisted.CONTINUUM(),))
    found.sort(key=lambda one: -float(fishery.flow(fishery.terms.rent, one.state, one.controls)))
    return Candidates(tuple(found))


def best_by_discount(hamiltonian: Hamiltonian, discount: float, floors: Floors) -> dict[float, Candidate]:
    """The best steady state at multiples of the discount rate, followed outward from it."""
    own = steady_state_candidates(hamiltonian.fishery, discount, floors).isolated
    best = {float(f"{discount:.12g}"): own[0]} if own else {}
    for multiples in (_HIGHER, _LOWER):
        near = own
        for rate in (float(f"{multiple * discount:.12g}") for multiple in multiples):
            if found := _ranked(hamiltonian, rate, floors, near).isolated:
                best[rate], near = found[0], found
    return {rate: best[rate] for rate in sorted(best)}


def state_units(states: Floats) -> Floats:
    sizes = np.abs(states).max(axis=0)
    return np.where(sizes > 0, sizes, 1.0)


def solve_steady_states(
    hamiltonian: Hamiltonian,
    discount: float,
    constraints: Collection[Condition],
    near: Sequence[Candidate] = (),
) -> list[Candidate]:
    """Each admissible steady state, and one of each tied set. If those `near` lead to some, no others are sought."""
    found: list[Candidate] = []
    for one in stationary_points(hamiltonian, discount, constraints, near):
        if not any(_ties_with(hamiltonian, one, other, discount) for other in found if not other.unique):
            found.append(one._replace(unique=not (one.idle or _is_tied(hamiltonian, one, discount))))
        if len(found) > _MOST_ISOLATED:
            break
    return found


def _ties_with(hamiltonian: Hamiltonian, one: Candidate, other: Candidate, discount: float) -> bool:
    if (
        other.idle
        or ((one.state == 0) != (other.state == 0)).any()
        or not _pay_alike(hamiltonian, one, other)
    ):
        return False
    place = np.append(one.state, one.controls)
    same_state = np.allclose(one.state, other.state, SAME_POINT, 0)
    return same_state or nearest_tied(hamiltonian, other, discount, place, place)[1]


def _pay_alike(hamiltonian: Hamiltonian, one: Candidate, other: Candidate) -> bool:
    states, controls = np.array([one.state, other.state]), np.array([one.controls, other.controls])
    first, second = hamiltonian.fishery.flow(hamiltonian.objective, states, controls)
    return bool(np.isclose(first, second, STATE_ERROR, 0))


def stationary_points(
    hamiltonian: Hamiltonian,
    discount: float,
    constraints: Collection[Condition],
    near: Sequence[Candidate] = (),
) -> list[Candidate]:
    """Every admissible steady state that is reached, once, with no test of whether it is tied."""
    fishery, sizes, found = hamiltonian.fishery, scales(hamiltonian.fishery), list[Candidate]()
    rounding = 0 if fishery.system.nonnegative else ROUNDING * sizes.typical

    def is_new(one: Candidate) -> bool:
        if not found:
            return True
        states, controls, idle = map(
            np.array, zip(*((x.state, x.controls, x.idle) for x in found), strict=True)
        )
        alike = (np.abs(controls - one.controls) < SAME_POINT * sizes.control_units(fishery, controls)).all(
            axis=1
        )
        return not (np.isclose(one.state, states, SAME_POINT, rounding).all(axis=1) & (alike | idle)).any()

    # Bounds come first, and lower ones before upper, so a tied set is shown by the same corner from any seeds.
    choices = sorted(
        product((-1, 1, 0), repeat=hamiltonian.count), key=lambda sides: (sides.count(0), sides.count(1))
    )
    for face, states, controls in seeds_by_face(hamiltonian, discount, [one[:2] for one in near]):
        for sides in choices:
            # Each constraint that binds takes a free control to hold it.
            for binding in (some for k in range(sides.count(0) + 1) for some in combinations(constraints, k)):
                equations = SteadyStateEquations(hamiltonian, face, np.array(sides), binding, discount)
                for one in equations.candidates(states, controls):
                    if _keeps(fishery, constraints, one.state, one.controls) and is_new(one):
                        found.append(one)
    active = [one for one in found if not one.idle]
    return active or (stationary_points(hamiltonian, discount, constraints) if near else found)


def _keeps(fishery: Fishery, constraints: Collection[Condition], state: Floats, controls: Floats) -> bool:
    return not constraints or bool(
        (relative_margins(fishery, constraints, state, controls) >= -ROUNDING).all()
    )


def _tied_equations(
    hamiltonian: Hamiltonian, one: Candidate, discount: float
) -> tuple["SteadyStateEquations", Floats, Floats]:
    """The conditions in which a control that does not press on its bound is free, their root, and its units."""
    face = hamiltonian.fishery.present(one.state)
    equations = SteadyStateEquations(hamiltonian, face, one.at_bound, one.binding, discount)
    root = np.concatenate([one.state, one.prices, one.controls, list(one.binding.values())])[None]
    units = equations.units(root, scales(hamiltonian.fishery).typical)
    pressure = equations.linearised(root, root[:, :0], units)[2][0, equations.u]
    sides = np.where(np.abs(pressure) > STATE_ERROR, one.at_bound, 0)
    return SteadyStateEquations(hamiltonian, face, sides, one.binding, discount), root, units


def nearest_tied(
    hamiltonian: Hamiltonian, one: Candidate, discount: float, low: Floats, high: Floats
) -> tuple[Candidate, bool]:
    """The member of the candidate's tied set nearest a box of states and controls, and whether it is in the box."""
    from scipy.optimize import least_squares

    fishery, n = hamiltonian.fishery, hamiltonian.size
    equations, root, units = _tied_equations(hamiltonian, one, discount)
    rows, columns = equations.rows, equations.columns
    placed = np.r_[:n, 2 * n : 2 * n + hamiltonian.count]
    weights = np.abs(equations.linearised(root, root[:, :0], units)[1][0, rows]).max(axis=1)
    weights = np.where(weights > _TINY, weights, 1)

    def point(steps: Floats) -> Floats:
        moved = root.copy()
        moved[0, columns] += steps * units[0, columns]
        return moved

    def misfit(steps: Floats, drawn: bool) -> tuple[Floats, Floats]:
        residual, matrix, _ = equations.linearised(there := point(steps), root[:, :0], units)
        beyond = drawn * (there[0, placed] - there[0, placed].clip(low, high)) / units[0, placed]
        slopes = np.vstack(
            [matrix[0, rows] / weights[:, None], np.eye(root.size)[placed] * (beyond != 0)[:, None]]
        )
        return np.append(residual[0, rows] / weights, beyond), np.nan_to_num(slopes[:, columns])

    ends = np.full((2, root.size), [[-np.inf], [np.inf]])
    ends[0, :n], ends[:, equations.u] = 0 if fishery.system.nonnegative else -np.inf, fishery.bounds
    steps, limits = np.zeros(columns.sum()), tuple(((ends - root) / units)[:, columns])
    for drawn in (
        True,
        False,
    ):  # a box that is out of reach drags the point off the set, so it is let go again
        with np.errstate(all="ignore"):
            steps = least_squares(
                lambda steps, drawn: misfit(steps, drawn)[0],
                steps,
                lambda steps, drawn: misfit(steps, drawn)[1],
                limits,
                "dogbox",
                xtol=_STALLED,
                gtol=None,
                max_nfev=2 * _NEWTON_STEPS,
                args=(drawn,),
            ).x
        if np.abs(misfit(steps, drawn)[0]).max() < _IN_THE_SET:
            moved = point(steps)
            moved[:, equations.u] = moved[:, equations.u].clip(*fishery.bounds)
            x, prices, u, _ = np.split(read_only(moved[0]), [n, 2 * n, equations.u.stop])
            pressure = -equations.sides * equations.linearised(moved, root[:, :0], units)[2][0, equations.u]
            allowed = _keeps(fishery, fishery.terms.constraints, x, u)
            if allowed and (pressure <= STATE_ERROR).all() and hamiltonian.sustained(x[None], u[None])[0]:
                sides = (u >= fishery.bounds[1]) * 1 - (u <= fishery.bounds[0])
                return one._replace(state=x, controls=u, prices=prices, at_bound=sides), drawn
    return one, False


def _is_tied(hamiltonian: Hamiltonian, one: Candidate, discount: float) -> bool:
    """Whether some control can be moved, with the conditions still met and the objective the same."""
    with np.errstate(all="ignore"):
        equations, root, units = _tied_equations(hamiltonian, one, discount)
        matrix = equations.linearised(root, root[:, :0], units)[1][0][
            np.ix_(equations.rows, equations.columns)
        ]
    if not np.isfinite(matrix).all():
        return False
    values = np.linalg.svd(matrix / (np.abs(matrix).max(axis=1, keepdims=True) + _TINY), compute_uv=False)
    if len(values) == matrix.shape[1] and values[-1] > _SINGULAR * values[0]:
        return False
    fishery, n = hamiltonian.fishery, hamiltonian.size
    for index, side in product(np.flatnonzero(equations.sides == 0), (-1, 1)):
        box = np.full((2, n + hamiltonian.count), [[-np.inf], [np.inf]])
        box[:, n + index] = one.controls[index] + side * TIE_STEP * units[0, 2 * n + index]
        if fishery.bounds[0, index] <= box[0, n + index] <= fishery.bounds[1, index]:
            other, reached = nearest_tied(hamiltonian, one, discount, *box)
            if reached and _pay_alike(hamiltonian, one, other):
                return True
    return False


class SteadyStateEquations:
    """A point is the states, the shadow prices, the controls, and a multiplier for each constraint that binds."""

    def __init__(
        self,
        hamiltonian: Hamiltonian,
        face: Flags,
        sides: Integers,
        binding: Collection[Condition],
        discount: float,
    ) -> None:
        self.hamiltonian, self.face, self.sides, self.binding = hamiltonian, face, sides, binding
        self.fishery, self.discount, n = hamiltonian.fishery, discount, hamiltonian.size
        assert not (discount and self.fishery.system.lags), "discounting weighs a past value differently"
        self.scales = scales(self.fishery)
        self.x, self.prices, self.u = slice(n), slice(n, 2 * n), slice(2 * n, 2 * n + len(sides))
        self.multipliers = slice(self.u.stop, None)
        self.rows = np.concatenate(
            [face, np.ones(n, dtype=bool), sides == 0, np.ones(len(binding), dtype=bool)]
        )
        self.columns = self.rows.copy()
        # A multiplier times its margin is a flow, and a flow over the discount rate is a worth.
        sizes = margin_sizes(self.fishery, binding, *self.scales) if binding else np.empty(0)
        self._margin_units = sizes / (discount or 1)

    def linearised(self, points: Floats, parameters: Floats, units: Floats) -> tuple[Floats, Floats, Floats]:
        """The residuals, their slopes per unit of each unknown, and each residual over its largest slope."""
        x, prices, u, n = self.x, self.prices, self.u, self.hamiltonian.size
        settings = np.hstack([points[:, u], parameters])
        rates, slopes, gradient, hessian, _ = self.hamiltonian.at(points[:, x], settings, points[:, prices])
        matrix, dual, margins = np.zeros((len(points), len(self.rows), len(self.rows))), slice(n, u.stop), []
        for place, condition in enumerate(self.binding, u.stop):
            edge = self.hamiltonian.of(condition.margin).at(points[:, x], points[:, u])
            gradient += points[:, place, None] * edge.gradient
            hessian += points[:, place, None, None] * edge.hessian
            matrix[:, place, x], matrix[:, place, u] = edge.gradient[:, :n], edge.gradient[:, n:]
            matrix[:, dual, place] = edge.gradient
            margins.append(edge.objective[:, None])
        matrix[:, :n, x], matrix[:, :n, u] = slopes[:, :, :n], slopes[:, :, n:]
        matrix[:, dual, x], matrix[:, dual, u] = hessian[:, :, :n], hessian[:, :, n:]
        matrix[:, dual, prices] = slopes.transpose(0, 2, 1) - self.discount * np.eye(gradient.shape[1], n)
        gradient[:, :n] -= self.discount * points[:, prices]
        residual, matrix = np.hstack([rates, gradient, *margins]), matrix * units[:, None]
        return residual, matrix, residual / (np.abs(matrix).max(axis=2) + _TINY)

    def units(self, points: Floats, spread: Floats) -> Floats:
        sizes = np.where(self.face & self.fishery.system.nonnegative, points[:, self.x], spread)
        priced = np.hstack([points[:, self.prices] * sizes, points[:, self.multipliers] * self._margin_units])
        worth = np.abs(priced).max(axis=1, keepdims=True) + _TINY
        controls = self.scales.control_units(self.fishery, points[:, self.u])
        return np.hstack([sizes, worth / sizes, controls, worth / self._margin_units])

    def solve(
        self, states: Floats, controls: Floats, parameters: Floats, tolerance: float, steps: int
    ) -> Solutions:
        """From each seed, with its own values of the Hamiltonian's varying parameters."""
        fishery, x, positive = self.fishery, self.x, self.fishery.system.nonnegative
        controls = np.where(self.sides == 0, controls, np.where(self.sides < 0, *fishery.bounds))
        starts = np.hstack(
            [states, np.zeros_like(states), controls, np.zeros((len(states), len(self.binding)))]
        )
        places = np.arange(len(self.rows))
        spread, dual = state_units(starts[:, x]), self.rows & (places >= x.stop) & (places < self.u.stop)
        linear = np.append(places[self.prices], places[self.multipliers])
        with np.errstate(all="ignore"):
            residual, matrix, _ = self.linearised(starts, parameters, np.ones_like(starts))
        slopes = matrix[:, dual][:, :, linear]
        starts[:, linear] = least_squares_step(residual[:, dual], slopes, _RANK_CUTOFF)

        def steps_at(points: Floats, rows: Integers) -> Floats:
            """In each unknown's unit. A last column has the size, which a residual left over also counts toward."""
            residual, matrix, error = self.linearised(points, parameters[rows], self.units(points, spread))
            change, matrix = np.zeros_like(points), matrix[:, self.rows][:, :, self.columns]
            change[:, self.columns] = least_squares_step(residual[:, self.rows], matrix, _RANK_CUTOFF)
            length = np.abs(change).max(axis=1)
            left = np.abs(error[:, self.rows]).max(axis=1).clip(max=1) / 10
            stalled = (length < _STALLED) & (left > tolerance)
            return np.column_stack([change, np.where(stalled, np.nan, np.maximum(length, left))])

        def move(points: Floats, steps: Floats) -> Floats:
            """Nothing moves by more than its unit, and no control by more than a quarter of its range."""
            change, units = steps[:, :-1], self.units(points, spread)
            longest = np.minimum(fishery.widths / 4 / units[:, self.u], 1)
            stride = np.abs(np.hstack([change[:, x], change[:, self.u] / longest])).max(axis=1)
            change = change / np.maximum(stride, 1)[:, None]
            moved: Floats = points + change * units
            moved[:, x] = points[:, x] * np.exp(change[:, x]) if positive else moved[:, x]
            return moved

        def in_bounds(points: Floats) -> Flags:
            vanished = (points[:, x] < ROUNDING * spread) & self.face & positive
            near = np.abs(fishery.shares_of(points[:, self.u]) - 0.5) < 1
            return np.asarray(near.all(axis=1) & ~vanished.any(axis=1))

        return newton_batch(
            steps_at,
            starts,
            tolerance=tolerance,
            most_steps=steps,
            measure=lambda _, steps: steps[:, -1],
            move=move,
            in_bounds=in_bounds,
        )

    def candidates(self, states: Floats, controls: Floats) -> Iterator[Candidate]:
        """The solutions that are within the bounds, press on the bounds and constraints that they are at, and last."""
        roots = self.solve(states, controls, states[:, :0], _LAST_STEP, _NEWTON_STEPS).roots
        if not len(roots):
            return
        # Most seeds lead to the same few roots.
        places = np.hstack([roots[:, self.x] / self.scales.typical, roots[:, self.u] / self.scales.reach])
        roots = roots[np.sort(np.unique(places.astype(np.float32), axis=0, return_index=True)[1])]
        spread = state_units(states)
        with np.errstate(all="ignore"):
            _, matrices, errors = self.linearised(roots, roots[:, :0], units := self.units(roots, spread))
            pushed = ((roots / units)[:, self.multipliers] >= -STATE_ERROR).all(axis=1)
        if not self.fishery.system.nonnegative:
            roots[:, self.x] = np.where(np.abs(roots[:, self.x]) < _NOISE * spread, 0, roots[:, self.x])
        sides, (lows, highs) = read_only(self.sides), self.fishery.bounds
        lasting = pushed & self.hamiltonian.sustained(roots[:, self.x], roots[:, self.u])
        for root, matrix, error in compress(zip(read_only(roots), matrices, errors, strict=True), lasting):
            x, u = root[self.x], root[self.u]
            pressing = (-sides * error[self.u] <= STATE_ERROR).all()
            inert = ~matrix[self.x, self.u].any(axis=0) & (error[self.u] == 0)
            # Where a control does nothing, any value would do; only a bound is listed.
            placed = ((u >= lows) & (u <= highs) & ~(inert & (sides == 0))).all()
            if pressing and placed:
                binding = dict(zip(self.binding, root[self.multipliers].tolist(), strict=True))
                yield Candidate(x, u, root[self.prices], sides, binding, bool(inert.all()))
