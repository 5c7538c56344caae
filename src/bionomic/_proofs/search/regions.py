"""Regions of attraction: the largest level set found of a quadratic form in bent coordinates.

Each coordinate blends log(x/x*) with x/x* - 1. An evolution strategy tunes the blends and the form to hold as
many sample starts as it can before it meets one where the form rises. Interval arithmetic then proves a level.
Its cost grows exponentially with the number of states; what it cannot finish leaves a smaller level, or the ball.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import sympy as sp
from scipy.optimize import brentq

from bionomic._model.printing import text
from bionomic._numerics.arrays import Floats
from bionomic._proofs.checker.algebra import Unproved
from bionomic._proofs.checker.local import check_region
from bionomic._proofs.checker.setting import Certificate
from bionomic._proofs.search.ground import Ground, decimal, rounded

_GENERATIONS = 1500
_FITTING_COST = 0.4
_REACH = 6.0
"""No coordinate goes beyond this, which keeps the box finite."""
_DECAY = 0.05
"""The form must fall at this share of the slowest linear rate, which leaves interval arithmetic some room."""


@dataclass(frozen=True)
class _Form:
    frame: Floats
    blend: Floats
    """0 is logarithmic, 1 linear."""


class _Fitter:
    def __init__(self, ground: Ground, ball: Certificate, slowest: float) -> None:
        self.ground, self.slowest = ground, slowest
        self.centre = np.array([float(value) for value in ball["centre"].values()])
        self.bent = (self.centre > 0) & ground.setting.nonnegative
        self.units = np.where(self.bent, self.centre, ground.scale)
        frame = np.array(ball["transform"], dtype=float) * self.units
        self.first = _Form(np.linalg.qr(frame)[1], np.where(self.bent, 0.2, 1.0))
        self.radius = float(ball["radius"])

    def prepare(self, points: Floats) -> tuple[Floats, ...]:
        if self.ground.setting.nonnegative:
            points = np.abs(points) + 1e-12 * self.units
        rates = self.ground.values(self.ground.setting.rates, points)
        with np.errstate(all="ignore"):
            logs = np.where(self.bent, np.log(np.abs(points / self.units)), 0)
            relative = np.where(self.bent, rates / points, 0)
        return tuple(
            np.ascontiguousarray(a.T)
            for a in (logs, (points - self.centre) / self.units, relative, rates / self.units)
        )

    def around(self, form: _Form, radius: float, count: int) -> Floats:
        """Points in and just beyond a level set."""
        random, size = self.ground.random, self.ground.size
        rays = random.normal(size=(count, size))
        lengths = radius * np.where(
            random.random(count) < 0.8, random.random(count) ** (1 / size), 10 ** random.uniform(-2, 0, count)
        )
        z = np.linalg.solve(form.frame, (rays * (lengths / np.linalg.norm(rays, axis=1))[:, None]).T)
        logs = np.linspace(-12, 6, 400)
        columns = [
            np.exp(np.interp(row, (1 - blend) * logs + blend * np.expm1(logs), logs)) - 1 if bent else row
            for row, blend, bent in zip(z, form.blend, self.bent, strict=True)
        ]
        return np.asarray(self.centre + self.units * np.array(columns).T)

    def levels(self, form: _Form, samples: tuple[Floats, ...]) -> tuple[Floats, float]:
        """The form at each sample, and the highest level that is safe on them."""
        logs, offsets, relative, rates = samples
        blend = form.blend[:, None]
        with np.errstate(all="ignore"):
            z = form.frame @ (logs + blend * (offsets - logs))
            values = (z * z).sum(axis=0)
            change = (z * (form.frame @ (relative + blend * (rates - relative)))).sum(axis=0)
            wrong = ~(change < -_DECAY * self.slowest * values)
        cap = _REACH**2 / (np.linalg.inv(form.frame) ** 2).sum(axis=1).max()
        return values, float(np.nanmin(values[wrong], initial=cap))

    def fit(self) -> tuple[_Form, float]:
        ground, form, size = self.ground, self.first, self.ground.size
        level = self.levels(
            form, self.prepare(np.vstack([self.around(form, r, 1000) for r in 4.0 ** np.arange(-6, 3)]))
        )[1]
        for _ in range(4):
            radius = max(np.sqrt(level), self.radius)
            spread = (
                ground.random.uniform(0 if ground.setting.nonnegative else -1.5, 1.5, (1500, size))
                * ground.scale
            )
            samples = self.prepare(
                np.vstack([spread, *(self.around(form, k * radius, 1500) for k in (1.2, 2))])
            )
            values, level = self.levels(form, samples)
            score = (values < level).sum()
            for _ in range(_GENERATIONS // 4):
                step = 10 ** ground.random.uniform(-2, -0.5)
                frame = (np.eye(size) + step * np.triu(ground.random.normal(size=(size, size)))) @ form.frame
                blend = np.clip(form.blend + step * ground.random.normal(size=size), 0, 0.9)
                trial = _Form(frame, np.where(self.bent, blend, 1.0))
                values, reached = self.levels(trial, samples)
                if (count := (values < reached).sum()) >= score:
                    form, level, score = trial, reached, count
            level = min(level, self.levels(form, self.prepare(self.around(form, np.sqrt(level), 30_000)))[1])
        return _Form(form.frame / np.sqrt(level), np.round(form.blend, 2)), 1.0

    def function(self, form: _Form) -> sp.Expr:
        z = []
        for x, centre, unit, blend, bent in zip(
            self.ground.states, self.centre, self.units, form.blend, self.bent, strict=True
        ):
            offset = (x - rounded(centre, 10)) / rounded(unit, 10)
            z.append(
                rounded(blend) * offset + (1 - rounded(blend)) * sp.log(x / rounded(centre, 10))
                if bent
                else offset
            )
        return sp.Add(
            *(
                sp.Add(*(rounded(c, 5) * one for c, one in zip(row, z, strict=True))) ** 2
                for row in form.frame
            )
        )

    def box(self, form: _Form, level: float) -> dict[str, list[str]]:
        reach = 1.15 * np.sqrt(level) * np.linalg.norm(np.linalg.inv(form.frame), axis=1)
        box = {}
        for i, name in enumerate(self.ground.setting.names):
            ends = np.array([-reach[i], reach[i]])
            if self.bent[i]:
                ends = np.expm1([brentq(_bend, -500, 50, args=(form.blend[i], end)) for end in ends])
            floor = 1e-15 * self.centre[i] if self.ground.setting.nonnegative else -np.inf
            digits = 4 - min(0, int(np.log10(reach[i])))
            box[name] = [decimal(max(end, floor), digits) for end in self.centre[i] + self.units[i] * ends]
        return box


def _bend(log: float, blend: float, target: float) -> float:
    return float((1 - blend) * log + blend * np.expm1(log) - target)


def grow_region(ground: Ground, smallest: Certificate, slowest: float) -> Iterator[Certificate]:
    """A certificate for a region larger than the ball of `smallest`, if one is found."""
    fitter, meter = _Fitter(ground, smallest["ball"], slowest), ground.meter
    form, level = fitter.fit()
    meter.charge(_FITTING_COST)
    function, end = fitter.function(form), meter.deadline
    least = ground.values([function], fitter.around(fitter.first, fitter.radius, 200)).min()
    while meter.spent < end - 0.2 and level > least:
        certificate = smallest | {
            "function": text(function),
            "level": decimal(level, 3),
            "box": fitter.box(form, level),
        }
        meter.deadline = (meter.spent + end) / 2
        try:
            check_region(ground.setting, certificate)
        except Unproved as failure:
            wrong = (
                failure.point
                and ground.values([function], np.array(list(failure.point.values()), dtype=float))[0]
            )
            level = 0.85 * float(np.fmin(level, wrong)) if wrong else level / 4
        else:
            yield certificate
            return
        finally:
            meter.deadline = end
