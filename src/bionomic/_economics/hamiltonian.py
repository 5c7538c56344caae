"""The current-value Hamiltonian H = R + λ·f of an objective R and the rates f, with exact derivatives by CasADi."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache, cached_property
from typing import Any, NamedTuple

import casadi as ca
import numpy as np
import sympy as sp

from bionomic._economics.delays import leading_roots
from bionomic._economics.fishery import ROUNDING, Fishery, with_idling
from bionomic._model.evaluator import Backend, evaluate
from bionomic._model.system import TIME
from bionomic._numerics.arrays import Flags, Floats

STATE_ERROR = 1e-7  # relative; at a fold, a steady state is known only to the square root of rounding


class _Casadi(Backend):
    def number(self, constant: sp.Expr) -> Any:
        return ca.SX(super().number(constant))


_CASADI = _Casadi("casadi", ca)


def translate(expressions: Sequence[sp.Expr], meanings: Mapping[sp.Expr, Any]) -> Any:
    """A column of the expressions, with each symbol replaced by its meaning: a CasADi expression or a number."""
    values = {key: _CASADI.number(one) if isinstance(one, sp.Expr) else one for key, one in meanings.items()}
    return ca.vertcat(*evaluate(expressions, values, _CASADI))


def _batched(inputs: Sequence[Any], outputs: Sequence[Any]) -> Callable[..., list[Floats]]:
    """A function of arrays [point, entry], which gives each output as [point, row, column]."""
    function = ca.Function("f", list(inputs), [ca.vec(ca.densify(output).T) for output in outputs])
    mapped: Any = cache(function.map)  # CasADi's stubs ask for a size that a buffer does not take

    def at_points(*arrays: Floats) -> list[Floats]:
        if not len(arrays[0]):
            return [np.empty((0, *output.shape)) for output in outputs]
        # Through buffers, since converting to and from CasADi's matrices takes longer than the arithmetic.
        buffer, run = mapped(len(arrays[0])).buffer()
        arguments = [np.array(array, dtype=float, order="C") for array in arrays]
        results = [np.empty((len(arrays[0]), *output.shape)) for output in outputs]
        for index, argument in enumerate(arguments):
            buffer.set_arg(index, argument.data)
        for index, result in enumerate(results):
            buffer.set_res(index, result.data)
        run()
        return results

    return at_points


class Derivatives(NamedTuple):
    """Each is [point, ...]. Derivatives are in the states and then the controls."""

    rates: Floats
    jacobian: Floats
    gradient: Floats
    hessian: Floats
    objective: Floats


class Hamiltonian:
    def __init__(self, fishery: Fishery, objective: sp.Expr, varying: tuple[sp.Symbol, ...] = ()) -> None:
        """Each point has its own values of the `varying` parameters, which then follow its controls.

        With delays it has the rates at rest, which give the steady states but no path.
        """
        self.fishery, self.objective, system = fishery, objective, fishery.system.at_rest
        self.size, self.count = len(system.states), len(fishery.controls)
        self.x, self.prices = ca.SX.sym("x", self.size), ca.SX.sym("prices", self.size)
        settings = ca.SX.sym("u", self.count + len(varying))
        self.u, symbols = settings[: self.count], (*system.states, *fishery.controls, *varying)
        meanings = fishery.fixed | {TIME: sp.S.Zero}
        meanings |= dict(zip(symbols, ca.vertsplit(ca.vertcat(self.x, settings)), strict=True))
        *rates, gain = (
            with_idling(one, fishery.controls, for_slopes=True) for one in (*system.rates, objective)
        )
        self.f, reward = translate(rates, meanings), translate([gain], meanings)
        self.h, both = reward + ca.dot(self.prices, self.f), ca.vertcat(self.x, self.u)
        hessian, gradient = ca.hessian(self.h, both)
        outputs = [self.f, ca.jacobian(self.f, both), gradient, hessian, reward]
        self._evaluate = _batched([self.x, self.prices, settings], outputs)
        self._others: dict[sp.Expr, Hamiltonian] = {}

    def of(self, objective: sp.Expr) -> "Hamiltonian":
        """That of another objective, such as the margin of a constraint."""
        if objective not in self._others:
            self._others[objective] = Hamiltonian(self.fishery, objective)
        return self._others[objective]

    def at(self, states: Floats, controls: Floats, prices: Floats | None = None) -> Derivatives:
        """Without shadow prices, H is the objective."""
        prices = np.zeros_like(states) if prices is None else prices
        rates, jacobian, gradient, hessian, objective = self._evaluate(states, prices, controls)
        return Derivatives(rates[:, :, 0], jacobian, gradient[:, :, 0], hessian, objective[:, 0, 0])

    def eigenvalues(self, jacobian: Floats) -> Any:
        """[point, mode], with the controls held constant; 0 where there is no Jacobian."""
        square = jacobian[:, :, : self.size]
        return np.linalg.eigvals(np.where(np.isfinite(square).all(axis=(1, 2), keepdims=True), square, 0))

    def sustained(self, states: Floats, controls: Floats) -> Flags:
        """Whether nothing that is absent would come back, by invading or because a control feeds it."""
        here, absent = self.at(states, controls), ~self.fishery.present(states)
        jacobian = here.jacobian[:, :, : self.size]
        among_absent = np.where(absent[:, :, None] & absent[:, None], jacobian, 0)
        invasion = self.eigenvalues(among_absent).real.max(axis=1)
        speed = np.abs(self.eigenvalues(jacobian)).max(axis=1)
        fed, regular = (absent & (np.abs(here.rates) > 0)).any(axis=1), np.isfinite(jacobian).all(axis=(1, 2))
        # At a threshold the speed may itself be rounding, but not at other states and controls.
        with np.errstate(all="ignore"):
            terms = np.abs(np.diagonal(self.at(states * 2, controls / 2).jacobian, axis1=1, axis2=2)).max(
                axis=1
            )
        return np.asarray(
            regular & ~fed & (invasion <= ROUNDING * np.maximum(speed, np.nan_to_num(terms, posinf=0)))
        )

    def stability(self, state: Floats, controls: Floats) -> str:
        """Undecided at a bifurcation, such as the fold at which a quota is largest."""
        nearby = state * (1 + STATE_ERROR * np.array([[0], [-1], [1]]))
        roots = self._leading_roots(nearby, controls)
        growth = np.array([np.real(one).max() for one in roots])
        if abs(growth[0]) <= max(STATE_ERROR * np.abs(roots[0]).max(), np.ptp(growth)):
            return "undecided"
        return "stable" if growth[0] < 0 else "unstable"

    def _leading_roots(self, states: Floats, controls: Floats) -> Any:
        if self.fishery.system.lags:
            return [leading_roots(self.fishery, state, controls) for state in states]
        return self.eigenvalues(self.at(states, np.tile(controls, (len(states), 1))).jacobian)

    @cached_property
    def linear(self) -> Flags:
        """Which controls enter the Hamiltonian linearly."""
        gradient = ca.gradient(self.h, self.u)
        return np.array([not ca.depends_on(gradient[index], self.u[index]) for index in range(self.count)])

    def control_coefficients(self, point: Sequence[Floats], discount: float) -> Iterator[Floats]:
        """The slopes in the controls of ∂H/∂u, and then of each of its time derivatives along extremals.

        `point` is the states, the controls and the shadow prices.
        """
        both = ca.vertcat(self.x, self.prices)
        motion = ca.vertcat(self.f, discount * self.prices - ca.gradient(self.h, self.x))
        derivative = ca.gradient(self.h, self.u)
        while True:
            slopes = ca.Function("slopes", [self.x, self.u, self.prices], [ca.jacobian(derivative, self.u)])
            yield np.array(slopes(*point))
            derivative = ca.jtimes(derivative, both, motion)
