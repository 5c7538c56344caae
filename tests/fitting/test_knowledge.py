"""Bounds, priors and sizes of error, against SciPy on the same likelihood."""

import numpy as np
import pytest
from fitting.planted import CATCH_DRIVEN, SCHAEFER, fishery, stock_index
from scipy.optimize import least_squares, minimize
from scipy.stats import chi2, f, lognorm

import bionomic

DATA = fishery()
STOCK = bionomic.Model(
    {"B": "r*B*(1 - B/K) - C"}, {"r": 0.4, "K": 1000, "q": 0.01, "C": 50}, initial={"B": "K"}
)
LINE = bionomic.Model({"x": "a"}, {"a": 1, "b": 1}, initial={"x": 1}, domain="real")
RISE = 30 * np.log1p(f.ppf(0.95, 1, 27) / 27)


def estimates(result):
    return [one.estimate for one in result.parameters.values()]


@np.errstate(all="ignore")
def residuals(r, K, q, data=DATA):
    return np.nan_to_num(np.log(stock_index(data["catch"], r, K, q) / data["cpue"]), nan=10)


def lowest(cost, start):
    options = {"xatol": 1e-8, "fatol": 1e-10, "maxfev": 5000}
    found = minimize(lambda z: cost(*np.exp(z)), np.log(start), method="Nelder-Mead", options=options)
    return found.fun, np.exp(found.x)


def test_a_bound_that_decides_the_estimate():
    result = bionomic.fit(STOCK, DATA, bounds={"r": (0.1, 0.25)}, **CATCH_DRIVEN)
    box = np.log([0.1, 1, 1e-9]), np.log([0.25, 1e9, 1])
    truth = least_squares(lambda z: residuals(*np.exp(z)), np.log([0.2, 9000, 2e-4]), bounds=box, ftol=1e-13)
    assert estimates(result) == pytest.approx(np.exp(truth.x), rel=1e-5)
    assert result.at_bound == {"r": ("estimate", "upper")} and result.parameters["r"].upper == 0.25
    threshold = result.rss * np.exp(RISE / 30)
    at_end, _ = lowest(
        lambda K, q: np.square(residuals(result.parameters["r"].lower, K, q)).sum(), [9000, 2e-4]
    )
    assert at_end == pytest.approx(threshold, rel=2e-3)
    highest = result.parameters["K"].upper
    at_end, _ = lowest(lambda r, q: np.square(residuals(min(r, 0.25), highest, q)).sum(), [0.24, 2e-4])
    assert at_end == pytest.approx(threshold, rel=2e-3)
    _, alone = lowest(lambda *values: np.square(residuals(*values)).sum(), [0.3, 9000, 2e-4])
    assert estimates(result.data_alone) == pytest.approx(alone, rel=1e-5)
    assert "The bound decides r" in result.warnings[0] and "0.25 (bound)" in str(result)


@pytest.mark.slow
def test_bounds_that_only_cut_an_interval_or_do_nothing():
    free = bionomic.fit(STOCK, DATA, **CATCH_DRIVEN)
    cut = (free.parameters["K"].estimate + free.parameters["K"].upper) / 2
    result = bionomic.fit(STOCK, DATA, bounds={"K": (None, cut), "q": (0, 1)}, **CATCH_DRIVEN)
    assert estimates(result) == pytest.approx(estimates(free), rel=1e-5)
    assert result.at_bound == {"K": ("upper",)} and result.parameters["K"].upper == cut
    assert result.parameters["K"].lower == pytest.approx(free.parameters["K"].lower, rel=1e-3)
    assert result.parameters["r"].lower > free.parameters["r"].lower
    assert "cut short by the bound" in result.warnings[0] and free.data_alone is None


@pytest.mark.parametrize(
    ("bound", "slope"), [((-1, 1), -0.3), ((0, 1), 0), ((-0.2, None), -0.2), ((-2, -1), -1)]
)
def test_bounds_on_a_value_of_either_sign(bound, slope):
    times = np.arange(10.0)
    x = 2 - 0.3 * times
    model = LINE.with_values(a=0)
    result = bionomic.fit(model, {"t": times, "x": x}, log=False, yearly=True, bounds={"a": bound})
    assert estimates(result) == pytest.approx([slope, np.mean(x - slope * times)], abs=1e-6)


def test_a_prior_against_the_data():
    result = bionomic.fit(STOCK, DATA, priors={"r": (0.15, 0.2)}, **CATCH_DRIVEN)

    def cost(r, K, q):
        return 30 * np.log(np.square(residuals(r, K, q)).sum()) + np.log(r / 0.15) ** 2 / np.log(1.04)

    least, best = lowest(cost, [0.3, 9000, 2e-4])
    assert estimates(result) == pytest.approx(best, rel=1e-4)
    assert result.rss == pytest.approx(np.square(residuals(*best)).sum(), rel=1e-4)
    for K in (result.parameters["K"].lower, result.parameters["K"].upper):
        assert lowest(lambda r, q, K=K: cost(r, K, q), [0.5, 3e-4])[0] - least == pytest.approx(
            RISE, rel=5e-3
        )
    assert "conflicts with the data" in result.warnings[0]


def test_what_the_data_cannot_see_has_the_interval_of_its_prior():
    times = np.arange(10.0)
    data = {"t": times, "x": 1 + 6 * times + np.random.default_rng(0).normal(0, 0.01, 10)}
    model = bionomic.Model({"x": "a*b"}, {"a": 1, "b": 1}, initial={"x": 1})
    options = {"free": ["a", "b"], "log": False, "yearly": True, "errors": {"x": 0.01}}
    result = bionomic.fit(model, data, priors={"a": (2, 0.5)}, **options)
    prior = lognorm(np.sqrt(np.log(1.25)), scale=2)
    assert prior.std() / prior.mean() == pytest.approx(0.5)
    one = result.parameters["a"]
    assert [one.lower, one.estimate, one.upper] == pytest.approx(prior.ppf([0.025, 0.5, 0.975]), rel=3e-3)
    assert "what was assumed decides a" in result.warnings[0]
    assert result.data_alone.parameters["a"].upper is None


@pytest.mark.parametrize("errors", [{"cpue": 0.08, "Survey": 0.3}, {"survey": "fit"}, {"survey": 0.3}])
def test_each_column_has_its_own_error(errors):
    survey = stock_index(DATA["catch"], 0.35, 5200, 1) * np.exp(np.random.default_rng(7).normal(0, 0.3, 30))
    survey[1::2] = np.nan
    options = CATCH_DRIVEN | {"observe": {"cpue": "q*B", "survey": "B"}}
    result = bionomic.fit(STOCK, DATA | {"survey": survey}, errors=errors, **options)
    sizes = [errors.get("cpue", "fit"), errors.get("survey", 0.3)]

    def cost(r, K, q):
        columns = residuals(r, K, q), residuals(r, K, 1, DATA | {"cpue": survey})[::2]
        variances = [
            np.mean(e**2) if size == "fit" else size**2 for e, size in zip(columns, sizes, strict=True)
        ]
        return sum(np.sum(e**2 / v + np.log(2 * np.pi * v)) for e, v in zip(columns, variances, strict=True))

    least, best = lowest(cost, [0.3, 9000, 2e-4])
    assert estimates(result) == pytest.approx(best, rel=1e-4)
    assert result.aic == pytest.approx(least + 2 * (3 + sizes.count("fit")), abs=1e-5)
    assert list(result.error_sizes.values()) == pytest.approx([0.08, 0.3], rel=0.35)
    rise = lowest(lambda K, q: cost(result.parameters["r"].upper, K, q), [9000, 2e-4])[0] - least
    if "fit" in sizes:
        assert 1.05 < rise / chi2.ppf(0.95, 1) < 1.2  # what is not known about the errors widens it
    else:
        assert rise == pytest.approx(chi2.ppf(0.95, 1), rel=5e-3)


def test_an_error_that_the_residuals_belie():
    result = bionomic.fit(STOCK, DATA, errors={"cpue": 0.02}, **CATCH_DRIVEN)
    assert "more than the error of 0.02" in result.warnings[0]


@pytest.mark.slow
def test_intervals_cover_the_truth_when_the_prior_is_as_wrong_as_it_says():
    catch, random, covered = np.linspace(200, 520, 20), np.random.default_rng(0), np.zeros(3)
    stock = stock_index(catch, 0.35, 5200, 1)  # a one-way trip, which leaves r and K to the prior
    truth = stock[-1], stock[-1] / 2600, catch[-1] / stock[-1] / 0.175
    for _ in range(20):
        data = {
            "year": range(20),
            "catch": catch,
            "cpue": SCHAEFER["q"] * stock * random.lognormal(0, 0.05, 20),
        }
        priors = {"r": (0.35 * random.lognormal(0, np.sqrt(np.log(1.09))), 0.3)}
        model = bionomic.load("schaefer")
        now = bionomic.fit(model, data, priors=priors, errors={"cpue": 0.05}, **CATCH_DRIVEN).current
        intervals = now.state["B"], now.b_over_bmsy, now.f_over_fmsy
        covered += [one.lower <= value <= one.upper for one, value in zip(intervals, truth, strict=True)]
    assert covered.min() >= 16  # true 95% intervals cover fewer once in 400 trials


@pytest.fixture
def command(tmp_path):
    rows = zip(*DATA.values(), strict=True)
    (tmp_path / "stock.csv").write_text(
        "year,catch,cpue\n" + "".join("{},{},{}\n".format(*row) for row in rows)
    )
    return "fit", "schaefer", "stock.csv", "--input", "C=catch", "--yearly"


def test_the_options(cli, command):
    printed = cli(
        *command, "--bound", "K=:4000", "--prior", "r=2/5:0.5", "--error", "cpue=0.1", "--json"
    ).json
    assert printed["parameters"]["K"]["estimate"] == 4000 and printed["at_bound"] == {
        "K": ["estimate", "upper"]
    }
    assert printed["error_sizes"] == {"cpue": 0.1}
    assert printed["data_alone"]["parameters"]["K"]["estimate"] == pytest.approx(5200, rel=0.1)
    assert printed["msy"]["B"]["upper"] == pytest.approx(2000)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--bound K=100", "write NAME=LO:HI"),
        ("--bound K=1:2:3", "write NAME=LO:HI"),
        ("--bound K=9:1", "must be below"),
        ("--bound K=nan:1", "not a pair of numbers"),
        ("--bound k=1:2", "unknown parameter or state 'k'"),
        ("--bound C=1:2", "it is an input"),
        ("--bound B=1:2", "Add --free r,K,q,B"),
        ("--bound B=-1:2 --free B", "cannot start below 0"),
        ("--prior r=0.3:", "write NAME=MEDIAN:CV"),
        ("--prior r=0:1", "positive, finite median"),
        ("--prior r=0.3:0", "use --set"),
        ("--prior r=0.3:20", "Write 0.2 for 20%"),
        ("--prior r=0.3:1 --bound r=1:2", "outside the bounds"),
        ("--error catch=0.1", "not an observed column"),
        ("--error cpue=-1", "Give a standard deviation"),
        ("--error cpue=big", "or the word fit"),
    ],
)
def test_a_wrong_option_gets_its_fix(cli, command, options, message):
    outcome = cli(*command, *options.split())
    assert outcome.status == 2 and message in " ".join(outcome.err.split())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"bounds": [1, 2]}, "a pair of numbers for each name"),
        ({"priors": {"r": 0.3}}, "a pair of numbers for each name"),
        ({"errors": 0.2}, "takes a mapping"),
        ({"errors": {"survey": "fit"}, "observe": {"cpue": "q*B", "survey": "B"}}, "too few"),
    ],
)
def test_a_wrong_argument_gets_its_fix(options, message):
    data = DATA | {"survey": [5000, 4000] + [np.nan] * 28}
    with pytest.raises(bionomic.ModelError, match=message):
        bionomic.fit(STOCK, data, **CATCH_DRIVEN | options)
