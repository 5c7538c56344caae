"""What a theorem's conclusion and hypotheses can say."""

import pytest
import sympy as sp

from bionomic import Model, check
from bionomic._claims.reading.kinds import read_claim

# The predator persists just if K > d, and the interior equilibrium then attracts every positive start.
VOLTERRA = {"x": "x*(1 - x/K) - x*y", "y": "y*(x - d)"}


def checked(claim, **values):
    return check(Model(VOLTERRA, {"K": 1, "d": 2, "u": 1} | values, claims=[claim])).claims[0]


@pytest.mark.parametrize(
    "claim",
    [
        {"if": "K < 2*d", "then": {"extinct": ["y"]}},
        {"if": "K < d", "then": {"extinct": ["x"]}},
        {"if": "K < d", "then": {"global_stability": True, "positive": ["x", "y"]}},
        {"if": "K < d", "then": {"global_stability": True, "positive": ["x", "y"], "stability": "stable"}},
        {"if": "K > d", "then": {"global_stability": True, "positive": ["x"]}},
        {"if": "K >= d", "then": {"count": 1}},
        {"if": "K = 3*d", "then": {"extinct": ["y"]}},
        {"if": "K^2 = 2*d^2", "then": {"count": 0}},
        {"if": "K < u*d", "then": {"count": 0}},
        {"if": "K > d", "then": {"type": "focus"}},
    ],
)
def test_false_theorems_are_refuted_exactly(claim):
    result = checked(claim)
    assert (result.verdict, result.evidence) == ("refuted", "proved")


@pytest.mark.slow
@pytest.mark.parametrize(
    "claim",
    [
        {"if": "K <= d", "then": {"extinct": ["y"]}},
        {"if": "K = d", "then": {"global_stability": True, "positive": ["x"]}},
        {"if": "K > d", "then": {"positive": ["x"], "type": "saddle"}},
    ],
)
def test_true_theorems_are_not_refuted(claim):
    result = checked(claim)
    assert result.verdict == "confirmed" or (result.verdict == "undecided" and result.found["tried"] > 20)


def test_a_function_may_stand_inside_the_conclusion_or_beside_it():
    model, offer = Model(VOLTERRA, {"K": 1, "d": 2}), {"lyapunov": "w*(x - x_star)^2"}
    then, where = {"global_stability": True}, {"where": {"w": "2*K"}}
    for claim in ({"then": then | offer}, {"then": then} | offer):
        theorem = read_claim(claim | where, model)[1].args[1]
        assert sp.sstr(theorem.lyapunov) == "2*K*(x - x_star)**2" and not theorem.is_positive_given
