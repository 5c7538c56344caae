"""A food chain too long for its equilibria to be listed."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import minimize_scalar

import bionomic

LENGTH = 8


def chain(path):
    eaten = [f"0.5*x{i}*x{i + 1}/(1 + 0.05*x{i})" for i in range(LENGTH - 1)] + ["0"]
    rates = [f"2*x0*(1 - x0/10) - {eaten[0]} - 0.1*E*x0"]
    rates += [f"0.8*{eaten[i - 1]} - 0.05*x{i} - 0.1*x{i}^2 - {eaten[i]}" for i in range(1, LENGTH)]
    lines = ["[equations]", *(f'x{i} = "{rate}"' for i, rate in enumerate(rates)), "[parameters]", "E = 1"]
    lines += ["[initial]", *(f"x{i} = 1" for i in range(LENGTH)), "[economics]", 'yield = "0.1*E*x0"']
    lines += [
        'rent = "(0.5*x0 - 0.5)*E"',
        "controls = { E = [0, 20] }",
        'fleets = { E = "(0.5*x0 - 0.5)*E" }',
    ]
    path.write_text("\n".join(lines))
    return bionomic.load(path)


def rates(_, x, effort):
    eaten = 0.5 * x[:-1] * x[1:] / (1 + 0.05 * x[:-1])
    own = np.append(2 * (1 - x[0] / 10) - 0.1 * effort, -0.05 - 0.1 * x[1:]) * x
    return own - np.append(eaten, 0) + np.append(0, 0.8 * eaten)


def rest(effort):
    return solve_ivp(rates, (0, 1e5), np.ones(LENGTH), "LSODA", args=(effort,), rtol=1e-10, atol=1e-14).y[
        :, -1
    ]


@pytest.mark.slow
def test_its_maximum_and_open_access_are_found_and_called_numerical(tmp_path):
    found = bionomic.economics(chain(tmp_path / "chain.toml"))
    best = minimize_scalar(lambda effort: -0.1 * effort * rest(effort)[0], bounds=(0, 20))
    assert found.msy.yield_ == pytest.approx(-best.fun, rel=1e-6)
    (access,) = found.open_access
    assert access.state["x0"] == pytest.approx(1)
    assert list(access.state.values()) == pytest.approx(rest(access.efforts["E"]), abs=1e-6)
    assert not found.complete and any("too large" in note for note in found.notes)
