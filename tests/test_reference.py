"""Everything public is described in its docstring, which `help` and the site both show, and the examples run."""

import dataclasses
import doctest
import inspect
import re
from functools import cached_property
from pathlib import Path

import pytest

import bionomic

PUBLIC = {name: getattr(bionomic, name) for name in bionomic.__all__ if name != "__version__"}
CLASSES = {name: one for name, one in PUBLIC.items() if inspect.isclass(one)}
RECORDS = {name: one for name, one in CLASSES.items() if dataclasses.is_dataclass(one)}
MODEL_METHODS = {
    f"Model.{name}": one
    for name, one in vars(bionomic.Model).items()
    if inspect.isfunction(one) and not name.startswith("_")
}
CALLED = {name: one for name, one in PUBLIC.items() if name not in CLASSES or name == "Model"} | MODEL_METHODS
SLOW = {"optimize", "report"}


def section(thing, title):
    found = re.search(rf"^{title}:\n((?:    .*\n?)+)", inspect.getdoc(thing), re.M)
    return found[1] if found else ""


def entries(thing, title):
    return re.findall(r"^    (\w+): \S", section(thing, title), re.M)


def arguments(function):
    return [name for name in inspect.signature(function).parameters if name != "self"]


@pytest.mark.parametrize("name", CALLED)
def test_a_function_gives_its_arguments_its_result_and_its_errors(name):
    function = CALLED[name]
    assert entries(function, "Args") == arguments(function)
    assert section(function, "Returns") or name == "Model"
    assert entries(function, "Raises") or name in MODEL_METHODS
    assert set(entries(function, "Raises")) <= {"ModelError", "AnalysisError"}
    assert any(example.want for example in doctest.DocTestParser().get_examples(function.__doc__))


@pytest.mark.parametrize("name", RECORDS)
def test_a_result_describes_each_field(name):
    fields = {field.name for field in dataclasses.fields(RECORDS[name]) if not field.name.startswith("_")}
    assert set(entries(RECORDS[name], "Attributes")) == fields


@pytest.mark.parametrize("name", CLASSES)
def test_methods_and_properties_are_described(name):
    for key, member in inspect.getmembers(CLASSES[name]):
        if not key.startswith("_") and isinstance(member, property | cached_property):
            assert inspect.getdoc(member), key
        elif not key.startswith("_") and inspect.isfunction(member):
            described = inspect.getdoc(member)
            assert described and all(re.search(rf"\b{one}[`:]", described) for one in arguments(member)), key


def test_the_reference_and_the_overview_leave_nothing_out():
    page = (Path(__file__).parent.parent / "docs" / "api.md").read_text(encoding="utf-8")
    assert sorted(re.findall(r"^\.\. auto(?:function|class|exception):: (\w+)", page, re.M)) == sorted(PUBLIC)
    assert PUBLIC.keys() - CLASSES.keys() <= set(re.findall(r"`(\w+)`", bionomic.__doc__))


EXAMPLES = {
    name: one.__doc__
    for name, one in {"bionomic": bionomic, **PUBLIC, **CALLED}.items()
    if ">>>" in one.__doc__
}


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.slow] * (name in SLOW)) for name in EXAMPLES]
)
def test_the_example_gives_what_it_shows(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(EXAMPLES[name], {"bionomic": bionomic}, name, None, None)
    said = []
    outcome = doctest.DocTestRunner(verbose=False).run(example, out=said.append)
    assert outcome.attempted and not outcome.failed, "".join(said)
