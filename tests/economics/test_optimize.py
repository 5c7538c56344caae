import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import brentq

from bionomic import AnalysisError, Model, ModelError, Optimum, load, optimize
from bionomic._economics.fishery import Fishery
from bionomic._economics.optimum.analysis import described_steady_states
from bionomic._economics.optimum.conditions import conditions_as_latex
from bionomic._economics.optimum.path import _arcs

R, K, Q, P, C, DELTA, MOST = 0.4, 80, 0.02, 6, 1.5, 0.07, 60


def schaefer(start, **changes):
    terms = {"rent": "(p*q*B - c)*E", "discount": DELTA, "controls": {"E": [0, MOST]}} | changes
    values = {"r": R, "K": K, "q": Q, "p": P, "c": C, "E": 3}
    return Model({"B": "r*B*(1 - B/K) - q*E*B"}, values, initial={"B": start}, economics=terms)


def golden_rule(discount):
    share = C / (P * Q * K) + 1 - discount / R
    return K / 4 * (share + np.sqrt(share**2 + 8 * C * discount / (P * Q * K * R)))


def most_rapid_approach(start, target):
    """The time of arrival, and the present value."""
    effort = MOST if start > target else 0
    growth = R - Q * effort

    def stock(t):
        return growth / (R / K + (growth / start - R / K) * np.exp(-growth * t))

    arrival = brentq(lambda t: stock(t) - target, 0, 50)
    on_the_way = quad(lambda t: (P * Q * stock(t) - C) * effort * np.exp(-DELTA * t), 0, arrival)[0]
    return arrival, on_the_way + (P * Q * target - C) * R / Q * (1 - target / K) * np.exp(
        -DELTA * arrival
    ) / DELTA


def kinds(found, control):
    return [arc.kind for arc in found.path.arcs if arc.control == control]


def steady(built, discount):
    return described_steady_states(Fishery(built), discount)


@pytest.mark.parametrize(("start", "first"), [(80, "upper"), (5, "lower")])
def test_the_golden_rule_and_the_most_rapid_approach(start, first):
    found, target = optimize(schaefer(start)), golden_rule(DELTA)
    (best,), (arrival, value), path = found.steady_states, most_rapid_approach(start, target), found.path
    assert (best.state["B"], best.shadow_prices["B"]) == pytest.approx(
        (target, P - C / (Q * target)), rel=1e-9
    )
    assert (best.second_order_test, best.second_order_holds, best.stability) == ("Kelley", True, "stable")
    assert [one.state["B"] for one in found.by_discount] == pytest.approx(
        [golden_rule(one.discount) for one in found.by_discount]
    )
    assert (path.value, path.simulated_value) == pytest.approx((value, value), rel=1e-5)
    assert kinds(found, "E") == [first, "singular"] and path.arcs[0].end == pytest.approx(arrival, rel=0.01)
    # No ringing and no mining of the stock at the end.
    np.testing.assert_allclose(path.controls["E"][path.time > arrival + 1], best.controls["E"], rtol=2e-3)
    assert path.reaches_steady_state and found.beaten_by is None
    assert [policy.value for policy in found.policies] == sorted(policy.value for policy in found.policies)


def test_a_floor_and_its_cost():
    found = optimize(schaefer(80), floors={"B": 60})
    cost = most_rapid_approach(80, golden_rule(DELTA))[1] - most_rapid_approach(80, 60)[1]
    assert found.floor_cost == pytest.approx(cost, rel=1e-3) and found.path.states["B"].min() > 60 - 1e-6
    assert (found.steady_states[0].on_floor, kinds(found, "E")) == (("B",), ["upper", "floor"])


def test_a_steady_state_at_a_bound():
    (best,) = steady(schaefer(80, controls={"E": [0, 4]}), DELTA)
    assert (best.controls, best.at_bound, best.state["B"]) == ({"E": 4}, ("E",), pytest.approx(64))


def test_a_finite_horizon_without_discounting_is_a_turnpike():
    found = optimize(schaefer(80), discount=0, horizon=30)
    assert kinds(found, "E") == ["upper", "singular", "upper"] and found.path.time[-1] == 30
    assert np.interp(15, found.path.time, found.path.states["B"]) == pytest.approx(golden_rule(0), rel=1e-3)
    assert found.steady_states[0].value is None and found.path.reaches_steady_state


def test_a_control_that_enters_non_linearly():
    # The discounted regulator: V = -s*x^2 with s^2 + delta*s = 1, and u = -s*x.
    terms = {"rent": "-(x - 1)^2 - u^2", "discount": 0.2, "controls": {"u": [-5, 5]}}
    found = optimize(Model({"x": "u"}, {"u": 0.3}, initial={"x": 3}, domain="real", economics=terms))
    s = (np.sqrt(4.04) - 0.2) / 2
    assert found.path.value == pytest.approx(-4 * s, rel=1e-3) and kinds(found, "u") == ["interior"]
    np.testing.assert_allclose(found.path.states["x"], 1 + 2 * np.exp(-s * found.path.time), atol=5e-3)


def test_a_harvest_rate_as_the_control():
    terms = {"rent": "h - h^2/2", "discount": 0.1, "controls": {"h": [0, 1]}}
    found = optimize(Model({"x": "x*(1 - x) - h"}, {"h": 0.1}, initial={"x": 0.9}, economics=terms))
    (best,) = found.steady_states
    assert (best.state["x"], best.second_order_test, best.stability) == (
        pytest.approx(0.45),
        "Legendre-Clebsch",
        "unstable",
    )
    assert found.path.reaches_steady_state


def test_extinction_is_optimal_when_fishing_is_free_and_money_grows_faster_than_fish():
    found = optimize(schaefer(80).with_values(c=0), discount=0.6)
    assert found.path.extinct == ("B",) and "extinct" in str(found)


@pytest.mark.slow
def test_seasonal_prices():
    terms = {"rent": "u*sin(t) - u^2/2", "discount": 0, "horizon": 7, "controls": {"u": [0, 2]}}
    found = optimize(Model({"x": "x*(1 - x)"}, {"u": 0}, economics=terms))
    assert found.path.value == pytest.approx(quad(lambda t: max(np.sin(t), 0) ** 2 / 2, 0, 7)[0], rel=1e-3)
    assert not found.steady_states


def test_leslie_gower():
    found = optimize(load("leslie-gower"))
    (best,), path = found.steady_states, found.path
    expected = (1.101101237, 0.636925857, 0.823821529, 0.855388897, 0.218363659, 0.185991709)
    assert (*best.state.values(), *best.controls.values(), *best.shadow_prices.values()) == pytest.approx(
        expected, abs=1e-9
    )
    assert path.value == pytest.approx(0.29400, abs=5e-6) and path.reaches_steady_state
    assert [control[0] for control in path.controls.values()] == pytest.approx([1.6, 1], rel=1e-3)


@pytest.mark.parametrize(
    ("name", "scenario", "discount", "control"),
    [
        ("ratio-dependent", None, 0.01, 0.5339525),
        ("ratio-dependent", None, 0.1, 0.5490230),
        ("ratio-dependent", None, 0.5, 0.6766405),
        ("taxed-prey", None, 0.05, 2.1515129),
    ],
)
def test_reference_steady_controls(name, scenario, discount, control):
    (best,) = steady(load(name, scenario), discount)
    assert list(best.controls.values()) == pytest.approx([control], abs=1e-7)


@pytest.mark.parametrize(
    ("name", "scenario", "control", "state"),
    [
        ("ratio-dependent", None, 0.5391136, (0.5573408, 0.3257609, 0.2011055)),
        ("taxed-prey", "damped", 2.0162040, (27.347644, 33.911079, 12.644721)),
    ],
)
@pytest.mark.slow
def test_paths_that_reach_the_steady_state(name, scenario, control, state):
    found = optimize(load(name, scenario))
    best, path = found.steady_states[0], found.path
    assert [*best.controls.values(), *best.state.values()] == pytest.approx(
        [control, *state], abs=1e-7, rel=1e-7
    )
    assert [values[-1] for values in path.states.values()] == pytest.approx(state, rel=2e-3)
    assert (
        path.reaches_steady_state and abs(path.gap) < 1e-5 * abs(path.value) and best.improving_period is None
    )


@pytest.mark.slow
def test_pulsed_taxes_beat_pontryagins_steady_state():
    found = optimize(load("taxed-chaos"))
    (best,) = found.steady_states
    assert [*best.controls.values(), *best.state.values()] == pytest.approx(
        [1.48945164, 30, 9.576925, 7.763709], rel=1e-7
    )
    assert (best.value, best.stability) == (pytest.approx(197.64, abs=0.005), "unstable")
    assert found.beaten_by >= 297 and best.improving_period and not found.path.reaches_steady_state
    cycle, path = found.path.cycle, found.path
    assert cycle.mean_rent > best.rent and cycle.minimum["x"] < 30 < cycle.maximum["x"]
    for name, values in path.states.items():
        first, last = np.interp([cycle.start, cycle.start + cycle.period], path.time, values)
        assert abs(last - first) < 0.03 * (cycle.maximum[name] - cycle.minimum[name])
    assert "is not optimal" in " ".join(str(found).split())


def test_the_conditions_as_latex():
    text = conditions_as_latex(schaefer(80))
    assert (
        r"\frac{\partial \mathcal{H}}{\partial E} &= - B \lambda_{B} q + B p q - c" in text
        and r"\delta \lambda_{B}" in text
    )


@pytest.mark.parametrize(
    ("built", "arguments", "error", "message"),
    [
        (schaefer(20), {"floors": {"B": 30}}, AnalysisError, "starts at 20"),
        (schaefer(80, controls={"E": [15, 60]}), {"floors": {"B": 50}}, AnalysisError, "No policy was found"),
        (schaefer(80), {"discount": 0}, ModelError, "--horizon"),
        (schaefer(80), {"floors": {"b": 1}}, ModelError, "Did you mean 'B'"),
        (load("leslie-gower-effort"), {}, ModelError, "controls = "),
    ],
)
def test_what_cannot_be_solved_is_an_error(built, arguments, error, message):
    with pytest.raises(error, match=message):
        optimize(built, **arguments)


def test_a_fleet_that_never_exists_earns_nothing():
    terms = {"rent": "(2*x - 0.5)*E", "discount": 0.05, "controls": {"T": [0, 1.5]}}
    rates = {"x": "x*(1 - x - E)", "E": "E*((2 - T)*x - 0.5)"}
    found = optimize(Model(rates, {"T": 0}, initial={"E": 0}, economics=terms))
    assert found.path.value == 0 and not found.steady_states and "The start has no E" in found.notes[0]


def test_a_constant_policy_that_ruins_the_stock_late_is_flagged():
    # Past the fold at E = 9/16 the stock lingers near x = 5/8, and discounting hides the crash.
    terms = {"rent": "E*x", "discount": 0.3, "controls": {"E": [0, 0.6]}}
    found = optimize(Model({"x": "x*(4*x - 1)*(1 - x) - E*x"}, {"E": 0.1}, economics=terms), discount=1)
    assert found.policies[-2].controls["E"] > 9 / 16 and "collapses" in found.notes[0]


def test_a_result_can_be_built_from_its_public_fields():
    found = optimize(schaefer(80))
    built = Optimum(*(value for name, value in vars(found).items() if not name.startswith("_")))
    assert (str(built), built.to_dict()) == (str(found), found.to_dict())


def test_a_jump_inside_the_first_or_last_interval_of_a_singular_arc():
    """The control is 1 until t = 1.75, then 0.2 until t = 5.5, then 0. These are its means over unit intervals."""
    means = np.array([1, 0.8, 0.2, 0.2, 0.2, 0.1, 0])
    arcs = _arcs("E", np.arange(8.0), means, np.array([1e-3, 1e-3]), True, np.full(7, ""))
    assert [arc.kind for arc in arcs] == ["upper", "singular", "lower"]
    assert [arc.end for arc in arcs] == pytest.approx([1.75, 5.5, 7])
