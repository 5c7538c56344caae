"""Models whose properties are known by construction, and the interface."""

import json
from pathlib import Path

import pytest

import bionomic
from bionomic import Model
from bionomic._proofs.checker.algebra import _ask
from bionomic._proofs.records import PROPERTIES
from bionomic._proofs.search.strategy import search
from bionomic._proofs.section import theorems

DAMPED = {"x": "x*(2 - x - y)", "y": "y*(x - 1)"}
ALLEE = {"x": "x*(x - 1)*(3 - x)"}
# The truth of each property in order: true or false, in capitals where it must be decided; - if it has no meaning.
PLANTED = {
    "semi-definite": (Model(DAMPED), "TTTTT"),
    "irrational": (Model({"x": "x*(3 - x^3 - y)", "y": "y*(x - y)"}), "TTTTT"),
    "predator starves": (Model({"x": "x*(1 - x - y)", "y": "y*(x - 2)"}), "TTFTT"),
    "allee": (Model(ALLEE), "TTFFT"),
    "founder control": (Model({"x": "x*(1 - x - 2*y)", "y": "y*(1 - y - 2*x)"}), "TTFFT"),
    "cycle": (Model({"x": "x*(1 - x/6 - y/(1 + x))", "y": "y*(x/(1 + x) - 1/2)"}), "TTTFF"),
    "centre": (Model({"x": "x*(1 - y)", "y": "y*(x - 1)"}), "TffFF"),
    "constant harvest": (Model({"x": "x*(1 - x) - 0.1"}), "FtFFT"),
    "growth": (Model({"x": "x"}), "TFtFT"),
    "blow-up": (Model({"x": "x*(x - 1)"}), "TFFFT"),
    "stages": (Model({"j": "2*a - j", "a": "j - a - a^2"}), "TTttT"),
    "immigration": (Model({"x": "1 - x"}), "TTTTT"),
    "pole": (Model({"x": "x*(2 - x)/(x - 1)^2"}), "----T"),
    "root": (Model({"x": "x*(1 - x) - 2*sqrt(x)"}), "ftf-T"),
    "forced": (Model({"x": "x*(2 + sin(t) - x)"}), "TTTff"),
    "threshold": (Model({"x": "x*(1 - x) - 0.8*x*heaviside(x - 0.5)"}), "TTTtt"),
    "kink": (Model({"x": "x*(1 - x) - min(0.5*x, 0.3)"}), "TTTtT"),
    "real spiral": (Model({"x": "-x + y", "y": "-x - y"}, domain="real"), "FT-TT"),
    "real wells": (Model({"x": "x - x^3"}, domain="real"), "TT-FT"),
}


@pytest.mark.parametrize("name", PLANTED)
def test_planted(name):
    model, truths = PLANTED[name]
    found = bionomic.prove(model, time_limit=200)
    for subject, truth in zip(PROPERTIES, truths, strict=True):
        theorem = getattr(found, subject)
        right = {"t": ["proved"], "f": ["refuted"], "-": ["refuted", "undecided"]}[truth.lower()]
        assert theorem.verdict in right + ["undecided"] * truth.islower(), (subject, theorem.reason)
    bionomic.verify(json.loads(json.dumps(found.to_dict(), allow_nan=False)))


def test_wrong_functions_get_a_counterexample():
    offered = bionomic.prove(Model(DAMPED), lyapunov="(x - 1)^2 + (y - 1)^2", dulac="1").offered
    assert [one.verdict for one in offered.values()] == ["refuted", "refuted"]
    x, y = offered["lyapunov"].state.values()
    assert (x - 1) * x * (2 - x - y) + (y - 1) * y * (x - 1) > 0
    x, y = offered["dulac"].state.values()
    assert 1 - x - y > 0


def test_a_function_that_proves_nothing_is_not_accepted():
    offered = bionomic.prove(Model(DAMPED), lyapunov="1", dulac="0").offered
    assert [one.verdict for one in offered.values()] == ["undecided", "undecided"]


def test_offers_may_use_definitions_and_irrational_equilibria():
    model = Model({"x": "x*(r - x^2)"}, {"r": 2}, definitions={"twice": "r*x"})
    found = bionomic.prove(model, lyapunov="twice - 2*x_star*log(x)")
    assert found.offered["lyapunov"].verdict == "proved"


@pytest.mark.parametrize(
    "options", [{"lyapunov": "x + z"}, {"lyapunov": 3}, {"dulac": "abs(x)"}, {"time_limit": 0}]
)
def test_bad_requests(options):
    with pytest.raises(bionomic.ModelError):
        bionomic.prove(Model(DAMPED), **options)


def test_command_line(cli):
    Path("allee.toml").write_text(Model(ALLEE).to_toml())
    printed = cli("prove", "allee.toml", "--json", "--out", "proofs.json", "--plot", "regions.png").json
    assert len(printed["regions_of_attraction"]) == 2
    assert Path("regions.png").stat().st_size
    assert "boundedness" in cli("verify", "proofs.json", "--json").json["checked"]
    printed["boundedness"]["bounds"]["x"][1] = 2.0
    Path("proofs.json").write_text(json.dumps(printed))
    failed = cli("verify", "proofs.json")
    assert failed.status == 3
    assert "NOT VERIFIED: boundedness" in failed.err
    assert cli("verify", "allee.toml").status == cli("verify", "absent.json").status == 2


def test_report_section():
    content = theorems(Model(ALLEE))
    assert {finding.evidence for finding in content.headlines} == {"proved"}


def test_out_of_time_is_undecided():
    found = bionomic.prove(Model({"x": "x*(7 - x)"}), time_limit=1e-6)
    assert set(found.to_frame()["verdict"]) == {"undecided"}


def test_a_search_that_runs_out_of_work_ends_at_the_same_place_however_fast_it_ran():
    model = Model({"x": "-y", "y": "x + (x^2 - 1)*y"}, domain="real")
    points = bionomic.equilibria(model).equilibria
    _ask.cache_clear()
    cold, warm, longer = (list(search(model, points, {}, work)) for work in (1.0, 1.0, 10.0))
    assert cold == warm != longer


def test_a_root_that_empties_a_stock_refutes_positivity():
    # From x < 1, sqrt(x) falls at a speed of at least (1 - sqrt(x))/2.
    found = bionomic.prove(Model({"x": "x - sqrt(x)"}, initial={"x": 0.5})).positivity
    assert (found.verdict, found.evidence) == ("refuted", "numerical") and found.state["x"] < 1


def test_predators_that_hunt_together_are_bounded_with_their_prey():
    # (n + p)' = 4n - 3n^2 - (n + p), so n + p ends up below 4/3.
    hunting = Model({"n": "3*n*(1 - n) - (1 + p/2)*n*p", "p": "(1 + p/2)*n*p - p"})
    findings = search(hunting, bionomic.equilibria(hunting).equilibria, {}, 30)
    bounded = next(finding for subject, finding in findings if subject == "boundedness")
    assert bounded.verdict == "proved" and 1 <= bounded.bounds["n"][1] < 2
