"""The report of Hutchinson's equation, whose critical delay is pi/3.6."""

import pytest

import bionomic
from bionomic._report.analysis import _not_run
from bionomic._report.model_chapter import model_parts


def stock(delay, **tables):
    values = {"r": 2, "E": 0.2, "tau": delay}
    return bionomic.Model({"x": "r*x*(1 - x(t - tau)) - E*x"}, values, initial={"x": "exp(t)/3"}, **tables)


def test_the_model_chapter_gives_the_history():
    *_, last = model_parts(stock(0.5))
    assert "".join(map(str, last.spans)).endswith("the history is x(t) = exp(t)/3.")


def test_what_is_left_out_is_said():
    (note,) = _not_run(stock(0.5))
    assert "optimal policy, theorems and proofs are left out" in note
    (note,) = _not_run(stock(0))
    assert "tau = 0, with no delay" in note


@pytest.mark.slow
@pytest.mark.parametrize(("delay", "ranges"), [(0.5, {}), (0, {"tau": [0, 2], "E": [0, 1]})])
def test_the_abstract_gives_the_critical_delay(delay, ranges):
    found = bionomic.report(stock(delay, ranges=ranges))
    sections = {section["title"]: section["status"] for section in found.to_dict()["sections"]}
    assert set(sections.values()) == {"done"}
    assert ("Proofs" in sections) == (delay == 0)
    assert sum("0.8726" in one.text for one in found._outline.abstract) == 1
