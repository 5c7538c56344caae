import html
import re

import pytest
from helpers import model

import bionomic._report
from bionomic import Model, __version__, load, report
from bionomic._report.sections import SECTIONS


def summary(result):
    return [(finding["evidence"], finding["text"]) for finding in result.to_dict()["summary"]]


@pytest.mark.slow
def test_the_bistable_fishery(cli, tmp_path):
    data = cli("report", "ratio-dependent", "--scenario", "bistable", "--json").json
    assert {section["status"] for section in data["sections"]} == {"done"}
    page = (tmp_path / "ratio-dependent.html").read_text(encoding="utf-8")
    first = page[: page.index('id="model"')]
    assert (
        "settles at x = 0.2144" in first
        and "collapses" in first
        and "4 equilibria" in first
        and "smallest shock" in first
    )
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


def test_a_section_that_fails_or_runs_out_of_time_leaves_the_rest(monkeypatch):
    monkeypatch.setattr(
        bionomic._report,
        "SECTIONS",
        [
            ("A", "helpers:broken_section"),
            ("Equilibria", dict(SECTIONS)["Equilibria"]),
            ("B", "helpers:endless_section"),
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
