"""Payoffs at the horizon, targets, constraints and open bounds, against closed forms."""

import numpy as np
import pytest
from scipy.integrate import quad, solve_ivp
from scipy.optimize import brentq

from bionomic import AnalysisError, Model, ModelError, derive, economics, load, optimize
from bionomic._economics.fishery import Fishery
from bionomic._economics.optimum.analysis import described_steady_states

slow = pytest.mark.slow
R, K, Q, P, C, DELTA, MOST = 0.4, 80, 0.02, 6, 1.5, 0.07, 60
SHARE = C / (P * Q * K) + 1 - DELTA / R
GOLDEN = K / 4 * (SHARE + np.sqrt(SHARE**2 + 8 * C * DELTA / (P * Q * K * R)))


def schaefer(start, **changes):
    terms = {"yield": "catch", "rent": "p*catch - c*E", "discount": DELTA, "controls": {"E": [0, MOST]}}
    return Model(
        {"B": "r*B*(1 - B/K) - catch"},
        {"r": R, "K": K, "q": Q, "p": P, "c": C, "E": 3, "Emax": 4},
        definitions={"catch": "q*E*B"},
        initial={"B": start},
        economics=terms | changes,
    )


def growth(stock):
    return R * stock * (1 - stock / K)


def profit(stock):
    return P - C / (Q * stock)


def travel(start, goal, catch):
    """The time from one stock to another under a rule for the catch, and the present value on the way."""

    def rates(t, y):
        return growth(y[0]) - catch(y[0]), profit(y[0]) * catch(y[0]) * np.exp(-DELTA * t)

    def arrived(t, y):
        return y[0] - goal

    arrived.terminal = True
    run = solve_ivp(rates, (0, 400), (start, 0), events=arrived, rtol=1e-11, atol=1e-11)
    return run.t[-1], run.y[1, -1]


def staying(first, last, stock=GOLDEN):
    return profit(stock) * growth(stock) * (np.exp(-DELTA * first) - np.exp(-DELTA * last)) / DELTA


def by_the_turnpike(start, end, horizon):
    """Down to the golden rule, along it, and up to the last stock with the fishery closed."""
    arrival, earned = travel(start, GOLDEN, lambda stock: Q * MOST * stock)
    return earned + staying(arrival, horizon - travel(GOLDEN, end, lambda stock: 0)[0])


def agrees(found, truth):
    path = found.path
    assert path._evidence.is_decided and path.mesh_error < 3e-3 * abs(truth)
    assert abs(path.value - truth) <= path.mesh_error + 1e-7 * abs(truth)
    assert path.value == pytest.approx(truth, rel=3e-4) and abs(path.gap) < 1e-4 * abs(truth)
    return [arc.kind for arc in path.arcs]


def test_a_rebuilding_target():
    found = optimize(schaefer(70, horizon=15, target=["B >= 0.75*K"]))
    assert agrees(found, by_the_turnpike(70, 60, 15)) == ["upper", "singular", "lower"]
    assert found.path.states["B"][-1] == pytest.approx(60, rel=1e-5)
    assert found.policies[-2].state["B"] >= 60 - 1e-6


@slow
def test_a_payoff_at_the_horizon():
    # The fishery closes for as long as the last fish left is worth more at the horizon than it is in the net.
    def value(end):
        return by_the_turnpike(70, end, 15) + 6 * end * np.exp(-15 * DELTA)

    best = brentq(lambda end: value(end + 1e-3) - value(end - 1e-3), GOLDEN + 1, 75)
    found = optimize(schaefer(70, horizon=15, terminal="p*B"))
    assert agrees(found, value(best)) == ["upper", "singular", "lower"]
    assert found.path.states["B"][-1] == pytest.approx(best, rel=2e-3)


@slow
@pytest.mark.parametrize("most", [MOST, np.inf])
def test_a_cap_on_the_catch_that_binds_on_the_way(most):
    found = optimize(schaefer(80, constraints=["catch <= 12"], controls={"E": [0, most]}))
    arrival, earned = travel(80, GOLDEN, lambda stock: 12)
    assert agrees(found, earned + staying(arrival, np.inf)) == ["constraint", "singular"]
    assert (Q * found.path.controls["E"] * found.path.states["B"]).max() < 12 * (1 + 1e-6)


def test_the_steady_state_on_the_edge_of_a_cap():
    best, *others = described_steady_states(Fishery(schaefer(80, constraints=["catch <= 6"])), DELTA)
    # The value of a fish is the cost that it saves, for as long as it lasts in the stock.
    price = C * 6 / (Q * 60**2) / (DELTA - R * (1 - 2 * 60 / K))
    assert (best.state["B"], best.controls["E"], best.shadow_prices["B"]) == pytest.approx((60, 5, price))
    assert best.on_constraint == ("catch <= 6",) and all(one.on_constraint for one in others)


@slow
def test_a_cap_that_binds_for_ever():
    found = optimize(schaefer(80, constraints=["catch <= 6"]))
    assert agrees(found, travel(80, 0, lambda stock: 6)[1]) == ["constraint"]
    assert found.path.reaches_steady_state


def test_a_constraint_that_holds_anyway_changes_no_steady_state():
    (best,) = described_steady_states(Fishery(schaefer(80, constraints=["1 <= catch <= 9"])), DELTA)
    assert best.state["B"] == pytest.approx(GOLDEN) and not best.on_constraint


@slow
def test_a_constraint_on_a_state_is_a_floor():
    arrival, earned = travel(80, 60, lambda stock: Q * MOST * stock)
    found = optimize(schaefer(80, constraints=["B/K ≥ 0.75"]))
    assert agrees(found, earned + staying(arrival, np.inf, 60)) == ["upper", "constraint"]


@slow
def test_a_constraint_that_moves_with_time():
    terms = {"rent": "u - u^2/2", "discount": 0, "horizon": 2, "controls": {"u": [0, 3]}}
    built = Model({"x": "1 - u*x"}, {"u": 0}, economics=terms | {"constraints": ["u <= t + 0.1"]})
    agrees(optimize(built), quad(lambda u: u - u**2 / 2, 0.1, 1)[0] + 1.1 / 2)


@slow
def test_an_infinite_bound_gives_the_limit_of_an_impulse():
    found = optimize(schaefer(80, controls={"E": [0, np.inf]}))
    agrees(found, quad(profit, GOLDEN, 80)[0] + staying(0, np.inf))
    assert "impulse" in found.notes[0]


@slow
def test_the_regulator_with_no_bounds_and_a_payoff():
    # With the payoff of the endless problem, V = -s*x^2, the horizon makes no difference.
    s = (np.sqrt(4.04) - 0.2) / 2
    terms = {"rent": "-x^2 - u^2", "discount": 0.2, "horizon": 1, "terminal": "-s*x^2"}
    terms["controls"] = {"u": ["-inf", "inf"]}
    built = Model({"x": "u"}, {"u": 0, "s": s}, initial={"x": 2}, domain="real", economics=terms)
    agrees(optimize(built), -4 * s)


def test_a_bound_that_is_a_parameter_moves_with_it():
    built = schaefer(80, controls={"E": [0, "Emax"]})
    for most, effort in ((4, 4), (7, 7), (50, R / Q / 2)):
        assert economics(built.with_values(Emax=most)).msy.controls["E"] == pytest.approx(effort)
    with pytest.raises(ModelError, match="must be below the upper end, Emax = 0"):
        built.with_values(Emax=0)


@slow
def test_other_analyses_take_the_new_keys(tmp_path):
    built = schaefer(
        80, controls={"E": [0, np.inf]}, constraints=["catch <= 6"], terminal="B", target="B >= 9"
    )
    (file := tmp_path / "posed.toml").write_text(built.to_toml(), encoding="utf-8")
    assert load(file) == built
    found = economics(built)
    assert found.msy.yield_ == pytest.approx(R * K / 4) and "catch <= 6" in " ".join(found.notes)
    assert R / Q * 0.99 < max(curve.values.max() for curve in found.curves) < 10 * R / Q
    assert "catch <= 6" in " ".join(str(derive(built)).split())


def test_a_yield_that_rises_with_any_effort_has_no_maximum():
    terms = {"yield": "x*E/(4 + 4*E)", "controls": {"E": [0, np.inf]}}
    found = economics(Model({"x": "x*(1 - x) - x*E/(4 + 4*E)"}, {"E": 1}, economics=terms))
    assert not found.msy.evidence.is_decided and "E grew without limit" in " ".join(str(found).split())


def test_a_target_out_of_reach_says_how_near_one_can_get():
    nearest = K / (1 + (K / 10 - 1) * np.exp(-R * 5))
    with pytest.raises(AnalysisError, match=f"B >= 70 at t = 5: the nearest that B comes is {nearest:.4g}"):
        optimize(schaefer(10, horizon=5, target=["B >= 70"]))


@slow
def test_conditions_that_conflict_name_each_other():
    end = solve_ivp(lambda t, y: growth(y) - 0.04 * y, (0, 5), [40], rtol=1e-10).y[0, -1]
    with pytest.raises(AnalysisError, match=f"B comes is {end:.4g}, given E >= 2"):
        optimize(schaefer(40, horizon=5, target=["B >= 68"], constraints=["E >= 2"]))


@slow
def test_a_catch_that_cannot_be_kept_up():
    # From the stock of the greatest growth, little more than that growth can be taken for long.
    with pytest.raises(AnalysisError, match=r"catch >= 10 until t = 143: .* catch = 8\.0"):
        optimize(schaefer(40, constraints=["catch >= 10"]))


@pytest.mark.parametrize(
    ("changes", "error", "message"),
    [
        ({"target": ["B >= 50"]}, ModelError, "target applies at the horizon.*--horizon T"),
        ({"terminal": "B"}, ModelError, "terminal applies at the horizon"),
        ({"terminal": "catch"}, ModelError, "uses the control E"),
        ({"target": ["catch >= 1"]}, ModelError, "uses the control E"),
        ({"target": ["B = 50"]}, ModelError, "not an inequality"),
        ({"constraints": [3]}, ModelError, "list of inequalities"),
        ({"constraints": ["b >= 1"]}, ModelError, r"\[economics\] constraints"),
        ({"constraints": ["K >= 1"]}, ModelError, "no state and no control"),
        ({"controls": {"E": [0, "B"]}}, ModelError, "under constraints"),
        ({"controls": {"E": ["inf", "inf"]}}, ModelError, "must be below"),
        ({"controls": {"E": [0, np.nan]}}, ModelError, "number"),
        ({"constraints": ["2*B >= 100"]}, AnalysisError, r"2\*B starts at 60"),
    ],
)
def test_bad_input(changes, error, message):
    with pytest.raises(error, match=message):
        optimize(schaefer(30, **changes))
