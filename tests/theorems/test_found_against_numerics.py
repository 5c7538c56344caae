"""What `theorems` finds on models from the literature agrees with root finding, eigenvalues and simulation."""

import numpy as np
import pytest
from theorems.referee import Referee

import bionomic

pytestmark = pytest.mark.slow

MODELS = {
    "toxicants": (
        {"x": "r*x*(1 - x/K) - a*x*y - q1*E*x - g1*x^3", "y": "b*x*y - d*y - q2*E*y - g2*y^2"},
        {
            "r": 2,
            "K": 100,
            "a": 0.04,
            "q1": 0.03,
            "q2": 0.02,
            "E": 10,
            "g1": 5e-5,
            "g2": 0.008,
            "d": 0.3,
            "b": 0.02,
        },
    ),
    "saturating catch of the predator": (
        {"x": "x*(1 - x) - a*x*y", "y": "b*x*y - d*y - h*y/(c + y)"},
        {"a": 1, "b": 1.5, "d": 0.4, "h": 0.15, "c": 0.3},
    ),
    "Beverton and Holt, with cannibalism": (
        {"J": "a*A/(1 + b*A) - (g + m)*J - c*A*J", "A": "g*J - d*A - q*E*A"},
        {"a": 3, "b": 0.02, "g": 0.5, "m": 0.4, "c": 0.005, "d": 0.2, "q": 0.05, "E": 6},
    ),
}
DRAWS = 12


@pytest.fixture(scope="module", params=MODELS)
def found(request):
    return MODELS[request.param], theorems_of(*MODELS[request.param])


def theorems_of(equations, parameters):
    return bionomic.theorems(bionomic.Model(equations, parameters=parameters)).to_dict()["theorems"]


def values_with(verdict, trials):
    return [values for values, one in trials if one == verdict]


def test_each_conclusion_holds_under_its_hypotheses(found):
    model, theorems = found
    referee = Referee(*model)
    assert any(one["then"].get("global_stability") for one in theorems)
    for one in theorems:
        trials = referee.trials(one, DRAWS)
        assert values_with(True, trials) and not values_with(False, trials), one["statement"]


def test_a_sharp_conclusion_fails_once_a_hypothesis_is_reversed(found):
    model, theorems = found
    referee, failures = Referee(*model), []
    for one in theorems:
        for hypothesis in one["if"] if one["sharp"] else ():
            trials = referee.trials(one, DRAWS // 2, reversing=hypothesis)
            assert not values_with(True, trials), (one["statement"], hypothesis)
            failures += values_with(False, trials)
    assert failures


def test_the_stated_bounds_hold(found):
    model, theorems = found
    verdicts = [verdict for one in theorems for verdict in Referee(*model).bounds_hold(one, DRAWS)]
    assert verdicts and all(verdicts)


def test_the_examples_meet_the_hypotheses_and_applies_is_right(found):
    model, theorems = found
    referee = Referee(*model)
    for one in theorems:
        assert referee.applies(one, one["example"]), one["statement"]
        assert referee.applies(one, referee.own) == one["applies"], one["statement"]


def test_an_eigenvalue_vanishes_at_each_explicit_threshold(found):
    model, theorems = found
    referee = Referee(*model)
    with np.errstate(all="ignore"):
        gaps = [
            referee.nearness(threshold, one["example"])
            for one in theorems
            for threshold in one["thresholds"]
            if "_star" not in threshold["value"]
        ]
    # A step of 1e-7 past a fold leaves an eigenvalue of about its square root.
    assert gaps and all(gap < 1e-3 for gap in gaps if gap is not None)


@pytest.mark.parametrize(
    ("hypothesis", "then"),
    [
        ("h < 1.3*c*(b - d)", {"positive": ["x", "y"], "count": 1}),
        ("h > 0.7*c*(b - d)", {"positive": ["x"], "stability": "stable"}),
        ("h < 1.3*c*(b - d)", {"persistence": True}),
        ("h > 0.7*c*(b - d)", {"extinct": ["y"]}),
    ],
)
def test_the_referee_refutes_a_weakened_theorem(hypothesis, then):
    equations, parameters = MODELS["saturating catch of the predator"]
    weakened = {"if": [hypothesis], "then": then, "vary": list(parameters), "example": parameters}
    assert values_with(False, Referee(equations, parameters).trials(weakened, DRAWS))
