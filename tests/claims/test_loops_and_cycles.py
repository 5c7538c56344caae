"""Claims about loops, saddle-nodes and the number of limit cycles."""

import math

import pytest

from bionomic import Model, check

CATCH = {"x": "x*(1 - x) - x*y/(y + x) - h", "y": "y*(-0.25 + 0.5*x/(y + x))"}
ALLEE = {"x": "x*((1 - x)*(x - 0.5) - y)", "y": "y*(x - m)"}


def judged(rates, values, *claims, **options):
    return check(Model(rates, values, claims=list(claims), **options)).claims


def counts(rates, values, numbers, **options):
    return judged(rates, values, *({"cycles": number} for number in numbers), **options)


def verdicts(claims):
    return [claim.verdict for claim in claims]


def rings(growth, **others):
    """Circles round (3, 3), on which `growth` of the squared radius s is zero."""
    growth = f"({growth})".replace("s", "((x - 3)^2 + (y - 3)^2)")
    return {"x": f"(x - 3)*{growth} - (y - 3)", "y": f"(y - 3)*{growth} + (x - 3)", **others}


def test_a_saddle_node_is_a_fold():
    claims = ({"bifurcation": "saddle-node", "at": {"h": value}} for value in ("r/4", 0.27))
    assert verdicts(judged({"x": "r*x*(1 - x) - h"}, {"r": 1, "h": 0.1}, *claims)) == ["confirmed", "refuted"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("rates", "name", "value", "kind", "other"),
    [
        (CATCH, "h", 0.05638147, "homoclinic", "heteroclinic"),
        (ALLEE, "m", 0.73544224, "heteroclinic", "homoclinic"),
    ],
)
def test_the_kind_and_place_of_a_loop(rates, name, value, kind, other):
    claims = [(kind, value), (other, value), (kind, round(1.01 * value, 6))]
    found = judged(rates, {name: value}, *({"bifurcation": one, "at": {name: at}} for one, at in claims))
    assert verdicts(found) == ["confirmed", "refuted", "refuted"]
    assert kind in found[1].summary


def test_unstable_cycles_count():
    found = counts(rings("-(s - p)*(s - 1)"), {"p": 0.25}, (1, 2), initial={"x": 4.2, "y": 3})
    assert verdicts(found) == ["refuted", "confirmed"]
    period = pytest.approx(2 * math.pi, rel=1e-6)
    assert found[1].found["cycles"] == [
        {"period": period, "stability": one} for one in ("unstable", "stable")
    ]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("growth", "count"),
    [
        ("(p - s)*(s - 1)*(s - 2)/4", 3),
        ("-(s - 1)*(s - 1 - p/100)", 2),
        ("p/1000 - s", 1),
        ("-(s - 1)^2 - p/100", 0),
    ],
)
def test_planted_rings(growth, count):
    found = counts(rings(growth), {"p": 0.25}, range(4), initial={"x": 4.2, "y": 3})
    assert verdicts(found)[count] == "confirmed" and verdicts(found).count("confirmed") == 1
    assert set(verdicts(found)[:count]) <= {"refuted"}


@pytest.mark.slow
@pytest.mark.parametrize(("catch", "count"), [(0.055, 0), (0.0564, 1), (0.058, 1), (0.06, 0)])
def test_a_cycle_between_a_loop_and_a_hopf_point(catch, count):
    found = counts(CATCH, {"h": catch}, (0, 1), initial={"x": 0.4, "y": 0.35})
    assert verdicts(found) == (["refuted", "confirmed"] if count else ["confirmed", "refuted"])


@pytest.mark.slow
def test_a_family_of_closed_orbits_is_not_counted():
    found = counts({"x": "x*(a - y)", "y": "y*(x - 1)"}, {"a": 1}, (0, 1))
    assert verdicts(found) == ["undecided", "undecided"]


@pytest.mark.slow
def test_with_three_states_a_missing_cycle_refutes_nothing():
    found = counts(rings("p - s", z="x - z"), {"p": 0.25}, range(3), initial={"x": 4.2, "y": 3, "z": 1})
    assert verdicts(found) == ["refuted", "confirmed", "undecided"]
