"""How time and memory grow from a usual size to ten times it. A ratio near 10 is linear growth.

Each size runs in a new process, after a smaller run that pays for imports and compiling. Memory is the peak of what
Python and NumPy allocate, from a second process, since tracing it slows the work.
"""

import json
import subprocess
import sys
import tempfile
import time
import tracemalloc
from functools import partial
from pathlib import Path

import numpy as np

import bionomic


def loading(text, folder):
    (folder / "m.toml").write_text(text, encoding="utf-8")
    return partial(bionomic.load, folder / "m.toml")


def file_size(count, folder):
    parameters = "".join(f"p{i} = {i}.5\n" for i in range(count))
    definitions = "".join(f'd{i} = "p{i}*x/(1 + x)"\n' for i in range(count))
    return loading(f'[equations]\nx = "d0"\n[parameters]\n{parameters}[definitions]\n{definitions}', folder)


def long_sum(count, folder):
    return loading(f'[equations]\nx = "{"+".join(f"sin(x+{i})" for i in range(count))}"', folder)


def food_chain(count):
    return {
        f"x{i}": f"x{i}*(1 - x{i} + 0.2*x{(i - 1) % count} - 0.3*x{(i + 1) % count})" for i in range(count)
    }


def states_read(count, _):
    return partial(bionomic.Model, food_chain(count))


def states_simulated(count, _):
    return partial(bionomic.simulate, bionomic.Model(food_chain(count)), 100, points=200)


def record(rows, folder):
    times, random = np.linspace(0, 20, rows), np.random.default_rng(0)
    run = bionomic.simulate(bionomic.load("lotka-volterra").with_values(alpha=0.7, hare=50), times=times)
    table = np.column_stack([times, *(v * random.lognormal(0, 0.1, rows) for v in run.states.values())])
    np.savetxt(folder / "d.csv", table, delimiter=",", header="year,hare,lynx", comments="")
    return folder / "d.csv"


def rows_read(rows, folder):
    from bionomic._fitting.reading.tables import read_series

    return partial(read_series, record(rows, folder), ["hare", "lynx"], (), None)


def rows_fitted(rows, folder):
    return partial(bionomic.fit, bionomic.load("lotka-volterra"), record(rows, folder))


def starts(cells, _):
    grid = {"x": (0.01, 1, 100), "y": (0.01, 1, cells // 100)}
    return partial(bionomic.basins, bionomic.load("ratio-dependent", "bistable"), grid)


def parameter_values(cells, _):
    return partial(bionomic.orbits, bionomic.load("rosenzweig-macarthur"), {"K": (0.01, 0.3, cells)})


def output_points(points, folder):
    model = bionomic.load("ratio-dependent")
    return lambda: bionomic.simulate(model, 100, points=points).save(folder / "run.csv")


CASES = {
    "load: parameters and definitions": (file_size, 200),
    "load: terms of one sum": (long_sum, 100),
    "load: states": (states_read, 20),
    "simulate: states": (states_simulated, 20),
    "simulate to CSV: output points": (output_points, 20_000),
    "read: data rows": (rows_read, 2000),
    "fit: data rows": (rows_fitted, 50),
    "basins: grid cells": (starts, 20_000),
    "orbits: parameter values": (parameter_values, 200),
}


def measure_here(name, size, what):
    prepare, usual = CASES[name]
    with tempfile.TemporaryDirectory() as folder:
        prepare(usual // 4, Path(folder))()
        run = prepare(size, Path(folder))
        if what == "memory":
            tracemalloc.start()
        start = time.perf_counter()
        run()
        return tracemalloc.get_traced_memory()[1] if what == "memory" else time.perf_counter() - start


def measure(*case):
    command = [sys.executable, __file__, json.dumps(case)]
    return float(subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout)


def main():
    print(f"\n{'Ten times the size':<36}{'from':>8}{'time':>10}{'memory':>10}")
    for name, (_, usual) in CASES.items():
        ratios = (measure(name, 10 * usual, what) / measure(name, usual, what) for what in ("time", "memory"))
        print(f"  {name:<34}{usual:>8}" + "".join(f"{ratio:8.1f} x" for ratio in ratios), flush=True)


if __name__ == "__main__":
    print(measure_here(*json.loads(sys.argv[1])))
