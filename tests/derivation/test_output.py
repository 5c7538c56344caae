"""The command, the result's forms, bad input, and the checks that guard the formulas."""

import os
import pickle
import shutil
import subprocess
import sys

import pytest
from derivation.zoo import derived, named

import bionomic
from bionomic._core.reasons import Reason, say
from bionomic._derivation import linearisation, search
from bionomic._derivation.section import closed_forms
from bionomic._model.typeset.symbols import Symbols
from bionomic._report.html import Html


def test_the_command(cli, tmp_path):
    data = cli("derive", "gordon-schaefer", "--keep", "r, E", "--json").json
    assert list(data) == ["assumptions", "equilibria", "missing", "notes", "economics"]
    assert list(data["assumptions"]) == ["r", "E"]
    assert "Feasible if" in cli("derive", "gordon-schaefer", "--plot", "a.png", "--out", "a.csv").out
    assert (tmp_path / "a.png").exists() and "state.B" in (tmp_path / "a.csv").read_text(encoding="utf-8")
    assert r"\frac" in cli("derive", "gordon-schaefer", "--latex").out
    assert cli("derive", "gordon-schaefer", "--keep", "B").status == 2


@pytest.mark.parametrize("options", [{"keep": "r"}, {"keep": [1]}, {"keep": ["nope"]}, {"time_limit": 0}])
def test_bad_options(options):
    with pytest.raises(bionomic.ModelError):
        bionomic.derive(named("budworm"), **options)


def test_forcing_is_refused_unless_it_is_off_and_not_kept():
    model = bionomic.Model({"x": "x*(r + s*sin(t) - x)"}, {"r": 1, "s": 0})
    for forced in (model, model.with_values(s=0.5)):
        with pytest.raises(bionomic.ModelError, match="depend on time"):
            bionomic.derive(forced)
    assert bionomic.derive(model, ["r"]).equilibria[1].state == {"x": "r"}


def test_out_of_time_is_said():
    assert "did not finish" in bionomic.derive(named("taxed-prey"), time_limit=1e-6).notes[0]


def test_a_wrong_formula_is_withheld(monkeypatch):
    model, right = named("gompertz"), linearisation._derivative
    monkeypatch.setattr(linearisation, "_derivative", lambda *place: 2 * right(*place))
    names = tuple(model.parameters)
    found = list(
        search.search(search.Request(model._system, names, names, frozenset(), bionomic.equilibria(model)))
    )
    assert any("withheld" in say(item) for item in found if isinstance(item, Reason))
    assert all(item[1].jacobian is None for item in found if not isinstance(item, Reason))


def test_results_pickle():
    assert pickle.loads(pickle.dumps(derived("allee"))) == derived("allee")


def test_the_report_typesets_formulas():
    assert "<msqrt>" in "".join(map(Html(Symbols()).part, closed_forms(named("names")).parts))


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_latex_compiles_without_packages(tmp_path):
    names = ("names", "ratio-dependent", "taxed-prey", "quota", "theta-ivlev", "budworm")
    body = "\n".join(derived(name).latex for name in names)
    page = rf"\documentclass{{article}}\begin{{document}}{body}\end{{document}}"
    (tmp_path / "page.tex").write_text(page, encoding="ascii")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "page.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, check=False, timeout=120)
    assert done.returncode == 0, done.stdout[-1000:]


@pytest.mark.slow
def test_the_json_does_not_depend_on_the_hash_seed():
    script = (
        "import json, bionomic; model = bionomic.load('leslie-gower');"
        "print(json.dumps([f(model).to_dict() for f in (bionomic.equilibria, bionomic.derive)]))"
    )
    first, second = (
        subprocess.check_output([sys.executable, "-c", script], env=os.environ | {"PYTHONHASHSEED": seed})
        for seed in "12"
    )
    assert first == second


def test_a_rounded_parameter_keeps_its_sign():
    result = bionomic.derive(bionomic.Model({"x": "-x*(a + x)"}, {"a": "-2^0.1234"}))
    assert result.assumptions == {"a": "negative"} and result.equilibria[1].state == {"x": "-a"}


def test_a_double_root_of_a_cubic_has_its_formula():
    model = bionomic.Model({"x": "a - b*x + c*x^2 - x^3"}, {"a": 0.02, "b": 0.41, "c": 2.2})
    result = bionomic.derive(model)  # the rate is (x - 0.1)² (2 - x)
    assert [state["x"] for state in result.equilibria[0].values] == pytest.approx([0.1, 2])
