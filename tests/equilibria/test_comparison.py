"""Boundary points with logarithms, roots and life stages, on both sides of thresholds worked out by hand."""

import numpy as np
import pytest
from equilibria.support import at, solved, verdict
from scipy.integrate import solve_ivp

from bionomic import Model, equilibria
from bionomic._equilibria import drift

PARTLY, STABLE, UNSTABLE = "partly-attracting", "stable", "unstable"
WEAK_ALLEE = "x^2*(1 - x)/(x + 0.2)"
TAKEN = "E*y/(E + y)"


def origin(**equations):
    return at(solved(**equations), *[0] * len(equations))


@pytest.mark.parametrize(
    ("equations", "expected"),
    [
        # x'/x >= log(10/x) - 1.2, and >= log(10/x) - y.
        ({"x": "x*log(10/x) - x*y/(x + y) - 0.2*x", "y": "y*(1 - y/x)/2"}, UNSTABLE),
        ({"x": "x*log(10/x) - (1 - exp(-x))*y", "y": "(1 - exp(-x))*y - y"}, UNSTABLE),
        # x'/x <= log(x) + 5.
        ({"x": "x*log(x) + 5*x*y/(x + y)", "y": "-y"}, STABLE),
        # x' <= -x/2 and y' <= -y/2 for x < 0.25.
        ({"x": "x*(1 - x/10)*(x - 1) - sqrt(x)*y", "y": "sqrt(x)*y - y"}, STABLE),
        ({"x": "-x - sqrt(x)*y", "y": "v - y/2", "v": "3*sqrt(x)*y - 2*v"}, STABLE),
        # The root of x falls at the rate y/2 and is used up, but x grows where y = 0.
        ({"x": "x*log(10/x) - sqrt(x)*y", "y": "sqrt(x)*y - y"}, PARTLY),
        ({"x": f"{WEAK_ALLEE} - sqrt(x)*y", "y": "sqrt(x)*y - y"}, PARTLY),
        ({"x": "x - sqrt(x)*y", "y": f"sqrt(x)*y - y - {TAKEN}", "E": f"3*{TAKEN} - E"}, PARTLY),
        # y' <= -y/2, so x keeps at least the share exp(-2 y) of its start.
        ({"x": f"{WEAK_ALLEE} - (1 - exp(-x))*y", "y": f"x*y - y - {TAKEN}", "E": f"{TAKEN} - E"}, UNSTABLE),
        # Migration cancels in x + w, which leaves the squares.
        ({"x": "x^2 - x + 2*w", "w": "w^2 + x - 2*w", "y": "-y - sqrt(y)*w", "z": "-z^3"}, UNSTABLE),
    ],
)
def test_the_origin(equations, expected):
    assert verdict(origin(**equations)) == expected


@pytest.mark.parametrize(("births", "expected"), [("0.999999", STABLE), ("1.000001", UNSTABLE)])
def test_stages_beside_a_leslie_predator_grow_once_an_adult_replaces_itself(births, expected):
    # Half the young mature, and an adult lives for two units of time.
    found = origin(x="j - x/2 - x^2 - x*y", j=f"{births}*x - 2*j", y="y*(1 - y/x)")
    assert verdict(found) == expected


@pytest.mark.parametrize(("growth", "expected"), [("-0.1", STABLE), ("0.1", PARTLY)])
def test_a_state_that_is_present_must_return_too(growth, expected):
    rates = {"x": f"{growth}*x - sqrt(x)*y", "y": "-y"}
    assert verdict(at(solved(**rates, z="z*(1 - z) + x"), 0, 0, 1)) == expected
    assert at(solved(**rates, z="z*(z - 1) + x"), 0, 0, 1).stability in (UNSTABLE, "undecided")


@pytest.mark.parametrize(
    ("equations", "wrong"),
    [
        # y = 1/t is not integrable, so x = 1/t² does vanish.
        ({"x": "x^2 - 2*x*y", "y": "-y^2", "z": "-sqrt(z)*x - z"}, {UNSTABLE, STABLE}),
        # A loss that is no power below 1 takes for ever, and y is gone first.
        ({"x": "x + x*y*log(x)", "y": "-y"}, {STABLE, PARTLY}),
        # x falls everywhere but on y = 0, where it rests.
        ({"x": "-x*sqrt(y)", "y": "-y"}, {STABLE, PARTLY}),
        # x is pushed below zero.
        ({"x": "-x - sqrt(y)", "y": "-y"}, {STABLE, PARTLY}),
    ],
)
def test_bounds_that_do_not_hold_prove_nothing(equations, wrong):
    listed = [point for point in solved(**equations) if not any(point.state.values())]
    assert listed
    assert not {point.stability for point in listed} & wrong


def test_an_ivlev_response_feeds_the_young_and_cannot_drain_them():
    found = origin(x="x*(1 - x/10)*(x - 1) - (1 - exp(-x))*y", y="j - y/2", j="(1 - exp(-x))*y - 2*j")
    assert (verdict(found), found.type) == (STABLE, "node")
    assert found.eigenvalues == pytest.approx([-0.5, -1, -2])


def test_a_blow_up_where_the_other_states_are_known_only_as_balls():
    # With u = E/(E + y), y'/y = 1/2 - u and E'/E = -1/4 - u/10: y grows alone, and E outlasts it where u is near 1.
    result = solved(x="log(3/x) - x - y", y=f"y/2 - {TAKEN}", E="-E/4 - E^2/(E + y)/10")
    (point,) = (point for point in result if point.singular and point.state["x"])
    assert verdict(point) == PARTLY


@pytest.mark.parametrize(("attack", "expected"), [(0.7, UNSTABLE), (1.2, UNSTABLE), (3, PARTLY)])
def test_stages_under_ratio_dependence_and_taxed_effort_agree_with_simulation(attack, expected):
    def logarithmic(_, logs):
        x, j, y, effort = np.exp(logs - logs.max()) + 1e-300
        eaten, caught = 1 / (x + y / 2), 1 / (x + effort)
        prey = 0.4 * j / x - 0.2 - attack * y * eaten / 4 - effort * caught / 2
        return [prey, 1.6 * x / j - 0.5, x * eaten / 2 - 0.14, x * caught / 2 - 0.2]

    starts = [(0, 0, -3, -3), (0, 0, 3, 3)]
    ends = [solve_ivp(logarithmic, (0, 400), start, "LSODA").y[:, -1].max() for start in starts]
    assert ends[0] > 10
    assert ends[1] < -10 if expected == PARTLY else ends[1] > 10
    found = origin(
        x=f"0.4*j - 0.2*x - x^2 - {attack}*x*y/(x + y/2)/4 - E*x/(x + E)/2",
        j="1.6*x - j/2",
        y="x*y/(x + y/2)/2 - 0.14*y",
        E="E*x/(x + E)/2 - 0.2*E",
    )
    assert found.stability == expected


def test_a_parameter_outside_the_leading_terms_costs_no_second_simulation():
    rates = {a: f"{a}*(0.1 - K*{a} + ({b} - 1.5*{c})/(x + y + z))" for a, b, c in ("xyz", "yzx", "zxy")}
    model = Model(rates, {"K": 1})
    for value in (1, 2):
        assert equilibria(model.with_values(K=value))[0].evidence == "numerical"
    assert sum(key[0] == drift.__name__ for key in model._study._results) == 1
