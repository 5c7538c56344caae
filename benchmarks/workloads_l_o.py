"""Hastings-Powell to t = 10000 along b1. L: spectra for 64 values. O: maxima of z for 256 values.

Every engine works in log coordinates. Chaos magnifies any error, so accuracy is matched on the logarithms
at t = 25, 50 and 100 (90th percentile of the values), against heyoka at rounding level. For L, every engine
carries two tangent vectors and the trace.
"""

import math

import heyoka
import numpy as np
from measure import Entry, fastest, loosest_tolerance, show
from scipy.integrate import odeint

import bionomic
from bionomic._dynamics.fates.spectra import TANGENT_SLACK, block_rates
from bionomic._dynamics.inputs import with_parameters
from bionomic._engine.chart import choose_chart
from bionomic._engine.ensemble import Ensemble
from bionomic._engine.field import Tangents

MODEL = bionomic.load("hastings-powell")
START, END, CHECKED = np.log([0.75, 0.15, 10]), 1e4, np.array([25.0, 50.0, 100.0])
BASIS = np.linalg.qr(np.random.default_rng(0).normal(size=(3, 3)))[0].T[:2]
LOADED = np.concatenate([START, BASIS.ravel(), [0]])
INTERVAL = 100
"""The time between a peer's orthonormalisations: the first two vectors stay independent for that long."""


def rates(state, b1, exp):
    x, y, z = (exp(u) for u in state[:3])
    first, second = 1 / (1 + b1 * x), 1 / (1 + 2 * y)
    eats, eaten, fed, taken = 5 * x * first, 5 * y * first, 0.1 * y * second, 0.1 * z * second
    field = [1 - x - eaten, eats - taken - 0.4, fed - 0.01]
    if len(state) == 3:
        return field
    xx, yx, yy, zy = eaten * (1 - first) - x, eats * first, 20 * taken * fed, fed * second
    for u, v, w in (state[3:6], state[6:9]):
        field += [xx * u - eaten * v, yx * u + yy * v - taken * w, zy * v]
    return [*field, xx + yy]


def orthonormalise(state, sums):
    first, second = state[3:6], state[6:9]
    for index, vector in enumerate((first, second)):
        if index:
            second -= (first * second).sum(axis=0) * first
        length = np.sqrt((vector * vector).sum(axis=0))
        vector /= length
        sums[index] += np.log(length)


def exponents(sums, trace):
    return np.array([*sums, trace - sum(sums)]).T / END


class Ours:
    def __init__(self, values, tolerance, tangents):
        self.arguments = choose_chart(MODEL._system), *with_parameters(MODEL, {"b1": values}), tolerance
        self.tangents = tangents

    def samples(self):
        ensemble = Ensemble.start(*self.arguments)
        if self.tangents:
            ensemble = ensemble.with_tangents(Tangents(2, True), TANGENT_SLACK * self.arguments[-1])
        return ensemble.advance(CHECKED).samples

    def run(self):
        ensemble = Ensemble.start(*self.arguments)
        if self.tangents:
            return block_rates(ensemble, Tangents(2, True), 0, END).mean(axis=1)
        events = ensemble.events(ensemble.advance(np.array([END]), watch=2, events=256))
        return [row[np.isfinite(row)] for row in events[:, :, 3]]


class Taylor:
    def __init__(self, values, tolerance, tangents, batch=8):
        self.start, self.batches, self.found = LOADED if tangents else START, values.reshape(-1, batch), []
        variables = heyoka.make_vars(*(f"s{i}" for i in range(len(self.start))))
        field = rates(variables, heyoka.par[0], heyoka.exp)
        found = self.found

        def record(solver, time, _, lane):
            solver.update_d_output(time)
            found[lane - batch].append(solver.d_output[2, lane])

        events = (
            []
            if tangents
            else [heyoka.nt_event_batch(field[2], record, direction=heyoka.event_direction.negative)]
        )
        system, state = list(zip(variables, field, strict=True)), np.zeros((len(self.start), batch))
        self.solver = heyoka.taylor_adaptive_batch(
            system, state, tol=tolerance, fast_math=True, nt_events=events
        )

    def each_batch(self):
        self.found.clear()
        for values in self.batches:
            self.solver.state[:], self.solver.pars[0] = self.start[:, None], values
            self.solver.set_time(0.0)
            self.found += [[] for _ in values]
            yield self.solver

    def samples(self):
        rows = [[(s.propagate_until(t), s.state[:3].copy())[1] for t in CHECKED] for s in self.each_batch()]
        return np.concatenate(rows, axis=2).transpose(2, 0, 1)

    def run(self):
        spectra = []
        for solver in self.each_batch():
            if len(self.start) == 3:
                solver.propagate_until(END)
                continue
            sums = [0.0, 0.0]
            for time in np.arange(INTERVAL, END + 1, INTERVAL):
                solver.propagate_until(time)
                orthonormalise(solver.state, sums)
            spectra.append(exponents(sums, solver.state[9]))
        return np.vstack(spectra) if spectra else list(self.found)


class Lsoda:
    """Its maxima come from a parabola through samples 0.5 apart, which is cheaper and less exact than the others'."""

    def __init__(self, values, tolerance, tangents):
        self.values, self.start = values.tolist(), LOADED if tangents else START
        self.options = {"atol": tolerance, "rtol": tolerance / 64, "mxstep": 10**6}

    def solve(self, b1, start, times):
        return odeint(lambda state, _: rates(state.tolist(), b1, math.exp), start, times, **self.options)

    def samples(self):
        return np.array([self.solve(b1, self.start, [0, *CHECKED])[1:, :3] for b1 in self.values])

    def run(self):
        return [self.maxima(b1) if len(self.start) == 3 else self.spectrum(b1) for b1 in self.values]

    def maxima(self, b1):
        z = self.solve(b1, START, np.arange(0, END, 0.5))[:, 2]
        peaks = np.flatnonzero((z[1:-1] > z[:-2]) & (z[1:-1] >= z[2:]))
        before, top, after = z[peaks], z[peaks + 1], z[peaks + 2]
        return top - (after - before) ** 2 / (8 * (after - 2 * top + before))

    def spectrum(self, b1):
        state, sums = LOADED, [0.0, 0.0]
        for _ in range(int(END / INTERVAL)):
            state = self.solve(b1, state, [0, INTERVAL])[1]
            orthonormalise(state, sums)
        return exponents(sums, state[9])


def entries(count, tangents):
    values = np.linspace(2.2, 3.2, count)
    truth = Taylor(values, 1e-16, False).samples()

    def calibrated(name, engine, share=slice(None), **options):
        def error(tolerance):
            difference = np.abs(
                engine(values[share], tolerance, tangents, **options).samples() - truth[share]
            )
            return np.quantile((difference / np.maximum(1, np.abs(truth[share]))).max(axis=(1, 2)), 0.9)

        tolerance, reached = loosest_tolerance(error)
        run = engine(values[share], tolerance, tangents, **options).run
        check = np.round(run()[0], 4) if tangents else f"last maximum {math.exp(run()[0][-1]):.7f}"
        return Entry(
            name,
            run,
            f"tolerance {tolerance:.1e}, error {reached:.1e}; at b1 = 2.2: {check}",
            count / len(values[share]),
        )

    peers = [calibrated(f"heyoka {batch}", Taylor, batch=batch) for batch in (8, 16, 32)]
    return [
        calibrated("bionomic", Ours),
        peers[0],
        fastest(peers),
        calibrated("SciPy odeint", Lsoda, slice(None, None, count // 4)),
    ]


def main():
    show("L: 64 spectra, one thread", entries(64, True), rounds=5)
    show("O: maxima for 256 values, one thread", entries(256, False), rounds=5)
