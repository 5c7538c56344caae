"""Problems with several local optima, stocks that can run out and generous bounds, beside dynamic programming."""

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.linalg import solve_banded
from scipy.optimize import brentq

from bionomic import AnalysisError, Model, economics, optimize


def problem(rate, rent, bounds, start, discount=0.05):
    terms = {"yield": "h", "rent": rent, "discount": discount, "controls": {"h": bounds}}
    return Model({"x": rate}, {"h": 0.1}, initial={"x": start}, economics=terms)


def bellman(rate, rent, controls, largest, start, discount):
    """The global optimum, by policy iteration on an upwind grid."""
    states, rows, value = np.linspace(0, largest, 2001), np.arange(2001), np.zeros(2001)
    x, h = np.meshgrid(states, controls, indexing="ij")
    up, down = (np.maximum(sign * rate(x, h), 0) / states[1] for sign in (1, -1))
    up[-1], rents = 0, np.where((x == 0) & (down > 0), -np.inf, rent(x, h))
    for _ in range(2000):
        slopes = np.diff(value)
        best = (rents + up * np.append(slopes, 0)[:, None] - down * np.append(0, slopes)[:, None]).argmax(1)
        a, b = up[rows, best], down[rows, best]
        bands = [np.roll(-a, 1), discount + a + b, np.roll(-b, -1)]
        value, before = solve_banded((1, 1), bands, rents[rows, best]), value
        if np.abs(value - before).max() < 1e-8:
            break
    return np.interp(start, states, value)


def test_the_shallow_lake_has_three_steady_states_and_is_worth_cleaning():
    found = optimize(problem("h - 0.52*x + x^2/(1 + x^2)", "log(h) - x^2", [0.001, 1], 0.9, 0.03))

    def gap(x):
        return 0.55 - 2 * x / (1 + x**2) ** 2 - 2 * x * (0.52 * x - x**2 / (1 + x**2))

    steady = [brentq(gap, *ends) for ends in ((0.1, 0.6), (0.6, 1.2), (1.2, 2))]
    assert sorted(one.state["x"] for one in found.steady_states) == pytest.approx(steady, rel=1e-7)
    truth = bellman(
        lambda x, h: h - 0.52 * x + x**2 / (1 + x**2),
        lambda x, h: np.log(h) - x**2,
        np.geomspace(0.001, 1, 200),
        2,
        0.9,
        0.03,
    )
    assert found.path.value == pytest.approx(truth, rel=1e-3)


def test_a_depensatory_stock_below_its_skiba_point_is_mined():
    found = optimize(problem("x*(4*x - 1)*(1 - x) - h", "h - h^2/2", [0, 1], 0.3, 0.6))
    truth = bellman(
        lambda x, h: x * (4 * x - 1) * (1 - x) - h,
        lambda x, h: h - h**2 / 2,
        np.linspace(0, 1, 200),
        1,
        0.3,
        0.6,
    )
    assert found.path.value == pytest.approx(truth, rel=1e-3) and found.path.extinct == ("x",)


@pytest.mark.parametrize(("rent", "at_msy"), [("2*sqrt(h)", 1), ("log(h)", np.log(0.25))])
@pytest.mark.slow
def test_nothing_is_earned_from_a_stock_that_has_run_out_or_from_an_infinite_loss(rent, at_msy):
    built = problem("x*(1 - x) - h", rent, [0, 1], 0.9)
    constant, path = optimize(built).policies[-2:]
    assert constant.value == pytest.approx(at_msy / 0.05, rel=2e-3) and constant.value < path.value
    mey = economics(built).mey
    assert (mey.rent, mey.stability) == (pytest.approx(at_msy), "undecided")


@pytest.mark.slow
def test_generous_bounds_hide_neither_the_steady_state_nor_its_arc():
    built = problem("x*(1 - x) - h", "(1 - 0.2/x)*h", [0, 1000], 0.9)
    found, stock = optimize(built), (1.15 + np.sqrt(1.15**2 + 0.08)) / 4
    assert economics(built).msy.yield_ == pytest.approx(0.25)
    assert found.steady_states[0].state["x"] == pytest.approx(stock, rel=1e-7)
    assert found.path.reaches_steady_state and found.path.arcs[-1].kind == "singular"


def test_a_quota_that_must_exhaust_the_stock_is_infeasible():
    built = problem("x*(1 - x) - h", "h", [0.3, 1], 0.9)
    assert "No steady state" in economics(built).notes[0]
    with pytest.raises(AnalysisError, match="infeasible"):
        optimize(built)


def test_capital_that_is_only_invested_is_not_open_access():
    terms = {"rent": "(x - 0.1)*E - I", "controls": {"I": [0, 1]}}
    found = economics(Model({"x": "x*(1 - x) - E*x", "E": "I - 0.1*E"}, {"I": 0.01}, economics=terms))
    assert not found.open_access and found.mey.state["x"] == pytest.approx(0.6)


@pytest.mark.slow
def test_a_switch_is_resolved_although_the_start_shows_no_fast_motion():
    def growth(x):
        return x * (1 - x) - 0.2 * x**2 / (0.003 + x**2)

    stock = brentq(lambda x: 1 - 2 * x - 0.0012 * x / (0.003 + x**2) ** 2 - 0.3, 1e-4, 0.02)
    later = np.exp(-0.3 * quad(lambda x: 1 / (1 - growth(x)), stock, 0.44)[0])
    path = optimize(problem("x*(1 - x) - 0.2*x^2/(0.003 + x^2) - h", "h", [0, 1], 0.44, 0.3)).path
    assert path.value == pytest.approx((1 - later + later * growth(stock)) / 0.3, rel=1e-3)
