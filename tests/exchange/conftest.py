import re
import shutil
import subprocess

import numpy as np
import pytest
import sympy as sp

import bionomic
from bionomic._model.system import TIME


@pytest.fixture
def ode(tmp_path):
    """Loads a text as an `.ode` file."""

    def load(text):
        path = tmp_path / "model.ode"
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return bionomic.load(path)

    return load


@pytest.fixture
def program(tmp_path):
    """Runs another program in the test's folder, or skips the test where it is absent."""

    def run(name, *arguments):
        if not shutil.which(name):
            pytest.skip(f"{name} is not installed")
        return subprocess.run(
            [name, *arguments],
            cwd=tmp_path,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=120,
            encoding="utf-8",
            errors="replace",
        )

    return run


@pytest.fixture
def xppaut(program, tmp_path):
    """XPPAUT's rows (time, states, aux) for a text, with these options after its own."""

    def run(text, options):
        text = re.split(r"(?im)^\s*d(?:one)?\s*$", text)[0]
        (tmp_path / "run.ode").write_text(f"{text}\n@ {options}\ndone\n", encoding="utf-8", newline="\n")
        (tmp_path / "output.dat").unlink(missing_ok=True)
        outcome = program("xppaut", "-silent", "run.ode")
        assert (tmp_path / "output.dat").exists(), outcome.stdout[-500:] + outcome.stderr[-500:]
        return np.loadtxt(tmp_path / "output.dat", ndmin=2)

    return run


@pytest.fixture
def rates():
    """A model's right-hand side in plain floating point, without the engine."""

    def build(model):
        system = model._system
        # Each symbol gets a new name, so that a parameter called pi does not hide the constant.
        old = (TIME, *system.states, *system.parameters)
        new = {symbol: sp.Symbol(f"v{index}", real=True) for index, symbol in enumerate(old)}
        arguments = [new[TIME], [new[x] for x in system.states], [new[p] for p in system.parameters]]
        formulas = [rate.xreplace(new) for rate in system.rates]
        function = sp.lambdify(arguments, formulas, "math", cse=True, docstring_limit=0)
        values = list(model.parameters.values())
        return lambda time, state: np.array(function(float(time), map(float, state), values), dtype=float)

    return build
