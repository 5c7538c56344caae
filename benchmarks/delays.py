"""1024 orbits of a harvested predator and prey with a delay, to t = 100, beside jitcdde, which needs a C compiler.

Both work in logarithms, from constant histories. The error is the largest in a logarithm at t = 50 and t = 100, over
the orbits that jitcdde runs, against the method of steps with SciPy. Neither's time includes compiling.
"""

import tempfile
import warnings
from contextlib import chdir
from functools import cache, partial

import numpy as np
from measure import Entry, loosest_tolerance, show
from scipy.integrate import solve_ivp

import bionomic
from bionomic._dynamics.inputs import repeated
from bionomic._engine.chart import choose_chart
from bionomic._engine.ensemble import Ensemble

DELAY, TIMES, SHARE = 1.8, np.array([50.0, 100.0]), 16
MODEL = bionomic.Model({"x": "x*(1 - x(t - tau) - y) - E*x", "y": "y*(5*x - 1)"}, {"E": 0.1, "tau": DELAY})
STARTS = np.random.default_rng(0).uniform(0.1, 1, (1024, 2))


def method_of_steps(start):
    def rates(t, u, past):
        return [0.9 - np.exp(past(t - DELAY)[0]) - np.exp(u[1]), 5 * np.exp(u[0]) - 1]

    pieces, options = [lambda _: start], {"rtol": 1e-13, "atol": 1e-13, "dense_output": True}
    for first in np.arange(0, TIMES[-1], DELAY):
        run = solve_ivp(
            rates, (first, first + DELAY), pieces[-1](first), "DOP853", args=pieces[-1:], **options
        )
        pieces.append(run.sol)
    return [pieces[1 + int(time // DELAY)](time) for time in TIMES]


def ours(tolerance):
    ensemble = Ensemble.start(choose_chart(MODEL._system), STARTS, repeated(MODEL, len(STARTS))[1], tolerance)
    return ensemble.advance(TIMES).samples[:SHARE]


def compiled_jitcdde():
    from jitcdde import jitcdde, t, y
    from symengine import exp

    solver = jitcdde(
        [0.9 - exp(y(0, t - DELAY)) - exp(y(1)), 5 * exp(y(0)) - 1], max_delay=DELAY, verbose=False
    )
    with tempfile.TemporaryDirectory() as folder, chdir(folder):  # its build would read our pyproject.toml
        solver.compile_C()
    return solver


def theirs(solver, tolerance):
    ends = []
    for start in np.log(STARTS[:SHARE]):
        solver.purge_past()
        solver.constant_past(start)
        solver.set_integration_parameters(atol=tolerance, rtol=0, first_step=1e-3, min_step=1e-14)
        solver.adjust_diff(1e-10)  # its way over the kink at time 0 that leaves the history as it is
        ends.append([solver.integrate(time) for time in TIMES])
    return np.array(ends)


def main():
    truth = np.array([method_of_steps(start) for start in np.log(STARTS[:SHARE])])
    engines = [("bionomic", ours, 1)]
    try:
        engines.append(("jitcdde", partial(theirs, compiled_jitcdde()), len(STARTS) / SHARE))
    except ImportError:
        print("jitcdde is not installed: pip install '.[benchmark]'")

    @cache
    def error_of(engine, tolerance):
        return np.abs(engine(tolerance) - truth).max()

    def entry(accuracy, name, engine, scale):
        tolerance, error = loosest_tolerance(partial(error_of, engine), accuracy)
        return Entry(name, partial(engine, tolerance), f"tolerance {tolerance:.1e}, error {error:.1e}", scale)

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for accuracy in (1e-4, 1e-6, 1e-8):
            entries = [entry(accuracy, *engine) for engine in engines]
            show(f"Orbits with a delay, to an error of {accuracy:g}, one thread", entries, rounds=3)
