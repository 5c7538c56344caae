"""Equilibria under delays, against closed forms and against roots found by mpmath."""

import math

import mpmath
import pytest

from bionomic import Model, equilibria

LOGISTIC = {"x": "r*x*(1 - x(t - tau)) - E*x"}
SWITCHING = {"x": "x*(1 - x(t - tau) - y) - x/10", "y": "y*(5*x - 1)"}
LATE_CATCH = {"x": "x*(1 - x) - E*x(t - tau)"}


def last(equations, **values):
    return equilibria(Model(equations, values))[-1]


def test_the_delayed_logistic_has_lamberts_roots():
    origin, inside = equilibria(Model(LOGISTIC, {"r": 2, "E": 0.2, "tau": 1}))
    assert inside.eigenvalues[:4:2] == pytest.approx(
        [complex(mpmath.lambertw(-1.8, k)) for k in (0, 1)], rel=1e-12
    )
    assert (inside.stability, inside.evidence, inside.unstable_roots) == ("unstable", "proved", 2)
    assert inside.to_dict()["critical_delays"] == {"tau": [pytest.approx(math.pi / 3.6, rel=1e-12), None]}
    assert (inside.every_delay, origin.every_delay, origin.eigenvalues) == (None, "proved", (1.8,))


@pytest.mark.parametrize("delay", [1e-12, 1.5, 7.9, 100, 1000])
@pytest.mark.parametrize("unit", [1e-8, 1e6])
def test_the_count_is_hayes(delay, unit):
    point = last(LOGISTIC, r=1 / unit, E=0, tau=delay * unit)
    assert point.unstable_roots == 2 * math.ceil((delay - math.pi / 2) / (2 * math.pi))


@pytest.mark.parametrize(("offset", "stability"), [("-", "stable"), ("+", "unstable")])
def test_a_delay_beside_the_critical_one_is_proved(offset, stability):
    point = last(LOGISTIC, r=1, E=0, tau=f"pi/2 {offset} 10^-25")
    assert (point.stability, point.evidence) == (stability, "proved")


def test_roots_on_the_axis_are_undecided():
    point = last(LOGISTIC, r=1, E=0, tau="pi/2")
    assert (point.stability, point.unstable_roots) == ("undecided", None)
    assert point.eigenvalues[0] == pytest.approx(1j)


def test_a_fold_attracts_from_one_side_only_while_the_delay_is_short():
    # The characteristic function λ - 1/2 + exp(-λτ)/2 has the slope 1 - τ/2 at 0.
    short, double, long = (last({"x": "x*(1 - x(t - tau)) - 1/4"}, tau=tau) for tau in (1, 2, 3))
    assert [one.stability for one in (short, double, long)] == ["partly-attracting", "undecided", "unstable"]
    assert [one.unstable_roots for one in (short, double, long)] == [0, 0, 1]


@pytest.mark.parametrize(
    ("delay", "stable", "switches"),
    [
        (1, True, (None, 1.6664241123)),
        (12, False, (8.3321205614, 14.806561440)),
        (14.9, True, (14.806561440, 14.997817010)),
        (50, False, (14.997817010, None)),
    ],
)
def test_the_nearest_switches(delay, stable, switches):
    point = last(SWITCHING, tau=delay)
    assert (point.stability == "stable") == stable
    assert point.critical_delays["tau"] == tuple(one and pytest.approx(one, rel=1e-9) for one in switches)


def test_every_delay_is_said_only_if_the_delay_is_in_no_coefficient():
    assert last({"x": "p*x(t - tau)*exp(-x(t - tau)) - x"}, p=7, tau=1).every_delay == "proved"
    assert last({"x": "p*x(t - tau)*exp(-x(t - tau)) - x"}, p=7.5, tau=1).every_delay is None
    point = last({"x": "2*exp(-tau)*x(t - tau) - x - x^2"}, tau=0.1)
    assert (point.stability, point.every_delay, dict(point.critical_delays)) == ("stable", None, {})


def test_each_of_two_delays_has_its_critical_value():
    point = last({"x": "x*(1 - x(t - a) - y)", "y": "y*(2*x(t - b) - 1 - y)"}, a=0.5, b=1)

    def function(frequency, a, b):
        z = 1j * frequency
        value = (z + 2 * mpmath.exp(-z * a) / 3) * (z + mpmath.mpf(1) / 3) + 4 * mpmath.exp(-z * b) / 9
        return value.real, value.imag

    first = mpmath.findroot(lambda w, a: function(w, a, 1), (1, 1.2))[1]
    second = mpmath.findroot(lambda w, b: function(w, 0.5, b), (0.5, 3.2))[1]
    assert [above for _, above in point.critical_delays.values()] == pytest.approx([first, second], rel=1e-9)


def test_a_late_catch_can_empty_the_stock_so_the_origin_is_not_called_stable():
    assert last(LATE_CATCH, E=0.5, tau=3).critical_delays["tau"] == (None, pytest.approx(math.pi))
    for delay in (0.1, 2):
        origin = last(LATE_CATCH, E=1.5, tau=delay)
        assert origin.stability == "undecided"
        assert "below zero" in origin.reason


def test_a_stage_that_acts_on_nothing_does_not_spoil_stability():
    recruits = "2*exp(-tau/2)*x(t - tau)*y(t - tau)"
    point = last({"x": "x*(1 - x - y)", "j": f"2*x*y - j/2 - {recruits}", "y": f"{recruits} - y"}, tau=2)
    assert (point.stability, point.evidence) == ("stable", "proved")
    assert point.invasion_rates["y"] == pytest.approx(float(mpmath.lambertw(4 * math.e).real) / 2 - 1)


@pytest.mark.parametrize(("attack", "stability"), [(0.5, "unstable"), (2, "undecided")])
def test_a_singular_point_never_gets_the_undelayed_verdict(attack, stability):
    equations = {"x": "x*(1 - x) - a*x*y/(x + y)", "y": "y*(x(t - 1)/(x(t - 1) + y(t - 1)) - 1/2)"}
    assert equilibria(Model(equations, {"a": attack}))[0].stability == stability


def test_a_kink_that_only_the_delay_shows_is_undecided():
    assert last({"x": "x*(1 - x) + 3*abs(x - x(t - 1))"}).stability == "undecided"


def test_a_line_of_equilibria_can_be_made_to_repel():
    lines = [
        equilibria(Model({"x": "x(t - tau) - x + k*(x - x(t - tau))"}, {"tau": 1, "k": k})) for k in (0.5, 3)
    ]
    assert [found.continua[0].transverse for found in lines] == ["undecided", "repelling"]


@pytest.mark.parametrize(("delay", "stability"), [(1, "stable"), (1.2, "unstable")])
def test_the_numerical_search_heeds_the_delay(delay, stability):
    point = last({"x": "x*(1.5 - x(t - tau)) - floor(x/9)"}, tau=delay)
    assert (point.stability, point.evidence) == (stability, "numerical")


def test_the_list_is_complete_with_a_stage_that_some_survive():
    recruits = "8*exp(-tau/5)*x(t - tau)*y(t - tau)"
    found = equilibria(
        Model({"x": "x*(1 - x - y)", "j": f"8*x*y - j/5 - {recruits}", "y": f"{recruits} - y"}, {"tau": 1})
    )
    assert found.complete
    assert found[-1].state["x"] == pytest.approx(math.exp(0.2) / 8)


def test_stability_at_every_delay_is_not_claimed_past_a_delay_that_is_zero():
    """Without predators this is the delayed logistic, which is unstable beyond s = pi/2."""
    rates = {"x": "x*(1 - x(t - s) - y)", "y": "y*(x(t - tau) - 2)"}
    found = equilibria(Model(rates, {"s": 0, "tau": 1}))
    assert (found[-1].stability, found[-1].every_delay) == ("stable", None)
    assert "whatever" not in str(found)
    assert last(rates, s=1.6, tau=1).stability == "unstable"
