"""Fits of models with delays, to data from the method of steps."""

import numpy as np
import pandas as pd
import pytest
from method_of_steps import method_of_steps

import bionomic

TIMES = np.arange(0, 12, 0.5)
LOGISTIC = bionomic.Model({"x": "r*x*(1 - x(t - tau)/K)"}, {"r": 1, "K": 30, "tau": 0})


def record(rates, history, delay, **inputs):
    truth, noise = (
        method_of_steps(rates, history, [delay], 12),
        np.random.default_rng(1).normal(size=len(TIMES)),
    )
    return pd.DataFrame({"time": TIMES, "x": [truth(t)[0] for t in TIMES] * np.exp(0.01 * noise), **inputs})


def assert_recovers(found, truth):
    for name, value in truth.items():
        assert found.parameters[name].estimate == pytest.approx(value, rel=0.03)
    assert found.evidence.is_decided


def test_a_delay_is_found_from_a_guess_of_zero():
    data = record(lambda t, y, then: 1.8 * y * (1 - then[0] / 50), lambda t: 20, 1)
    found = bionomic.fit(LOGISTIC, data, free=["r", "K", "tau", "x"])
    assert_recovers(found, {"r": 1.8, "K": 50, "tau": 1, "x": 20})
    assert found.parameters["tau"].lower < 1 < found.parameters["tau"].upper
    assert "current" not in found.model._document
    with pytest.raises(bionomic.ModelError, match="cannot follow the delay"):
        bionomic.fit(LOGISTIC, data, free=["r", "tau"], yearly=True)


@pytest.mark.slow
def test_a_history_and_an_input():
    def rates(t, y, then):
        return 6 * then[0] * np.exp(-then[0]) - (1.1 if t < 8 else 1.6) * y

    data = record(rates, lambda t: 1 + np.sin(t) / 2, 2, E=np.where(TIMES < 8, 0.1, 0.6))
    built = bionomic.Model(
        {"x": "p*x(t - tau)*exp(-x(t - tau)) - (d + E)*x"},
        {"p": 3, "d": 0.5, "tau": 1, "E": 0.1},
        initial={"x": "1 + sin(t)/2"},
        economics={"yield": "E*x", "controls": {"E": [0, 5]}},
    )
    found = bionomic.fit(built, data, inputs={"E": "E"})
    assert_recovers(found, {"p": 6, "d": 1, "tau": 2})
    efforts = np.linspace(0, 5, 5001)
    assert found.msy["yield"].estimate == pytest.approx((efforts * np.log(6 / (1 + efforts))).max(), rel=0.05)
    assert any("delay may make unstable" in text for text in found.warnings)
