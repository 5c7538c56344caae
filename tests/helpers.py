"""Shared by the tests: short ways to build models, and SciPy as independent truth."""

import os
import shutil
import subprocess
import sys
import time

import numpy as np
from scipy.integrate import solve_ivp

from bionomic import AnalysisError, Model
from bionomic._core.budget import Budget
from bionomic._core.clocks import ProcessorSeconds
from bionomic._core.sections import Content
from bionomic._core.study import once

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
]


def model(initial=None, parameters=None, domain="nonnegative", **equations):
    return Model(equations, parameters, initial=initial, domain=domain)


def reference_orbit(rates, start, times, method="DOP853", **options):
    """[state, time] from a right-hand side that the test writes by hand."""
    options = {"rtol": 1e-12, "atol": 1e-14} | options
    solution = solve_ivp(rates, (0, times[-1]), start, method=method, t_eval=times, **options)
    assert solution.success
    return solution.y


def columns(simulation):
    return np.array(list(simulation.states.values()))


def run(*arguments, **options):
    """The command line in a process of its own."""
    command = [sys.executable, "-m", "bionomic", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, encoding="utf-8", timeout=300, check=False, **options)


def broken_section(_):
    raise KeyError("<b>")


def endless_section(_):
    yield Content(parts=("A first draft.",))
    time.sleep(1000)


@once
def logged(built, log, seconds=0):
    with log.open("a") as file:
        print(built.parameters["r"], file=file)
    time.sleep(seconds)
    return built.parameters["r"]


def inner_jobs(*jobs):
    """This process's id, then each job's result or the name of its error."""
    yield os.getpid()
    for job in jobs:
        try:
            yield Budget(ProcessorSeconds(1)).run(*job)
        except AnalysisError as error:
            yield type(error).__name__


def logged_in_a_grandchild(built, *arguments):
    return Budget(60).run(logged, built, *arguments, study=built._study)
