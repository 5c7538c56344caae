"""What users' own programs lean on: names that a type checker knows, and saved results that say what made them."""

import dataclasses
import json
import subprocess
import sys
import typing
from pathlib import Path

import pytest
import xarray

import bionomic


def held_by(annotation):
    if isinstance(annotation, type) and annotation.__module__.startswith("bionomic."):
        yield annotation
    for argument in typing.get_args(annotation):
        yield from held_by(argument)


def test_every_class_that_a_result_holds_is_exported():
    public = {one for name in bionomic.__all__ if isinstance(one := getattr(bionomic, name), type)}
    held = set()
    for one in public:
        annotations = [
            field.type
            for field in (dataclasses.fields(one) if dataclasses.is_dataclass(one) else ())
            if not field.name.startswith("_")
        ]
        for name, member in vars(one).items():
            getter = getattr(member, "fget", None) or getattr(member, "func", None)
            if getter and not name.startswith("_"):
                annotations.append(getter.__annotations__["return"])
        for annotation in annotations:
            if isinstance(annotation, str):
                annotation = eval(annotation, vars(sys.modules[one.__module__]))
            held.update(held_by(annotation))
    assert len(held) > 20
    assert {f"{one.__module__}.{one.__name__}" for one in held - public} == set()
    assert all(getattr(bionomic, one.__name__) is one for one in public)


@pytest.mark.slow
def test_a_type_checker_rejects_a_misspelt_name(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "import bionomic\n"
        "model = bionomic.load('quota')\n"
        "print(bionomic.equilibria(model)[0].state['x'] + 1, bionomic.__version__)\n"
        "bionomic.equilbria(model)\n"
        "from bionomic import Modle\n"
        "bionomic.simulate(model).fat\n"
    )
    command = [sys.executable, "-m", "mypy", "--follow-imports=silent", script]
    said = subprocess.run(command, cwd=Path(__file__).parent.parent, capture_output=True, text=True).stdout
    errors = [line.split("script.py:")[1] for line in said.splitlines() if ": error:" in line]
    assert [error[0] for error in errors] == ["4", "5", "6"], said


def test_a_saved_result_carries_the_model_and_the_release(tmp_path):
    model = bionomic.load("ratio-dependent", "bistable").with_values(d="1/6", x=0.25)
    run = bionomic.simulate(model, 5)
    run.save(tmp_path / "run.json")
    run.save(tmp_path / "run.nc")
    saved = json.loads((tmp_path / "run.json").read_text(encoding="utf-8"))
    for facts in (saved, xarray.load_dataset(tmp_path / "run.nc").attrs):
        assert (facts["release"], facts["model_name"]) == (bionomic.__version__, "ratio-dependent")
        (tmp_path / "again.toml").write_text(facts["model_file"], encoding="utf-8")
        assert bionomic.load(tmp_path / "again.toml") == model
