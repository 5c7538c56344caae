import re

import numpy as np
import pytest

import bionomic
from bionomic import Model
from bionomic._model.functions import FUNCTIONS
from bionomic._model.loading import bundled_names
from bionomic._model.typeset import Latex

AWKWARD = Model(
    title="50% of R&D {x} $_^~ \\\nx'=1\r\u2028error('run')",
    description="Müller’s α–β 鱼 ≤ \\input{nothing} [1..3\n#include nothing\n%{\n" + "long " * 400 + "\\",
    domain="real",
    equations={
        "E": "-e*E + α*alpha - -end + 2^-E + 2^e^2 + t*π + catch*-pi",
        "y": "min(E, y, 3) + ceil(E) + floor(-E) + mod(E, -e) + mod(-E, 2) + log2(e) + heaviside(e - 0.5)",
        "a_rather_long_name": "+".join(f"sin({k}*y)/(1 + a_rather_long_one^{k})" for k in range(1, 60)),
        "state": "√(e)*arctan(y) + ln(e)*log10(e) - abs(y)*sign(y) + 1e-3^2*sin1 - m₁/m1*m_1 + 鱼 - (-e)²",
    },
    definitions={"catch": "p*d", "d": "e*E", "sin1": "-y^2"},
    parameters={"e": 0.5, "α": "1/3", "alpha": 2, "end": -1, "t": 0.7, "pi": 3, "p": 0.1, "鱼": 4}
    | {"a_rather_long_one": 0.9, "m₁": 2, "m1": 3, "m_1": 5},
    initial={"E": "e/3", "y": -0.4},
    scenarios={"two\nlines": {"e": 0.6}},
)
CALLS = [f"{name}({'x' if row.arguments == 1 else 'x, -y'})" for name, row in FUNCTIONS.items()]
EVERY_FUNCTION = Model(
    {"x": 0, "y": 0} | {f"f{index}": call for index, call in enumerate(CALLS)}, initial={"x": 0.7, "y": 0.3}
)
MODELS = {"awkward": AWKWARD, "functions": EVERY_FUNCTION}


def start(model):
    return np.array(list(model.initial.values()))


@pytest.mark.parametrize("name", [*bundled_names(), *MODELS])
def test_xppaut_and_the_reader_find_the_same_equations(name, tmp_path, xppaut, rates):
    model = MODELS.get(name) or bionomic.load(name)
    model = model.with_scenario("no-delay") if model._system.lags else model
    path = tmp_path / "out.ode"
    bionomic.export(model, path)
    slope = rates(model)(0, start(model))
    assert rates(bionomic.load(path))(0, start(model)) == pytest.approx(slope, rel=1e-12, abs=1e-14)
    rows = xppaut(path.read_text(encoding="utf-8"), "meth=euler,dt=1,total=1,nout=1")
    assert rows[:2, 1:] == pytest.approx(np.array([start(model), start(model) + slope]), rel=1e-6)


def test_xppaut_runs_the_file_as_written(tmp_path, program):
    model = bionomic.load("ratio-dependent")
    bionomic.export(model, tmp_path / "out.ode")
    program("xppaut", "-silent", "out.ode")
    time, *state = np.loadtxt(tmp_path / "output.dat")[-1]
    ours = bionomic.simulate(model, time).to_dict()["states"]
    assert state == pytest.approx([values[-1] for values in ours.values()], rel=1e-5)


@pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)
def test_octave_finds_the_same_equations(model, tmp_path, program, rates):
    bionomic.export(model, tmp_path / "awkward.m")
    script = "[y, p] = awkward(); printf('%.17g ', y, awkward(0, y), awkward(0, y + 0.25, p))"
    outcome = program("octave", "--no-gui", "--norc", "--no-history", "--eval", script)
    field, first = rates(model), start(model)
    expected = [*first, *field(0, first), *field(0, first + 0.25)]
    assert list(map(float, outcome.stdout.split())) == pytest.approx(expected, rel=1e-12), outcome.stderr


def test_latex_compiles(tmp_path, program):
    result = bionomic.export(AWKWARD, tmp_path / "out.tex")
    assert set(result.renamed) == {"alpha", "m1", "m_1"}
    outcome = program("pdflatex", "-halt-on-error", "-draftmode", "-no-shell-escape", "out.tex")
    assert outcome.returncode == 0, outcome.stdout[-800:]


def test_every_function_compiles_in_latex_without_packages(tmp_path, program):
    trees = [tree for model in MODELS.values() for tree in model._parsed.equations.values()]
    formulas = [f"${Latex(widest).formula(tree)}$" for tree in trees for widest in (0, 1000)]
    body = "\n\n".join(formulas)
    (tmp_path / "page.tex").write_text(rf"\documentclass{{article}}\begin{{document}}{body}\end{{document}}")
    outcome = program("pdflatex", "-halt-on-error", "-draftmode", "-no-shell-escape", "page.tex")
    assert outcome.returncode == 0, outcome.stdout[-800:]


def test_latex_keeps_the_typed_order(tmp_path):
    bionomic.export(Model({"x": "x*r*(1 - x/K) - 2*3"}, {"r": 1, "K": 2}), tmp_path / "out.tex")
    assert r"x\,r\,\left(1 - \frac{x}{K}\right) - 2 \cdot 3" in (tmp_path / "out.tex").read_text()


@pytest.mark.parametrize(("suffix", "mark"), [(".ode", "#"), (".m", "%")])
def test_text_stays_in_comments(tmp_path, suffix, mark):
    path = tmp_path / f"out{suffix}"
    bionomic.export(AWKWARD, path)
    for line in path.read_text(encoding="utf-8").splitlines():
        assert line.startswith(f"{mark} ") or not re.search(r"error|include|long |lines|x'|%\{", line)


def test_command_reports_renamed_names(cli, tmp_path):
    outcome = cli("export", "ratio-dependent", "--out", "a.ode", "--set", "e=0.75", "--json")
    new = outcome.json["renamed"]["e"]
    assert f"e is {new}" in outcome.err
    assert f"e is {new}" in (tmp_path / "a.ode").read_text(encoding="utf-8")
    assert bionomic.load("a.ode").parameters[new] == 0.75
    assert "Rename" not in cli("export", "quota", "--out", "mine.m").err
    assert "Rename the file" in cli("export", "quota", "--out", "my-model.m").err
    assert cli("export", "quota", "--out", "a.csv").status == 2
