"""Delays in XPPAUT's files, against XPPAUT itself and against solutions that are known in closed form."""

import numpy as np
import pytest
import sympy as sp

import bionomic
from bionomic import Model, ModelError
from bionomic._model.system import TIME

STEP = 1e-4
"""XPPAUT's error with delays is proportional to it."""


def history(model, time):
    return float(model._parsed.history[0].xreplace({TIME: sp.Float(time), **model._system.assignment}))


@pytest.mark.parametrize(
    "lines",
    [
        "init x=1",
        "x(0)=1",
        "x(0)=-2+t",
        "x(0)=2+t\ninit x=5",
        "init x=5\nx(0)=2+t",
        "x(0)=a",
        "x(0)=a*exp(t)\ninit x=3",
        "x(0)=2+t\n@ t0=5",
    ],
)
def test_the_history_and_the_start_are_xppauts(lines, ode, xppaut):
    """Over the first delay, x' = -x(t - 1) only adds up its history."""
    text = f"par a=3\nf(u)=delay(x,u)\nold=f(a-2)\nx'=-old\n{lines}\n@ delay=2\n"
    model, rows = ode(text), xppaut(text, f"dt={STEP},total=1,nout=5000")
    assert model.to_sympy() == {sp.Symbol("x"): -sp.Function("x")(sp.Symbol("t") - sp.Symbol("a") + 2)}
    total = np.mean([history(model, time) for time in np.linspace(-0.995, -0.005, 100)])
    assert rows[[0, -1], 1] == pytest.approx(model.initial["x"] - np.array([0, total]), abs=10 * STEP)
    assert ("jumps" in model.description) == (abs(history(model, -1e-9) - rows[0, 1]) > 1e-6)


def test_a_set_changes_the_start_and_not_the_history(ode):
    model = ode("x'=-delay(x,1)\ny'=x\nx(0)=1\nset high {x=3,y=2}\n@ delay=1").with_scenario("high")
    assert (history(model, -0.5), model.initial) == (1, {"x": 3, "y": 2})


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("x'=-delay(x,1)", "line 1: XPPAUT ignores delays"),
        ("@ delay=2\nx'=-delay(x,x)", "line 2: .*only constant delays"),
        ("@ delay=2\nx'=-delay(x,1+sin(t))", "line 2: .*only constant delays"),
        ("@ delay=2\nx'=-delay(x,-1)", "line 2: .*negative"),
        ("@ delay=2\nu=2*x\nx'=-delay(u,1)", "line 3: delay needs the name of a state"),
        ("@ delay=2\nu=2\nx'=-delay(x,1)\nx(0)=u", "line 4: a history cannot use 'u'"),
        ("@ delay=2\nx'=-delay(x,1)\ninit x=1/2", "line 3: .*plain number"),
    ],
)
def test_refusals(text, words, ode):
    with pytest.raises(ModelError, match=words):
        ode(text)


def test_xppaut_runs_a_delayed_model_as_written(tmp_path, program):
    """The values are by the method of steps."""
    model = Model({"x": "r*x*(1 - x(t - τ)) - E*x"}, {"r": 2, "E": 0.2, "τ": 1}, initial={"x": 0.5})
    bionomic.export(model, tmp_path / "out.ode")
    program("xppaut", "-silent", "out.ode")
    found = np.interp([1, 2], *np.loadtxt(tmp_path / "output.dat").T)
    assert found == pytest.approx([1.1127704642, 1.4548847078], rel=2e-3)


def test_delayed_definitions_and_histories_are_written_out(tmp_path, xppaut):
    """The rate is (t - 1)*x(t - 3) with x = exp(t) in the past, whose integral is (t - 2)*exp(t - 3)."""
    model = Model(
        {"x": "births(t - 1)"},
        {"tau": 2},
        definitions={"births": "t*old", "old": "x(t - tau)", "growth": "tau/2"},
        initial={"x": "exp(growth*t)"},
    )
    path = tmp_path / "out.ode"
    bionomic.export(model, path)
    again = bionomic.load(path)
    assert (again.to_sympy(), again._parsed.history) == (model.to_sympy(), model._parsed.history)
    rows = xppaut(path.read_text(encoding="utf-8"), f"dt={STEP},total=3,nout=10000")
    assert rows[-1, 1] == pytest.approx(2 + 2 * np.exp(-3), abs=10 * STEP)


@pytest.mark.parametrize("delay", [0, 1])
def test_the_other_formats_keep_the_delay_or_refuse(delay, tmp_path):
    model = Model({"x": "x*(1 - x(t - tau))"}, {"tau": delay}, initial={"x": "2 + t"})
    for ending in ("toml", "tex", "ode"):
        again = bionomic.load(bionomic.export(model, tmp_path / f"out.{ending}").file)
        ((rate,),) = [again.with_values(dict.fromkeys(again.parameters, 1)).to_sympy().values()]
        assert rate.has(sp.Function("x"))
        assert history(again, -0.5) == 1.5
    with pytest.raises(ModelError, match="delay in x"):
        bionomic.export(model, tmp_path / "out.m")
