"""Judges a theorem at given values with NumPy and SciPy alone.

Equilibria come from Newton's method in logarithms, from many starts on each face, and fates from LSODA. A verdict is
None where floats cannot tell: beside a zero eigenvalue, at a 0/0 point, or when an orbit is too slow.
"""

import re
import warnings
from itertools import combinations, compress, islice, product

import numpy as np
from scipy.integrate import odeint

FUNCTIONS = {"sqrt": np.sqrt, "exp": np.exp, "log": np.log, "max": max, "min": min}
ABSENT = 1e-150
HORIZON = 1e5


def compiled(written, names):
    body = re.sub(r"[^\W\d]\w*", lambda m: f"v['{m[0]}']" if m[0] in names else m[0], written)
    return eval("lambda v: " + body.replace("^", "**"), dict(FUNCTIONS))


def margin(inequality, names):
    left, relation, right = re.split(r"([<>])=?", inequality)
    return compiled(f"({left}) - ({right})" if relation == ">" else f"({right}) - ({left})", names)


class Referee:
    def __init__(self, equations, parameters):
        self.states, self.own = list(equations), dict(parameters)
        self.names = {*equations, *parameters, *(f"{x}_star" for x in equations)}
        self.formulas = [compiled(one, self.names) for one in equations.values()]
        self.random = np.random.default_rng(0)

    def rates(self, x, values):
        every = values | dict(zip(self.states, x, strict=True))
        return np.array([one(every) for one in self.formulas])

    def equilibria(self, positive, values):
        face = np.array([x in positive for x in self.states])
        size, found = face.sum(), []

        def point(logs):
            x = np.full((len(face), logs.shape[1]), ABSENT, dtype=logs.dtype)
            x[face] = np.exp(logs)
            return x

        def growth(logs):
            return self.rates(point(logs), values)[face] / np.exp(logs)

        logs = self.random.uniform(-7, 7, (size, 60 if size else 1))
        step = np.zeros_like(logs)
        for _ in range(35 if size else 0):
            slopes = np.array([growth(logs + 1e-20j * one[:, None]).imag * 1e20 for one in np.eye(size)]).T
            slopes[~(np.abs(np.linalg.det(slopes)) > 0)] = np.eye(size)
            step = np.linalg.solve(slopes, growth(logs).T[..., None])[..., 0].T
            logs = logs - step / np.maximum(1, np.abs(step).max(axis=0))
        for x in point(logs).T[np.all((np.abs(step) < 1e-9) & (np.abs(logs) < 30), axis=0)]:
            is_at_rest = np.all(np.abs(self.rates(x, values)[~face]) < 1e-30)
            if is_at_rest and not any(np.allclose(x, other, rtol=1e-6, atol=0) for other in found):
                found.append(x)
        return found

    def eigenvalues(self, x, values):
        x = np.where(x > ABSENT, x, 0)
        slopes = np.array([self.rates(x + 1e-30j * one, values).imag * 1e30 for one in np.eye(len(x))])
        if not np.isfinite(slopes).all() or not np.isfinite(self.rates(x, values)).all():
            return None
        return np.linalg.eigvals(slopes)

    def stability(self, x, values):
        roots = self.eigenvalues(x, values)
        leading = 0 if roots is None else roots.real.max()
        return None if abs(leading) < 1e-9 else "stable" if leading < 0 else "unstable"

    def orbit(self, values):
        """The logarithms of the states from a random start, late in a long run. None if it keeps swinging."""

        def growth(logs, _):
            x = np.exp(np.clip(logs, -200, 100))
            return self.rates(x, values) / x

        start, times = (
            self.random.uniform(-3, 4, len(self.states)),
            [0, *np.linspace(HORIZON / 2, HORIZON, 8)],
        )
        with warnings.catch_warnings(action="ignore"):
            logs, report = odeint(growth, start, times, rtol=1e-7, atol=1e-7, mxstep=1500, full_output=True)
        return logs[1:] if "success" in report["message"] else None

    def fate_agrees(self, then, values, points):
        if (logs := self.orbit(values)) is None:
            return None
        if np.any((logs[0] > -25) & (logs[-1] < logs[0] - 0.1) & np.all(np.diff(logs, axis=0) < 0, axis=0)):
            return None  # a state is still on its way down
        lost = {x for x, last in zip(self.states, logs.max(axis=0), strict=True) if last < -25}
        if np.any((logs.max(axis=0) < -25) & (np.diff(logs, axis=0) > 1).any(axis=0)):
            return None  # every sample fell in the trough of a huge cycle
        is_settled = np.ptp(np.exp(logs), axis=0).max() < 1e-5
        verdicts = [set(then.get("extinct", ())) <= lost]
        if then.get("boundedness"):
            verdicts.append(logs.max() < 30)
        if then.get("persistence"):
            verdicts.append(not lost)
        if then.get("no_cycles"):
            verdicts.append(is_settled)
        if then.get("global_stability"):
            verdicts.append(any(np.allclose(np.exp(logs), x, rtol=1e-3, atol=1e-6) for x in points))
        return all(verdicts)

    def concludes(self, then, values, starred=()):
        """`starred` are the margins that an equilibrium must meet for the theorem to speak of it."""
        points = []
        if {"positive", "count", "stability", "global_stability"} & set(then):
            points = self.equilibria(then.get("positive", self.states), values)
        meant = [x for x in points if all(one(self.starred(x, values)) > 0 for one in starred)]
        if starred and not meant:
            return None
        if "count" in then and len(points) != then["count"]:
            return False
        if set(then) == {"positive"}:
            return bool(points)
        if "stability" in then:
            kinds = {self.stability(x, values) for x in meant}
            if None in kinds or not kinds:
                return None
            if kinds != {then["stability"]}:
                return False
        if then.get("global_stability") and all(self.stability(x, values) == "unstable" for x in meant):
            return False
        # One orbit can miss a small basin on the boundary.
        faces = (part for size in range(len(self.states)) for part in combinations(self.states, size))
        rivals = (x for face in faces for x in self.equilibria(face, values))
        if then.get("persistence") and any(self.stability(x, values) == "stable" for x in rivals):
            return False
        is_global = {"extinct", "boundedness", "persistence", "no_cycles", "global_stability"} & set(then)
        return self.fate_agrees(then, values, meant) if is_global else True

    def starred(self, x, values):
        return values | {f"{name}_star": one for name, one in zip(self.states, x, strict=True)}

    def draws(self, theorem, margins, count):
        """Values at which all the margins are positive. Every second one is close to their edge."""

        def values(logs):
            return centre | {p: centre[p] * np.exp(one) for p, one in zip(theorem["vary"], logs, strict=True)}

        def meets(logs):
            return all(one(values(logs)) > 0 for one in margins)

        centre = {p: np.float64(one) for p, one in theorem["example"].items()}
        spreads = self.random.choice([0.1, 0.4, 1], (30 * count, 1))
        cloud = self.random.normal(0, spreads, (30 * count, len(theorem["vary"])))
        inside, outside = [one for one in cloud if meets(one)], [one for one in cloud if not meets(one)]
        for number, near in enumerate(inside[:count]):
            if number % 2 and number < len(outside):
                way = np.linspace(near, outside[number], 40)
                near = way[max(0, next(k for k, one in enumerate(way) if not meets(one)) - 2)]
            yield values(near)

    def trials(self, theorem, count, reversing=None):
        """Values at which the conclusion is decided, with the verdict, perhaps with one hypothesis reversed."""
        plain, starred = [], []
        for written in theorem["if"]:
            used = written.translate(str.maketrans("<>", "><")) if written == reversing else written
            (starred if "_star" in written else plain).append(margin(used, self.names))
        # Starred hypotheses can only filter the draws, so more are made.
        draws = self.draws(theorem, plain, count * (10 if starred else 1))
        pairs = ((at, self.concludes(theorem["then"], at, starred)) for at in draws)
        with np.errstate(all="ignore"):
            return list(islice((pair for pair in pairs if pair[1] is not None), count))

    def applies(self, theorem, values):
        with np.errstate(all="ignore"):
            places = [values]
            if any("_star" in one for one in theorem["if"]):
                points = self.equilibria(theorem["then"].get("positive", self.states), values)
                places = [self.starred(x, values) for x in points]
            return any(all(margin(one, self.names)(at) > 0 for one in theorem["if"]) for at in places)

    def bounds_hold(self, theorem, count):
        """Whether each limsup and liminf in the statement holds, on each orbit that could be followed."""
        stated = re.findall(r"lim(sup|inf) (.+?)(?=,? and lim|, lim|\.$)", theorem["statement"])
        slacks = [margin(one, self.names) for _, one in stated]
        plain = [margin(one, self.names) for one in theorem["if"]]
        for values in self.draws(theorem, plain, count) if stated else ():
            if (logs := self.orbit(values)) is not None:
                at = values | dict(zip(self.states, np.exp(logs).T, strict=True))
                yield from (np.min(one(at)) > -1e-5 for one in slacks)

    def nearness(self, threshold, values):
        """How near an equilibrium comes to the threshold's eigenvalue, just beside it; None if it is not positive."""
        value = compiled(threshold["value"], self.names)(values)
        if not value > 0:
            return None
        gaps = [np.inf]
        for side, mask in product((1 - 1e-7, 1 + 1e-7), product((0, 1), repeat=len(self.states))):
            at = values | {threshold["parameter"]: value * side}
            for x in self.equilibria(list(compress(self.states, mask)), at):
                if (roots := self.eigenvalues(x, at)) is not None:
                    gaps += [abs(z.real) for z in roots if threshold["kind"] != "hopf" or abs(z.imag) > 1e-6]
        return min(gaps)
