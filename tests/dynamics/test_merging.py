"""Orbits that have come together are followed as one, and no attractor is lost by it."""

import numpy as np
import pytest
from helpers import model

from bionomic import load
from bionomic._dynamics.fates import table as fate
from bionomic._dynamics.fates.classifier import CENSUS, GLANCE, classify
from bionomic._dynamics.inputs import repeated


def test_slowly_attracting_cycles_close_together_stay_apart():
    # The circles of radius 1 and 1.06 attract, and the one between them repels.
    growth = "(-2*(r - 1)*(r - 1.03)*(r - 1.06))".replace("r", "sqrt(x^2 + y^2)")
    built = model(domain="real", x=f"x*{growth} - y", y=f"y*{growth} + x")
    radii = np.array([0.5, 0.9, 1.02, 1.04, 1.2, 1.5])
    table = classify(built._system, radii[:, None] * [1, 0], np.empty((6, 0)), CENSUS)
    assert table.high[:, 0] == pytest.approx([1, 1, 1, 1.06, 1.06, 1.06], abs=1e-3)


def test_chaotic_orbits_are_followed_as_one_only_under_the_same_parameters():
    chain = load("hastings-powell")
    starts, parameters = repeated(chain, 12)
    starts = starts * np.linspace(0.9, 1, 12)[:, None]
    parameters[6:, list(chain.parameters).index("b1")] = 2.2
    merged, alone = (classify(chain._system, starts, parameters, one) for one in (CENSUS, GLANCE))
    assert merged.kind.tolist() == [fate.CHAOTIC] * 6 + [fate.PERIODIC] * 6
    assert merged.period[6:] == pytest.approx(alone.period[6:], rel=1e-4)
    assert len(set(merged.exponent[:6])) <= 2
