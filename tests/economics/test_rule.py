"""`optimize --rule` beside closed forms, quadrature and the path."""

import json
import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.linalg import solve_continuous_are
from scipy.optimize import brentq

import bionomic
from bionomic import Model, ModelError, optimize
from bionomic._economics.fishery import Fishery
from bionomic._economics.optimum.analysis import _problem
from bionomic._economics.optimum.refinement import UnsettledError
from bionomic._economics.optimum.section import optimal_policy
from bionomic._economics.rule import analysis, view


def managed(equations, rent, controls, initial, discount=0.05, domain="nonnegative", **terms):
    economics = {"yield": rent, "rent": rent, "discount": discount, "controls": controls, **terms}
    return Model(equations, dict.fromkeys(controls, 0.1), initial=initial, economics=economics, domain=domain)


def found_for(model, floors=None):
    fishery = Fishery.managed(model)
    return analysis.find(_problem(fishery, float(fishery.terms.discount), None, floors or {}))


def rule_of(model, floors=None):
    """Without the search for a path, which takes longer."""
    return analysis.described(found_for(model, floors))


def assert_covers(rule, truth, stocks, accuracy):
    """The stated error holds the true one, and is itself small."""
    (nodes,) = rule.grid.values()
    for stock in stocks:
        value, error, true = (
            np.interp(stock, nodes, rule.value),
            np.interp(stock, nodes, rule.error),
            truth(stock),
        )
        assert abs(value - true) <= error < accuracy * abs(true)


def rushed(rate, rent, discount, start, control, goal):
    """The time to a goal under one control, and what is earned on the way."""

    def arrives(_, y):
        return y[0] - goal

    arrives.terminal = True
    run = solve_ivp(
        lambda t, y: [rate(y[0], control), math.exp(-discount * t) * rent(y[0], control)],
        (0, 2000),
        [start, 0],
        events=arrives,
        rtol=1e-10,
        atol=1e-10 * start,
    )
    return run.t[-1], run.y[1, -1]


def schaefer(most=100, **terms):
    return managed(
        {"B": "0.5*B*(1 - B/100) - 0.01*E*B"}, "(0.1*B - 2)*E", {"E": [0, most]}, {"B": 90}, **terms
    )


def rapid_approach(goal, most=lambda stock: 100):
    def value(start):
        time, earned = rushed(
            lambda x, on: 0.5 * x * (1 - x / 100) - 0.01 * on * most(x) * x,
            lambda x, on: (0.1 * x - 2) * on * most(x),
            0.05,
            start,
            start > goal,
            goal,
        )
        return earned + math.exp(-0.05 * time) * (0.1 * goal - 2) * 50 * (1 - goal / 100) / 0.05

    return value


GOLDEN_RULE = 25 * (1.1 + math.sqrt(1.1**2 + 8 * 0.2 * 0.1))  # Clark's formula


@pytest.mark.parametrize("most", [100, 1e6])
def test_most_rapid_approach(most):
    rule = rule_of(schaefer(most))
    assert_covers(rule, rapid_approach(GOLDEN_RULE, lambda _: most), [0.5, 5, 30, 56, 58, 80, 110], 3e-3)
    stocks, effort = rule.grid["B"], rule.controls["E"]
    assert (effort[stocks < GOLDEN_RULE - 0.2] == 0).all() and (
        effort[stocks > GOLDEN_RULE + 0.2] == most
    ).all()
    assert rule.thresholds == () and rule.evidence == "numerical"
    assert [end.state["B"] for end in rule.ends] == pytest.approx([GOLDEN_RULE])


@pytest.mark.slow
def test_an_infinite_bound_gives_the_value_of_an_impulse():
    def value(start):
        return 10 * (start - GOLDEN_RULE) - 200 * math.log(start / GOLDEN_RULE) + staying

    staying = (0.1 * GOLDEN_RULE - 2) * 50 * (1 - GOLDEN_RULE / 100) / 0.05
    rule = rule_of(schaefer("inf"))
    assert_covers(rule, value, [60, 90], 3e-3)
    assert rule.evidence == "numerical"


def test_a_floor_is_where_the_stock_is_held():
    rule = rule_of(schaefer(), {0: 70.0})
    assert (
        rule.grid["B"][0] == 70 and rule.controls["E"][0] <= 15.001 and (rule.controls["E"][1:] == 100).all()
    )
    assert_covers(rule, rapid_approach(70), [70.1, 80, 100], 1e-3)


def test_a_limit_on_the_catch():
    rule = rule_of(schaefer(constraints=["0.01*E*B <= 20"]))
    assert_covers(rule, rapid_approach(GOLDEN_RULE, lambda stock: 2000 / stock), [30, 60, 100], 3e-3)
    assert (0.01 * rule.controls["E"] * rule.grid["B"]).max() == pytest.approx(20)


@pytest.mark.slow
def test_states_that_break_a_constraint_have_no_rule():
    assert_covers(rule_of(schaefer(constraints=["B >= 70"])), rapid_approach(70), [70.1, 75, 100], 1e-3)
    rule = rule_of(schaefer(constraints=["B^2 >= 4900"]))  # the grid does not start on this edge
    assert np.isnan(rule.value[rule.grid["B"] < 65]).all()
    assert_covers(rule, rapid_approach(70), [75, 100], 1e-2)


def test_linear_quadratic():
    rule = rule_of(managed({"x": "0.3*x + u"}, "-x^2 - 2*u^2", {"u": [-50, 50]}, {"x": 2}, 0.1, "real"))
    riccati = 0.5 + math.sqrt(0.25 + 2)
    assert_covers(rule, lambda x: -riccati * x**2, [-3, -1, 0.5, 2, 4], 0.02)
    assert rule.start_value == pytest.approx(-4 * riccati, rel=1e-4)
    assert rule.controls["u"] == pytest.approx(-riccati / 2 * rule.grid["x"], rel=0.01, abs=0.01)


def test_logarithmic_utility_takes_a_constant_share():
    rule = rule_of(managed({"x": "0.4*x*log(50/x) - h"}, "log(h)", {"h": [0, 200]}, {"x": 10}, 0.1))

    def value(x):
        return math.log(x) / 0.5 + (math.log(0.5) + 0.4 * math.log(50) / 0.5 - 1) / 0.1

    assert_covers(rule, value, [0.1, 2, 10, 30, 55], 3e-3)
    stocks = rule.grid["x"]
    assert rule.controls["h"][stocks > 1] == pytest.approx(0.5 * stocks[stocks > 1], rel=0.01)
    assert np.isnan(rule.value[0])


def test_a_stock_that_runs_out():
    rule = rule_of(managed({"x": "-h"}, "3*h", {"h": [0, 2]}, {"x": 40}))
    assert_covers(rule, lambda x: 6 * (1 - math.exp(-0.05 * x / 2)) / 0.05, [0.5, 10, 40], 1e-3)
    assert rule.value[0] == 0 and [end.extinct for end in rule.ends] == [("x",)]


def growth(x):
    return 0.1 * x * (x / 2e5 - 1) * (1 - x / 1e6)


def depensation(start=5.4e5, other=None):
    equations = {"x": "0.1*x*(x/2e5 - 1)*(1 - x/1e6) - 1e-4*E*x", **({"y": other} if other else {})}
    initial = {"x": start, **({"y": 1} if other else {})}
    return managed(equations, "(0.1*x - 5000)*E", {"E": [0, 10000]}, initial, 0.1)


@pytest.fixture(scope="module")
def skiba():
    """The values of mining and of rebuilding, and the stock at which they are equal."""

    def sustained(x):
        return (1000 - 5e7 / x) * growth(x)

    def rush(start, effort, goal):
        return rushed(
            lambda x, e: growth(x) - 1e-4 * e * x, lambda x, e: (0.1 * x - 5000) * e, 0.1, start, effort, goal
        )

    best = brentq(lambda x: (sustained(x + 1) - sustained(x - 1)) / 2 - 0.1 * (1000 - 5e7 / x), 4e5, 8e5)

    def mined(x):
        return rush(x, 1e4, 5e4)[1]

    def rebuilt(x):
        return math.exp(-0.1 * rush(x, 0, best)[0]) * sustained(best) / 0.1

    return mined, rebuilt, brentq(lambda x: mined(x) - rebuilt(x), 2.5e5, 5e5)


@pytest.mark.parametrize("start", [1e5, 5.4e5])
def test_skiba_threshold(skiba, start):
    mined, rebuilt, point = skiba
    rule = rule_of(depensation(start))
    ((threshold,), (error,)) = rule.thresholds, rule.threshold_errors
    cell = np.diff(rule.grid["x"])[np.searchsorted(rule.grid["x"], point)]
    assert abs(threshold["x"] - point) < min(error["x"], cell / 2)
    assert_covers(rule, lambda x: mined(x) if x < point else rebuilt(x), [1e5, 3e5, 3.4e5, 3.42e5, 5e5], 3e-3)
    assert [end.extinct for end in rule.ends] == [("x",), ()]


@pytest.mark.slow
def test_a_dividing_curve(skiba):
    """A second state that affects nothing leaves the threshold where it was."""
    rule = rule_of(depensation(other="0.3*y*(1 - y/2)"))
    assert len(rule.thresholds) > 20 and {end.extinct for end in rule.ends} == {("x",), ()}
    for point, error in zip(rule.thresholds, rule.threshold_errors, strict=True):
        assert abs(point["x"] - skiba[2]) < error["x"] < 0.1 * skiba[2]


@pytest.mark.slow
def test_linear_quadratic_with_two_states():
    equations = {"x": "y - 0.5*x", "y": "-x - 0.3*y + u"}
    rule = rule_of(managed(equations, "-x^2 - y^2 - u^2", {"u": [-8, 8]}, {"x": 1, "y": -1}, 0.2, "real"))
    drift = np.array([[-0.5, 1], [-1, -0.3]]) - 0.1 * np.eye(2)
    riccati = solve_continuous_are(drift, np.array([[0.0], [1]]), np.eye(2), np.eye(1))
    states = np.stack(np.meshgrid(*rule.grid.values(), indexing="ij"), axis=-1)
    inner = np.abs(states).max(axis=-1) < 4  # where the bounds do not bind
    truth = -np.einsum("...i,ij,...j", states, riccati, states)
    assert (np.abs(rule.value - truth) <= rule.error)[inner].all()
    assert rule.start_value == pytest.approx(-np.array([1, -1]) @ riccati @ [1, -1], rel=5e-3)
    assert rule.controls["u"][inner] == pytest.approx(-(states @ riccati[1])[inner], rel=0.1, abs=0.1)


@pytest.mark.slow
def test_two_fleets_on_two_stocks_add_up():
    equations = {x: f"0.5*{x}*(1 - {x}/100) - 0.01*{e}*{x}" for x, e in ("xE", "yF")}
    rent, bounds = "(0.1*x - 2)*E + (0.1*y - 2)*F", {"E": [0, 100], "F": [0, 100]}
    rule, alone = rule_of(managed(equations, rent, bounds, {"x": 20, "y": 90})), rapid_approach(GOLDEN_RULE)
    xs, ys = (nodes[8::12] for nodes in rule.grid.values())
    truth = np.add.outer([alone(x) for x in xs], [alone(y) for y in ys])
    assert (np.abs(rule.value[8::12, 8::12] - truth) <= rule.error[8::12, 8::12]).all()
    assert rule.start_value == pytest.approx(alone(20) + alone(90), rel=1e-3)


@pytest.mark.slow
def test_the_command(cli, skiba, tmp_path):
    (tmp_path / "stock.toml").write_text(depensation(3.3e5).to_toml(), encoding="utf-8")
    outcome = cli(
        "optimize", str(tmp_path / "stock.toml"), "--rule", "--json", "--plot", str(tmp_path / "rule.png")
    )
    found = json.loads(outcome.out)
    rule = found["rule"]
    assert len(rule["grid"]["x"]) == len(rule["controls"]["E"]) == len(rule["value"])
    assert rule["thresholds"] == [{"x": pytest.approx(skiba[2], rel=1e-3)}]
    assert found["path"]["value"] == pytest.approx(skiba[0](3.3e5), rel=1e-3)
    assert found["evidence"] == rule["evidence"] == "numerical" and (tmp_path / "rule.png").stat().st_size


@pytest.mark.slow
def test_the_words():
    found = optimize(depensation(), rule=True)
    said = " ".join(str(found).split())
    assert (
        "threshold at x = 340900" in said and "it pays to mine x" in said and "settles at x = 578000" in said
    )
    assert "and to 10000 above that" in said
    assert list(found.rule.to_frame()) == ["x", "E", "value", "error"]
    assert "rule" not in optimize(depensation()).to_dict()


@pytest.mark.slow
def test_a_path_and_a_rule_that_disagree_are_undecided():
    found = found_for(schaefer())
    path = analysis.checked_search(found)
    assert path.evidence == analysis.described(found, path).evidence == "numerical"

    def shifted(by):
        return found._replace(
            value=found.value + by, orbit=found.orbit._replace(value=found.orbit.value + by)
        )

    beaten = analysis.checked_search(shifted(50))
    assert beaten.evidence == "undecided" and beaten.error > 50
    low = analysis.described(shifted(-50), path)
    assert low.evidence == "undecided" and low.start_error > 49


@pytest.mark.parametrize(
    ("model", "options", "fix"),
    [
        (lambda: bionomic.load("taxed-prey"), {}, "one or two states, and this model has 3"),
        (schaefer, {"horizon": 10}, "--horizon inf"),
        (lambda: schaefer(horizon=10, target=["B >= 60"]), {}, "remove target and terminal"),
        (lambda: schaefer(constraints=["E <= 50 + t"]), {}, "without t"),
        (
            lambda: managed({"x": "x*(1 - x) - h*x"}, "(2 + sin(t))*h*x", {"h": [0, 1]}, {"x": 1}),
            {},
            "without t",
        ),
    ],
)
def test_problems_without_a_rule_are_refused(model, options, fix):
    with pytest.raises(ModelError, match=fix):
        optimize(model(), rule=True, **options)


@pytest.mark.slow
def test_the_rule_stands_in_for_a_path_that_is_not_found(monkeypatch):
    def fails(*_, **__):
        raise UnsettledError("No convergence.")

    monkeypatch.setattr(analysis, "confirmed_search", fails)
    found = optimize(schaefer(), rule=True)
    assert found.to_dict()["evidence"] == "undecided" and found.rule.evidence == "numerical"
    assert abs(found.path.value - rapid_approach(GOLDEN_RULE)(90)) < found.path.mesh_error < 1
    assert found.path.reaches_steady_state and "the rule itself" in " ".join(str(found).split())


@pytest.mark.slow
def test_the_report_has_the_rule_where_there_is_one():
    *_, endless = optimal_policy(schaefer())
    *_, finite = optimal_policy(schaefer(horizon=10))
    assert "set E to 0 for B up to 56.76, and to 100 above that" in endless.headlines[-1].text
    assert (endless.command, finite.command) == ("optimize --rule", "optimize")


@pytest.mark.slow
def test_there_is_no_rule_where_the_equations_are_undefined():
    rule = rule_of(managed({"x": "x*sqrt(1 - x) - h*x"}, "-(x - 0.9)^2 - h^2", {"h": [0, 1]}, {"x": 0.5}))
    stocks = rule.grid["x"]
    assert np.isnan(rule.value[stocks > 1]).all() and (rule.value[stocks < 0.99] < 0).all()
    assert stocks[-1] > 1


def test_a_constraint_that_cannot_be_kept_gives_no_value():
    model = managed({"x": "x*(1 - x) - h*x"}, "h*x", {"h": [0.5, 1]}, {"x": 0.9}, constraints=["x >= 0.8"])
    rule = rule_of(model)
    assert rule.evidence == "undecided" and math.isnan(rule.start_value) and np.isnan(rule.value).all()
    assert "Ask for less" in next(view.blocks(rule))


@pytest.mark.slow
@pytest.mark.parametrize(("capacity", "kind"), [(1.5, "steady"), (3, "cycle")])
def test_a_cycle_is_told_from_a_weakly_damped_steady_state(capacity, kind):
    """Fishing never pays, and Rosenzweig and MacArthur's Hopf point is at a capacity of 5/3."""
    equations = {"x": f"x*(1 - x/{capacity}) - x*y/(1 + x) - h*x", "y": "y*(x/(1 + x) - 1/4)"}
    rule = rule_of(managed(equations, "-h", {"h": [0, 0.1]}, {"x": 1, "y": 0.5}))
    assert [end.kind for end in rule.ends] == [kind]
