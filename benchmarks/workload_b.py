"""B: 64 x 64 starts of the bistable ratio-dependent fishery, to t = 500, in log coordinates.

The error is that of the logarithms, relative where they are large, against heyoka at rounding level. It is
taken at t = 25, 100 and 500, since by the end a settled orbit has forgotten it, and at the 90th percentile
of the starts, since those on the edge of the basin magnify it without bound.
"""

from math import exp

import heyoka
import numpy as np
from measure import Entry, fastest, loosest_tolerance, show
from scipy.integrate import odeint

import bionomic
from bionomic._dynamics.inputs import repeated
from bionomic._engine.chart import choose_chart
from bionomic._engine.ensemble import Ensemble

MODEL = bionomic.load("ratio-dependent", "bistable")
SIDE = np.linspace(0.01, 1, 64)
STARTS = np.array([[x, y, 0.2] for x in SIDE for y in SIDE])
CHECKED, END = np.array([25.0, 100.0, 500.0]), np.array([500.0])
SCIPY_SHARE = slice(None, None, 31)


def log_rates(u, v, w, exp):
    """Simplified by hand to three exponentials and two divisions."""
    eaten, fished = 1 / (1 + exp(u - v)), 1 / (1 + exp(v - w))
    return [1 - exp(u) - 1.4 * eaten, 0.42 - 0.6 * eaten - 0.75 * fished, 0.5 - 4.5 * fished]


def ours(tolerance):
    chart, parameters = choose_chart(MODEL._system), repeated(MODEL, len(STARTS))[1]
    return lambda times: Ensemble.start(chart, STARTS, parameters, tolerance).advance(times).samples


def taylor(tolerance, batch=8):
    variables = heyoka.make_vars("u", "v", "w")
    u, v, w = variables
    eaten, fished = heyoka.sigmoid(v - u), heyoka.sigmoid(w - v)
    forms = {
        "exp": log_rates(u, v, w, heyoka.exp),
        "sigmoid": [1 - heyoka.exp(u) - 1.4 * eaten, 0.42 - 0.6 * eaten - 0.75 * fished, 0.5 - 4.5 * fished],
    }
    size, form = batch if isinstance(batch, tuple) else (batch, "sigmoid")
    system = list(zip(variables, forms[form], strict=True))
    solver = heyoka.taylor_adaptive_batch(system, np.zeros((3, size)), tol=tolerance, fast_math=True)
    logs = np.log(STARTS).T

    def run(times):
        result = np.empty((len(times), 3, len(STARTS)))
        for first in range(0, len(STARTS), size):
            solver.state[:] = logs[:, first : first + size]
            solver.set_time(0.0)
            for index, time in enumerate(times):
                solver.propagate_until(time)
                result[index, :, first : first + size] = solver.state
        return result.transpose(2, 0, 1)

    return run


def lsoda(tolerance):
    def rates(state, _):
        return log_rates(*state.tolist(), exp)

    options = {"rtol": tolerance / 64, "atol": tolerance, "mxstep": 100_000}
    return lambda times: np.array(
        [odeint(rates, u, [0, *times], **options)[1:] for u in np.log(STARTS[SCIPY_SHARE])]
    )


def entries():
    truth = taylor(1e-16)(CHECKED)

    def calibrated(name, make, share=slice(None)):
        def error(tolerance):
            difference = np.abs(make(tolerance)(CHECKED) - truth[share]) / np.maximum(1, np.abs(truth[share]))
            return np.quantile(np.nan_to_num(difference, nan=1).max(axis=(1, 2)), 0.9)

        tolerance, reached = loosest_tolerance(error)
        run = make(tolerance)
        collapsed = (run(END)[:, 0, 0] < -20).sum()
        note = f"tolerance {tolerance:.1e}, error {reached:.1e}, {collapsed} of {len(truth[share])} collapse"
        return Entry(name, lambda: run(END), note, len(STARTS) / len(truth[share]))

    tunings = [(size, form) for size in (8, 16, 32) for form in ("exp", "sigmoid")]
    peers = [
        calibrated(f"heyoka {size} {form}", lambda tol, b=(size, form): taylor(tol, b))
        for size, form in tunings
    ]
    return [
        calibrated("bionomic", ours),
        peers[0],
        fastest(peers),
        calibrated("SciPy odeint", lsoda, SCIPY_SHARE),
    ]


def main():
    found = entries()
    show("B: 4096 orbits to t = 500, one thread", found)
    grid = {"x": (0.01, 1, 64), "y": (0.01, 1, 64)}
    note = f"{(bionomic.basins(MODEL, grid).labels == 1).sum()} of 4096 collapse"
    show(
        "B through basins, which finds the attractors too",
        [Entry("bionomic", lambda: bionomic.basins(MODEL, grid), note), found[2]],
    )
