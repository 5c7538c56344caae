"""Economic formulas against Clark's Mathematical Bioeconomics, the papers' values, and the numerical analyses."""

from functools import cache

import pytest
from derivation.zoo import derived, holds, same, value

import bionomic
from bionomic import Model

TERMS = {"yield": "q*E*x", "rent": "(p*q*x - c)*E", "discount": 0.05, "controls": {"E": [0, 9]}}
VALUES = {"r": 1, "K": 10, "q": 0.5, "E": 0.2, "p": 3, "c": 2}
PREY = "r*x*(1 - x/K) - q*E*x"
FISHERIES = {
    "fox": Model({"x": "r*x*log(K/x) - q*E*x"}, VALUES, economics=TERMS),
    "depensation": Model({"x": "r*x*(x/A - 1)*(1 - x/K) - q*E*x"}, VALUES | {"A": 2}, economics=TERMS),
    "predator": Model(
        {"x": PREY + " - a*x*y", "y": "y*(a*x - d)"}, VALUES | {"a": 0.1, "d": 0.8}, economics=TERMS
    ),
    "subsidy": Model(
        {"x": PREY, "E": "E*((p - T)*q*x - c)"},
        {"r": 1, "K": 10, "q": 0.5, "p": 3, "c": 12, "T": 0.1},
        economics=TERMS | {"controls": {"T": [-5, 3]}},
    ),
    "two-peaks": Model(
        {"x": "x*(r - b*x + s*x^2 - x^3) - q*E*x"},
        {"r": 32, "b": 28, "s": "28/3", "q": 4, "E": 1, "p": 3, "c": 2},
        economics=TERMS,
    ),
}


@cache
def formulas(name):
    return (bionomic.derive(FISHERIES[name]) if name in FISHERIES else derived(name)).economics


def points(states):
    return [{**p["state"], **p["controls"]} for state in states for p in state.values if p["within_bounds"]]


def test_gordon_schaefer_has_the_textbook_formulas():
    found = formulas("gordon-schaefer")
    names = found.assumptions
    (free,), (msy,), (mey,) = found.open_access, found.msy.solutions, found.mey.solutions
    assert same(free.state["B"], "c/(p*q)", names) and same(free.controls["E"], "r/q*(1 - c/(p*q*K))", names)
    assert free.feasibility == mey.feasibility == ("K*p*q - c",) and msy.feasibility == ()
    assert same(msy.yield_, "r*K/4", names) and same(mey.state["B"], "(K + c/(p*q))/2", names)
    assert msy.global_maximum and mey.global_maximum


def test_the_golden_rule_is_only_a_candidate():
    (rule,) = formulas("gordon-schaefer").optimal_steady_state.solutions
    clark = "K/4*(c/(p*q*K) + 1 - delta/r + sqrt((c/(p*q*K) + 1 - delta/r)^2 + 8*c*delta/(p*q*K*r)))"
    values = {"r": 0.3, "K": 70, "q": 0.02, "p": 4, "c": 3, "delta": 0.6}
    assert value(rule.state["B"], values) == pytest.approx(value(clark, values))
    assert not rule.global_maximum and "not sufficient" in " ".join(str(derived("gordon-schaefer")).split())


def test_a_quota_is_greatest_at_the_fold():
    (msy,) = formulas("schaefer").msy.solutions
    assert same(msy.controls["C"], "r*K/4", ["r", "K"]) and msy.global_maximum


def test_the_fox_model_has_its_maximum_at_k_over_e():
    (msy,) = formulas("fox").msy.solutions
    assert value(msy.yield_, VALUES) == pytest.approx(value("r*K/exp(1)", VALUES)) and msy.global_maximum


def test_a_maximum_without_the_predator_needs_it_not_to_invade():
    (msy,) = formulas("predator").msy.solutions
    assert msy.state == {"x": "K/2", "y": "0"} and msy.global_maximum
    assert [holds(msy.feasibility, {"K": 10, "a": 0.1, "d": d}) for d in (0.49, 0.51)] == [False, True]


def test_stationary_points_are_not_called_msy():
    (cubic,) = formulas("two-peaks").msy.solutions  # the yield's slope is -4 (x - 1)(x - 2)(x - 4)
    kinds = {round(point["state"]["x"], 9): point["second_order"] for point in cubic.values}
    assert kinds == {1: "maximum", 2: "minimum", 4: "maximum"} and not cubic.global_maximum


def test_a_tax_may_be_a_subsidy():
    (msy,) = formulas("subsidy").msy.solutions
    assert same(msy.controls["T"], "p - 2*c/(q*K)", VALUES) and msy.values[0]["controls"]["T"] < 0


def test_zhang_s_open_access_and_optimum():
    found = formulas("leslie-gower")
    assert len(found.open_access) == 3
    assert points(found.open_access) == [pytest.approx({"H": 0.5, "P": 0.4, "c1": 1.17, "c2": 0.8})]
    optimum = {"H": 1.101101237, "P": 0.636925857, "c1": 0.823821529, "c2": 0.855388897}
    assert points(found.optimal_steady_state.solutions) == [pytest.approx(optimum)]
    known = {**bionomic.load("leslie-gower").parameters, **optimum, "delta": 1.25}
    for name, price in found.optimal_steady_state.shadow_prices.items():
        known[name] = value(price, known)
    assert [known["lambda_H"], known["lambda_P"]] == pytest.approx([0.218363659, 0.185991709])
    assert all(abs(value(equation, known)) < 1e-7 for equation in found.optimal_steady_state.equations)


@pytest.mark.parametrize(
    ("name", "control", "best"), [("taxed-prey", "T", 2.1515129), ("ratio-dependent", "m", 0.5391136)]
)
@pytest.mark.slow
def test_the_optimal_controls_of_the_papers(name, control, best):
    found = points(formulas(name).optimal_steady_state.solutions)
    assert any(point[control] == pytest.approx(best) for point in found)


def test_a_kink_is_refused_with_a_note():
    result = bionomic.derive(Model({"x": "r*x*(1 - x/K) - q*E*min(x, 3)"}, VALUES, economics=TERMS))
    assert result.economics is None and "no kink" in result.notes[-1]


def test_kept_symbols_are_the_only_ones():
    found = bionomic.derive(bionomic.load("gordon-schaefer"), ["c"]).economics
    assert list(found.assumptions) == ["c"] and found.discount == "1/20"
    assert same(found.mey.solutions[0].state["B"], "50 + 5*c", ["c"])


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", ["fox", "depensation", "predator", "subsidy", "gordon-schaefer", "taxed-prey"]
)
def test_the_numerical_analyses_agree(name):
    model, found = FISHERIES.get(name) or bionomic.load(name), formulas(name)
    numerical = bionomic.economics(model)
    fished = [{**one.state, **one.efforts} for one in numerical.open_access if any(one.efforts.values())]
    assert points(found.open_access) == [pytest.approx(point) for point in fished]
    pairs = [(found.msy, numerical.msy), (found.mey, numerical.mey)]
    for ours, theirs in [*pairs, (found.optimal_steady_state, bionomic.optimize(model).steady_states[0])]:
        assert pytest.approx({**theirs.state, **theirs.controls}, rel=1e-5) in points(ours.solutions)
