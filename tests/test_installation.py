"""It installs with the lowest versions that it declares, and prints on any terminal."""

import io
import json
import subprocess
import sys
import tomllib
import venv
from pathlib import Path

import pytest

import bionomic

ROOT = Path(__file__).parent.parent


@pytest.mark.parametrize("encoding", ["cp1252", "cp437", "ascii"])
def test_results_print_in_any_code_page(encoding, monkeypatch):
    monkeypatch.setattr(sys, "stdout", stream := io.TextIOWrapper(io.BytesIO(), encoding))
    model = bionomic.Model({"λ₁": "λ₁*(1 - λ₁ - 鱼)", "鱼": "鱼*(4λ₁ - 1)"}, claims=[{"holds": "1 ≤ 2"}])
    print(bionomic.equilibria(model), bionomic.check(model), flush=True)
    printed = stream.buffer.getvalue().decode(encoding)
    assert "lambda1" in printed and "\\u9c7c" in printed and "0.25" in printed and "?" not in printed


def test_loading_a_model_imports_no_numerical_library():
    script = "import sys, bionomic; bionomic.equilibria(bionomic.load('quota')); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert "sympy" in loaded.stdout.split() and not {"numpy", "scipy", "numba"} & set(loaded.stdout.split())


@pytest.mark.slow
def test_the_lowest_declared_versions_work(tmp_path):
    declared = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    if f">={sys.version_info.major}.{sys.version_info.minor}" != declared["requires-python"]:
        pytest.skip("the lowest versions have wheels for the lowest Python")
    venv.create(tmp_path / "lowest", with_pip=True)
    python = tmp_path / "lowest" / ("Scripts" if sys.platform == "win32" else "bin") / "python"

    def run(*arguments):
        done = subprocess.run([python, "-I", *map(str, arguments)], cwd=tmp_path, capture_output=True)
        assert done.returncode == 0, done.stderr.decode(errors="replace")[-3000:]
        return done.stdout

    lowest = [requirement.replace(">=", "==") for requirement in declared["dependencies"]]
    assert all("==" in requirement for requirement in lowest)
    run("-m", "pip", "install", "-q", "--no-compile", "--prefer-binary", *lowest, ROOT)
    report = json.loads(run("-m", "bionomic", "report", "gordon-schaefer", "--json", "--time-limit", 600))
    assert {section["status"] for section in report["sections"]} == {"done"}

    grid = "--vary", "K=0.05:0.3:4", "--checkpoint", "kept", "--out", "orbits.nc", "--plot", "orbits.pdf"
    run("-m", "bionomic", "orbits", "rosenzweig-macarthur", *grid)
    points = json.loads(run("-m", "bionomic", "bifurcate", "rosenzweig-macarthur", "--json"))["points"]
    assert [p["parameters"]["K"] for p in points if p["kind"] == "hopf"] == pytest.approx([13 / 105])

    bionomic.simulate(bionomic.load("lotka-volterra"), 20, points=21).to_frame().to_excel(
        tmp_path / "data.xlsx"
    )
    fitted = json.loads(
        run("-m", "bionomic", "fit", "lotka-volterra", "data.xlsx", "--set", "alpha=0.7", "--json")
    )
    assert fitted["parameters"]["alpha"]["estimate"] == pytest.approx(
        bionomic.load("lotka-volterra").parameters["alpha"], rel=1e-4
    )
