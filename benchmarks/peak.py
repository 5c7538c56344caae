"""How near the engine comes to this processor's peak of fused multiply-adds, on Hastings-Powell.

A fused multiply-add counts as two operations, and any other sum, product or quotient as one. Only the stepper
and the field are counted, while the time also covers the control of steps and the orthonormalisation.
"""

import ctypes
import re
import time
from unittest.mock import patch

import numpy as np

import bionomic
from bionomic._dynamics.inputs import with_parameters
from bionomic._engine import field
from bionomic._engine.chart import choose_chart
from bionomic._engine.ensemble import Ensemble
from bionomic._engine.simd import LANES
from bionomic._engine.tableau import E3, E5, A, B
from bionomic._engine.vectors import Rows, VectorFunction

MODEL = bionomic.load("hastings-powell")
CHART = choose_chart(MODEL._system)
CHAINS, LINKS, REPEATS = 12, 100, 10_000
"""Twelve independent chains keep two units busy through a latency of up to six cycles."""
ERROR_OPERATIONS = 10  # for each row: its weight, and the squares of two estimates


def peak_job():
    """A function that does nothing but multiply-adds in registers, and returns the count of its operations."""
    code = VectorFunction(1)
    rows = Rows(code, code.addresses[0])
    for _ in code.range(0, REPEATS):
        values, factor = [rows[chain] for chain in range(CHAINS)], rows[CHAINS]
        for _ in range(LINKS):
            values = [value.multiply_add(factor, factor) for value in values]
        for chain, value in enumerate(values):
            rows[chain] = value
    compiled, memory = code.compile(), np.full((CHAINS + 1, LANES), 0.5)

    def run():
        ctypes.CFUNCTYPE(None, ctypes.c_int64, ctypes.c_int64)(compiled.address)(memory.ctypes.data, LANES)
        return 2 * CHAINS * LINKS * REPEATS * code.width

    return run


def field_operations(tangents):
    """Those that are emitted for one lane, without the arithmetic for extreme logarithms."""
    with (
        patch.object(field._Emitter, "_redo_extreme_lanes"),
        patch.object(VectorFunction, "share_exp"),
        patch.object(VectorFunction, "compile", lambda code: str(code._module)),
    ):
        return len(
            re.findall(r"= f(add|sub|mul|div) ", field.compile_field.__wrapped__(CHART, tangents).code)
        )


def engine_job(count, tangents):
    """A function that advances so many orbits, and returns the count of its operations."""
    rows = field.compile_field(CHART, tangents).rows
    sums = 2 * sum(map(np.count_nonzero, (A, B, E5, B - E3))) + len(B) + ERROR_OPERATIONS
    per_step = len(B) * field_operations(tangents) + rows * sums
    start = Ensemble.start(CHART, *with_parameters(MODEL, {"b1": np.full(count, 3.0)}), 1e-9)

    def run():
        ensemble = start.with_tangents(tangents)
        ensemble.advance(np.array([1e4]))
        return per_step * ensemble.orbits.steps.sum()

    return run


def main():
    jobs = {
        "the peak": peak_job(),
        f"{LANES} orbits": engine_job(LANES, field.Tangents()),
        f"{LANES} orbits with their spectra": engine_job(LANES, field.Tangents(2, True)),
        "one orbit": engine_job(1, field.Tangents()),
    }
    best = dict.fromkeys(jobs, 0.0)
    for _ in range(20):
        for name, run in jobs.items():
            start = time.perf_counter()
            best[name] = max(best[name], run() / (time.perf_counter() - start))
    print("\nOperations on one thread")
    for name, rate in best.items():
        print(f"  {name:<34}{rate / 1e9:9.1f} a nanosecond {rate / best['the peak']:6.0%} of the peak")
