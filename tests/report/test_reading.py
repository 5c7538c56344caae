"""What a referee would mark in the wording and the layout."""

import re
from fractions import Fraction

import pytest
from helpers import model
from sympy import parse_expr

from bionomic import Model, prove
from bionomic._bifurcation.section import bifurcation_diagram
from bionomic._claims.section import checked_claims
from bionomic._core.evidence import Numerical, Proved
from bionomic._core.reasons import Method
from bionomic._core.sections import Aside, Content, Headline, Picture, Role, Section, Theorem, Topic
from bionomic._derivation.section import closed_forms
from bionomic._display.blocks import Table, bound, number, rounded_to
from bionomic._dynamics.basins.section import basin_map
from bionomic._dynamics.simulation.section import time_series
from bionomic._model.typeset.derived import Derived
from bionomic._model.typeset.lines import broken, text_width
from bionomic._model.typeset.text import escaped
from bionomic._proofs.section import theorems as proofs
from bionomic._report.latex.article import article
from bionomic._report.result import Report
from bionomic._theorems.section import found_theorems

SEEN = Numerical(Method.SIMULATION())
# Its folds are at h = ±2/sqrt(27) = ±0.38490, and x = 2 parts the basins of x = 1 and x = 3.
SWITCH = Model({"x": "h + (x - 2) - (x - 2)^3"}, {"h": 0}, ranges={"h": [-1, 1]})
STOCK = Model({"B": "r*B*(1 - B/K)"}, {"r": 1, "K": "10/3"}, labels={"B": "cod"})


def paper(*contents, of=STOCK):
    return Report(tuple(Section("Findings", "done", one) for one in contents), (), _model=of)


def flat(parts):
    return [leaf for part in parts for leaf in (flat(part.parts) if isinstance(part, Aside) else [part])]


@pytest.mark.parametrize("value", [1 / 3, -2 / 3, 7.5714, 123456.0, 2e-9 / 3, 4.0])
def test_a_printed_bound_is_still_a_bound(value):
    low, high = (float(bound(value, 3, up=up)) for up in (False, True))
    assert low <= value <= high and high - low <= 0.01 * abs(value) * (value != 4)


def test_a_proof_states_a_true_bound_and_does_not_repeat_the_one_before():
    ceiling = re.search(r"B ≤ ([\d.]+)\.", prove(STOCK).boundedness.reason)[1]
    assert Fraction(10, 3) <= Fraction(ceiling) < 3.34
    said = " ".join(map(str, proofs(STOCK).elsewhere["Bounds"]))
    assert said.count("The growth rate per head") == 1 and "limsup B" in said


@pytest.mark.slow
def test_a_forced_model_has_no_grounds_for_findings_that_it_does_not_state():
    assert proofs(model(x="x*(2 + sin(t) - x)")).parts == ()


def test_the_abstract_gives_both_thresholds_with_their_kind_and_few_digits():
    content = bifurcation_diagram(SWITCH)
    (said,) = paper(content, of=SWITCH)._outline.abstract
    assert said.text.startswith(
        "If h falls from 0 to just below -0.3849 (a fold), or rises to just above 0.3849 (a fold), then only one "
    )
    picture, between, points = content.parts[:3]
    assert "cycle" not in picture.caption and "one of 2 equilibria" in between.rows[1][2]
    assert [row[1] for row in points.rows] == ["-0.3849", "0.3849"]


def test_digits_are_limited_only_within():
    with rounded_to(3):
        assert number(1 / 3, 7) == "0.333"
    assert number(1 / 3, 7) == "0.3333333"


def test_basins_use_the_names_of_the_equilibria():
    content = basin_map(SWITCH)
    shares = next(part for part in content.parts if isinstance(part, Table))
    assert {(row[0], row[-1]) for row in shares.rows} == {
        ("equilibrium E1*", "settles at x = 1"),
        ("equilibrium E3*", "settles at x = 3"),
    }
    assert content.parts[0].sight is None and "dots" not in content.parts[0].caption


def test_the_abstract_leaves_the_ranges_of_a_cycle_to_the_chapter():
    forced = model(x="x*(2 + sin(t) - x)")
    outline = paper(time_series(forced), of=forced)._outline
    assert outline.abstract[0].text == "From the given start, the system cycles with period 6.28."
    assert "between" in outline.chapters[-1].findings[0].text


def test_a_caveat_reaches_every_length_of_a_finding():
    seen = Headline(
        "Long.", SEEN, Topic.BEHAVIOUR, {"no_cycles": False}, role=Role.OUTCOME, gist="A.", opening="B."
    )
    proof = Headline("None.", Proved({"method": "dulac"}), Topic.THEORY, {"no_cycles": True})
    outline = paper(Content((seen, proof)))._outline
    assert "conflicts" in outline.abstract[0].text and "conflicts" in outline.chapters[-1].findings[0].text


def test_the_abstract_says_what_the_refuted_claims_concern():
    claims = [
        {"source": "A", "equilibria": 3},
        {"source": "B", "holds": "r > 2"},
        {"source": "C", "equilibria": 2},
    ]
    *_, content = checked_claims(Model({"x": "r*x*(1 - x)"}, {"r": 1}, claims=claims))
    assert content.gists[0].text == (
        "Of the 3 claims, 2 are refuted; they concern the number of equilibria and a stated inequality."
    )


def test_theorems_use_the_labels_and_explain_only_what_they_use():
    chain = Model({"x": "x*(1 - x - y)", "y": "y*(x - d)"}, {"d": 0.5}, labels={"x": "krill", "y": "whale"})
    with chain._labelled():
        content = found_theorems(chain)
    parts = flat([*content.parts, *(part for more in content.elsewhere.values() for part in more)])
    statements = " ".join(str(part.statement) for part in parts if isinstance(part, Theorem))
    assert "with only the krill x present" in statements and "with only x" not in statements
    assert sum("A star marks" in str(part) for part in parts if not isinstance(part, Picture)) == 1


def test_closed_forms_are_sentences():
    said = " ".join(map(str, flat(closed_forms(STOCK).parts)))
    assert "It lies at B = K. It is always feasible." in said and "State:" not in said


def test_what_the_page_folds_is_an_appendix_and_no_heading_stands_alone():
    shown = Aside("Shown", (Table(["a"], [["1"]], "Ones."), Aside("Folded", ("Small print.",))), is_open=True)
    latex, _ = article(paper(Content((Headline("So.", SEEN, Topic.THEORY),), (shown,)))._outline, "figures")
    body, appendix = latex.split("\\appendix")
    assert "Small print." in appendix and "Small print." not in body
    assert (
        re.search(r"\\subsection\{Shown\}\s+See Table~", body) and "Appendix~\\ref{details:findings}" in body
    )
    alone = paper(Content(parts=(Aside("Folded", ("Small print.",)),)))._outline.chapters[-1]
    assert alone.parts[0].is_open


def test_a_formula_keeps_its_quotation_marks_and_its_evidence_on_its_line():
    page = paper(Content((Headline("“B > 1” fails at B = 2.", SEEN, Topic.THEORY),))).html
    assert re.search('<span class="whole">“<math[^“]*?</math>”</span>', page)
    assert re.search('</math>&nbsp;<a class="mark numerical">numerical</a>.</span>', page)


def test_escaped_text_is_measured_in_full():
    assert text_width(escaped("\\input{absent}")) > text_width("inputabsent")


def test_a_product_is_broken_between_its_factors():
    factors = ["(a + b + c + d + e)", "(f + g + h + i + j)", "(k + l + m + n + o)"]
    lines = broken(r"\frac{1}{p + q + r + s + u + v}\," + r"\,".join(factors), 26)
    assert len(lines) > 1 and all(line.count("(") == line.count(")") for line in lines)


def test_a_formula_wider_than_a_page_is_broken_and_keeps_its_value():
    long = " + ".join(f"{n}*a*b^{n}" for n in range(2, 14))
    typed = f"1 - (a - sqrt({long}))*({long})/(2*c)"
    pieces = Derived().formula(typed).mathml
    assert max(len(re.sub("<[^>]*>", "", piece)) for piece in pieces) < 16
    text = "".join(pieces).replace("−", "-").replace("<mn>1/2</mn>", "<mn>0.5</mn>")
    text = re.sub(r"<msup>(<m[io].*?</m[io]>)(.*?)</msup>", r"\1^\2", text)
    text = re.sub(r"<mfrac>(.*?</mrow>)(.*?)</mfrac>", r"(\1/(\2))", text)
    text = re.sub("<[^>]*>", " ", text).replace("[", "(").replace("]", ")")
    at = {"a": 1.5, "b": 0.7, "c": 3}
    read_back, truth = (parse_expr(one, transformations="all").subs(at) for one in (text, typed))
    assert float(read_back) == pytest.approx(float(truth))


def test_a_table_of_numbers_with_long_names_is_not_stacked_on_a_phone():
    table = Table(["parameter", *"abcd"], [["cost of effort on the predators", *["0.125"] * 4]])
    assert '<table class="numbers">' in paper(Content(parts=(table,))).html


def test_an_equilibrium_that_can_be_invaded_is_not_called_infeasible():
    fishery = Model(
        {"x": "x*(1 - x - y - E)", "y": "y*(x - d)", "E": "E*(x - c)"},
        {"d": 0.3, "c": 0.5},
        economics={"yield": "E*x", "rent": "E*(x - c)"},
    )
    said = " ".join(map(str, flat(closed_forms(fishery).elsewhere["Economics"])))
    assert "open access does not rest there" in said and "it is not feasible" not in said


def test_an_error_is_quoted_as_text():
    fault = Headline("It stopped: <b> x*y.", SEEN, Topic.UNFINISHED)
    assert "It stopped: &lt;b&gt; x*y" in paper(Content((fault,))).html
