"""`theorems` finds what textbooks say, in a form that `check` and `verify` take."""

import json
import shutil
import subprocess

import pytest
import sympy as sp
from theorems.textbook import textbook_model

import bionomic


def formula(written):
    names = {name: sp.Symbol(name, positive=True) for name in ("E", "K", "S", "beta")}
    return sp.nsimplify(sp.parse_expr(written.replace("^", "**"), names), rational=True)


def holds(theorem, **values):
    conditions = map(formula, theorem.if_)
    return all(one.subs({p: values[p.name] for p in one.free_symbols}) for one in conditions)


def saying(result, **then):
    return [one for one in result.theorems if then.items() <= json.loads(json.dumps(one.then)).items()]


def threshold(result, kind):
    (found,) = {
        (one["parameter"], one["value"])
        for theorem in result.theorems
        for one in theorem.thresholds
        if one["kind"] == kind
    }
    return found


@pytest.fixture(scope="module")
def enrichment():
    equations = {"x": "x*(1 - x/K) - x*y/(1 + x)", "y": "2*x*y/(1 + x) - d*y"}
    return bionomic.theorems(bionomic.Model(equations, parameters={"K": 2, "d": 1}, ranges={"K": [0.1, 5]}))


def test_the_thresholds_of_enrichment(enrichment):
    for kind, known in (("invasion", "d/(2 - d)"), ("hopf", "(2 + d)/(2 - d)")):
        name, value = threshold(enrichment, kind)
        at = {"K": formula(known), "d": formula("d")}
        assert sp.simplify(formula(value).subs(formula("K"), at["K"]) - at[name]) == 0


@pytest.mark.parametrize(
    ("capacity", "attractor"), [(0.99, ["x"]), (1.01, ["x", "y"]), (2.99, ["x", "y"]), (3.01, None)]
)
def test_global_stability_is_found_wherever_it_is_true(enrichment, capacity, attractor):
    met = [one for one in saying(enrichment, global_stability=True) if holds(one, K=capacity, d=1)]
    assert [list(one.then["positive"]) for one in met] == ([attractor] if attractor else [])
    assert all(one.sharp for one in met)


def test_each_has_an_example_and_says_whether_it_applies(enrichment):
    assert (
        saying(enrichment, boundedness=True)
        and saying(enrichment, persistence=True)
        and saying(enrichment, extinct=["y"])
    )
    for one in enrichment.theorems:
        assert holds(one, **one.example) and one.applies == holds(one, K=2, d=1)


def test_what_is_saved_is_verified_and_a_changed_hypothesis_is_not(enrichment):
    saved = json.loads(json.dumps(enrichment.to_dict()))
    assert len(bionomic.verify(saved)["checked"]) == len(enrichment.theorems)
    next(one for one in saved["theorems"] if one["if"])["if"] = ["K > 1/1000"]
    with pytest.raises(bionomic.AnalysisError, match="NOT VERIFIED"):
        bionomic.verify(saved)


def test_each_is_a_claim_that_check_confirms():
    model = textbook_model("constant catch")
    found = bionomic.theorems(model)
    assert sp.simplify(formula("4*h - r*K").subs(*map(formula, threshold(found, "fold")))) == 0
    claims = [{key: one[key] for key in ("if", "then", "vary")} for one in found.to_dict()["theorems"]]
    checked = bionomic.check(bionomic.Model(model.equations, parameters=model.parameters, claims=claims))
    assert {one.verdict for one in checked.claims} == {"confirmed"}


def test_only_the_kept_parameters_vary():
    found = bionomic.theorems(bionomic.load("gordon-schaefer"), keep=["E"])
    assert threshold(found, "invasion") == ("E", "50")
    assert {one.vary for one in found.theorems} == {("E",)}
    with pytest.raises(bionomic.ModelError, match="cannot keep 'F'"):
        bionomic.theorems(bionomic.load("gordon-schaefer"), keep=["F"])


def test_a_model_beyond_the_checker_says_so():
    found = bionomic.theorems(
        bionomic.Model({"x": "x*(1 - x) - h*heaviside(x - 1/2)"}, parameters={"h": 0.1})
    )
    assert all(one.evidence == "proved" for one in found.theorems) and found.undecided


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs LaTeX")
def test_the_latex_compiles(enrichment, tmp_path):
    document = rf"\documentclass{{article}}\usepackage{{amsmath}}\begin{{document}}{enrichment.latex}\end{{document}}"
    (tmp_path / "theorems.tex").write_text(document, encoding="utf-8")
    subprocess.run(
        ["pdflatex", "-halt-on-error", "theorems.tex"], cwd=tmp_path, check=True, capture_output=True
    )


def test_a_false_theorem_is_given_its_right_condition():
    model = textbook_model("constant catch")
    claim = {"if": ["2*h < r*K"], "then": {"count": 2}}
    (checked,) = bionomic.check(
        bionomic.Model(model.equations, parameters=model.parameters, claims=[claim])
    ).claims
    (right,) = map(formula, checked.found["corrected"]["if"])
    assert checked.verdict == "refuted" and checked.found["corrected"]["sharp"]
    at = {formula("r"): 2, formula("K"): 3}
    assert [bool(right.subs(at).subs(formula("h"), h)) for h in (1.499, 1.501)] == [True, False]


def test_a_function_that_the_conclusion_cannot_use_is_refused():
    model, claim = textbook_model("constant catch"), {"then": {"count": 2}, "lyapunov": "(x - x_star)^2"}
    with pytest.raises(bionomic.ModelError, match="Add global_stability = true"):
        bionomic.check(bionomic.Model(model.equations, parameters=model.parameters, claims=[claim]))
