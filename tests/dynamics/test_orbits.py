import numpy as np
import pytest
from helpers import model
from scipy.integrate import solve_ivp

from bionomic import AnalysisError, Model, load, orbits, poincare

HOPF = model(parameters={"mu": 1}, domain="real", x="mu*x - y - x*(x² + y²)", y="x + mu*y - y*(x² + y²)")


def test_maxima_through_a_hopf_point():
    found = orbits(HOPF, {"mu": (-0.45, 0.45, 10)}, "y")
    assert [len(maxima) for maxima in found.maxima] == [1] * 10 and not found.jumps
    np.testing.assert_allclose(np.concatenate(found.maxima), np.sqrt(np.maximum(found.values, 0)), atol=1e-6)
    np.testing.assert_allclose(found.exponent, np.minimum(found.values, 0), atol=1e-5)


def test_a_fold_is_located_and_a_switch_is_not_a_fold():
    fished = model(parameters={"h": 0}, x="x*(1 - x)*(x - 0.2) - h*x")
    (jump,) = orbits(fished, {"h": (0.005, 0.295, 30)}).jumps
    assert jump.kind == "fold" and jump.bracket[0] < 0.16 < jump.bracket[1] < jump.bracket[0] + 1e-4
    allee = model({"x": 0.5}, {"a": 0}, x="x*(1 - x)*(x - a)")
    assert [jump.kind for jump in orbits(allee, {"a": (0.11, 0.89, 14)}).jumps] == ["switch"]


@pytest.mark.slow
def test_the_cascade_the_windows_and_the_halvings():
    found = orbits(load("taxed-chaos"), {"tau": (1.9, 2.5, 61)}, "y")
    at = {round(tau, 2): index for index, tau in enumerate(found.values)}
    expected = {1.95: 1, 1.96: 2, 2.02: 2, 2.04: 4, 2.32: 8, 2.33: 4, 2.34: 4, 2.35: 2, 2.44: 2, 2.45: 1}
    assert {tau: len(found.maxima[at[tau]]) for tau in expected} == expected
    assert found.regime[at[2.23]] == "chaotic" and found.exponent[at[2.23]] == pytest.approx(0.0115, abs=3e-3)
    assert (found.regime[at[2.26]], found.regime[at[2.27]], found.regime[at[2.28]]) == (
        "chaotic",
        "periodic",
        "chaotic",
    )


@pytest.mark.slow
def test_the_crisis_that_ends_the_period_three_window_of_rossler():
    def rossler(_, state, c):
        x, y, z = state
        return [-y - z, x + 0.2 * y, 0.2 + z * (x - c)]

    def maximum(t, state, c):
        return rossler(t, state, c)[0]

    def widest_gap(c):
        maximum.direction = -1
        orbit = solve_ivp(rossler, (0, 3000), [1, 1, 1], "LSODA", events=maximum, args=(c,), rtol=1e-7)
        return np.diff(np.sort(orbit.y_events[0][150:, 0])).max()

    built = model(parameters={"c": 5}, domain="real", x="-y - z", y="x + 0.2y", z="0.2 + z*(x - c)")
    *_, crisis = [jump for jump in orbits(built, {"c": (5.3, 5.7, 21)}).jumps if jump.kind == "crisis"]
    assert widest_gap(crisis.value - 0.01) > 3 * widest_gap(crisis.value + 0.03)


def test_the_section_of_a_circle():
    found = poincare(HOPF, {"x": 0.6})
    assert (*found.points["x"], *found.points["y"], *found.maxima) == pytest.approx((0.6, -0.8, 1), abs=1e-7)


def test_a_forced_section_is_taken_once_a_season():
    found = poincare(model(domain="real", x="-x + sin(t)"))
    assert found.section is None and found.points["x"] == pytest.approx([-0.5], abs=1e-7)


def test_lorenzs_return_map_is_a_cusp():
    maxima = poincare(model(domain="real", x="10(y - x)", y="x(28 - z) - y", z="x y - 8z/3"), of="z").maxima
    following = maxima[1:][np.argsort(maxima[:-1])]
    top = following.argmax()
    assert len(maxima) > 1000 and np.sort(maxima[:-1])[top] == pytest.approx(38.6, abs=0.2)
    assert np.diff(following[:top]).min() > -0.5 and np.diff(following[top:]).max() < 0.5


@pytest.mark.parametrize(("built", "section"), [(model(x="1 - x"), None), (HOPF, {"x": 5})])
def test_no_section(built, section):
    with pytest.raises(AnalysisError):
        poincare(built, section)


def test_orbits_too_slow_to_decide_beside_a_smooth_threshold_make_no_jump():
    # The stock's mean growth rate is 1 - E/4, so it fades out continuously at E = 4.
    closed = Model({"x": "x*(1 - x/10 - E*heaviside(0.25 - mod(t, 1)))"}, {"E": 3}, initial={"x": 5})
    assert orbits(closed, {"E": (3, 5, 60)}).jumps == ()


@pytest.mark.slow
def test_a_unique_cycle_with_troughs_below_any_float_has_no_jumps():
    enriched = Model({"x": "x*(1 - x/K) - x*y/(1 + x)", "y": "y*(x/(1 + x) - 0.5)"}, {"K": 10})
    assert orbits(enriched, {"K": (1000, 2000, 12)}).jumps == ()
