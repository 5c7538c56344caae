"""Every formula, read back as text, against the numerical equilibria at values that `derive` never saw."""

import random

import pytest
from derivation.zoo import ZOO, derived, holds, named, same, value

import bionomic
from bionomic._model.loading import catalog

NAMES = [*(entry["name"] for entry in catalog()), *ZOO]


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.slow
def test_every_numerical_equilibrium_has_one_formula(name):
    result, numerical = derived(name), bionomic.equilibria(named(name))
    assert not result.missing and not any("withheld" in note or "finish" in note for note in result.notes)
    assert sum(len(form.values) for form in result.equilibria) == len(numerical)


@pytest.mark.parametrize("name", NAMES)
def test_formulas_hold_at_other_values(name):
    draw, model = random.Random(name), named(name)
    for _ in range(2):
        values = {p: float(f"{v * 2 ** draw.uniform(-1, 1):.3g}") for p, v in model.parameters.items()}
        numerical, claimed = bionomic.equilibria(model.with_values(values)), []
        for form in derived(name).equilibria:
            for known in feasible_points(form, values, numerical):
                (point,) = (e for e in numerical if e.state == pytest.approx({s: known[s] for s in e.state}))
                claimed.append(point)
                check_point(form, known, point)
        assert len(claimed) == len(numerical)


def feasible_points(form, values, numerical):
    for roots in {tuple(point.state[name] for name in form.root_of) for point in numerical} | {()}:
        if len(roots) < len(form.root_of):
            continue
        known = values | dict(zip(form.root_of, roots, strict=True))
        try:
            known |= {name: value(formula, known) for name, formula in form.state.items()}
        except TypeError:  # not real
            continue
        solved = all(abs(value(equation, known)) < 1e-9 for equation in form.root_of.values())
        if solved and holds(form.feasibility, known):
            yield known


def check_point(form, known, point):
    assert form.singular == point.singular
    if form.routh_hurwitz is not None:
        assert holds(form.routh_hurwitz, known, form.definitions) == (point.eigenvalues[0].real < 0)
    if form.routh_hurwitz is not None and form.jacobian is not None:
        trace = sum(value(row[i], known) for i, row in enumerate(form.jacobian))
        assert trace == pytest.approx(sum(point.eigenvalues).real)
    for state, rate in form.invasion_rates.items():
        assert value(rate, known) == pytest.approx(point.invasion_rates[state])
    for response in (r for row in form.responses.values() for r in row.values()):
        if response["always"] and response["sign"] and response["derivative"]:
            assert value(response["derivative"], known) * response["sign"] > 0


def test_a_cubic_is_stated_and_all_its_roots_are_listed():
    form = derived("budworm").equilibria[-1]
    cubic = "r*(K - N)*(1 + N^2) - K*N"
    assert any(same(form.root_of["N"], f"{sign}({cubic})", ["r", "K", "N"]) for sign in "+-")
    assert len(form.values) == 3 and form.responses["N"]["r"]["sign"] is None


def test_a_quota_gives_both_radicals_and_no_origin():
    forms = derived("constant-quota").equilibria
    assert [("sqrt" in form.state["x"], form.feasible) for form in forms] == [(True, True)] * 2 + [
        (False, True)
    ]


def test_a_sign_that_can_change_is_not_called_general():
    response = derived("rosenzweig-macarthur").equilibria[-1].responses["C"]
    assert response["K"]["always"] and not response["a"]["always"]


def test_parameters_keep_the_signs_that_they_have():
    assumed = {"r": "positive", "a": "negative", "h": "nonnegative", "g": "negative"}
    assert derived("signs").assumptions == assumed


def test_an_equilibrium_of_special_values_is_reported_as_missing():
    model = bionomic.Model({"x": "r*x*(1 - x) - h"}, {"r": 4, "h": 1})
    result = bionomic.derive(model)
    assert result.missing == ({"x": 0.5},) and "No formula" in str(result)
    assert bionomic.derive(model, []).equilibria[0].state == {"x": "1/2"}


def test_a_continuum_is_noted():
    result = bionomic.derive(bionomic.Model({"S": "-b*S*I", "I": "b*S*I - g*I"}, {"b": 2, "g": 1}))
    assert any("continuum" in note for note in result.notes)


def test_a_ratio_inside_an_exponential_has_its_limit_on_the_face():
    eaten = "y*(1 - exp(-a*x/y))"
    model = bionomic.Model({"x": f"x*(1 - x) - {eaten}", "y": f"{eaten} - d*y"}, {"a": 0.5, "d": 0.3})
    singular = [form.state for form in bionomic.derive(model).equilibria if form.singular]
    assert singular == [{"x": "0", "y": "0"}, {"x": "1", "y": "0"}]


def test_a_limit_that_depends_on_an_exponent_is_noted():
    result = bionomic.derive(bionomic.Model({"x": "x^n/(x^n + x) - x"}, {"n": 2}))
    assert "The equations at the origin are 0/0, and were not solved" in " ".join(result.notes)
