"""How sections become a paper. Most of them are written by hand here, so that nothing has to be analysed."""

import re

import pytest
from helpers import model

from bionomic import Model
from bionomic._bifurcation.section import own_outcomes
from bionomic._core import techniques
from bionomic._core.analyses import Subject
from bionomic._core.evidence import Numerical, Proved, Undecided
from bionomic._core.reasons import Method, Obstacle
from bionomic._core.sections import Content, Headline, Picture, Role, Section, Sight, Topic, apart_from
from bionomic._display.blocks import Table
from bionomic._dynamics.lyapunov.section import exponents
from bionomic._equilibria.section import steady_states
from bionomic._report.result import Report

LOGISTIC = model(x="x*(1 - x)")
SEEN, PROVED, OPEN = (
    Numerical(Method.SIMULATION()),
    Proved({"method": "dulac"}),
    Undecided(Obstacle.CONFLICT()),
)


def finding(text, evidence=SEEN, shows=None, **more):
    return Headline(text, evidence, Topic.BEHAVIOUR, shows or {}, **more)


def done(title, *headlines, **more):
    return Section(title, "done", Content(headlines, **more))


def paper(*sections, of=LOGISTIC):
    return Report(sections, (), _model=of)


def abstract(*sections):
    return [(one.text, one.evidence) for one in paper(*sections)._outline.abstract]


def test_chapters_run_as_in_a_paper_and_empty_ones_vanish():
    bounded = finding("It is bounded.", PROVED, subject=Subject.BOUNDS)
    outline = paper(
        done("Time series", finding("It settles."), techniques=(techniques.INTEGRATION,)),
        done("Theorems", parts=("A theorem.",)),
        done(
            "Proofs", bounded, parts=("A proof.",), elsewhere={Subject.BOUNDS: ("Why.",), Subject.POLICY: ()}
        ),
    )._outline
    assert [(one.title, [said.text for said in one.findings], one.parts) for one in outline.chapters[1:]] == [
        ("Bounds", ["It is bounded."], ("Why.",)),
        ("Stability and theorems", [], ("A proof.", "A theorem.")),
        ("Dynamics", ["It settles."], ()),
    ]
    assert outline.chapters[0].title == "Model" and outline.methods == (techniques.INTEGRATION,)


def test_the_abstract_takes_the_weightiest_of_each_kind_with_its_evidence():
    far, near = (finding(text, role=Role.THRESHOLD, weight=-gap) for text, gap in (("Far.", 2), ("Near.", 1)))
    brief = finding("Bounded.", PROVED, role=Role.PROOFS)
    assert abstract(
        done("Bifurcations", far, near, finding("A detail.")),
        done("Proofs", finding("Bounded, at length.", PROVED), gists=(brief,)),
        done("Time series", finding("It settles.", role=Role.OUTCOME)),
    ) == [("It settles.", "numerical"), ("Bounded.", "proved"), ("Near.", "numerical")]


def test_a_full_abstract_drops_the_least_important():
    """A model with a delay has no proofs, so the two roles never compete."""
    said = [
        text
        for text, _ in abstract(
            done("Claims", *(finding(role.name, role=role) for role in Role if role is not Role.DELAY))
        )
    ]
    assert said == ["OUTCOME", "OTHER_STARTS", "PROOFS", "THRESHOLD", "MANAGEMENT", "CLAIMS"]


def test_the_abstract_says_all_that_is_undecided_or_unfinished():
    stopped = Headline("The section Claims ran out of time.", OPEN, Topic.UNFINISHED)
    assert abstract(
        done("Basins", finding("Unclear.", OPEN)),
        done("Proofs", finding("Unclear.", OPEN, doubt="persistence")),
        Section("Claims", "out-of-time", Content((stopped,)), "It ran out of time."),
    ) == [
        ("Left open: a finding under Dynamics; persistence.", "undecided"),
        ("Not finished: Claims.", "undecided"),
    ]


def test_a_proof_overrules_a_simulation_in_the_abstract_and_the_chapter():
    outline = paper(
        done("Time series", finding("It cycles.", shows={"no_cycles": False}, role=Role.OUTCOME)),
        done("Proofs", finding("There is no cycle.", PROVED, {"no_cycles": True})),
    )._outline
    for said in (outline.abstract[0], outline.chapters[-1].findings[0]):
        assert said.evidence == "undecided" and "conflicts with a proof" in said.text


@pytest.mark.parametrize("count", range(1, len(Sight) + 1))
def test_the_most_telling_figure_opens_the_page_and_is_not_repeated(count):
    order = [Sight.SERIES, Sight.PORTRAIT, Sight.THRESHOLDS, Sight.BASINS, Sight.ATTRACTOR][:count]
    pictures = tuple(Picture(f"data:{sight.name}", "A caption.", sight=sight) for sight in order)
    page = paper(done("Basins", parts=pictures)).html
    assert re.findall(r'src="data:(\w+)"', page) == [sight.name for sight in (order[-1], *order[:-1])]
    assert re.findall(r"<b>Figure (\d)", page) == [str(number + 1) for number in range(count)]


def test_what_a_headline_says_is_taken_from_the_parts():
    table = Table(["x"], [["1"]])
    assert apart_from(["It is 1. It is 1.5.", table, "It is 1."], "It is 1.", "") == ("It is 1.5.", table)


def test_equilibria_keep_their_names_in_both_chapters():
    built = model(x="x*(1 - x - E)", E="E*(2x - 1)")
    _, listed, judged = paper(Section("Equilibria", "done", steady_states(built)), of=built)._outline.chapters
    assert judged.findings[0].text.startswith("The equilibrium P* is stable")
    assert judged.findings[1].text == "P0 and P1 are unstable."
    for chapter in (listed, judged):
        assert [row[0] for row in chapter.parts[0].rows] == ["P0", "P1", "P*"] and chapter.parts[0].caption


def test_what_is_trivial_shrinks_to_a_line():
    stock = Model({"B": "B*(1 - B - E)"}, {"E": 0.5}, ranges={"E": [0, 0.9]})
    (line,) = exponents(stock).parts
    assert "exponent is -0.5" in line
    (details,) = own_outcomes(stock).parts
    assert not details.is_open
