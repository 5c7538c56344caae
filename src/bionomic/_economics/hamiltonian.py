"""The current-value Hamiltonian H = R + λ·f of an objective R and the rates f, with exact derivatives."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

import casadi as ca
import numpy as np
import sympy as sp

from bionomic._economics.autodiff import batched, translate
from bionomic._economics.fishery import ROUNDING, Fishery
from bionomic._model.system import TIME
from bionomic._numerics.arrays import Flags, Floats

STATE_ERROR = 1e-7  # relative; at a fold, a steady state is known only to the square root of rounding


class Derivatives(NamedTuple):
    """Each is [point, ...]. Derivatives are in the states and then the controls."""

    rates: Floats
    jacobian: Floats
    gradient: Floats
    hessian: Floats
    objective: Floats


class Hamiltonian:
    def __init__(self, fishery: Fishery, objective: sp.Expr, varying: tuple[sp.Symbol, ...] = ()) -> None:
        """Each point has its own values of the `varying` parameters, which then follow its controls."""
        self.fishery, system = fishery, fishery.system
        self.size, self.count = len(system.states), len(fishery.controls)
        self.x, self.prices = ca.SX.sym("x", self.size), ca.SX.sym("prices", self.size)
        settings = ca.SX.sym("u", self.count + len(varying))
        self.u, symbols = settings[: self.count], (*system.states, *fishery.controls, *varying)
        meanings = fishery.fixed | {TIME: sp.S.Zero}
        meanings |= dict(zip(symbols, ca.vertsplit(ca.vertcat(self.x, settings)), strict=True))
        self.f, reward = translate(system.rates, meanings), translate([objective], meanings)
        self.h, both = reward + ca.dot(self.prices, self.f), ca.vertcat(self.x, self.u)
        hessian, gradient = ca.hessian(self.h, both)
        outputs = [self.f, ca.jacobian(self.f, both), gradient, hessian, reward]
        self._evaluate = batched([self.x, self.prices, settings], outputs)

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
        here, absent = self.at(states, controls), (states == 0) & self.fishery.system.nonnegative
        jacobian = here.jacobian[:, :, : self.size]
        among_absent = np.where(absent[:, :, None] & absent[:, None], jacobian, 0)
        invasion = self.eigenvalues(among_absent).real.max(axis=1)
        speed = np.abs(self.eigenvalues(jacobian)).max(axis=1)
        fed, regular = (absent & (np.abs(here.rates) > 0)).any(axis=1), np.isfinite(jacobian).all(axis=(1, 2))
        return np.asarray(regular & ~fed & (invasion <= ROUNDING * np.maximum(speed, np.median(speed))))

    def stability(self, state: Floats, controls: Floats) -> str:
        """Undecided at a bifurcation, such as the fold at which a quota is largest."""
        nearby = state * (1 + STATE_ERROR * np.array([[0], [-1], [1]]))
        eigenvalues = self.eigenvalues(self.at(nearby, np.tile(controls, (3, 1))).jacobian)
        growth = eigenvalues.real.max(axis=1)
        if abs(growth[0]) <= max(STATE_ERROR * np.abs(eigenvalues[0]).max(), np.ptp(growth)):
            return "undecided"
        return "stable" if growth[0] < 0 else "unstable"

    @cached_property
    def linear(self) -> Flags:
        """Which controls enter the Hamiltonian linearly."""
        gradient = ca.gradient(self.h, self.u)
        return np.array([not ca.depends_on(gradient[index], self.u[index]) for index in range(self.count)])

    def switching_derivatives(self, discount: float, orders: int) -> Iterator[Any]:
        """∂H/∂u and its successive time derivatives along extremals."""
        both = ca.vertcat(self.x, self.prices)
        motion = ca.vertcat(self.f, discount * self.prices - ca.gradient(self.h, self.x))
        derivative = ca.gradient(self.h, self.u)
        for _ in range(orders + 1):
            yield derivative
            derivative = ca.jtimes(derivative, both, motion)
