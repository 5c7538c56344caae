"""Limits, open intervals and the second route, against SciPy. All data are simulated."""

import numpy as np
import pytest
from fitting.planted import CATCH_DRIVEN, fishery, orbit, pella_tomlinson
from scipy.optimize import least_squares
from scipy.stats import f

import bionomic
from bionomic._fitting import profiles
from bionomic._fitting.prediction import Predictor
from bionomic._fitting.reading.arguments import read_problem
from bionomic._fitting.second_route import confirm

CATCH = fishery()["catch"]


def index(growth, start, catch, q):
    stock = [start]
    for taken in catch[:-1]:
        stock.append(stock[-1] + growth(stock[-1]) - taken)
    return q * np.array(stock)


def box_cox(r, K, p, q):
    """Without the cancellation, and valid for a negative p."""
    return index(lambda B: -r * B * np.expm1(p * np.log(B / K)) / p, K, CATCH, q)


@np.errstate(all="ignore")
def refit(predict, observed, start):
    found = least_squares(
        lambda z: np.log(predict(*np.exp(z)) / observed), np.log(start), xtol=1e-13, ftol=1e-13
    )
    return 2 * found.cost, np.exp(found.x)


def threshold(result):
    freedom = len(result.time) - len(result.parameters)
    return result.rss * (1 + f.ppf(0.95, 1, freedom) / freedom)


@pytest.mark.parametrize(
    ("growth", "p"),
    [
        ("r/p*B*(1 - (B/K)^p)", 1),
        pytest.param("r/p*B*(1 - (B/K)^p)", 1e-12, marks=pytest.mark.slow),
        pytest.param("r*p*B*(1 - (B/K)^(1/p))", 1, marks=pytest.mark.slow),
    ],
)
def test_a_fit_that_is_best_in_foxs_limit(growth, p):
    cpue = box_cox(0.2, 5200, -0.2, 4e-4) * np.exp(np.random.default_rng(3).normal(0, 0.05, 30))
    result = bionomic.fit(pella_tomlinson(growth, p), fishery() | {"cpue": cpue}, **CATCH_DRIVEN)
    rss, (r, K, _) = refit(lambda r, K, q: box_cox(r, K, 1e-30, q), cpue, [0.3, 6000, 4e-4])
    assert result.rss == pytest.approx(rss, rel=2e-6)
    assert result.msy["yield"].estimate == pytest.approx(r * K / np.e, rel=1e-4)
    assert not result.attained and result.evidence == "numerical"
    shape = result.parameters["p"]
    assert shape.lower == 0 if growth.startswith("r/p") else shape.upper is None
    end = shape.upper or 1 / shape.lower
    at_end, _ = refit(lambda r, K, q: box_cox(r, K, end, q), cpue, [0.4, 6000, 4e-4])
    assert at_end == pytest.approx(threshold(result), rel=2e-3)
    # This end needs a p well away from its limit.
    highest = result.parameters["r"].upper
    at_end, _ = refit(lambda K, p, q: box_cox(highest, K, p, q), cpue, [6000, 0.3, 4e-4])
    assert at_end == pytest.approx(threshold(result), rel=2e-3)


@pytest.mark.slow
def test_ivlevs_limit_in_a_differential_equation():
    times = np.arange(15.0)
    (x,) = orbit(lambda _, x: -0.2 * x * (1 + 0.02 * x), [10], times)
    model = bionomic.Model({"x": "-c*(1 - exp(-a*x))/a"}, {"c": 1, "a": 1}, initial={"x": 5})
    result = bionomic.fit(model, {"t": times, "x": x})
    (slope, _), (rss,), *_ = np.polyfit(times, np.log(x), 1, full=True)
    assert [result.parameters["c"].estimate, result.rss] == pytest.approx([-slope, rss], rel=1e-4)
    assert not result.attained and result.parameters["a"].lower == 0


@pytest.mark.slow
def test_a_bound_at_the_end_of_a_narrow_valley():
    catch = np.repeat([208.0, 120], 10)
    cpue = np.array([
        9.5664, 9.6679, 10.0147, 9.5840, 9.0249, 8.8862, 7.0550, 7.9654, 6.5794, 5.6193,
        5.2331, 5.0895, 4.5190, 4.0477, 3.8618, 3.3556, 2.9826, 2.1671, 1.2796, 0.3138,
    ])  # fmt: skip
    data = {"year": range(20), "catch": catch, "cpue": cpue}
    result = bionomic.fit(bionomic.load("schaefer"), data, free=["r", "K", "q", "B"], **CATCH_DRIVEN)
    K = result.parameters["K"].lower
    assert 2000 < K < 5000 and result.parameters["K"].upper is None and not result.unfinished

    def backwards(r, q, last):
        """From the last stock, so that no trial collapses."""
        stock = [last]
        for taken in catch[-2::-1]:
            stock.append(K / (2 * r) * (1 + r - np.sqrt((1 + r) ** 2 - 4 * r / K * (stock[-1] + taken))))
        return q * np.array(stock[::-1])

    rss, _ = refit(backwards, cpue, [0.3, 0.012, 30])
    assert rss == pytest.approx(threshold(result), rel=2e-3)


def test_an_unfinished_search_is_not_no_bound(monkeypatch):
    monkeypatch.setattr(profiles, "_ROUNDS", 1)
    result = bionomic.fit(bionomic.load("schaefer"), fishery(), **CATCH_DRIVEN)
    assert result.unfinished["K"] == ("lower", "upper") and result.parameters["K"].lower is None
    assert "no bound" not in str(result) and "did not finish" in result.warnings[0]


def test_a_stock_that_it_pays_to_mine():
    effort, stock = np.repeat([8, 1, 4], 10), [100.0]
    for E in effort[:-1]:
        stock.append(stock[-1] * (1 + 0.03 * (1 - stock[-1] / 100) - 0.01 * E))
    data = {"year": range(30), "effort": effort, "cpue": 0.01 * np.array(stock)}
    model = bionomic.load("gordon-schaefer").with_values(c=0)
    result = bionomic.fit(model, data, observe={"cpue": "q*B"}, inputs={"E": "effort"}, yearly=True)
    assert [one.estimate for one in result.parameters.values()] == pytest.approx([0.03, 100, 0.01])
    assert any("mine" in warning for warning in result.warnings)


@pytest.mark.parametrize(("r", "evidence"), [(1.5, "numerical"), (2.9, "undecided")])
def test_chaotic_steps_are_not_confirmed(r, evidence):
    model = bionomic.Model({"x": "r*x*(1 - x)"}, {"r": r}, initial={"x": 0.3})
    problem = read_problem(model, {"t": range(150), "x": 0.9}, ["r"], None, None, None, True, True)
    assert confirm(Predictor(problem), np.log([r])) == evidence


@pytest.mark.slow
def test_the_stated_error_covers_that_of_the_integration():
    times = np.arange(20.0)
    x = 50 / (1 + 24 * np.exp(-0.5 * times)) * np.exp(np.random.default_rng(0).normal(0, 0.03, 20))
    model = bionomic.Model({"x": "r*x*(1 - x/K)"}, {"r": 1, "K": 5}, initial={"x": 1})
    result = bionomic.fit(model, {"t": times, "x": x})
    r, K, start = (one.estimate for one in result.parameters.values())
    exact = np.square(np.log(K / (1 + (K / start - 1) * np.exp(-r * times)) / x)).sum()
    assert abs(result.rss - exact) <= result.error < 1e-6
