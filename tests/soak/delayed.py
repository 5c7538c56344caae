"""The generated models with delays put in, and a second opinion on them from SciPy, SymPy and NumPy alone.

A past value is written x_lag1 here, and x(t - lag1) in the model file.
"""

import bisect
import re
from dataclasses import dataclass, replace
from decimal import Decimal

import numpy as np
import sympy
from scipy.integrate import DOP853
from soak.generator import Case, Draft, generate, times

PAST = re.compile(r"\b([A-Za-z]+)_(lag\d)\b")
OTHER_DRAWS = 1_000_003  # added to the seed, so that the delays are independent of the model's own draws


@dataclass(frozen=True)
class DelayedCase:
    at_rest: Case
    """With each past value as the present one. It has the same equilibria."""
    equations: dict[str, str]
    delays: tuple[str, ...]

    def toml(self):
        equations = {name: PAST.sub(r"\1(t - \2)", rate) for name, rate in self.equations.items()}
        return replace(self.at_rest, equations=equations).toml()


def earlier(text, states, delay):
    return re.sub(rf"\b({'|'.join(states)})\b", rf"\1_{delay}", text)


def places(case):
    """Where a delay can stand: the state, the text of its rate that is delayed, and the states in that text."""
    found, x = {}, case.equations["x"]
    if crowding := re.search(r"\(?x/K|K/x", x):
        found["late-crowding"] = "x", crowding[0], "x"
    if x.startswith("g*j"):
        found["maturation"] = "j", "r*x", "x"
    for name in ("y", "v"):
        if births := re.match(r"e\*a.*?(?= - (?:d\*y|g\*v))", case.equations.get(name, "")):
            found["gestation"] = name, births[0], "xy"
            found["late-response"] = name, births[0], "x"
    if "leslie-gower" in case.parts:
        found["late-crowding-of-predator"] = "y", "y/(n*x", "xy"
    if "E" in case.equations:
        found["late-entry"] = "E", case.equations["E"], "xy"
    return found


def generate_delayed(seed):
    case, draft = generate(seed), Draft(seed + OTHER_DRAWS)
    equations, parameters, options, delays = dict(case.equations), dict(case.parameters), places(case), []
    rate = -Decimal(repr(case.units["t"])).adjusted()
    while options and len(delays) < 2 and (not delays or draft.chance(0.3)):
        name, text, states = options[part := draft.part(list(options))]
        options = {key: place for key, place in options.items() if place[0] != name}
        delays.append(delay := f"lag{len(delays) + 1}")
        parameters[delay], delayed = draft.number(0.1, 4, -rate), earlier(text, states, delay)
        if part in ("gestation", "maturation") and draft.chance(0.5):
            draft.parts.append("survival")
            parameters[f"loss{len(delays)}"] = draft.number(0.02, 0.2, rate)
            delayed = f"exp(-loss{len(delays)}*{delay})*{delayed}"
        equations[name] = equations[name].replace(text, delayed, 1)
    resting = {name: PAST.sub(r"\1", rate) for name, rate in equations.items()}
    case = replace(case, parts=(*case.parts, *draft.parts), equations=resting, parameters=parameters)
    if draft.chance(0.6):
        case = replace(case, varied="lag1", span=(0.0, times(parameters["lag1"], 3)))
    return DelayedCase(case, equations, tuple(delays))


class DelayOracle:
    """In the model's own units. `values` replace those of its parameters."""

    def __init__(self, case):
        self.case, self.names = case, list(case.equations)
        self.units = np.array([case.at_rest.units[name] for name in self.names])
        columns = [*self.names, *(f"{name}_{delay}" for delay in case.delays for name in self.names)]
        symbols = {name: sympy.Symbol(name) for name in (*columns, *case.at_rest.parameters)}
        rates = [sympy.parse_expr(rate.replace("^", "**"), symbols) for rate in case.equations.values()]
        self._rates = sympy.lambdify(list(symbols.values()), rates, "numpy", docstring_limit=0)

    def _settings(self, values):
        parameters = self.case.at_rest.parameters | values
        return list(parameters.values()), np.array([0, *(parameters[delay] for delay in self.case.delays)])

    def linearised(self, state, values):
        """The matrices [delay, rate, state] by complex steps, and the delays. The first delay is 0."""
        parameters, delays = self._settings(values)
        units = np.tile(self.units, len(delays))
        point = np.maximum(np.tile([state[name] for name in self.names], len(delays)), 1e-40 * units)
        nudged = point[:, None] * (1 + 1e-20j * np.eye(len(point)))
        slopes = np.array(np.broadcast_arrays(*self._rates(*nudged, *parameters))).imag / (1e-20 * point)
        slopes = slopes * units / self.units[:, None]
        return slopes.reshape(len(self.names), len(delays), -1).swapaxes(0, 1), delays

    def unstable(self, state, values):
        """How many roots lie in the right half-plane, by the turns of the determinant along the imaginary axis.

        None if one is too near the axis to tell.
        """
        matrices, delays = self.linearised(state, values)
        if not np.isfinite(matrices).all():
            return None
        size, bound = len(self.names), abs(np.linalg.eigvals(abs(matrices).sum(0))).max()
        # Beyond this frequency no gain reaches 1/(2*size), so the rest of the axis adds less than a sixth of a turn.
        top = 2 * size * bound
        if not 0 < top * delays.max() + 1e-300 < 2e4:
            return None
        grid = np.union1d(
            np.linspace(0, top, int(200 + 8 * top * delays.max())), top * np.logspace(-9, 0, 300)
        )
        for _ in range(25):
            matrix = self.characteristic(matrices, delays, 1j * grid)
            values = np.linalg.det(matrix / (bound + grid)[:, None, None])
            if not values.all():
                return None
            turns = np.angle(values[1:] / values[:-1])
            if not (coarse := abs(turns) > 0.4).any():
                return round(size / 2 - turns.sum() / np.pi)
            if (np.diff(grid)[coarse] < 1e-8 * bound).any():
                return None
            grid = np.union1d(grid, (grid[1:] + grid[:-1])[coarse] / 2)
        return None

    @staticmethod
    def characteristic(matrices, delays, roots):
        past = np.einsum("pk,kij->pij", np.exp(-np.outer(roots, delays)), matrices)
        return roots[:, None, None] * np.eye(matrices.shape[1]) - past

    def is_root(self, state, values, root):
        """Whether the determinant has a zero within a millionth of it, by one secant step."""
        matrices, delays = self.linearised(state, values)
        step = 1e-6 * (abs(root) + 1e-3 / self.case.at_rest.units["t"])
        here, *beside = np.linalg.det(
            self.characteristic(matrices, delays, root + step * np.array([0, 1, -1]))
        )
        return abs(here) <= max(abs(np.subtract(beside, here)))

    def run(self, until, most_steps=20_000):
        """By the method of steps: no step is longer than a delay, and the first kinks are landed on.

        It gives the states as a function of time, and how far it got: it stops if a stock runs low or away.
        """
        parameters, delays = self._settings({})
        start, ends, pieces = np.array(list(self.case.at_rest.initial.values())), [0.0], []

        def at(time):
            if time <= 0 or not pieces:
                return start
            return pieces[min(bisect.bisect_left(ends, time), len(pieces)) - 1](time)

        def rates(time, state):
            return self._rates(*state, *(x for lag in delays[1:] for x in at(time - lag)), *parameters)

        kinks = {i * delays[1] + j * delays[-1] for i in range(6) for j in range(6 - i)} - {0}
        for stop in sorted({min(kink, until) for kink in kinks} | {until}):
            options = {"rtol": 1e-11, "atol": 1e-18 * self.units, "max_step": delays[1:].min()}
            solver = DOP853(rates, ends[-1], at(ends[-1]), stop, **options)
            while solver.status == "running":
                with np.errstate(all="ignore"):
                    solver.step()
                is_ordinary = all(1e-10 < size < 1e4 for size in solver.y / self.units)
                if solver.status == "failed" or len(ends) > most_steps or not is_ordinary:
                    return at, ends[-1]
                pieces.append(solver.dense_output())
                ends.append(solver.t)
        return at, until
