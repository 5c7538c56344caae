"""Regions of attraction: the largest level set found of a quadratic form in bent coordinates.

Each coordinate blends log(x/x*) with x/x* - 1. An evolution strategy tunes the blends and the form to hold as
many sample starts as it can before it meets one where the form rises. Interval arithmetic then proves a level.
Its cost grows exponentially with the number of states; what it cannot finish leaves a smaller level, or the ball.
"""

from typing import NamedTuple

import numpy as np
import sympy as sp
from scipy.special import wrightomega

from bionomic._model.printing import text
from bionomic._numerics.arrays import Floats
from bionomic._proofs.checker.certificate import Certificate
from bionomic._proofs.search.context import SearchContext, Submit, decimal, rounded, weighted_sum

_GENERATIONS = 1500
_FITTING_COST = 0.4
_LEAST_WORK = 0.2
"""With less left, no level is worth trying."""
_EVEN_SHARE = 0.8
"""Of the samples, those spread by volume. The rest crowd towards the equilibrium."""
_REACH = 6.0
"""No coordinate goes beyond this, which keeps the box finite."""
_DECAY = 0.05
"""The form must fall at this share of the slowest linear rate, which leaves interval arithmetic some room."""


class _QuadraticForm(NamedTuple):
    frame: Floats
    blend: Floats
    """0 is logarithmic, 1 linear."""


class _Fitter:
    def __init__(self, context: SearchContext, ball: Certificate, slowest: float) -> None:
        self.context, self.slowest = context, slowest
        self.centre = np.array([float(value) for value in ball["centre"].values()])
        self.bent = (self.centre > 0) & context.field.nonnegative
        self.units = np.where(self.bent, self.centre, context.scale)
        frame = np.array(ball["transform"], dtype=float) * self.units
        self.first = _QuadraticForm(np.linalg.qr(frame)[1], np.where(self.bent, 0.2, 1.0))
        self.radius = float(ball["radius"])

    def prepare(self, points: Floats) -> tuple[Floats, ...]:
        if self.context.field.nonnegative:
            points = np.abs(points) + 1e-12 * self.units
        rates = self.context.values(self.context.field.rates, points)
        logs = np.where(self.bent, np.log(np.abs(points / self.units)), 0)
        relative = np.where(self.bent, rates / points, 0)
        offsets = (points - self.centre) / self.units
        return tuple(np.ascontiguousarray(part.T) for part in (logs, offsets, relative, rates / self.units))

    def around(self, form: _QuadraticForm, radius: float, count: int) -> Floats:
        """Points in and just beyond a level set."""
        random, size = self.context.random, self.context.size
        rays = random.normal(size=(count, size))
        evenly = random.random(count) < _EVEN_SHARE
        depths = np.where(evenly, random.random(count) ** (1 / size), 10 ** random.uniform(-2, 0, count))
        z = np.linalg.solve(form.frame, (rays * (radius * depths / np.linalg.norm(rays, axis=1))[:, None]).T)
        return self.states(form, z.T)

    def states(self, form: _QuadraticForm, z: Floats) -> Floats:
        """The points with these bent coordinates. Wright's omega solves w + log(w) = u, which undoes a blend."""
        shifted = (z + form.blend) / (1 - form.blend)
        logs = shifted - wrightomega(shifted + np.log(form.blend / (1 - form.blend)))
        return np.asarray(self.centre + self.units * np.where(self.bent, np.expm1(logs), z))

    def levels(self, form: _QuadraticForm, samples: tuple[Floats, ...]) -> tuple[Floats, float]:
        """The form at each sample, and the highest level that is safe on them."""
        logs, offsets, relative, rates = samples
        blend = form.blend[:, None]
        z = form.frame @ (logs + blend * (offsets - logs))
        values = (z * z).sum(axis=0)
        change = (z * (form.frame @ (relative + blend * (rates - relative)))).sum(axis=0)
        wrong = ~(change < -_DECAY * self.slowest * values)
        cap = _REACH**2 / (np.linalg.inv(form.frame) ** 2).sum(axis=1).max()
        return values, float(np.nanmin(values[wrong], initial=cap))

    def fit(self) -> _QuadraticForm:
        """The best form found, scaled so that its safe level is 1."""
        context, form, size = self.context, self.first, self.context.size
        nested = [self.around(form, radius, 1000) for radius in 4.0 ** np.arange(-6, 3)]
        level = self.levels(form, self.prepare(np.vstack(nested)))[1]
        for _ in range(4):
            radius = max(np.sqrt(level), self.radius)
            spread = context.random.uniform(0 if context.field.nonnegative else -1.5, 1.5, (1500, size))
            near = [self.around(form, factor * radius, 1500) for factor in (1.2, 2)]
            samples = self.prepare(np.vstack([spread * context.scale, *near]))
            values, level = self.levels(form, samples)
            score = (values < level).sum()
            for _ in range(_GENERATIONS // 4):
                step = 10 ** context.random.uniform(-2, -0.5)
                frame = (np.eye(size) + step * np.triu(context.random.normal(size=(size, size)))) @ form.frame
                blend = np.clip(form.blend + step * context.random.normal(size=size), 0, 0.9)
                trial = _QuadraticForm(frame, np.where(self.bent, blend, 1.0))
                values, reached = self.levels(trial, samples)
                if (count := (values < reached).sum()) >= score:
                    form, level, score = trial, reached, count
            level = min(level, self.levels(form, self.prepare(self.around(form, np.sqrt(level), 30_000)))[1])
        return _QuadraticForm(form.frame / np.sqrt(level), np.round(form.blend, 2))

    def function(self, form: _QuadraticForm) -> sp.Expr:
        z = []
        for i, x in enumerate(self.context.states):
            centre, blend = rounded(self.centre[i], 10), rounded(form.blend[i])
            offset = (x - centre) / rounded(self.units[i], 10)
            z.append(blend * offset + (1 - blend) * sp.log(x / centre) if self.bent[i] else offset)
        return sp.Add(*(weighted_sum(row, z, 5) ** 2 for row in form.frame))

    def box(self, form: _QuadraticForm, level: float) -> dict[str, list[str]]:
        reach = 1.15 * np.sqrt(level) * np.linalg.norm(np.linalg.inv(form.frame), axis=1)
        ends = self.states(form, np.array([-reach, reach]))
        ends = np.maximum(ends, 1e-15 * self.centre) if self.context.field.nonnegative else ends
        return self.context.written_box(ends, [4 - min(0, int(np.log10(one))) for one in reach])


def grow_region(context: SearchContext, smallest: Certificate, slowest: float, submit: Submit) -> None:
    """Submit ever lower levels until one is accepted, or is no better than the ball of `smallest`."""
    fitter, field = _Fitter(context, smallest["ball"], slowest), context.field
    form, level = fitter.fit(), 1.0
    field.budget.charge(_FITTING_COST)
    function = fitter.function(form)
    least = context.value(function, fitter.around(fitter.first, fitter.radius, 200)).min()
    while field.budget.work_left > _LEAST_WORK and level > least:
        region = {"function": text(function), "level": decimal(level, 3), "box": fitter.box(form, level)}
        with field.spending(1 / 2):
            if not (failure := submit(smallest | region)):
                return
        wrong = failure.point and context.value(function, np.array(failure.point, dtype=float))
        level = 0.85 * float(np.fmin(level, wrong)) if wrong else level / 4
