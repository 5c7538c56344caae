"""The control problem on a mesh as a nonlinear programme, solved by IPOPT.

Method: Radau collocation of degree 5 (see Biegler, Nonlinear Programming), in the engine's coordinates, with
the controls constant on each interval. A small charge on each change of a control removes the ringing that
a mesh causes on singular arcs, and leaves real switches sharp. A lower degree misjudges the
transient after each switch, and the optimiser then switches for the sake of that error.

Constraints hold at the collocation points and, if they use a control, at the start of each interval too.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import casadi as ca
import numpy as np
import sympy as sp

from bionomic._economics.hamiltonian import _batched, translate
from bionomic._economics.optimum.interval import Interval, placement
from bionomic._economics.optimum.problem import INSIDE, ControlProblem
from bionomic._engine import layout
from bionomic._engine.chart import on_face
from bionomic._model.conditions import Condition
from bionomic._model.system import TIME
from bionomic._numerics.arrays import Flags, Floats, Integers

_DEGREE = 5
_NODES = np.array(ca.collocation_points(_DEGREE, "radau"))
_SLOPES, _, _WEIGHTS = (np.array(matrix) for matrix in ca.collocation_coeff(_NODES.tolist()))
_DEEPEST = 120  # a logarithm that has fallen further is taken as constant, which keeps 0/0 ratios finite
_AT_REST = 500  # time scales in an interval; a mode this fast has no transient to misjudge
_CURVED_CHARGE = (
    0.02  # of the charge; a control that enters non-linearly does not ring, and is only bent by it
)
_PRESSING = 1e-7  # of the gross rent; the barrier alone gives a bound on a state a smaller multiplier
_TIE_BREAK = 1e-6  # the weight of the rent, where the aim is to come near the conditions
_IPOPT = {"print_level": 0, "sb": "yes", "tol": 1e-8, "max_iter": 200, "acceptable_tol": 1e-6}
_NEAR_BOUNDS = {"bound_push": 1e-4, "bound_frac": 1e-4, "bound_relax_factor": 0}
_SOLVER = {
    "mumps_permuting_scaling": 0,  # with it, MUMPS can fail at the first step of a well-posed problem
    "min_refinement_steps": 0,  # a step is still refined if its residual is large
}
_QUIET: dict[str, Any] = {"print_time": False, "show_eval_warnings": False, "calc_lam_p": False}


@dataclass(frozen=True)
class MeshSolution:
    mesh: Floats
    coordinates: Floats
    """[node, state]"""
    controls: Floats
    """[interval, control]"""
    earned: Floats
    """[interval]"""
    tail: float
    status: str
    prices: Floats
    """[interval, state]: the present value of a unit of each coordinate at the interval's end."""
    held_up: Flags
    """[interval]: whether a constraint binds, or a state presses on zero."""
    slack: float
    """The value that the optimiser's barrier costs, by keeping off the bounds."""
    forgone: Floats
    """[interval]: what is lost because a constant control cannot follow the edge of a constraint."""
    misses: Floats
    """[condition]: by how much each is broken at worst, in its unit. Only those that were waived can be."""

    @property
    def value(self) -> float:
        return float(self.earned.sum() + self.tail)

    @property
    def converged(self) -> bool:
        return self.status in ("Solve_Succeeded", "Solved_To_Acceptable_Level")


class Transcription:
    def __init__(self, problem: ControlProblem, rent_scale: float, charge: float) -> None:
        """`charge` is for a swing from one bound to the other, as a share of `rent_scale`."""
        self.problem, self.rent_scale, self.charge = problem, rent_scale, charge
        self.kinds = np.array(problem.chart.coordinates)
        self.logarithmic = self.kinds == layout.LOG
        sizes = np.maximum(np.abs(problem.start), np.abs(problem.target.state) if problem.target else 0)
        self.units = np.where(self.logarithmic, 1, np.where(sizes > 0, sizes, sizes.max() or 1))
        self.size, self.count = len(problem.start), len(problem.fishery.controls)
        # [point, constraint], where point 0 starts an interval. There a state has been constrained already.
        self._imposed = np.ones((_DEGREE + 1, len(problem.constraints)), dtype=bool)
        self._imposed[0] = [one.margin.has(TIME, *problem.fishery.controls) for one in problem.constraints]
        motion = self._motion()
        self._interval, self._tail = self._functions(motion)
        self.adjoint, self.hamiltonian = self._conditions(motion)
        self._solvers: dict[tuple[int, bool], Any] = {}

    def coordinates(self, states: Floats) -> Floats:
        return np.asarray(np.where(self.logarithmic, np.log(np.maximum(states, 1e-300)), states / self.units))

    def states(self, coordinates: Floats) -> Floats:
        values = np.where(self.logarithmic, np.exp(np.minimum(coordinates, 700)), coordinates * self.units)
        populations = np.maximum(values, 0) * (self.kinds != layout.ABSENT)
        return np.where(self.kinds == layout.REAL, values, populations)

    def state_prices(self, solution: MeshSolution) -> Floats:
        """Its prices, for a unit of each state and not of each coordinate."""
        states = self.states(solution.coordinates[1:])
        return solution.prices / np.where(self.logarithmic, np.maximum(states, 1e-300), self.units)

    def _symbols(self) -> tuple[Any, Any, Any]:
        return ca.SX.sym("z", self.size), ca.SX.sym("u", self.count), ca.SX.sym("t")

    def _motion(self) -> Any:
        """The rates of the coordinates, the rent, the states, the conditions' margins and the payoff."""
        problem, fishery, n = self.problem, self.problem.fishery, self.size
        z, shares, time = self._symbols()
        floor, (lows, highs) = self.coordinates(problem.start) - _DEEPEST, fishery.bounds
        held = ca.fmax(z, floor)
        x = [ca.exp(held[i]) if self.logarithmic[i] else z[i] * self.units[i] for i in range(n)]
        meanings = fishery.fixed | {TIME: time} | dict(zip(fishery.system.states, x, strict=True))
        meanings |= dict(zip(fishery.controls, ca.vertsplit(lows + shares * (highs - lows)), strict=True))
        formulas = [
            fishery.terms.rent,
            problem.terminal or sp.S.Zero,
            *(c.margin for c in problem.conditions),
        ]
        rent, payoff, *margins = ca.vertsplit(
            translate([on_face(one, problem.chart.absent, fishery.system) for one in formulas], meanings)
        )
        scaled = ca.vertcat(
            ca.SX(0, 1), *(g / size for g, size in zip(margins, problem.condition_sizes, strict=True))
        )
        field = translate(problem.chart.rates, meanings) / self.units
        return ca.Function("motion", [z, shares, time], [field, rent, ca.vertcat(*x), scaled, payoff])

    def _conditions(self, motion: Any) -> tuple[Any, Any]:
        """The adjoint equations' coefficients; the present-value Hamiltonian, with its slopes and curvatures."""
        (z, shares, time), prices = self._symbols(), ca.SX.sym("prices", self.size)
        field, rent, *_ = motion(z, shares, time)
        rent *= ca.exp(-self.problem.discount * time)
        whole = rent + ca.dot(prices, field)
        curvature, slope = ca.hessian(whole, shares)
        return (
            _batched([z, shares, time], [ca.jacobian(field, z), ca.gradient(rent, z)]),
            _batched([z, shares, time, prices], [whole, slope, ca.diag(curvature)]),
        )

    def _functions(self, motion: Any) -> tuple[Interval, Any]:
        problem, n, (z, shares, time) = self.problem, self.size, self._symbols()
        inner, step = ca.SX.sym("inner", n, _DEGREE), ca.SX.sym("h")
        times = time + step * ca.DM(_NODES.clip(max=1 - INSIDE * (not problem.fishery.timeless))).T
        rates, rents, _, margins, _ = motion.map(_DEGREE)(inner, shares, times)
        margins = ca.horzcat(motion(z, shares, time + INSIDE * step)[3], margins)
        give = ca.SX.sym("give", len(problem.conditions))
        kept = [margins[which, point] + give[which] for point, which in np.argwhere(self._imposed).tolist()]
        defects = (ca.horzcat(z, inner) @ _SLOPES - step * rates) / _DEGREE
        earned = step * (rents * ca.exp(-problem.discount * times)) @ _WEIGHTS
        unknowns, margins = ca.veccat(z, inner, shares, give), ca.vertcat(ca.SX(0, 1), *kept)
        interval = Interval(unknowns, [time, step], earned, [ca.vec(defects), margins])

        *_, at_end, tail = motion(z, ca.DM.zeros(self.count), problem.end)
        reached = [at_end[which] + give[which] for which in range(len(problem.constraints), give.numel())]
        if problem.endless and (target := problem.target) is not None:
            # The steady state's shadow prices leave no reason to mine the stocks before the end. The saturation
            # keeps a far-off state from being priced as if it were near.
            scale = np.where(target.state != 0, np.abs(target.state), np.maximum(np.abs(problem.start), 1e-9))
            excess = scale * ca.tanh((motion(z, shares, time)[2] - target.state) / scale)
            staying = float(problem.rent(target.state, target.controls)) / problem.discount
            tail = staying + ca.dot(ca.DM(target.prices), excess)
        weight = np.exp(-problem.discount * problem.end)
        targets, pulls = ca.vertcat(ca.SX(0, 1), *reached), ca.SX.sym("pulls", len(reached))
        prices = ca.gradient(weight * tail + ca.dot(pulls, targets), z)
        return interval, ca.Function("tail", [z, give, pulls], [weight * tail, targets, prices])

    def _solver(self, intervals: int, warm: bool) -> Any:
        if (intervals, warm) not in self._solvers:
            programme, derivatives, measure = self._programme(intervals)
            # A gentle barrier keeps the solver near its guess, so that each guess finds its own local optimum.
            options: Any = _QUIET | {
                "ipopt": {**_IPOPT, **_NEAR_BOUNDS, **_SOLVER, "mu_init": 1e-4 if warm else 1e-3}
            }
            solver = ca.nlpsol("path", "ipopt", programme, options | derivatives)
            self._solvers[intervals, warm] = solver, measure
        return self._solvers[intervals, warm]

    def _programme(self, intervals: int) -> tuple[dict[str, Any], dict[str, Any], Any]:
        """The programme, the functions for its derivatives, and one for each interval's rent and margins."""
        n, m = self.size, self.count
        inner, shares = ca.MX.sym("z", n * _DEGREE, intervals), ca.MX.sym("u", m, intervals)
        changes, mesh = ca.MX.sym("c", m, intervals - 1), ca.MX.sym("mesh", 1, intervals + 1)
        before = ca.horzcat(self.coordinates(self.problem.start), inner[-n:, :-1])
        give, aim = ca.MX.sym("give", len(self.problem.conditions)), ca.MX.sym("aim")
        own = (
            ca.vertcat(before, inner, shares, ca.repmat(give, 1, intervals)),
            mesh[:, :-1],
            ca.diff(mesh, 1, 1),
        )
        earned, (defects, margins) = self._interval.gains(*own), self._interval.conditions(*own)
        tail, targets, _ = self._tail(inner[-n:, -1], give, 0)
        charges, jumps = ca.MX.sym("charges", m, intervals - 1), ca.diff(shares, 1, 1)
        x, p = ca.veccat(inner, shares, changes, give), ca.veccat(mesh, charges, aim)
        swings = ca.veccat(changes - jumps, changes + jumps)
        worth = -intervals * aim / self.rent_scale
        costs = intervals * (aim * ca.dot(changes, charges) + ca.sum1(give))
        g = ca.veccat(defects, swings, margins, targets)

        weight, multipliers = ca.MX.sym("weight"), ca.MX.sym("multipliers", g.numel())
        cuts = np.cumsum([0, *(one.numel() for one in (defects, swings, margins, targets))]).tolist()
        on_defects, _, on_margins, on_targets = ca.vertsplit(multipliers, cuts)
        places = placement(self._positions(intervals), x.numel())
        first, later = self._interval.jacobians(places, *own)
        jacobian = ca.vertcat(first, ca.jacobian(swings, x), later, ca.jacobian(targets, x))
        each = ca.reshape(on_defects, defects.shape), ca.reshape(on_margins, margins.shape)
        hessian = self._interval.hessian(places, *own, weight * worth, *each)
        hessian += ca.hessian(weight * worth * tail + ca.dot(on_targets, targets), x)[0]
        derivatives = {
            "jac_g": ca.Function("jacobian", [x, p], [g, jacobian]),
            "hess_lag": ca.Function("hessian", [x, p, weight, multipliers], [ca.triu(hessian)]),
        }
        programme = {"x": x, "p": p, "f": costs + worth * (ca.sum2(earned) + tail), "g": g}
        return programme, derivatives, ca.Function("measure", [x, mesh], [earned, margins])

    def _positions(self, intervals: int) -> Integers:
        """[interval, unknown]: where its start, inner points, controls and waivers are among the programme's."""
        inner = np.arange(intervals * _DEGREE * self.size).reshape(intervals, -1)
        before = np.vstack([np.full(self.size, -1), inner[:-1, -self.size :]])
        shares = inner.size + np.arange(intervals * self.count).reshape(intervals, -1)
        give = inner.size + 2 * shares.size - self.count + np.arange(len(self.problem.conditions))
        return np.hstack([before, inner, shares, np.tile(give, (intervals, 1))])

    def _charges(self, mesh: Floats, relief: float) -> Floats:
        """[node, control]: what a full swing at each inner node is charged, as a share of the gross rent.

        The standing charge, which `relief` scales, fades near the start, where a true first arc can be too short
        to earn it. Where an interval is too long for a transient, the rent that could be misjudged in it is charged
        too. That part vanishes as the mesh is refined around the switches that still pay.
        """
        problem, times, scales = self.problem, mesh[1:-1], self.problem.time_scales
        coarseness = (np.diff(mesh)[1:, None] / (12 * scales)) ** 4
        rents = problem.rent(np.tile(problem.start, (2, 1)), problem.fishery.bounds)
        largest_rent = np.abs(rents[np.isfinite(rents)]).max(initial=0)
        at_risk = 0.05 * largest_rent * (scales * coarseness / (1 + coarseness)).max(axis=1)
        each = relief * self.charge * np.where(problem.linear, 1, _CURVED_CHARGE)
        standing = np.outer(times / (times + scales.min()), each)
        charges = standing + at_risk[:, None] / self.rent_scale
        return np.asarray(charges * np.exp(-problem.decay * times)[:, None])

    def _largest_changes(self, mesh: Floats) -> Floats:
        """How far a control may move at each inner node.

        A large swing into a long interval sets off motion that the collocation cannot follow, and whose errors
        look like profit. Modes far faster still are at rest throughout, and do no harm.
        """
        lengths = np.diff(mesh)[1:, None] / self.problem.time_scales
        return np.asarray(np.where(lengths < _AT_REST, np.clip((8 / lengths) ** 2, 0.02, 2), 2).min(axis=1))

    def solve(
        self,
        mesh: Floats,
        coordinates: Floats,
        controls: Floats,
        warm: bool = False,
        relief: float = 1.0,
        waived: Sequence[Condition] = (),
    ) -> MeshSolution:
        """From a guess at the coordinates [node, state] and controls [interval, control].

        If some conditions are `waived`, the aim is to break those as little as possible, and not to earn.
        """
        problem, intervals = self.problem, len(mesh) - 1
        solver, measure = self._solver(intervals, warm)
        inner = coordinates[:-1, None] + _NODES[:, None] * np.diff(coordinates, axis=0)[:, None]
        shares = problem.fishery.shares_of(controls)
        least = np.where(self.kinds == layout.NONNEGATIVE, 0.0, -np.inf)
        give = np.array([one in waived for one in problem.conditions], dtype=float)
        rows, targets = self._imposed.sum(), len(problem.end_conditions)
        changes = np.abs(np.diff(shares, axis=0))
        free = np.full(changes.size, np.inf)
        largest = np.repeat(self._largest_changes(mesh), self.count)
        result = solver(
            x0=np.concatenate([inner.ravel(), shares.ravel(), changes.ravel() + 1e-3, give]),
            p=np.concatenate([mesh, self._charges(mesh, relief).ravel(), [_TIE_BREAK if waived else 1]]),
            lbx=np.concatenate([np.resize(least, inner.size), np.zeros(shares.size), -free, 0 * give]),
            ubx=np.concatenate(
                [np.full(inner.size, np.inf), np.ones(shares.size), largest, np.where(give, np.inf, 0)]
            ),
            lbg=0,
            ubg=np.concatenate(
                [np.zeros(inner.size), free, free, np.full(rows * intervals + targets, np.inf)]
            ),
        )
        found = result["x"].full().ravel()
        earned, margins = measure(found, mesh)
        ends = found[: inner.size].reshape(inner.shape)[:, -1]
        shares = found[inner.size : inner.size + shares.size].reshape(shares.shape)
        coordinates = np.vstack([self.coordinates(problem.start), ends])
        controls, status = problem.fishery.controls_at(shares), solver.stats()["return_status"]
        on_equations, on_bounds = (result[key].full().ravel() / intervals for key in ("lam_g", "lam_x"))
        # An interval's equations hold its first node too, so their multipliers price that node.
        prices = -self.rent_scale / _DEGREE * (_SLOPES[0] @ on_equations[: inner.size].reshape(inner.shape))
        pressure = np.abs(on_bounds[: inner.size]).reshape(intervals, -1).sum(axis=1)
        on_margins, on_targets = np.split(-on_equations[inner.size + 2 * changes.size :], [rows * intervals])
        tail, _, last_prices = self._tail(ends[-1], give, self.rent_scale * on_targets)
        pushes, room = np.zeros((2, intervals, *self._imposed.shape))
        pushes[:, self._imposed] = on_margins.reshape(intervals, rows)
        room[:, self._imposed] = margins.full().T.reshape(intervals, rows)
        pressure += pushes.sum(axis=(1, 2))
        pressure[:-1] += pushes[1:, 0].sum(axis=1)  # an interval's start is the end of the one before
        forgone = (pushes.sum(axis=1) * (_WEIGHTS.ravel() @ room[:, 1:]))[:, self._imposed[0]].sum(axis=1)
        barrier = solver.stats().get("iterations", {}).get("mu", [0])[-1]
        return MeshSolution(
            mesh,
            coordinates,
            controls,
            earned.full().ravel(),
            float(tail),
            status,
            prices=np.vstack([prices[1:], last_prices.full().T]),
            held_up=pressure > _PRESSING,
            slack=barrier * (5 * self.count + _DEGREE * np.isfinite(least).sum() + rows) * self.rent_scale,
            forgone=self.rent_scale * np.abs(forgone) * (pressure > _PRESSING),
            misses=found[len(found) - len(give) :],
        )
