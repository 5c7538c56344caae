"""256 orbits of the ratio-dependent fishery with effort 10000 times faster, to t = 500, beside LSODA."""

from math import exp

import numpy as np
from measure import Entry, loosest_tolerance, show
from scipy.integrate import odeint

import bionomic
from bionomic._dynamics.inputs import repeated
from bionomic._engine.chart import choose_chart
from bionomic._engine.ensemble import Ensemble

MODEL = bionomic.load("ratio-dependent").with_values(rho=1e4)
STARTS = np.random.default_rng(0).uniform(0.1, 1, (256, 3))
TIMES, SHARE = np.array([10.0, 500.0]), 16


def rates(state, _):
    u, v, w = state.tolist()
    eaten, fished = 1 / (1 + exp(u - v)), 1 / (1 + exp(v - w))
    return [1 - exp(u) - 1.2 * eaten, 0.53 - 0.6 * eaten - 0.75 * fished, 1e4 * (1.5 - 4.5 * fished)]


def lsoda(tolerance):
    options = {"atol": tolerance, "rtol": tolerance / 64, "mxstep": 10**6}
    return np.array([odeint(rates, start, [0, *TIMES], **options)[1:] for start in np.log(STARTS[:SHARE])])


def ours(tolerance):
    ensemble = Ensemble.start(choose_chart(MODEL._system), STARTS, repeated(MODEL, len(STARTS))[1], tolerance)
    return ensemble.advance(TIMES).samples[:SHARE]


def main():
    truth = lsoda(1e-13)

    def entry(name, engine, scale):
        tolerance, error = loosest_tolerance(lambda tolerance: np.abs(engine(tolerance) - truth).max())
        return Entry(name, lambda: engine(tolerance), f"tolerance {tolerance:.1e}, error {error:.1e}", scale)

    show(
        "Stiff orbits, one thread",
        [entry("bionomic", ours, 1), entry("SciPy odeint", lsoda, len(STARTS) / SHARE)],
    )
