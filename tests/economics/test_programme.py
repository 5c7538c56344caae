"""The derivatives that are put together interval by interval are those of the whole programme."""

import casadi as ca
import numpy as np
import pytest

import bionomic
from bionomic._economics.fishery import Fishery
from bionomic._economics.optimum.problem import ControlProblem
from bionomic._economics.optimum.transcription import Transcription

MODEL = """
[equations]
x = "x*(1 - x) - x*y/(1 + x) - E*x"
y = "y*(2*x/(1 + x) - 0.4) - F^2*y"
[parameters]
E = 0.1
F = 0.1
[initial]
x = 0.5
y = 0.3
[economics]
rent = "3*E*x + F*y - E^2 - 0.1*F*sin(t)"
discount = 0.1
horizon = 4
controls = { E = [0, 1], F = [0, 2] }
terminal = "x*y"
target = ["x*y^2 >= 0.01"]
constraints = ["E*x <= 0.3", "y >= 0.1"]
"""


def test_they_match_automatic_differentiation(tmp_path):
    (path := tmp_path / "model.toml").write_text(MODEL)
    fishery = Fishery.managed(bionomic.load(path))
    problem = ControlProblem(fishery, np.array([0.5, 0.3]), 0.1, 4.0, False, {}, ())
    programme, derivatives, _ = Transcription(problem, 0.7, 1e-3)._programme(4)
    x, p, f, g = (programme[key] for key in "xpfg")
    at, data, multipliers = (np.random.default_rng(0).uniform(0.1, 1, one.numel()) for one in (x, p, g))
    hessian = ca.triu(ca.hessian(0.6 * f + ca.dot(multipliers, g), x)[0])
    slopes, curvature = ca.Function("whole", [x, p], [ca.jacobian(g, x), hessian])(at, data)
    assert derivatives["jac_g"](at, data)[1].full() == pytest.approx(slopes.full(), abs=1e-12)
    assert derivatives["hess_lag"](at, data, 0.6, multipliers).full() == pytest.approx(
        curvature.full(), abs=1e-12
    )
