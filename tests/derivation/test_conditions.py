"""Conditions as an author would write them."""

import random

import pytest
from derivation.zoo import derived, value

import bionomic


def test_a_condition_is_solved_for_a_parameter_where_that_is_shorter():
    assert "h < 1/4" in str(bionomic.derive(bionomic.Model({"x": "x*(1 - x) - h"}, {"h": 0.1})))


@pytest.mark.slow
def test_an_invasion_condition_loses_its_positive_factors_and_keeps_the_net_price():
    text = str(derived("taxed-prey"))
    assert "q*(p - T) > c*m" in text and "(T - p)" not in text


def test_two_patches_are_always_stable_and_have_no_hopf_condition():
    equations = {"x": "r*x*(1 - x/K) - m*x + n*y", "y": "s*y*(1 - y/L) + m*x - n*y"}
    values = {"r": 0.8, "s": 0.5, "K": 400, "L": 150, "m": 0.3, "n": 0.2}
    origin, interior = bionomic.derive(bionomic.Model(equations, values)).equilibria
    assert interior.routh_hurwitz == () and interior.hopf == origin.hopf == ()


@pytest.mark.parametrize("name", ["taxed-chaos", "hastings-powell", "refuge", "signs"])
@pytest.mark.slow
def test_each_inequality_says_what_its_condition_does(name):
    draw, result = random.Random(name), derived(name)
    for form in (form for form in result.equilibria if not form.root_of and "sqrt" not in str(form.state)):
        for _ in range(8):
            known = {p: v * 3 ** draw.uniform(-1, 1) for p, v in result._model.parameters.items()}
            known |= {state: value(formula, known) for state, formula in form.state.items()}
            feasible = all(value(condition, known) > 0 for condition in form.feasibility)
            for condition in form._inequalities if feasible else form.feasibility:
                left, relation, right = form._inequalities[condition]
                gap = value(f"({left}) - ({right})", known, form.definitions) * (1 if relation == ">" else -1)
                assert (gap > 0) == (value(condition, known, form.definitions) > 0)
