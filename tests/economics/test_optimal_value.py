"""The optimal value lies within its stated error of closed forms and of SciPy, whatever should not matter."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy.integrate import solve_bvp, solve_ivp

from bionomic import AnalysisError, Model, optimize
from bionomic._economics.optimum import confirmation, refinement

slow = pytest.mark.slow


def problem(rate, rent, bounds, start, discount, value=0.1, domain="nonnegative", **more):
    terms = {"rent": rent, "discount": discount, "controls": {"u": bounds}} | more
    return Model({"x": rate}, {"u": value}, initial={"x": start}, domain=domain, economics=terms)


def assert_covered(found, truth, most=3e-4):
    assert abs(found.path.value - truth) <= found.path.mesh_error <= most * abs(truth)
    assert found.to_dict()["evidence"] == "numerical"


@cache
def grazing():
    """The value and the control, from Pontryagin's boundary value problem."""

    def control(y):
        return (0.1 - y[1]) * y[0] / 2

    def rates(t, y):
        x, price, u = y[0], y[1], control(y)
        slope = 1 - x / 3.75 - 3.2 * x / (1 + x**2) ** 2 - u
        growth = x * (1 - x / 7.5) - 1.6 * x**2 / (1 + x**2) - u * x
        return np.array([growth, (0.1 - slope) * price - 0.1 * u, (0.1 * u * x - u**2) * np.exp(-0.1 * t)])

    time = np.linspace(0, 250, 500)
    guess = np.outer([3.7, 0.043, 0], np.ones(500))
    solved = solve_bvp(
        rates, lambda a, b: [a[0] - 3, a[2], b[1] - 0.043], time, guess, tol=1e-8, max_nodes=9999
    )
    assert solved.success
    return solved.y[2, -1], lambda t: control(solved.sol(t))


@pytest.mark.parametrize(
    ("bound", "value", "mass", "pace", "money"),
    [
        (100, 0.1, 1, 1, 1),
        pytest.param(2, 1.9, 1, 1, 1, marks=slow),
        pytest.param(1e6, 0, 1, 1, 1, marks=slow),
        pytest.param(100, 77, 1e6, 1e-3, 1e9, marks=slow),
        pytest.param(100, 0.1, 1e-6, 1e3, 1e-9, marks=slow),
    ],
)
def test_neither_an_unreached_bound_nor_the_file_nor_units_matter(bound, value, mass, pace, money):
    x, u = f"(x/{mass})", f"(u/{pace})"
    rate = f"{mass}*{pace}*({x}*(1 - {x}/7.5) - 1.6*{x}^2/(1 + {x}^2)) - u*x"
    rent = f"{money}*{pace}*(0.1*{u}*{x} - {u}^2)"
    found = optimize(problem(rate, rent, [0, bound * pace], 3 * mass, 0.1 * pace, value * pace))
    (truth, control), path = grazing(), found.path
    assert_covered(found, truth * money, 3e-5)
    middles = (path.time[:-1] + path.time[1:]) / 2 * pace
    np.testing.assert_allclose(path.controls["u"][:-1] / pace, control(middles), rtol=3e-3)


@pytest.mark.parametrize(("growth", "bound"), [(0, 1e6), pytest.param(0.5, 100, marks=slow)])
def test_the_regulator_even_where_every_constant_policy_runs_away(growth, bound):
    found = optimize(problem(f"{growth}*x + u", "-x^2 - u^2", [-bound, bound], 2, 0.2, domain="real"))
    assert_covered(found, -4 * np.roots([1, 0.2 - 2 * growth, -1]).max())


def test_the_regulator_with_a_finite_horizon():
    found = optimize(problem("u", "-x^2 - u^2", [-50, 50], 1, 0, domain="real", horizon=2))
    assert_covered(found, -np.tanh(2))
    assert found.path.horizon_error == 0


@slow
def test_a_generous_bound_is_used_where_it_pays():
    # The most rapid approach to x = 0.45: the surplus is taken at the highest rate.
    found = optimize(problem("x*(1 - x) - u", "u", [0, 300], 0.9, 0.1))
    arrival = solve_ivp(lambda x, _: [1 / (x * (1 - x) - 300)], (0.9, 0.45), [0], rtol=1e-12, atol=1e-15).y[
        0, -1
    ]
    assert_covered(found, (-300 * np.expm1(-0.1 * arrival) + 0.2475 * np.exp(-0.1 * arrival)) / 0.1)
    assert found.path.controls["u"][0] == pytest.approx(300, rel=1e-2)


def rising_price(growth):
    """At the stock whose marginal growth is the discount rate less the price's."""
    start = 1e6 * (0.5 - (0.05 - growth))
    return problem("0.5*x*(1 - x/1e6) - u", f"1000*exp({growth}*t)*u", [0, 5e5], start, 0.05)


@pytest.mark.parametrize("growth", [0.04, pytest.param(0.048, marks=slow), pytest.param(-0.2, marks=slow)])
def test_a_price_that_changes_for_ever(growth):
    found, share = optimize(rising_price(growth)), 0.5 - (0.05 - growth)
    assert_covered(found, 5e8 * share * (1 - share) / (0.05 - growth))
    assert found.path.value >= found.policies[-2].value - found.path.mesh_error


@pytest.mark.parametrize(
    ("rate", "rent", "truth"),
    [
        ("0.06*x - u*x", "2*sqrt(u*x)", 10),
        pytest.param("0.06*x - u*x", "log(u*x)", np.log(0.05) / 0.05 + 4, marks=slow),
        pytest.param("x*(1 - x)", "-exp(0.04*t)*(1 + (u - 0.5)^2)", -100, marks=slow),
        pytest.param("-u", "2*sqrt(u)", 2 / np.sqrt(0.1), marks=slow),
    ],
)
def test_endless_problems_without_a_steady_state(rate, rent, truth):
    assert_covered(optimize(problem(rate, rent, [1e-4 * ("log" in rent), 1], 1, 0.05)), truth)


@pytest.mark.parametrize(
    "built", [rising_price(0.06), rising_price(0.05), problem("0.06*x - u*x", "u*x", [0, 1], 1, 0.05)]
)
def test_an_infinite_value_is_called_infinite(built):
    with pytest.raises(AnalysisError, match="is infinite"):
        optimize(built)


def test_losses_that_never_die_away_are_undecided():
    found = optimize(problem("x*(1 - x)", "-exp(0.06*t)*(1 + (u - 1)^2)", [0, 5], 0.5, 0.05))
    assert found.to_dict()["evidence"] == "undecided" and "may be infinite" in " ".join(str(found).split())


def test_a_steady_state_that_mining_beats_is_not_given_as_the_best():
    rate = "0.1*x*(x/2e5 - 1)*(1 - x/1e6) - 1e-4*u*x"
    found = optimize(problem(rate, "(0.1*x - 5000)*u", [0, 10000], 5.4e5, 0.08))

    def mining(t, y):
        x = y[0]
        return [0.1 * x * (x / 2e5 - 1) * (1 - x / 1e6) - x, max(0.1 * x - 5000, 0) * 1e4 * np.exp(-0.12 * t)]

    assert solve_ivp(mining, (0, 10), [536658, 0], rtol=1e-8).y[1, -1] > (53665.8 - 5000) * 779.94 / 0.12
    rates = [one.discount for one in found.by_discount]
    assert 0.08 in rates and 0.12 not in rates and "0.12" in found.notes[-1]
    assert [arc.kind for arc in found.path.arcs] == ["lower", "singular"]


@slow
def test_tied_taxes_are_those_of_the_path():
    rates = {
        "x": "2*x*(1 - x/500) - 0.001*x*y - 0.02*E*x",
        "y": "1.5*y*(1 - y/400) - 0.0008*x*y - 0.01*E*y",
        "E": "(0.05*(0.02*(10 - a)*x + 0.01*(12 - b)*y - 20) - 0.05)*E",
    }
    terms = {"rent": "(0.2*x + 0.12*y - 20)*E", "discount": 0.05, "controls": {"a": [0, 10], "b": [0, 12]}}
    found = optimize(Model(rates, {"a": 4, "b": 4}, initial={"x": 400, "y": 300, "E": 10}, economics=terms))
    best = found.steady_states[0]
    assert best.controls == pytest.approx({k: v[-1] for k, v in found.path.controls.items()}, rel=2e-3)
    assert not best.unique and "is not unique" in " ".join(str(found).split())


def test_a_path_below_a_simple_policy_is_undecided(monkeypatch):
    def spoilt(*arguments):
        found = search(*arguments)
        return replace(found, solution=replace(found.solution, earned=found.solution.earned * 0.9))

    search = confirmation.search
    monkeypatch.setattr(confirmation, "search", spoilt)
    found = optimize(problem("x*(1 - x)", "1 - (u - 1)^2", [0, 5], 0.5, 0, horizon=1))
    assert found.to_dict()["evidence"] == "undecided" and "switches at most once" in " ".join(
        str(found).split()
    )
    assert found.path.mesh_error == pytest.approx(0.1, rel=1e-3)


def test_controls_that_miss_the_maximum_of_the_hamiltonian_are_caught(monkeypatch):
    def recorded(transcription, solution):
        off = replace(solution, controls=solution.controls + 0.3)
        shortfalls.append(audit(transcription, off).shortfalls.sum())
        return audit(transcription, solution)

    audit, shortfalls = refinement.audit, []
    monkeypatch.setattr(refinement, "audit", recorded)
    optimize(problem("x*(1 - x)", "-(u - t)^2 + 1", [-1, 2], 0.5, 0, horizon=1))
    assert shortfalls[-1] == pytest.approx(0.3**2, rel=1e-3)
