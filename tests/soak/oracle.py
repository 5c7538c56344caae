"""A second opinion on a generated model, from SciPy, SymPy and NumPy alone.

Everything here is in the logarithms of the states, each in its own unit, and in the model's unit of time.
"""

import copy
import itertools
import math
import warnings
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np
import sympy
from scipy.integrate import ODEintWarning, odeint
from scipy.interpolate import CubicSpline
from sympy.codegen.cfunctions import expm1

ABSENT = -140.0  # stands for the logarithm of zero
WIDEST_GAP = 75.0  # beyond this, one state is nothing beside another
GONE = -60.0  # a state that is still falling here is dying out
PLUNGE = -1e6  # a growth rate per head that only a stock about to run out has
NEUTRAL = 1e-7  # real parts nearer to zero have no trusted sign
COMPLEX_STEP = 1e-20


@dataclass(eq=False)
class Rest:
    logs: np.ndarray
    eigenvalues: np.ndarray | None  # None without a Jacobian
    invasion: float | None  # the fastest growth of the absent states

    @property
    def present(self):
        return self.logs != ABSENT

    @property
    def unstable(self):
        """How many eigenvalues have a positive real part, if that is clear."""
        if self.eigenvalues is None:
            return None
        margin = max(NEUTRAL, 1e-12 * abs(self.eigenvalues).max())
        return int((self.eigenvalues.real > 0).sum()) if abs(self.eigenvalues.real).min() > margin else None

    def is_at(self, logs, tolerance=1e-5):
        return abs(self.logs - logs).max() < tolerance


@dataclass
class Fate:
    kind: str  # equilibrium, periodic or unknown
    extinct: frozenset = frozenset()
    low: np.ndarray | None = None
    high: np.ndarray | None = None
    period: float | None = None
    depleted: dict = field(default_factory=dict)  # when each stock ran out
    excursion: float = 0.0  # the farthest that the orbit went from its start

    def __str__(self):
        period = f" of period {self.period:.6g} time units" if self.period else ""
        return f"{self.kind}{period}, extinct {sorted(self.extinct)}, run out {sorted(self.depleted)}"


class Stop(Exception):
    """Ends an integration: a stock ran out (with its index and the time), or the work did."""


def without_depths(logs):
    """Narrows the gaps between tiny states so that floats hold them, and keeps every ratio that matters."""
    narrowed, above, level = list(logs), 0.0, 0.0
    for index in sorted(range(len(logs)), key=lambda index: -logs[index]):
        if logs[index] < 0:
            level -= min(above - logs[index], WIDEST_GAP)
            narrowed[index], above = level, logs[index]
    return narrowed


class Oracle:
    """`free` is the one parameter that the methods take a `value` for."""

    def __init__(self, case, free=None):
        self.case, self.names, self.free = case, list(case.equations), free or case.control
        self.value, self.size, self.time = case.parameters[self.free], len(self.names), case.units["t"]
        self.units = np.array([case.units[name] for name in self.names])
        self.states = [case.expression(name) for name in self.names]
        self._logs = sympy.symbols(f"log_:{self.size}")
        per_head = [
            sympy.Add(*(term / state for term in sympy.Add.make_args(case.expression(rate))))
            for state, rate in zip(self.states, case.equations.values(), strict=True)
        ]
        self._scalar, self._vector = self._compile([self.time * rate for rate in per_head])
        _, self._whole = self._compile(
            [self.time * case.expression(rate) for rate in case.equations.values()]
        )
        self._money, _ = self._compile([case.expression(case.catch), case.expression(case.rent)])
        self.start = self.logs(case.initial)

    def _compile(self, expressions):
        values = {
            sympy.Symbol(name, positive=True): sympy.Float(repr(value), 17)
            for name, value in self.case.parameters.items()
            if name != self.free
        }
        logs = {sympy.log(state): log for state, log in zip(self.states, self._logs, strict=True)}
        ready = [
            expression.replace(sympy.log, lambda inner: sympy.expand_log(sympy.log(inner)).xreplace(logs))
            .replace(sympy.exp, lambda inner: expm1(inner) + 1)
            .xreplace(values)
            for expression in expressions
        ]
        arguments = [*self.states, *self._logs, self.case.expression(self.free)]
        return [sympy.lambdify(arguments, ready, module, docstring_limit=0) for module in ("math", "numpy")]

    def at(self, value):
        """The same model with another value of the free parameter."""
        other = copy.copy(self)
        other.value = value
        return other

    def logs(self, state):
        """From a result's state."""
        return np.array(
            [
                math.log(state[name]) - math.log(unit) if state[name] > 0 else ABSENT
                for name, unit in zip(self.names, self.units, strict=True)
            ]
        )

    def state(self, logs):
        sizes = np.where(logs == ABSENT, 0, np.exp(logs) * self.units)
        return {name: float(f"{size:.7g}") for name, size in zip(self.names, sizes, strict=True)}

    def absent(self, logs):
        return frozenset(name for name, log in zip(self.names, logs, strict=True) if log == ABSENT)

    def money(self, logs, value):
        """The yield and the rent, in the model's own units."""
        logs = np.maximum(logs, ABSENT) + np.log(self.units)
        return self._money(*np.exp(logs).tolist(), *logs.tolist(), float(value))

    def _evaluate(self, function, logs, value):
        logs = np.moveaxis(logs + np.log(self.units), -1, 0)
        with np.errstate(all="ignore"):
            return np.stack(np.broadcast_arrays(*function(*np.exp(logs), *logs, value), logs[0])[:-1], -1)

    def growth(self, logs, value):
        """The rates per head. The states are the last axis."""
        return self._evaluate(self._vector, logs, value)

    def slopes(self, logs, value):
        """The rates per head, and their derivatives by the logarithms."""
        nudged = logs[..., None, :] + 1j * COMPLEX_STEP * np.eye(self.size)
        rates = self.growth(nudged, np.asarray(value)[..., None])
        return rates[..., 0, :].real, np.swapaxes(rates.imag, -1, -2) / COMPLEX_STEP

    def jacobian(self, logs, value):
        """From the whole rates, since those per head cancel where one absent stage feeds another."""
        rates = self._evaluate(self._whole, logs + 1j * COMPLEX_STEP * np.eye(self.size), value)
        with np.errstate(all="ignore"):
            return (rates.imag / self.units).T / COMPLEX_STEP / np.exp(logs)

    def imbalance(self, logs, value):
        """Zero at an equilibrium: the rates of the absent states, and the relative ones of the others."""
        rates, slopes = self.slopes(logs, value)
        return np.max(abs(rates) * np.where(logs == ABSENT, math.exp(ABSENT), 1 / (1 + abs(slopes).sum(-1))))

    def rest(self, logs, value):
        """There is a Jacobian if it does not depend on how the absent states go to zero."""
        absent = logs == ABSENT
        one = self.jacobian(logs, value)
        for deepest in np.eye(self.size, dtype=bool)[absent]:
            other = self.jacobian(np.where(absent, np.where(deepest, -200.0, -60.0), logs), value)
            if not np.allclose(one, other, rtol=1e-9, atol=1e-10):
                return Rest(logs, None, None)
        inside = np.linalg.eigvals(self.slopes(logs, value)[1][np.ix_(~absent, ~absent)])
        outside = np.linalg.eigvals(one[np.ix_(absent, absent)])
        return Rest(logs, np.concatenate([inside, outside]), outside.real.max(initial=-math.inf))

    def newton(self, logs, values, steps=40):
        """From each row, on its own face. Returns the ends, and which are equilibria."""
        logs, present = logs.copy(), logs != ABSENT
        done, active = np.zeros(len(logs), bool), np.arange(len(logs))
        for _ in range(steps):
            rates, slopes = self.slopes(logs[active], values[active])
            mask = present[active]
            slopes = np.where(mask[:, :, None] & mask[:, None, :], slopes, np.eye(self.size))
            with np.errstate(all="ignore"):
                usable = np.isfinite(rates).all(1) & (abs(np.linalg.det(slopes)) > 1e-200)
            active, rates, slopes, mask = active[usable], rates[usable], slopes[usable], mask[usable]
            step = np.linalg.solve(slopes, np.where(mask, rates, 0)[..., None])[..., 0] * mask
            length = abs(step).max(1, initial=0)
            logs[active] -= step / np.maximum(1, length / 1.5)[:, None]
            balanced = (abs(rates) * np.where(mask, 1, math.exp(ABSENT))).max(1, initial=0) < 1e-8
            done[active[(length < 1e-10) & balanced]] = True
            active = active[(length >= 1e-10) & (abs(logs[active] * mask).max(1, initial=0) < 30)]
            if not len(active):
                break
        return logs, done

    def census(self, values, starts=40):
        """For each value, the equilibria that Newton's method finds from scattered starts on every face."""
        random = np.random.default_rng(0)
        rows = []
        for face in itertools.product((False, True), repeat=self.size):
            scattered = random.normal(-0.7, 1, (starts, self.size)) * random.choice([1, 1, 3], (starts, 1))
            scattered = np.where(face, scattered, ABSENT)[: 1 + starts * sum(face) // 2]
            feeds = abs(self.growth(scattered[0], self.value)) * math.exp(ABSENT) > 1e-15
            if not feeds.any() or 0 in values:
                rows.append(scattered)
        seeds = np.concatenate(rows)
        ends, done = self.newton(np.tile(seeds, (len(values), 1)), np.repeat(values, len(seeds)))
        lists = []
        for value, logs, good in zip(
            values, np.split(ends, len(values)), np.split(done, len(values)), strict=True
        ):
            found, logs = [], logs[good]
            while len(logs):
                found.append(self.rest(logs[0], value))
                logs = logs[abs(logs - logs[0]).max(1) > 1e-6]
            lists.append(found)
        return lists

    def field(self, value, held=(), work=math.inf):
        """For odeint. The `held` states stay at zero. `work` limits the calls."""
        shifts, scalar, value = np.log(self.units).tolist(), self._scalar, float(value)
        exhaustible = [self.names.index(name) for name in self.case.exhaustible]
        units, exp = self.units.tolist(), math.exp

        def rates(logs, time):
            nonlocal work
            work -= 1
            logs = logs.tolist()
            if work < 0 or not max(logs) < 100:
                raise Stop
            for index in held:
                logs[index] = -1e9
            sizes = logs if min(logs) > -300 else without_depths(logs)
            growth = scalar(
                *[unit * exp(size) for unit, size in zip(units, sizes, strict=True)],
                *[log + shift for log, shift in zip(logs, shifts, strict=True)],
                value,
            )
            for index in held:
                growth[index] = 0.0
            for index in exhaustible:
                if growth[index] < PLUNGE:
                    raise Stop(index, time)
            return growth

        return rates

    def orbit(self, logs, times, value, tolerance=1e-9, rates=None):
        with warnings.catch_warnings():
            warnings.simplefilter("error", ODEintWarning)
            try:
                return odeint(
                    rates or self.field(value), logs, times, rtol=1e-13, atol=tolerance, mxstep=10**6
                )
            except (ODEintWarning, ArithmeticError):
                raise Stop from None

    def fate(self, start, value, work=60_000, tolerance=1e-9):
        """Follows the orbit through windows that double, until it rests or repeats."""
        logs, now, window, excursion, depleted, held = start, 0.0, 100.0, 0.0, {}, []
        rates = self.field(value, held, work)
        while window < 1e9:
            times = np.linspace(0, window, 3001)
            try:
                path = self.orbit(logs, times, value, tolerance, rates)
            except Stop as stop:
                if not stop.args:
                    break
                index, time = stop.args
                depleted[self.names[index]] = now + time
                try:
                    path = self.orbit(logs, np.linspace(0, max(time - 1e-3, 0), 200), value, tolerance)
                except Stop:
                    break
                logs, excursion = path[-1], max(excursion, abs(np.exp(path) - np.exp(start)).max())
                if self.is_refilled(index):
                    break
                held.append(index)
                now += time
                continue
            path[:, held] = -1e9
            excursion = max(excursion, abs(np.exp(path) - np.exp(start)).max())
            if fate := self._settled(times[1000:], path[1000:], held, value):
                fate.depleted, fate.excursion = depleted, excursion
                return fate
            logs, now, window = path[-1], now + window, window * 2
        return Fate("unknown", depleted=depleted, excursion=excursion)

    def is_refilled(self, index):
        """Whether other states feed this one when it is zero, and they have their usual sizes."""
        emptied = np.where(np.arange(self.size) == index, ABSENT, 0.0)
        inflow = self.slopes(emptied, self.value)[1][index] * math.exp(ABSENT)
        return (np.delete(inflow, index) > 1e-20).any()

    def _settled(self, times, path, held, value):
        first, second = (half.max(0) for half in np.array_split(path, 2))
        quarters = np.array([part.max(0) for part in np.array_split(path, 4)])
        falls = -np.diff(quarters, axis=0)
        dying = (first < GONE) & (second < first - 1) & (falls[-1] > 0.5 * falls[0]) & (falls > 0).all(0)
        dying[held] = True
        extinct = frozenset(np.array(self.names)[dying].tolist())
        alive = path[:, ~dying]
        swing = np.ptp(alive, axis=0)
        if swing.max(initial=0) < 1e-6:
            logs = np.where(dying, ABSENT, path[-1])
            inside = self.slopes(logs, value)[1][np.ix_(~dying, ~dying)]
            if np.isfinite(inside).all() and (np.linalg.eigvals(inside).real < 0).all():
                return Fate("equilibrium", extinct, logs, logs)
        elif swing.max() > 1e-3 and (period := repeat_time(times, alive)):
            spline = CubicSpline(times, path)(np.linspace(times[-1] - period, times[-1], 2000))
            if not held:  # the window's samples can step over a sharp peak
                with suppress(Stop):
                    spline = self.orbit(path[-1], np.linspace(0, period, 4001), value, 1e-9)
            low, high = (np.where(dying, ABSENT, ends) for ends in (spline.min(0), spline.max(0)))
            return Fate("periodic", extinct, low, high, period)
        return None


def repeat_time(times, path):
    """The least time after which the path repeats closely, if no shorter one comes near."""
    swing = np.ptp(path, axis=0)
    lead = path[:, swing.argmax()]
    level = CubicSpline(times, lead - lead.mean())
    crossings = level.roots(extrapolate=False)
    crossings = crossings[level(crossings, 1) > 0]
    returns = CubicSpline(times, path)(crossings)
    for lag in range(1, min(17, len(crossings) // 3 + 1)):
        drift = (np.ptp(returns[::lag], axis=0) / np.clip(swing, 1e-3, 1)).max()
        if drift < 1e-4:
            return float(np.diff(crossings[::lag]).mean())
        if drift < 1e-2:
            break
    return None
