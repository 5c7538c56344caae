"""The generator, and the program that runs the trials."""

import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from soak import generator, run
from soak.generator import generate

import bionomic


def test_a_seed_gives_the_same_model_on_any_machine():
    case = generate(1)
    assert case.equations == {"x": "r*x*(1 - (x/K)^theta) - q*E*x"}
    assert case.parameters == {
        "r": 93.2,
        "K": 21800,
        "theta": 0.5,
        "p": 205,
        "q": 9.57,
        "c": 1.85e6,
        "E": 10.7,
    }


def test_every_part_is_drawn():
    parts = {*generator.GROWTHS, *generator.RESPONSES, *generator.HARVESTS, *generator.STRUCTURES}
    assert {part for seed in range(60) for part in generate(seed).parts} == parts - {"plain"} | {
        "taxed-effort"
    }


def test_the_model_that_is_shown_loads(capsys):
    assert run.main(["--show", "2"]) == 0
    assert list(bionomic.Model(**tomllib.loads(capsys.readouterr().out)).states) == ["x", "y", "z", "E"]


def test_a_fault_counts_as_a_crash(monkeypatch):
    monkeypatch.setattr(run, "ask", lambda analysis, case: 1 / 0)
    word, detail = run.trial("simulate", 1)[0]
    assert word == "crash" and "ZeroDivisionError" in detail


@pytest.mark.slow
def test_a_trial_that_hangs_counts_as_a_crash(capsys):
    assert run.main(["--analyses", "optimize", "--models", "1", "--patience", "0"]) == 1
    assert "crash: optimize, seed 0: no answer" in capsys.readouterr().out


@pytest.mark.slow
def test_the_program_counts_its_trials():
    options = ["--analyses", "equilibria", "--models", "2", "--first-seed", "8", "--jobs", "2"]
    printed = subprocess.check_output([sys.executable, Path(run.__file__), *options], text=True)
    assert printed.splitlines()[1].split()[:4] == ["equilibria", "2", "2", "(100.0%)"]
