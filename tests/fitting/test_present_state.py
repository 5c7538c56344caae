"""The state at the end of the data, against the planted stock and SciPy."""

import numpy as np
import pytest
from fitting.planted import CATCH_DRIVEN, SCHAEFER, fishery, orbit, stock_index
from scipy.optimize import minimize
from scipy.stats import f

import bionomic
from bionomic._fitting.prediction import Predictor
from bionomic._fitting.reading.arguments import read_problem
from bionomic._fitting.second_route import confirm

CATCH = fishery()["catch"]


def present(r, K, q):
    """The stock, B/Bmsy and F/Fmsy."""
    stock = stock_index(CATCH, r, K, 1)[-1]
    return np.array([stock, stock / (K / 2), CATCH[-1] / stock / (r / 2)])


def reported(result):
    return result.current.state["B"], result.current.b_over_bmsy, result.current.f_over_fmsy


@pytest.fixture(scope="module")
def result():
    return bionomic.fit(bionomic.load("schaefer"), fishery(), **CATCH_DRIVEN)


@np.errstate(all="ignore")
def test_the_present_and_its_intervals_are_those_of_an_independent_profile(result):
    best = np.log([one.estimate for one in result.parameters.values()])
    assert [one.estimate for one in reported(result)] == pytest.approx(present(*np.exp(best)), rel=1e-6)
    threshold = result.rss * (1 + f.ppf(0.95, 1, 27) / 27)

    def slack(z):
        residuals = np.log(stock_index(CATCH, *np.exp(z)) / fishery()["cpue"])
        return np.nan_to_num(threshold - residuals @ residuals, nan=-1)

    for index, one in enumerate(reported(result)):
        low, high = (
            present(*np.exp(best + found.x / 100))[index]
            for sign in (1, -1)
            for found in [
                minimize(
                    lambda z, index=index, sign=sign: sign * np.log(present(*np.exp(best + z / 100))[index]),
                    np.zeros(3),
                    constraints={"type": "ineq", "fun": lambda z: slack(best + z / 100)},
                    options={"ftol": 1e-10, "maxiter": 300},
                )
            ]
        )
        # The two methods agree only to first order, and 400 samples set a percentile to a few hundredths of the width.
        assert [one.lower, one.upper] == pytest.approx([low, high], abs=0.1 * (high - low))


def test_the_fitted_model_has_both_ends_of_the_data(result):
    stock, K = result.current.state["B"].estimate, result.parameters["K"].estimate
    assert result.model.initial["B"] == pytest.approx(K)
    assert result.model._at_present().initial["B"] == pytest.approx(stock)
    assert (result.model._parsed.present.time, result.model._parsed.present.elapsed) == (2019, 29)
    printed = result.to_dict()["current"]
    assert printed["time"] == 2019 and list(printed["state"]["B"]) == ["estimate", "lower", "upper"]


@pytest.mark.slow
def test_intervals_cover_the_present_as_often_as_they_say():
    results = [bionomic.fit(bionomic.load("schaefer"), fishery(seed), **CATCH_DRIVEN) for seed in range(30)]
    for value, intervals in zip(present(**SCHAEFER), zip(*map(reported, results), strict=True), strict=True):
        # True 95% intervals cover fewer than 25 of 30 once in 300 trials.
        assert sum(one.lower <= value <= one.upper for one in intervals) >= 25
        width = np.median([one.upper - one.lower for one in intervals])
        assert 2.5 < width / np.std([one.estimate for one in intervals]) < 6  # 4.1 for a normal estimate


@pytest.mark.slow
def test_a_fished_predator_that_is_not_observed():
    model = bionomic.Model(
        {"x": "r*x*(1 - x/10) - 0.2*x*y", "y": "0.1*x*y - 0.2*y - E*y"},
        {"r": 0.7, "E": 0.1},
        initial={"x": 8, "y": 1},
        economics={"yield": "E*y", "controls": {"E": [0, 2]}},
    )
    times = np.arange(12.0)
    x, y = orbit(lambda _, s: [s[0] * (1 - s[0] / 10 - 0.2 * s[1]), (0.1 * s[0] - 0.3) * s[1]], [8, 2], times)
    found = bionomic.fit(model, {"t": times + 1990, "x": x}, free=["r", "y"])
    now = found.current
    assert [one.estimate for one in now.state.values()] == pytest.approx([x[-1], y[-1]], rel=1e-6)
    # At rest y = 4 - 5 E, so the yield is greatest at E = 0.4 and y = 2.
    assert now.stock == "y"
    assert [now.b_over_bmsy.estimate, now.f_over_fmsy.estimate] == pytest.approx([y[-1] / 2, 0.25], rel=1e-5)
    assert bionomic.simulate(found.model, times=times).states["x"] == pytest.approx(x, rel=1e-5)


def test_catches_that_exceed_the_stock_after_the_last_observation():
    data = fishery()
    data["catch"][-3:], data["cpue"][-3:] = 2500, np.nan
    model = bionomic.Model(
        {"B": "r*B*(1 - B/K) - C"},
        {**SCHAEFER, "C": 1},
        initial={"B": "K"},
        current={"time": 0, "state": {"B": 1}},
    )
    found = bionomic.fit(model, data, **CATCH_DRIVEN)
    assert found.current is None and found.model._parsed.present is None
    assert any("no present state" in warning for warning in found.warnings)


def test_a_stock_of_unknown_size_has_no_upper_end():
    data = fishery() | {"cpue": np.exp(np.random.default_rng(2).normal(0, 0.1, 30))}
    model = bionomic.Model({"B": "r*B*(1 - B/K) - C"}, {**SCHAEFER, "C": 1}, initial={"B": "K"})
    found = bionomic.fit(model, data, free=["K", "q"], **CATCH_DRIVEN)
    assert found.parameters["K"].upper is None and found.current.state["B"].upper is None
    assert found.current.b_over_bmsy is None


@pytest.mark.parametrize(("r", "evidence"), [(1.5, "numerical"), (2.9, "undecided")])
def test_the_second_route_checks_a_state_that_is_not_observed(r, evidence):
    model = bionomic.Model({"x": "-a*x", "y": "r*y*(1 - y)"}, {"a": 0.01, "r": r}, initial={"y": 0.3})
    problem = read_problem(model, {"t": range(150), "x": 0.9}, ["a"], None, None, None, True, True)
    assert confirm(Predictor(problem), np.log([0.01])) == evidence
