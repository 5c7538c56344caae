"""Stability switches under delays, against closed forms, mpmath and the method of steps."""

import math

import mpmath
import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import minimize_scalar

from bionomic import Model, ModelError, bifurcate

LOGISTIC = {"x": "r*x*(1 - x(t - tau)) - E*x"}
SWITCHING = {"x": "x*(1 - x(t - tau) - y) - E*x", "y": "y*(5*x - 1)"}
STAGED = {"x": "x*(1 - x - y)", "y": "b*exp(-tau/5)*x(t - tau)*y(t - tau) - y"}


def diagram(equations, values, **vary):
    return bifurcate(Model(equations, values), vary, cycles=False)


def inner_hopf(found):
    return [point for point in found.points if point.kind == "hopf" and all(point.state.values())]


def switches(effort, longest):
    """Of λ² + λ exp(-λτ)/5 + y = 0, where ω² ∓ ω/5 = y."""
    root = math.sqrt(0.01 + 0.8 - effort)
    pairs = ((root + 0.1, 0.5, 1), (root - 0.1, 1.5, -1))
    every = (
        (math.pi * (phase + 2 * j) / frequency, way) for frequency, phase, way in pairs for j in range(99)
    )
    return sorted(one for one in every if one[0] < longest)


@pytest.mark.parametrize("unit", [1, 1e-7, 1e5])
def test_the_delayed_logistic_from_a_delay_of_zero(unit):
    found = diagram(LOGISTIC, {"r": 2 / unit, "E": 0.2 / unit, "tau": 0}, tau=(0, 2 * unit))
    (point,) = found.points
    assert point.parameters["tau"] == pytest.approx(unit * math.pi / 3.6, rel=1e-10)
    assert (point.period, point.direction) == (pytest.approx(4 * point.parameters["tau"]), 1)
    # Wright's equation has the cycle of squared amplitude 40 ε / (3π - 2), and the root's speed 2π / (4 + π²).
    wright = -(3 * math.pi - 2) / 10 * 4 / (4 + math.pi**2)
    assert (point.criticality, point.coefficient) == ("supercritical", pytest.approx(wright / 0.81))
    assert not found.notes


# The last stable window closes at E = 0.17. Just before, it is a ten-millionth of the range wide.
@pytest.mark.parametrize("effort", [0.1, 0.17 - 1e-6])
def test_every_switch_is_found(effort):
    found = diagram(SWITCHING, {"E": effort, "tau": 1}, tau=(0, 30))
    delays, directions = zip(*switches(effort, 30), strict=True)
    assert [point.parameters["tau"] for point in inner_hopf(found)] == pytest.approx(delays, rel=1e-10)
    assert tuple(point.direction for point in inner_hopf(found)) == directions
    branch = found.branches[0]
    for delay, stability in zip(branch.parameters["tau"], branch.stability, strict=True):
        if stability != "undecided":
            assert (stability == "stable") == (
                sum(way for at, way in switches(effort, 30) if at < delay) == 0
            )
    changes = [point for point in inner_hopf(found) if "both sides" not in point.note]
    assert (len(changes), found.notes) == (5, ())


def staged_function(frequency, delay, attack):
    z, prey = 1j * frequency, mpmath.exp(delay / 5) / attack
    late = mpmath.exp(-z * delay)
    value = (z + prey) * (z + 1 - late) + (1 - prey) * late
    return value.real, value.imag


def test_a_delay_in_a_coefficient():
    found = diagram(STAGED, {"b": 8, "tau": 2}, tau=(0, 12))
    truth = [
        mpmath.findroot(lambda w, tau: staged_function(w, tau, 8), start)[1]
        for start in ((0.8, 0.2), (0.3, 5))
    ]
    assert [point.parameters["tau"] for point in found.points] == pytest.approx(
        [*truth, 5 * math.log(8)], rel=1e-9
    )
    assert [point.direction for point in found.points] == [1, -1, None]


def test_a_pair_that_only_just_crosses_and_returns():
    def attack(delay):
        return mpmath.findroot(lambda w, b: staged_function(w, delay, b), (0.45, 5.0))[1]

    lowest = minimize_scalar(lambda delay: float(attack(delay)), bounds=(1, 3), options={"xatol": 1e-7})
    delay, least = lowest.x, lowest.fun
    above, below = (
        inner_hopf(diagram(STAGED, {"b": least * k, "tau": 1}, tau=(0, 12))) for k in (1 + 1e-8, 1 - 1e-8)
    )
    assert [point.parameters["tau"] for point in above] == pytest.approx([delay] * 2, abs=1e-3)
    assert not below


def test_a_late_catch_is_subcritical_as_the_method_of_steps_shows():
    (point,) = diagram({"x": "x*(1 - x) - x(t - tau)/2"}, {"tau": 1}, tau=(0, 5)).points
    assert (point.parameters["tau"], point.criticality) == (pytest.approx(math.pi), "subcritical")
    # At the point itself, 1/a² falls at the rate 2ωl for the amplitude a of the eigenvector.
    past, sizes = (lambda t: [0.5 + 0.02 * math.cos(t / 2)]), []
    for step in range(80):
        span = step * math.pi, (step + 1) * math.pi
        rate = lambda t, x, past=past: x * (1 - x) - past(t - math.pi)[0] / 2  # noqa: E731
        past = solve_ivp(rate, span, past(span[0]), "DOP853", rtol=1e-10, atol=1e-12, dense_output=True).sol
        times = np.linspace(*span, 50, endpoint=False)
        sizes.append((past(times)[0] * np.exp(-0.5j * times)).mean())
    early, late = (abs(np.mean(sizes[start : start + 4])) for start in (16, 76))
    assert (early**-2 - late**-2) / (60 * math.pi) == pytest.approx(point.coefficient, rel=0.03)


def test_the_origin_is_not_called_stable_where_a_late_catch_empties_the_stock():
    origin = diagram({"x": "x*(1 - x) - E*x(t - 3)"}, {"E": 0.5}, E=(0, 2)).branches[-1]
    assert set(origin.stability) == {"unstable", "undecided"}


def test_hopf_curves_lie_on_the_closed_form():
    found = diagram(SWITCHING, {"E": 0.1, "tau": 1}, tau=(0, 12), E=(0, 0.7))
    curves = [one for one in found.branches if one.kind == "hopf" and one.states["y"].all()]
    assert len(curves) == len(switches(0, 12))
    for curve in curves:
        for delay, effort in zip(*curve.parameters.values(), strict=True):
            assert min(abs(at - delay) for at, _ in switches(effort, 13)) < 1e-8


def test_a_hopf_curve_ends_on_the_fold_where_the_zero_root_is_double():
    found = diagram({"x": "x*(1 - x(t - tau)) - H"}, {"H": 0.1, "tau": 1}, H=(0, 0.3), tau=(0, 4))
    (point,) = found.points
    assert (point.kind, point.normal_form) == ("bogdanov-takens", None)
    assert dict(point.parameters) == pytest.approx({"H": 0.25, "tau": 2})
    assert sorted(branch.kind for branch in found.branches) == ["fold", "hopf"]


def test_a_range_that_makes_the_delay_negative_is_refused():
    with pytest.raises(ModelError, match="must be 0 or more"):
        diagram(LOGISTIC, {"r": 2, "E": 0, "tau": 1}, tau=(-1, 2))


def test_the_simulated_cycle_is_the_known_one(tmp_path):
    found = bifurcate(Model(LOGISTIC, {"r": 2, "E": 0.2, "tau": 0.5}), {"tau": (0, 1)})
    (cycle,) = (one for one in found.branches if one.kind == "cycle")
    last = cycle.period[-1], cycle.minima["x"][-1], cycle.states["x"][-1]
    assert last == pytest.approx((4.183533856, 0.17752820, 2.06868044), rel=1e-4)
    assert (cycle.note, cycle.parameters["tau"][0]) == ("from simulations", pytest.approx(math.pi / 3.6))
    assert [[one.kind for one in part.attractors] for part in found.intervals] == [
        ["equilibrium"],
        ["periodic"],
    ]
    assert "Unstable cycles" in found.notes[0]
    found.plot(tmp_path / "switch.png")


@pytest.mark.slow
def test_regions_under_a_delay(tmp_path):
    found = bifurcate(Model(STAGED, {"b": 8, "tau": 2}), {"tau": (0, 12), "b": (1, 15)})
    shares = {
        region.attractors[0].extinct or region.attractors[0].kind: region.fraction for region in found.regions
    }
    assert set(shares) == {"equilibrium", "periodic", ("y",)}
    # The predator dies out below b = exp(tau/5).
    assert shares["y",] == pytest.approx((5 * math.expm1(2.4) - 12) / 168, rel=0.01)
    assert all(region.decided and region.saddles is None for region in found.regions)
    found.plot(tmp_path / "regions.png")


@pytest.mark.slow
def test_the_criticality_changes_at_a_generalized_hopf_point():
    # With a cubic term alone, the coefficient is a multiple of that term's.
    model = Model({"x": "-x(t - tau) + c*x^3"}, {"c": 1, "tau": 1}, domain="real")
    found = bifurcate(model, {"tau": (1, 2), "c": (-1, 0.5)}, cycles=False)
    (point,) = (one for one in found.points if one.kind == "generalized-hopf" and one.state["x"] == 0)
    assert list(point.parameters.values()) == pytest.approx([math.pi / 2, 0], abs=1e-8)


def test_identical_patches_cross_together_and_get_no_criticality():
    equations = {x: f"{x}*(1 - {x}(t - tau)) + (x + y + z - 3*{x})/9" for x in "xyz"}
    together, apart = inner_hopf(diagram(equations, {"tau": 1}, tau=(0, 4)))
    assert (together.parameters["tau"], together.criticality) == (pytest.approx(math.pi / 2), "supercritical")
    assert apart.parameters["tau"] == pytest.approx(math.acos(-1 / 3) / math.sqrt(8 / 9))
    assert apart.criticality is None
