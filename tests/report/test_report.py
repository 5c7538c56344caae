import html
import os
import re

import pytest
from helpers import model, run

import bionomic._report.analysis
from bionomic import Model, __version__, load, report
from bionomic._core.analyses import ANALYSES, Analysis, SectionPlan
from bionomic._core.evidence import Numerical, Proved
from bionomic._core.reasons import Method
from bionomic._core.sections import Content, Headline, Section, Topic
from bionomic._report.summary import summarise


def summary(result):
    return [(finding["evidence"], finding["text"]) for finding in result.to_dict()["summary"]]


@pytest.mark.slow
def test_the_bistable_fishery(cli, tmp_path):
    data = cli("report", "ratio-dependent", "--scenario", "bistable", "--json").json
    assert {section["status"] for section in data["sections"]} == {"done"}
    page = (tmp_path / "ratio-dependent.html").read_text(encoding="utf-8")
    first = page[: page.index('id="model"')].replace("\u00a0", " ")
    said = " ".join(finding["text"] for finding in data["summary"])
    assert all(
        one in said for one in ("settles at prey x = 0.2144", "collapses", "4 equilibria", "smallest shock")
    )
    assert "0.2144" in first and "collapses" in first and "Each start is coloured" in first
    assert "<mfrac>" in page and page.count("data:image/svg+xml") >= 6 and __version__ in page
    assert not re.search(r"https?:|<script|<link", page)
    (tmp_path / "again.toml").write_text(
        html.unescape(re.search("<pre>(.*)</pre>", page, re.S)[1]), encoding="utf-8"
    )
    assert load(tmp_path / "again.toml")._system == load("ratio-dependent", "bistable")._system


def test_users_text_stays_text():
    text = "</title></pre><script>alert(1)</script> {{ 7*7 }} $\\bad$"
    page = report(
        Model({"α_1": "α_1*(1 - α_1)"}, title=text, source=text, description=text, name='"><i>')
    ).html
    assert "<script" not in page and "<i>" not in page and page.count("{{ 7*7 }}") >= 4


@pytest.mark.slow
@pytest.mark.parametrize(
    ("built", "phrase"),
    [
        (model(x="x*(1 + sin(t)/2 - x - y)", y="y*(2x - 1)"), "cycles with period 6.283"),
        (model({"x": 2}, x="x - x*y", y="x*y - y"), "continuous family"),
        (model(x="x*(1 - x) - 0.3"), "driven to zero"),
        (model(x="x^2", y="-y"), "without bound"),
        (model(**{f"x{i}": f"x{i}*(1 - x{i} - x{(i + 1) % 5}/4)" for i in range(5)}), "32 equilibria"),
    ],
)
def test_other_kinds_of_model(built, phrase):
    result = report(built)
    assert {section["status"] for section in result.to_dict()["sections"]} == {"done"}
    assert any(phrase in text for _, text in summary(result))


@pytest.mark.slow
def test_a_section_that_fails_or_runs_out_of_time_leaves_the_rest(monkeypatch):
    monkeypatch.setattr(
        bionomic._report.analysis,
        "ANALYSES",
        [
            Analysis("a", "", (SectionPlan("A", "helpers:broken_section", 1),)),
            next(analysis for analysis in ANALYSES if analysis.name == "equilibria"),
            Analysis("b", "", (SectionPlan("B", "helpers:endless_section", 1),)),
        ],
    )
    result = report(model(x="x*(1 - x)"), time_limit=10)
    assert [section["status"] for section in result.to_dict()["sections"]] == [
        "failed",
        "done",
        "out-of-time",
    ]
    assert ("proved", "There are 2 equilibria, and no other.") in summary(result)
    assert "ran out of time" in result.html and "&lt;b&gt;" in result.html
    assert "A first draft." in result.html


def test_the_summary_leads_with_the_outcome_and_says_what_lies_past_a_threshold():
    stock = Model(
        {"B": "B*(1 - B) - E*B"},
        {"E": 0.2},
        ranges={"E": [0, 2]},
        economics={"yield": "E*B", "controls": {"E": [0, 2]}},
        claims=[{"source": "Fig. 1", "equilibrium": {"B": 0.8}}, {"source": "Fig. 2", "equilibria": 3}],
    )
    result = report(stock)
    findings = result.to_dict()["summary"]
    assert list(dict.fromkeys(finding["topic"] for finding in findings)) == list(Topic)[:-1]
    assert "settles at B = 0.8" in findings[0]["text"]
    assert ("proved", "1 of 2 is refuted: “there are exactly 3 equilibria” (Fig. 2).") in summary(result)
    assert ("numerical", "If E rises from 0.2 to just above 1, then the system collapses.") in summary(result)
    changed = report(stock.with_values(E=0.3)).to_dict()
    assert "Claims" not in [section["title"] for section in changed["sections"]]
    assert any("claims" in note for note in changed["notes"])


def test_a_basin_too_small_to_sample_is_not_hidden():
    said = summary(report(model({"x": 0.5}, x="x*(x - 1e-7)*(1 - x)/(x + 1e-7)")))
    assert (
        "numerical",
        "All 128 starts tried lead to the same outcome. It is proved that some other starts do not.",
    ) in said
    assert any(evidence == "proved" and text.startswith("Some starts near x = 0 ") for evidence, text in said)


def test_a_proof_overrules_a_simulation():
    findings = (
        Headline("It cycles.", Numerical(Method.SIMULATION()), Topic.BEHAVIOUR, {"no_cycles": False}),
        Headline("It loses y.", Numerical(Method.SIMULATION()), Topic.BEHAVIOUR, {"persistence": False}),
        Headline("There is no cycle.", Proved({"method": "dulac"}), Topic.THEORY, {"no_cycles": True}),
    )
    cycles, loses, theorem = (
        entry.headline for entry in summarise([Section("A", "done", Content(findings))])
    )
    assert cycles.evidence == "undecided" and "conflicts with a proof" in cycles.text
    assert (loses, theorem) == findings[1:]


@pytest.mark.slow
def test_the_same_input_gives_the_same_page(tmp_path):
    pages = []
    for seed in "12":
        environment = os.environ | {"PYTHONHASHSEED": seed, "BIONOMIC_THREADS": seed}
        assert run("new", f"{seed}.toml", cwd=tmp_path).returncode == 0
        (tmp_path / f"{seed}.toml").replace(tmp_path / "fishery.toml")
        assert run("report", "fishery.toml", cwd=tmp_path, env=environment).returncode == 0
        pages.append((tmp_path / "fishery.html").read_bytes())
    assert pages[0] == pages[1]


def test_a_start_on_the_boundary_is_not_taken_for_bistability():
    result = report(model({"y": 0}, x="x*(1 - x - y)", y="y*(2x - 1)"))
    said = " ".join(text for _, text in summary(result))
    assert "From 127 of 127 starts tried, the system settles at x = 0.5, y = 0.5" in said
    assert "lies on the boundary" in said and "depends on the start" not in said
    assert "Basins" not in [section["title"] for section in result.to_dict()["sections"]]


def test_sweeps_over_many_decades_keep_to_the_models_own():
    stock = Model({"B": "B*(1 - B - E)"}, {"E": 0.5}, ranges={"E": [1e-6, 1e6]})
    assert any(
        "equilibrium from 1e-06 to 0.995; collapse from 1.01 to 2." in text
        for _, text in summary(report(stock))
    )


@pytest.mark.parametrize(("rate", "offered"), [("x*(1 - x)", True), ("-1 - x", False)])
def test_the_nonnegative_domain_is_offered_where_states_cannot_turn_negative(rate, offered, monkeypatch):
    monkeypatch.setattr(bionomic._report.analysis, "ANALYSES", [])
    assert ("--domain nonnegative" in report(model(domain="real", x=rate)).html) == offered
