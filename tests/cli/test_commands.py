import json
from pathlib import Path

import pandas as pd
import pytest
import xarray as xr
from helpers import run

import bionomic


def test_models(cli):
    listed = {entry["name"]: entry for entry in cli("models", "--json").json["models"]}
    assert listed["taxed-prey"]["scenarios"] == ["damped", "unprofitable"]
    assert "reconstruction" in listed["taxed-chaos"]["title"]
    assert all(name in cli("models").out for name in listed)


@pytest.mark.parametrize("source", [(), ("--from", "quota")])
def test_a_new_file_runs_as_it_is_and_is_never_overwritten(cli, source):
    assert cli("new", "m.toml", *source).status == 0
    assert cli("simulate", "m.toml", "--json").json["fate"] == "equilibrium"
    assert "# the time derivative" in Path("m.toml").read_text()
    Path("m.toml").write_text("mine")
    assert cli("new", "m.toml").status == 2 and Path("m.toml").read_text() == "mine"


def test_settings_apply_after_the_scenario(cli):
    data = cli(
        "simulate",
        "ratio-dependent",
        "--set",
        "a=6/5",
        "--set",
        "x=0.9",
        "--scenario",
        "collapse",
        "--until",
        3,
        "--json",
    ).json
    expected = bionomic.simulate(bionomic.load("ratio-dependent").with_values(c=0.6, p=0.8, x=0.9), 3)
    assert data == expected.to_dict() and data["time"][-1] == 3 and data["states"]["x"][0] == 0.9


def test_json_has_no_infinities(cli):
    data = cli("simulate", "ratio-dependent", "--set", "E=0", "--json").json
    assert set(data["log_states"]["E"]) == {None}


def test_equilibria(cli):
    data = cli("equilibria", "leslie-gower-effort", "--json").json
    assert data["complete"] and len(data["equilibria"]) == 6


def test_data_and_figure_files(cli):
    for data, figure in (("a.csv", "a.png"), ("a.json", "a.svg"), ("a.nc", "a.pdf")):
        assert cli("simulate", "quota", "--until", 2, "--out", data, "--plot", figure).status == 0
    saved = json.loads(Path("a.json").read_text())
    assert saved["format"] == 1
    assert pd.read_csv("a.csv", dtype=str)["y"].map(float).tolist() == saved["states"]["y"]
    assert xr.load_dataset("a.nc")["y"].values.tolist() == saved["states"]["y"]
    assert [Path(f"a.{kind}").read_bytes()[1:4] for kind in ("png", "svg", "pdf")] == [b"PNG", b"?xm", b"PDF"]
    assert len(list(Path().iterdir())) == 6


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["simulate", "ratio-dependant"], "Did you mean 'ratio-dependent'"),
        (["simulate", "."], "Cannot read"),
        (["simulate", "ratio-dependent", "--scenario", "bistabel"], "Did you mean 'bistable'"),
        (["simulate", "quota", "--set", "qouta=1"], "Did you mean 'quota'"),
        (["simulate", "quota", "--set", "quota"], "NAME=VALUE"),
        (["simulate", "quota", "--set", "x=-1"], "negative"),
        (["simulate", "quota", "--untill", "5"], "--until"),
        (["simulate", "quota", "--until", "-5"], "positive"),
        (["simulate", "quota", "--plot", "a.gif"], ".png"),
        (["simulate", "quota", "--out", "nowhere/a.csv"], "does not exist"),
        (["report", "quota", "--out", "a.toml"], ".html"),
        (["simlate", "quota"], "simulate"),
        (["orbits", "quota", "--vary", "quota=0-1"], "NAME=LO:HI:N"),
        (["orbits", "quota", "--of", "z"], "unknown state"),
        (["regimes", "bazykin", "--vary", "eps", "--vary", "alpha"], "[ranges]"),
        (["basins", "quota", "--grid", "x=0:1:10000000", "--grid", "y=0:1:10000000"], "memory"),
        (["new", "m.toml", "--from", "quotas"], "Did you mean 'quota'"),
    ],
)
def test_bad_input(cli, arguments, message):
    outcome = cli(*arguments)
    assert (outcome.status, outcome.out) == (2, "") and message in outcome.err


def test_an_unfinished_analysis(cli):
    Path("m.toml").write_text('[equations]\nx = "1/(2 - x)"')
    outcome = cli("simulate", "m.toml", "--until", 5, "--json")
    assert (outcome.status, outcome.out) == (3, "") and "t = 0.5" in outcome.err


def test_help_imports_no_analysis(monkeypatch):
    monkeypatch.setenv("PYTHONPROFILEIMPORTTIME", "1")
    done = run("--help")
    assert done.returncode == 0 and "simulate" in done.stdout
    assert not any(heavy in done.stderr for heavy in ("sympy", "numpy", "numba", "matplotlib"))


@pytest.mark.parametrize(
    ("arguments", "keys"),
    [
        ("lyapunov bazykin --until 200", "exponents errors dimension regime"),
        ("lyapunov bazykin --until 200 --vary alpha=0.1:1/2:3", "values exponents errors dimension regime"),
        ("orbits rosenzweig-macarthur --vary K=0.01:0.3:7 --of C", "values maxima exponent jumps"),
        ("poincare bazykin --section x=5", "section points maxima"),
        ("basins quota --grid x=0:1:5 --grid y=0.1:1:4", "attractors undecided shocks"),
        ("regimes bazykin --vary alpha=0.1:0.3:3 --vary delta=0.1:1:3", "regions undecided"),
        ("bifurcate quota --vary quota=0:1", "branches points intervals"),
        ("bifurcate quota --no-cycles", "branches points"),
        ("economics gordon-schaefer", "open_access msy mey curves"),
        (
            "optimize gordon-schaefer --discount 0.1 --horizon 20 --floor B=55",
            "steady_states path floor_cost",
        ),
        ("sensitivity taxed-prey", "elasticities divergence"),
    ],
)
def test_each_analysis_gives_json_a_table_data_and_a_figure(cli, arguments, keys):
    assert set(keys.split()) <= set(cli(*arguments.split(), "--json").json)
    outcome = cli(*arguments.split(), "--out", "a.csv", "--plot", "a.svg")
    assert outcome.status == 0 and "Evidence: numerical" in " ".join(outcome.out.split())
    assert len(pd.read_csv("a.csv")) and "<svg" in Path("a.svg").read_text(encoding="utf-8")


def test_the_domain_can_be_chosen(cli, tmp_path):
    (tmp_path / "stock.ode").write_text("x'=x*(1-x)*(x+2)\ninit x=0.5\ndone\n")

    def levels(*options):
        return sorted(
            one["state"]["x"] for one in cli("equilibria", "stock.ode", "--json", *options).json["equilibria"]
        )

    assert levels() == levels("--domain", "real") == [-2, 0, 1]
    assert levels("--domain", "nonnegative") == [0, 1]
    for options in (["--domain", "positive"], ["--domain", "nonnegative", "--set", "x=-1"]):
        outcome = cli("equilibria", "stock.ode", *options)
        assert outcome.status == 2 and "--domain" in outcome.err
