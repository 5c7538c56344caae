"""Steady economics under delays, against closed forms."""

import math

import numpy as np
import pytest
from scipy.optimize import brentq

import bionomic
from bionomic import Model, ModelError

FISHED = {"yield": "E*x", "rent": "(x - 0.2)*E", "controls": {"E": [0, 2]}}


def stock(rate, economics=FISHED, **values):
    return Model({"x": rate}, {"E": 0.1, **values}, economics=economics)


def test_hutchinsons_maxima_bear_a_quarter_of_a_turn():
    """Its equilibrium is stable while (r - E)*tau < pi/2. MSY has E = r/2, and MEY has E = 0.4*r."""
    found = bionomic.economics(stock("x*(1 - x(t - tau)) - E*x", tau=3))
    assert (found.msy.yield_, found.mey.controls["E"]) == pytest.approx((0.25, 0.4))
    assert (found.msy.stability, found.mey.stability) == ("stable", "unstable")
    assert found.msy.longest_delays == pytest.approx({"tau": math.pi})
    assert found.to_dict()["mey"]["longest_delays"] == pytest.approx({"tau": math.pi / 1.2})
    assert "stable while tau is below 3.142" in " ".join(str(found).split())
    (curve,) = (one for one in found.curves if not one.extinct)
    for effort, stability in zip(curve.values, curve.stability, strict=True):
        if abs(excess := 3 * (1 - effort) - math.pi / 2) > 1e-6 and effort < 0.999:
            assert stability == ("unstable" if excess > 0 else "stable")


def test_a_stock_that_bears_every_delay():
    """In u' = -a*u + b*u(t - tau), a > |b| is stable whatever the delay."""
    found = bionomic.economics(stock("x(t - tau) - x^2 - E*x", tau=5))
    assert (found.msy.longest_delays, found.msy.every_delay) == ({"tau": math.inf}, "numerical")
    assert "every delay" in " ".join(str(found).split())


def test_each_of_two_delays_is_varied_alone():
    """At MSY, u' = -(u(t - a) + 3*u(t - b))/8. Where a root is i*w, the cosines of w*a and w*b cancel."""
    found = bionomic.economics(stock("x*(1 - x(t - a)/4 - 3*x(t - b)/4) - E*x", a=1, b=2)).msy

    def turn(w):
        return math.acos(-math.cos(w) / 3)

    frequency = brentq(lambda w: math.sin(w) + 3 * math.sin(turn(w)) - 8 * w, 0.1, 1)
    assert found.longest_delays["b"] == pytest.approx(turn(frequency) / frequency)
    assert found.every_delay is None


@pytest.mark.slow
def test_a_delay_in_a_coefficient_moves_the_steady_state():
    """The stock is exp(-tau/10) - E, and is stable until that is 0. The effort stays at that of MSY."""
    found = bionomic.economics(stock("exp(-tau/10)*x(t - tau) - x^2 - E*x", tau=2))
    assert found.msy.controls["E"] == pytest.approx(math.exp(-0.2) / 2)
    assert found.msy.longest_delays == pytest.approx({"tau": 2 + 10 * math.log(2)})
    assert "below 8.931, and then ceases to exist" in " ".join(str(found).split())


@pytest.mark.slow
def test_a_hopf_point_of_a_moving_steady_state():
    """Here (r*exp(-tau/10) - E)*tau passes pi/2 on its way up, and again on its way down."""
    found = bionomic.economics(stock("r*x*(exp(-tau/10) - x(t - tau)) - E*x", r=2, tau=1.5)).msy

    def excess(tau):
        return (2 * math.exp(-tau / 10) - math.exp(-0.15)) * tau - math.pi / 2

    windows = 0, brentq(excess, 1, 4), brentq(excess, 4, 8), 1.5 + 10 * math.log(2)
    assert np.ravel(found._stable_delays["tau"].windows) == pytest.approx(windows)
    assert found.longest_delays == pytest.approx({"tau": windows[1]})


def test_a_delay_of_zero_that_is_a_control_is_a_delay():
    terms = {"yield": "E*x", "controls": {"tau": [0, 3]}}
    found = bionomic.economics(stock("x*(1 - x(t - tau)) - E*x", terms, tau=0))
    assert found.msy.longest_delays == pytest.approx({"tau": math.pi / 1.8})


@pytest.mark.parametrize(("delay", "stability"), [(1.5, "stable"), (1.8, "unstable")])
def test_open_access_is_judged_under_the_delay(delay, stability):
    """The first switch of this system is at 1.6664."""
    equations = {"x": "x*(0.9 - x(t - tau) - E)", "E": "E*(5*x - 1)"}
    model = Model(equations, {"tau": delay}, economics={"rent": "(5*x - 1)*E"})
    (found,) = bionomic.economics(model).open_access
    assert (found.state, found.stability) == (pytest.approx({"x": 0.2, "E": 0.7}), stability)


@pytest.mark.parametrize("rule", [False, True])
@pytest.mark.parametrize(("delay", "controls"), [(1, {"E": [0, 2]}), (0, {"E": [0, 2], "tau": [0, 1]})])
def test_optimize_refuses(rule, delay, controls):
    terms = FISHED | {"controls": controls, "discount": 0.05}
    with pytest.raises(ModelError, match="does not extend to delays"):
        bionomic.optimize(stock("exp(-tau)*x(t - tau) - x^2 - E*x", terms, tau=delay), rule=rule)


def test_a_delay_that_is_zero_is_not_passed_over():
    """The delay s is harmless, but tau destabilises MSY once it passes about pi."""
    model = stock("x*(1 - 0.9*x(t - tau) - 0.1*x(t - s)) - E*x", tau=0, s=1)
    assert bionomic.economics(model).to_dict()["msy"]["every_delay"] is None
    assert bionomic.economics(model.with_values(tau=6)).msy.stability == "unstable"


def test_seasons_with_a_delay_are_not_sent_to_optimize():
    with pytest.raises(ModelError, match="Use `simulate`"):
        bionomic.economics(stock("x*(1 + sin(t)/2 - x(t - 1)) - E*x"))
