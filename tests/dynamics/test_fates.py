"""The classifier, on known answers and on the traps that fool a simple one."""

import numpy as np
import pytest
from helpers import model
from scipy.integrate import solve_ivp

from bionomic import Model, load, simulate
from bionomic._dynamics.fates.classifier import GLANCE, classify


def fate_of(built):
    return simulate(built, times=[0]).attractor


def hopf(mu, x=0.5):
    equations = {"x": "mu*x - y - x*(x^2 + y^2)", "y": "x + mu*y - y*(x^2 + y^2)"}
    return model({"x": x, "y": 0}, {"mu": mu}, "real", **equations)


@pytest.mark.parametrize(
    ("name", "scenario", "state"),
    [
        ("leslie-gower", None, (40 / 43, 32 / 43)),
        ("leslie-gower-effort", None, (244 / 3, 5060 / 9, 61 / 3)),
        ("leslie-gower-effort", "unprofitable", (280 / 3, 5780 / 9, 0)),
        ("ratio-dependent", None, (0.44, 0.385, 0.1925)),
        ("ratio-dependent", "collapse", (0, 0, 0)),
        ("ratio-dependent", "prey-only", (1, 0, 0)),
        ("ratio-dependent", "bistable-idle", (0.3, 0.3, 0)),
        ("taxed-prey", None, (38.992557, 48.350771, 12.904099)),
        ("taxed-prey", "unprofitable", (59.990205, 3.599412, 0)),
    ],
)
def test_which_equilibrium_and_who_died(name, scenario, state):
    found = fate_of(load(name, scenario))
    assert found.kind == "equilibrium"
    assert list(found.state.values()) == pytest.approx(state, rel=2e-7, abs=0)
    assert found.extinct == tuple(x for x, value in zip(found.state, state, strict=True) if value == 0)


@pytest.mark.parametrize(
    ("tau", "loops"), [(1.27, 1), (1.95, 1), (1.957, 2), (2.025, 2), (2.04, 4), (2.4, 2), (2.45, 1)]
)
def test_loops_on_both_sides_of_the_doublings(tau, loops):
    found = fate_of(load("taxed-chaos").with_values(tau=tau))
    assert (found.kind, found.loops) == ("periodic", loops)


def test_period_and_size_of_a_known_cycle():
    found = fate_of(hopf(0.04))
    assert (found.period, found.maximum["x"], found.minimum["y"]) == pytest.approx(
        (2 * np.pi, 0.2, -0.2), rel=1e-5
    )


def test_a_slow_spiral_is_no_cycle():
    assert fate_of(hopf(-1e-3)).kind == "equilibrium"
    assert fate_of(hopf(-1e-6, x=1e-4)).kind == "undecided"


def test_a_long_stay_at_an_unstable_focus_is_no_rest():
    assert fate_of(hopf(1e-2, x=1e-9)).kind == "periodic"


def test_a_long_stay_near_a_saddle_is_no_extinction():
    # The predator falls to about exp(-600) before its prey, which starts at 1e-270, has grown.
    found = fate_of(model({"x": 1e-270}, x="x*(1 - x - y)", y="y*(2x - 1)"))
    assert found.state == pytest.approx({"x": 0.5, "y": 0.5}) and not found.extinct


def test_a_decline_that_ends_when_one_dying_state_overtakes_another():
    found = fate_of(model({"x": 1e-100}, x="x*(1 - x - 1.5y/(x + y))", y="-0.6y"))
    assert found.state == pytest.approx({"x": 1, "y": 0})


@pytest.mark.parametrize("x", ["x*(1 - x)", "x*(1 + sin(t)/2 - x)"])
def test_slow_drift_is_no_rest(x):
    found = fate_of(model(x=x, y="1e-7y*(2 - y)"))
    assert found.kind == "undecided" if "t" in x else found.state["y"] == pytest.approx(2)


def test_a_heteroclinic_cycle_is_no_extinction():
    found = fate_of(
        model({"x": 0.2}, x="x(1 - x - 0.8y - 1.3z)", y="y(1 - y - 0.8z - 1.3x)", z="z(1 - z - 0.8x - 1.3y)")
    )
    assert found.kind == "undecided" and "heteroclinic" in found.reason


def test_a_species_dies_while_the_others_cycle():
    found = fate_of(load("hastings-powell").with_values(d2=0.05))
    assert (found.kind, found.extinct) == ("periodic", ("z",))


def test_a_forced_cycle_sampled_at_its_period_is_not_at_rest():
    found = fate_of(model(domain="real", x="-x + sin(t)"))
    assert (found.kind, found.period, found.maximum["x"]) == (
        "periodic",
        pytest.approx(2 * np.pi),
        pytest.approx(0.5**0.5),
    )


def test_extinction_under_forcing():
    assert fate_of(model(x="x*(sin(t) - 0.1 - x)")).extinct == ("x",)


def lorenz(rho, x=1):
    return model({"x": x}, {"rho": rho}, "real", x="10(y - x)", y="x(rho - z) - y", z="x y - 8z/3")


def test_chaos_and_a_chaotic_transient():
    assert (fate_of(lorenz(28)).kind, fate_of(lorenz(28)).exponent) == (
        "chaotic",
        pytest.approx(0.906, abs=0.03),
    )
    transient = simulate(lorenz(22.5, x=0.3).with_values(y=0, z=20), 300)
    assert (np.diff(np.sign(transient.states["x"])) != 0).sum() > 20
    assert transient.fate == "equilibrium"


@pytest.mark.parametrize(
    "equations",
    [
        {"x": "x*(2 + sin(t) + sin(sqrt(2)t)/2 - x)"},
        {"x": "x - y - x(x² + y²) + sin(sqrt(5)t)/10", "y": "x + y - y(x² + y²)"},
        {
            "x": "x - y - x(x² + y²)",
            "y": "x + y - y(x² + y²)",
            "u": "u - √(2)v - u(u² + v²) + x/10",
            "v": "√(2)u + v - v(u² + v²)",
        },
    ],
)
def test_a_torus(equations):
    assert fate_of(model(domain="real", **equations)).kind == "quasi-periodic"


@pytest.mark.parametrize(
    ("rate", "kind"), [("x", "unbounded"), ("1", "unbounded"), ("x*(1 - x - t/100)", "undecided")]
)
def test_growth_and_trends(rate, kind):
    assert fate_of(model(x=rate)).kind == kind


def test_a_cycle_that_lingers_at_the_carrying_capacity():
    """The prey's maxima on its plateau are rounding errors."""

    def rates(_, u):
        x, y = np.exp(np.minimum(u, 10))
        return [1 - x / 100 - y / (1 + x), x / (1 + x) - 0.1]

    orbit = solve_ivp(
        rates, (0, 5000), [0, 0], "DOP853", events=lambda _, u: u[1] + 1, rtol=1e-10, atol=1e-10
    )
    found = fate_of(model(x="x*(1 - x/100) - x*y/(1 + x)", y="y*(x/(1 + x) - 0.1)"))
    assert (found.kind, found.loops) == ("periodic", 1)
    assert found.period == pytest.approx(orbit.t_events[0][-1] - orbit.t_events[0][-3], rel=1e-6)


def test_slight_noise_on_a_plateau_makes_no_longer_cycle():
    built = model(x="x*(1 - x/100) - x*y/(1 + 0.88315889*x)", y="y*(x/(1 + 0.88315889*x) - 1 - 0.00370004*y)")
    starts = np.exp(2 * np.random.default_rng(0).normal(size=(48, 2)))
    table = classify(built._system, starts, np.empty((48, 0)), GLANCE)
    assert set(table.loops) == {1} and table.period == pytest.approx(226.1114, rel=1e-5)


@pytest.mark.parametrize(
    ("built", "state"),
    [
        (model(x="-x^2"), [0]),
        (model(None, {"r": 0.9, "q": 0.3, "E": 3}, x="r*x*(1 - x) - q*E*x"), [0]),
        (model(x="x*(1 - x) - x*y", y="y*(x - 1)"), [1, 0]),
        (model(x="x*(1 - x) - x*y", y="y*(x - 0.999999)"), [0.999999, 1e-6]),
        (model({"x": 1e6}, x="x*(x/1e-7 - 1)*(1 - x/1e-6)"), [1e-6]),
    ],
)
def test_a_decline_as_a_power_of_time(built, state):
    found = fate_of(built)
    assert found.kind == "equilibrium"
    assert list(found.state.values()) == pytest.approx(state, rel=1e-6, abs=0)


def test_a_predator_too_rare_to_matter_at_its_threshold_does_not_coexist():
    found = fate_of(model({"x": 6.2, "y": 1e-20}, x="x*(1 - x) - x*y", y="y*(x - 1)"))
    assert found.kind == "undecided" or found.extinct == ("y",)


def test_real_states_have_units_of_their_own():
    found = fate_of(model({"x": 1e6, "y": 1e-4}, None, "real", x="1e6 - x", y="y*(1 - (y/1e-3)^2)"))
    assert found.state == pytest.approx({"x": 1e6, "y": 1e-3}, rel=1e-8)


@pytest.mark.parametrize(("stocking", "kind"), [(0, "equilibrium"), (0.3, "undecided")])
def test_a_stock_that_a_later_season_refills_has_not_collapsed(stocking, kind):
    found = fate_of(model({"x": 0.5}, {"s": stocking}, x="x*(1 - x) + s - 0.5*(1 + sin(t/5))"))
    assert found.kind == kind


def test_a_slow_decline_beside_a_depleted_stock():
    found = fate_of(model(x="x*(1 - x) - 1", y="y*(x - y)"))
    assert (found.kind, found.extinct) == ("equilibrium", ("x", "y"))


@pytest.mark.parametrize("capacity", [3.5, 4.5, 5.25, 6])
def test_a_prey_that_returns_from_each_deep_trough_is_not_lost(capacity):
    # While the prey is rare the predator declines, so the prey must in the end grow again.
    slow = model(None, {"K": capacity}, N="N*(1 - N/K) - N*P/(1 + N)", P="1e-4*P*(N/(1 + N) - 0.5)")
    fate = fate_of(slow)
    assert (fate.kind, fate.extinct) == ("periodic", ())


@pytest.mark.parametrize("gap", [1e-4, 3e-5])
def test_a_slow_drift_away_from_an_unstable_cycle_is_not_periodic(gap):
    # r' = 0.0005*r*(r^2 - 1): the unit circle has the multiplier 1.006, and everything inside it reaches the centre.
    rates = {"x": "0.0005*x*(x^2 + y^2 - 1) - y", "y": "0.0005*y*(x^2 + y^2 - 1) + x"}
    assert simulate(model({"x": 1 - gap, "y": 0}, domain="real", **rates), 1).fate == "equilibrium"


def test_a_deep_cycle_is_the_same_on_a_real_domain():
    rates = {"x": "x*(1 - x/30) - x*y/(1 + x)", "y": "y*(x/(1 + x) - 0.5)"}
    raw, in_logs = (
        simulate(model(domain=domain, **rates), 1).attractor for domain in ("real", "nonnegative")
    )
    assert raw.kind == "periodic" and raw.period == pytest.approx(in_logs.period, rel=1e-6)


@pytest.mark.parametrize(
    ("equations", "a", "start", "survivor"),
    [
        ({"x": "x*(a - x)", "y": "y*(x^2 - y)"}, 1e-170, 1, "x"),
        ({"x": "x*(a - x)", "y": "y*(x^2 - y)"}, 1e-170, 1e-170, "y"),  # its rate at zero is 1e-340
        ({"x": "x*(a - 10*y)", "y": "-y^2"}, 1e-170, 1, "x"),
        ({"x": "x*(a - 1 - x)", "y": "-y"}, 1 + 1e-12, 1, "x"),
    ],
)
def test_a_state_that_grows_when_rare_is_not_dying_out(equations, a, start, survivor):
    built = Model(equations=equations, parameters={"a": a}, initial={"x": start, "y": 1})
    assert survivor not in simulate(built, 1).attractor.extinct


def test_a_decline_as_a_power_of_time_stops_at_a_tiny_capacity():
    attractor = simulate(Model(equations={"x": "x*(a - x)"}, parameters={"a": 1e-60}), 1).attractor
    assert (attractor.kind, attractor.state["x"]) == ("equilibrium", pytest.approx(1e-60, abs=0, rel=1e-6))


@pytest.mark.parametrize("rate", ["x*(exp(-1/x) - 3*x)", "x*(a*b - c - x)"])
def test_rounding_or_a_singular_term_is_no_growth_at_zero(rate):
    built = Model(equations={"x": rate}, parameters={"a": 0.1, "b": 3, "c": 0.3})
    assert simulate(built, 1).attractor.extinct == ("x",)
