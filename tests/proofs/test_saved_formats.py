"""Certificates that a release saved must verify in every later one. Never rewrite these files."""

from pathlib import Path

import pytest

from bionomic import Model, ModelError, prove, verify


def test_format_1():
    outcome = verify(Path(__file__).with_name("format_1.json"))
    assert len(outcome["checked"]) == 7 and outcome["unchecked"] == []


@pytest.mark.parametrize(("name", "count"), [("theorems", 8), ("stages", 6), ("drift", 6)])
def test_format_2(name, count):
    outcome = verify(Path(__file__).with_name("format_2") / f"{name}.json")
    assert len(outcome["checked"]) == count and outcome["unchecked"] == []


def test_new_files_have_a_format_that_the_first_release_declines():
    saved = prove(Model({"x": "x*(1 - x)"})).to_dict()
    assert saved["format"] == 2
    with pytest.raises(ModelError, match="Upgrade"):
        verify(saved | {"format": 3})
