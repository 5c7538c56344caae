"""Record what the installed release offers, for `test_releases.py` to hold later code to.

    cd tests && python -m compatibility.record COMMIT

This writes `release_COMMIT/`. Run it once, with the release itself installed. Never record an old folder
again from newer code: that would hide the very changes that the tests look for.
"""

import argparse
import contextlib
import copy
import gzip
import inspect
import json
import pickle
import shlex
import shutil
import sys
import tempfile
import zipfile
from pathlib import Path

from compatibility import cases
from compatibility.observing import (
    call,
    command,
    describe,
    mark,
    members,
    signature,
    strict_json,
    tables,
    usage,
)

import bionomic

HERE = Path(__file__).resolve().parent


def printed(arguments):
    outcome = command([*arguments, "--json"])
    assert outcome.status in (0, 1), (arguments, outcome.err)
    return outcome.status, strict_json(outcome.out)


def api():
    found = {}
    for name in bionomic.__all__:
        value = getattr(bionomic, name)
        if inspect.isclass(value):
            bases = [base.__name__ for base in value.__mro__ if base.__module__ == "builtins"]
            found[name] = {"members": members(value), "bases": bases}
        else:
            found[name] = {"signature": signature(value)} if callable(value) else {}
    found["Model"]["signature"] = signature(bionomic.Model)
    return found


def write_stock():
    """A yearly Schaefer stock, with errors of a few percent."""
    rows, stock = ["year,catch,index"], 1000.0
    for year, catch in enumerate((60, 90, 130, 160, 170, 160, 120, 80, 50, 40, 40, 50, 60, 70)):
        rows.append(f"{2000 + year},{catch},{0.01 * stock * (1 + 0.01 * (year * 3 % 7 - 3)):.4f}")
        stock += 0.4 * stock * (1 - stock / 1000) - catch
    Path("stock.csv").write_text("\n".join(rows) + "\n")


def analysis(name, case, files):
    print(name, file=sys.stderr)
    result = call(case)
    status, data = printed(case["command"])
    pickle.dumps(result)
    saved = [".json", ".csv", *[".nc"] * hasattr(result, "to_xarray")] if case["saved"] else []
    for suffix in saved:
        result.save(f"saved/{name}{suffix}")
        shutil.copy(f"saved/{name}{suffix}", files / "saved")
    if name == "fit":
        result.save(files / "models" / "fitted.toml")
    return case | {
        "status": status,
        "saved": saved,
        "json": describe(data, case["mesh"]),
        "result": describe(result, case["mesh"]),
        "tables": tables(result),
    }


def model_files(files):
    folder = files / "models"
    printed(["new", str(folder / "starter.toml")])
    for name in ("ratio-dependent", "taxed-prey", "taxed-chaos", "leslie-gower", "leslie-gower-effort"):
        printed(["new", str(folder / f"{name}.toml"), "--from", name])
    for name in ("claims", "pasted"):
        for suffix in (".toml", ".ode"):
            bionomic.export(bionomic.load(f"{name}.toml"), folder / f"exported-{name}{suffix}")
    names = [
        path.relative_to(files).as_posix() for path in files.rglob("*") if path.suffix in (".toml", ".ode")
    ]
    found = {}
    for name in sorted(names) + [entry["name"] for entry in printed(["models"])[1]["models"]]:
        model = bionomic.load(files / name if name in names else name)
        found[name] = {"model": describe(model), "equations": dict(model.equations)}
        if name in names:
            found[name]["toml"] = model.to_toml()
    return found


def kinds_in(data):
    claims = [(subject, one) for subject, one in data.items() if isinstance(one, dict) and "verdict" in one]
    claims += [*data["offered"].items(), *(("region", one) for one in data["regions_of_attraction"])]
    return {
        (subject, one.get("verdict", "proved"), one["certificate"]["method"])
        for subject, one in claims
        if one["certificate"]
    }


def corollaries(data):
    """The same proofs, with global stability standing for what follows from it. The search seldom ends so."""
    theorem = data["global_stability"]
    if theorem["verdict"] == "proved":
        data = copy.deepcopy(data)
        data["no_cycles"] = theorem | {"state": None}
        if theorem["certificate"]["method"] == "lasalle" and min(theorem["state"].values()) > 0:
            bounds = {name: [value, value] for name, value in theorem["state"].items()}
            data["persistence"] = theorem | {"state": None, "bounds": bounds}
        yield data


def certificates(files):
    folder, seen = files / "certificates", set()
    for name, (equations, options) in cases.PROOFS.items():
        print(name, file=sys.stderr)
        bionomic.prove(bionomic.Model(equations), time_limit=300, **options).save(folder / f"{name}.json")
        data = json.loads((folder / f"{name}.json").read_text(encoding="utf-8"))
        seen |= kinds_in(data)
        for other in corollaries(data):
            if kinds_in(other) - seen:
                (folder / f"{name}-corollaries.json").write_text(json.dumps(other) + "\n")
                seen |= kinds_in(other)
    wanted = {(*key, method) for key, methods in cases.CERTIFICATES.items() for method in methods}
    assert seen == wanted, f"Bring cases.PROOFS and cases.CERTIFICATES into line: {seen ^ wanted}"
    forged = json.loads((folder / "damped.json").read_text(encoding="utf-8"))
    forged["model"]["equations"]["x"] = "x*(2 + x - y)"
    (files / "forged.json").write_text(json.dumps(forged) + "\n")
    return {path.name: bionomic.verify(path) for path in sorted(folder.iterdir())}


def checkpoint(name, line, array, change, files):
    arguments = [*shlex.split(line), "--checkpoint", name]
    whole = printed(arguments)[1]
    with zipfile.ZipFile(files / "checkpoints" / f"{name}.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for path in sorted(Path(name).iterdir()):
            archive.write(path, path.name)
    first, last = sorted(Path(name).glob("chunk-*.npz"))
    last.unlink()
    mark(first, array, change)
    marked = printed(arguments)[1]
    assert marked != whole
    return {"command": arguments, "mark": [array, change], "whole": whole, "marked": marked}


def record(folder):
    """Runs in an empty folder."""
    files = folder / "files"
    shutil.copytree(HERE / "inputs", files)
    for name in ("saved", "models", "certificates", "checkpoints"):
        (files / name).mkdir()
    write_stock()
    shutil.copy("stock.csv", files)
    found = {"api": api(), "certificates": certificates(files)}
    shutil.copytree(files, ".", dirs_exist_ok=True)
    found["usage"] = {name: usage(name) for name in ("", *usage()["commands"])}
    found["cases"] = {name: analysis(name, case, files) for name, case in cases.CASES.items()}
    found["commands"] = {line: describe(printed(shlex.split(line))[1]) for line in cases.OTHER_COMMANDS}
    for line, status in cases.STATUSES.items():
        assert (outcome := command(shlex.split(line))).status == status, (line, outcome)
    found["statuses"] = cases.STATUSES
    found["models"] = model_files(files)
    found["checkpoints"] = {name: checkpoint(name, *plan, files) for name, plan in cases.CHECKPOINTS.items()}
    text = json.dumps(found, indent=1, allow_nan=False)
    (folder / "record.json.gz").write_bytes(gzip.compress(text.encode(), mtime=0))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Record what the installed release of bionomic offers.")
    parser.add_argument("commit", help="the release's short commit hash, which names the folder")
    target = HERE / f"release_{parser.parse_args().commit}"
    if target.exists():
        parser.error(f"{target.name} exists already, and a record is never replaced.")
    with tempfile.TemporaryDirectory() as scratch, tempfile.TemporaryDirectory() as staging:
        with contextlib.chdir(scratch):
            record(Path(staging))
        shutil.copytree(staging, target)
    target.chmod(0o755)
