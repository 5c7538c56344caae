import numpy as np
import pytest
from fitting.planted import CATCH_DRIVEN, SCHAEFER, fishery, orbit, stock_index
from scipy.optimize import least_squares
from scipy.stats import f

import bionomic


def estimates(result):
    return {name: one.estimate for name, one in result.parameters.items()}


@pytest.fixture(scope="module")
def schaefer():
    return bionomic.load("schaefer")


@pytest.mark.parametrize("unit", [1e-4, 1, 1e6])
def test_the_units_need_not_be_known(schaefer, unit):
    result = bionomic.fit(schaefer, fishery(noise=0, unit=unit), **CATCH_DRIVEN)
    assert estimates(result) == pytest.approx({"r": 0.35, "K": 5200 * unit, "q": 0.0004 / unit}, rel=1e-4)
    assert result.msy["yield"].estimate == pytest.approx(0.35 * 5200 * unit / 4, rel=1e-4)
    assert result.optimal["B"].estimate == pytest.approx(2600 * unit * (1 - 0.05 / 0.35), rel=1e-4)


@np.errstate(all="ignore")  # SciPy tries stocks that collapse, and steps back
def test_an_interval_ends_where_an_independent_refit_meets_the_threshold(schaefer):
    data = fishery()
    result = bionomic.fit(schaefer, data, **CATCH_DRIVEN)
    for r in (result.parameters["r"].lower, result.parameters["r"].upper):
        refit = least_squares(
            lambda z, r=r: np.log(stock_index(data["catch"], r, *np.exp(z)) / data["cpue"]),
            np.log([9000, 2e-4]),
        )
        assert 2 * refit.cost == pytest.approx(result.rss * (1 + f.ppf(0.95, 1, 27) / 27), rel=2e-3)
    assert result.aic == pytest.approx(30 * (np.log(2 * np.pi * result.rss / 30) + 1) + 8)


@pytest.mark.slow
def test_intervals_cover_the_truth_as_often_as_they_say(schaefer):
    truth = SCHAEFER | {"yield": 0.35 * 5200 / 4}
    results = [bionomic.fit(schaefer, fishery(seed), **CATCH_DRIVEN) for seed in range(30)]
    for name, value in truth.items():
        intervals = [{**result.parameters, **result.msy}[name] for result in results]
        # True 95% intervals cover fewer than 25 of 30 once in 300 trials.
        assert sum(one.lower <= value <= one.upper for one in intervals) >= 25
        width = np.median([one.upper - one.lower for one in intervals])
        assert 2.5 < width / np.std([one.estimate for one in intervals]) < 6  # 4.1 for a normal estimate


def test_a_predator_and_its_prey_with_gaps_and_uneven_times():
    times = np.sort(np.random.default_rng(1).uniform(3, 28, 40))
    hare, lynx = orbit(
        lambda _, s: [(0.9 - 0.004 * s[1]) * s[0], (0.0006 * s[0] - 0.5) * s[1]], [500, 90], times
    )
    hare[[0, 7, 8]] = lynx[[3, 20]] = np.nan
    result = bionomic.fit(bionomic.load("lotka-volterra"), {"t": times, "Hare": hare, "Lynx": lynx})
    truth = {"alpha": 0.9, "beta": 0.004, "gamma": 0.5, "delta": 0.0006, "hare": 500, "lynx": 90}
    assert estimates(result) == pytest.approx(truth, rel=1e-6)


def test_recorded_effort_is_constant_over_each_interval():
    model = bionomic.Model(
        {"x": "r*x*(1 - x/K) - q*E*x"}, {"r": 1, "K": 1, "q": 1, "E": 1}, initial={"x": "K"}
    )
    effort, stock = np.array([5, 20, 45, 60, 60, 30, 10, 5, 5, 25, 40, 40.0]), [800.0]
    for E in effort[:-1]:
        stock.append(
            orbit(lambda _, x, E=E: 0.6 * x * (1 - x / 800) - 0.01 * E * x, stock[-1:], [0, 2])[0, -1]
        )
    data = {"time": 2 * np.arange(12), "effort": effort, "landings": 0.01 * effort * stock}
    result = bionomic.fit(model, data, observe={"landings": "q*E*x"}, inputs={"E": "effort"})
    assert estimates(result) == pytest.approx({"r": 0.6, "K": 800, "q": 0.01}, rel=1e-6)


def test_plain_least_squares_on_a_signal_that_changes_sign():
    model = bionomic.Model(
        {"x": "v", "v": "-k*x - c*v"}, {"k": 1, "c": 1}, initial={"x": 1, "v": 0}, domain="real"
    )
    times = np.linspace(0, 10, 41)
    x, _ = orbit(lambda _, s: [s[1], -3 * s[0] - 0.2 * s[1]], [-2, 1], times)
    result = bionomic.fit(model, {"t": times, "x": x}, log=False)
    assert estimates(result) == pytest.approx({"k": 3, "c": 0.2, "x": -2, "v": 1}, rel=1e-6)


def test_parameters_that_appear_only_as_a_product_are_named():
    model = bionomic.Model({"x": "a*b*x*(1 - x/K)"}, {"a": 1, "b": 1, "K": 5}, initial={"x": 1})
    times = np.arange(20.0)
    x = 50 / (1 + 24 * np.exp(-0.5 * times)) * np.exp(np.random.default_rng(0).normal(0, 0.03, 20))
    result = bionomic.fit(model, {"t": times, "x": x})
    assert "cannot pin down a and b:" in result.warnings[0]
    assert result.parameters["a"].upper is None
    assert result.parameters["K"].lower < 50 < result.parameters["K"].upper


def test_the_fitted_model_suits_the_other_commands(cli, tmp_path):
    rows = zip(*fishery(noise=0).values(), strict=True)
    (tmp_path / "stock.csv").write_text(
        "year,catch,index\n" + "".join("{},{},{}\n".format(*row) for row in rows)
    )
    command = ("fit", "schaefer", "stock.csv", "--observe", "index=q*B", "--input", "C=catch", "--yearly")
    printed = cli(*command, "--json", "--out", "fitted.toml", "--plot", "fit.png").json
    assert printed["parameters"]["K"]["estimate"] == pytest.approx(5200, rel=1e-4)
    assert (tmp_path / "fit.png").read_bytes().startswith(b"\x89PNG")
    assert cli("economics", "fitted.toml", "--json").json["msy"]["yield"] == pytest.approx(455, rel=1e-4)
    assert "overwrite the data" in cli(*command, "--out", "stock.csv").err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"free": ["rr"]}, "unknown parameter or state 'rr'"),
        ({"free": ["C"]}, "C is an input"),
        ({"inputs": {"H": "catch"}}, "unknown parameter 'H'"),
        ({"observe": {"cpue": "q*N"}}, "'N'"),
        ({"observe": {"index": "q*B"}}, "no column 'index'"),
    ],
)
def test_a_wrong_request_is_named(schaefer, options, message):
    with pytest.raises(bionomic.ModelError, match=message):
        bionomic.fit(schaefer, fishery(), **CATCH_DRIVEN | options)
