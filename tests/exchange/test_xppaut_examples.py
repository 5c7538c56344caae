"""The examples in Debian's xppaut package, against XPPAUT itself."""

import re
from pathlib import Path

import numpy as np
import pytest

import bionomic

EXAMPLES = sorted(Path("/usr/share/doc/xppaut/examples/ode").glob("*.ode"))
STEP, STEPS = 0.002, 200


def runge_kutta(field, state):
    """XPPAUT's default method. With equal steps, even jumps and chaos leave only rounding between the two."""
    for time in STEP * np.arange(STEPS):
        a = field(time, state)
        b = field(time + STEP / 2, state + STEP / 2 * a)
        c = field(time + STEP / 2, state + STEP / 2 * b)
        d = field(time + STEP, state + STEP * c)
        state = state + STEP / 6 * (a + 2 * b + 2 * c + d)
    return state


@pytest.mark.skipif(not EXAMPLES, reason="the examples of Debian's xppaut package are not installed")
@pytest.mark.slow
def test_each_example_follows_xppaut_or_is_refused_by_line(xppaut, rates):
    agreed = 0
    for path in EXAMPLES:
        try:
            model = bionomic.load(path)
        except bionomic.ModelError as error:
            assert re.search(r", line \d+: ", str(error)), error
            continue
        if model._system.lags:  # test_delay_exchange.py compares these
            continue
        # These lines only choose what XPPAUT writes and how it integrates.
        text = re.sub(r"(?im)^(set|only)\s(.*\\\n)*.*$", "", path.read_text(encoding="latin-1"))
        text = re.sub(r"(?im)^@(?!.*\bt0=).*$", "", text)
        rows = xppaut(text, f"meth=r,dt={STEP},total={STEP * STEPS},bound=1e30")
        columns = slice(1, 1 + len(model.states))
        start = np.array(list(model.initial.values()))
        assert start == pytest.approx(rows[0, columns], rel=1e-6), path.name
        end = runge_kutta(rates(model), start)
        assert end == pytest.approx(rows[STEPS, columns], rel=1e-6, abs=1e-12), path.name
        agreed += 1
    assert agreed >= 50
