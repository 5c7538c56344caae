"""All that each recorded release offered is still offered. Additions pass; removals and changes fail.

`record.py` makes the folders `release_*`. To read one: `gzip -dc release_*/record.json.gz`.
"""

import builtins
import gzip
import json
import pickle
import shlex
import shutil
import tomllib
import zipfile
from pathlib import Path

import pandas as pd
import pytest
import xarray as xr
from compatibility.comparing import (
    changes,
    dataset_changes,
    is_subsequence,
    member_changes,
    signature_changes,
    table_changes,
)
from compatibility.observing import (
    call,
    command,
    dataset_layout,
    describe,
    gather,
    mark,
    signature,
    strict_json,
    tables,
    usage,
)

import bionomic

RELEASES = {
    folder: json.loads(gzip.decompress((folder / "record.json.gz").read_bytes()))
    for folder in sorted(Path(__file__).parent.glob("release_*"))
}


def each(section, slow=lambda name, pin: False):
    """Run a test for every entry of this section of every record."""
    entries = [
        pytest.param(
            folder, name, pin, id=f"{folder.name}-{name}", marks=[pytest.mark.slow] * slow(name, pin)
        )
        for folder, record in RELEASES.items()
        for name, pin in record[section].items()
    ]
    return pytest.mark.parametrize(("release", "name", "pin"), entries)


@pytest.fixture
def files(release, tmp_path, monkeypatch):
    """Work in a copy of the release's files."""
    shutil.copytree(release / "files", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


def require_none(found):
    if found := list(found):
        pytest.fail("\n".join(found), pytrace=False)


def printed(arguments, status=0):
    outcome = command([*arguments, "--json"])
    assert outcome.status == status, outcome.err
    return strict_json(outcome.out)


def test_there_is_a_record():
    assert RELEASES


@each("api")
def test_public_name(release, name, pin):
    assert name in bionomic.__all__
    value = getattr(bionomic, name)
    if "signature" in pin:
        require_none(signature_changes(name, pin["signature"], signature(value)))
    if "members" in pin:
        require_none(member_changes(name, pin["members"], value))
        assert all(issubclass(value, getattr(builtins, base)) for base in pin["bases"])


@each("usage")
def test_arguments_and_options(release, name, pin):
    now = usage(name)
    assert set(now["commands"]) >= set(pin["commands"])
    assert {flag: now["options"].get(flag) for flag in pin["options"]} == pin["options"]
    assert not [
        flag for flag, one in now["options"].items() if one["required"] and flag not in pin["options"]
    ]
    count = len(pin["arguments"])
    assert [one.strip("[].") for one in now["arguments"][:count]] == [
        one.strip("[].") for one in pin["arguments"]
    ]
    assert all(one.startswith("[") for one in now["arguments"][count:])


@each("statuses")
def test_exit_status(files, name, pin):
    outcome = command(shlex.split(name))
    assert outcome.status == pin, outcome.err
    assert "a fault in bionomic" not in outcome.err


def test_interruption_exits_with_130(monkeypatch):
    def interrupt(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr(json, "dumps", interrupt)
    assert command(["models", "--json"]).status == 130


@each("commands")
def test_json_of_other_commands(files, name, pin):
    require_none(changes(pin, printed(shlex.split(name)), 0))


@each("cases", slow=lambda name, pin: "command" in pin["slow"])
def test_json_of_analysis(files, name, pin):
    require_none(changes(pin["json"], printed(pin["command"], pin["status"]), pin["tolerance"]))


def saved_changes(old, new):
    match old.suffix:
        case ".json":
            before, after = (strict_json(path.read_text(encoding="utf-8")) for path in (old, new))
            assert after["format"] >= before["format"]
            yield from (f"{old}: {path} is gone" for path in gather(before).keys() - gather(after).keys())
        case ".csv":
            before, after = (list(pd.read_csv(path).columns) for path in (old, new))
            if not is_subsequence(before, after):
                yield f"{old}: the columns {before} became {after}"
        case ".nc":
            before, after = (dataset_layout(xr.load_dataset(path, engine="h5netcdf")) for path in (old, new))
            yield from dataset_changes(before, after)


@each("cases", slow=lambda name, pin: "call" in pin["slow"])
def test_result(files, name, pin):
    result = call(pin)
    require_none(changes(pin["result"], result, pin["tolerance"]))
    require_none(changes(pin["json"], result.to_dict(), pin["tolerance"]))
    require_none(table_changes(pin["tables"], tables(result)))
    copy = pickle.loads(pickle.dumps(result))
    assert type(copy) is type(result)
    assert copy.to_dict() == result.to_dict()
    for suffix in pin["saved"]:
        result.save(f"new{suffix}")
        require_none(saved_changes(Path("saved", name + suffix), Path(f"new{suffix}")))


@each("models")
def test_model_loads_as_it_did(files, name, pin):
    model = bionomic.load(name)
    require_none(changes(pin["model"], model, 1e-9))
    assert dict(model.equations) == pin["equations"]
    assert pickle.loads(pickle.dumps(model)) == model
    if "toml" in pin:
        before, after = (tomllib.loads(text) for text in (pin["toml"], model.to_toml()))
        assert {key: after.get(key) for key in before} == before


@each("certificates", slow=lambda name, pin: name == "ratio.json")
def test_certificates_still_hold(files, name, pin):
    found = bionomic.verify(Path("certificates", name))
    assert {key: found[key] for key in pin} == pin


def unpacked(name):
    """The first and last chunks of a stored checkpoint."""
    with zipfile.ZipFile(f"checkpoints/{name}.zip") as archive:
        archive.extractall(name)
    return sorted(Path(name).glob("chunk-*.npz"))


@each("checkpoints")
@pytest.mark.parametrize("which", ["whole", "marked"])
def test_checkpoint_is_resumed(files, name, pin, which):
    """A run that ignored the stored chunk would compute it afresh, and its result would lack the mark."""
    first, last = unpacked(name)
    last.unlink()
    if which == "marked":
        mark(first, *pin["mark"])
    pins = describe(pin[which], longest=1000)
    require_none(changes(pins, printed(pin["command"]), 1e-3))


@each("checkpoints")
def test_checkpoint_of_another_run_is_refused(files, name, pin):
    unpacked(name)
    state = bionomic.load(pin["command"][1]).states[-1]
    outcome = command([*pin["command"], "--set", f"{state}=0.123"])
    assert outcome.status == 2
    assert "checkpoint" in outcome.err
