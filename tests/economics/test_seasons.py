"""Seasons over long and endless horizons, and rents that gain from switching."""

import numpy as np
import pytest
from scipy.integrate import quad, solve_ivp
from scipy.interpolate import CubicSpline

from bionomic import Model, optimize
from bionomic._economics.fishery import Fishery
from bionomic._economics.optimum import calendar
from bionomic._economics.optimum.problem import ControlProblem
from bionomic._economics.optimum.search import first_mesh

slow = pytest.mark.slow
R, K, Q, P, C, DELTA, MOST, SEASON = 0.71, 100, 0.01, 10, 2, 0.05, 300, 0.25


def closed_season(**changes):
    return Model(
        {"x": "r*x*(1 - x/K) - open*q*E*x"},
        {"r": R, "K": K, "q": Q, "p": P, "c": C, "E": 20},
        definitions={"open": f"heaviside({SEASON} - mod(t, 1))"},
        initial={"x": 60},
        economics={"rent": "open*(p*q*x - c)*E", "discount": DELTA, "controls": {"E": [0, MOST]}} | changes,
    )


def later(stock, effort, time):
    rate = R - Q * effort
    return stock * np.exp(rate * time) / (1 + R / K * stock * np.expm1(rate * time) / rate)


def backward_induction(years, payoff=np.zeros_like):
    """The value of the start. The effort is chosen 20 times in each season."""
    stocks, efforts, step = np.linspace(5, K, 120), np.linspace(0, MOST, 31)[:, None], SEASON / 20
    rents = (
        (P * Q * later(stocks, efforts, time) - C) * efforts * np.exp(-DELTA * time)
        for time in (0, step / 2, step)
    )
    earned = step / 6 * sum(weight * rent for weight, rent in zip((1, 4, 1), rents, strict=True))
    values, fished = payoff(stocks), later(stocks, efforts, step).clip(min=stocks[0])
    for _ in range(years):
        values = np.exp(-DELTA * (1 - SEASON)) * CubicSpline(stocks, values)(later(stocks, 0, 1 - SEASON))
        for _ in range(20):
            values = (earned + np.exp(-DELTA * step) * CubicSpline(stocks, values)(fished)).max(axis=0)
    return float(CubicSpline(stocks, values)(60))


def agrees(path, truth, within=1e-4):
    assert path._evidence.is_decided and path.mesh_error < 2e-3 * abs(truth)
    assert path.value == pytest.approx(truth, rel=within)


def test_the_mesh_has_a_node_on_every_jump():
    problem = ControlProblem(Fishery(closed_season()), np.array([60.0]), DELTA, 7.5, False, {}, ())
    jumps = np.append(np.arange(8) + SEASON, np.arange(8))
    assert calendar.period(problem) == 1 and calendar.gaps_to(first_mesh(problem), jumps).max() < 1e-12


@slow
def test_a_closed_season_for_ever():
    path = optimize(closed_season()).path
    agrees(path, backward_induction(300))
    assert path.cycle.period == 1 and abs(path.gap) < 1e-5 * path.value
    assert later(path.cycle.minimum["x"], 0, 1 - SEASON) == pytest.approx(path.cycle.state["x"], rel=1e-3)
    closed = (path.time[:-1] + path.time[1:]) / 2 % 1 > SEASON
    assert not path.controls["E"][:-1][closed].any()


@slow
@pytest.mark.parametrize("years", [10, 20, 60])
def test_a_closed_season_until_a_horizon(years):
    path = optimize(closed_season(), horizon=years).path
    agrees(path, backward_induction(years))
    assert path.time[-1] == pytest.approx(years) and (np.diff(path.time) > 0).all()


@slow
@pytest.mark.parametrize(("discount", "horizon"), [(0.1, np.inf), (0, 40.3)])
def test_a_seasonal_price(discount, horizon):
    # On the singular path the marginal growth is the discount rate less the rise of the price.
    def price(t):
        return 1 + 0.01 * np.sin(2 * np.pi * t)

    def stock(t):
        return (1 - discount + 0.02 * np.pi * np.cos(2 * np.pi * t) / price(t)) / 2

    def earned(time):
        def flow(t):
            catch = stock(t) * (1 - stock(t)) - (stock(t + 1e-6) - stock(t - 1e-6)) / 2e-6
            return price(t) * catch * np.exp(-discount * t)

        return quad(flow, 0, time)[0]

    terms = {"rent": "price*h", "discount": discount, "controls": {"h": [0, 1]}}
    if horizon < np.inf:
        terms["terminal"], truth = "price*x", 40 * earned(1) + earned(0.3) + price(0.3) * stock(0.3)
    else:
        truth = earned(1) / -np.expm1(-discount)
    definitions = {"price": "1 + 0.01*sin(2*pi*t)"}
    built = Model(
        {"x": "x*(1 - x) - h"}, {"h": 0}, definitions=definitions, initial={"x": stock(0)}, economics=terms
    )
    path = optimize(built, horizon=horizon).path
    agrees(path, truth)
    assert abs(path.value - truth) < path.mesh_error
    assert (path.cycle.minimum["x"], path.cycle.maximum["x"]) == pytest.approx(
        (stock(0.5), stock(0)), abs=4e-3
    )


@slow
def test_seasonal_growth():
    # With a logarithmic rent and Gompertz growth, the best effort is constant: the discount rate plus the
    # rate of return to rest. The logarithm of the stock then follows a linear equation.
    terms = {"rent": "log(E*x)", "discount": 0.1, "controls": {"E": [0.01, 3]}}
    built = Model({"x": "x*(2 + cos(2*pi*t) - 0.9*log(x)) - E*x"}, {"E": 0.5}, economics=terms)

    def rates(t, y):
        return 1 + np.cos(2 * np.pi * t) - 0.9 * y[0], y[0] * np.exp(-0.1 * t)

    path = optimize(built).path
    agrees(path, solve_ivp(rates, (0, 160), (0, 0), rtol=1e-9, atol=1e-11, method="DOP853").y[1, -1])
    np.testing.assert_allclose(path.controls["E"], 1, rtol=5e-3)


def test_a_convex_rent_gives_the_bound_that_switching_approaches():
    # Switching between 0 and 4 costs 0.1 for each unit of effort. The start is the golden rule at that cost.
    stock = (1 + np.sqrt(1 + 8 * 0.1 * 0.1)) / 4
    terms = {"rent": "E*x - 0.2*sqrt(E)", "discount": 0.1, "controls": {"E": [0, 4]}}
    found = optimize(Model({"x": "x*(1 - x - E)"}, {"E": 1}, initial={"x": stock}, economics=terms))
    agrees(found.path, (stock - 0.1) * (1 - stock) / 0.1, 1e-5)
    assert not found.path.attained and [arc.kind for arc in found.path.arcs] == ["chattering"]
    constant = found.policies[-2]
    assert constant.value < 0.7 * found.path.value and "convex in E" in " ".join(found.notes)
