"""Loose habits that XPPAUT accepts, and exports that come near its limits."""

import pickle

import pytest

from bionomic import Model, ModelError, export, load

PLAIN = "par r=2,k=4\nx'=r*x*(1-x/k)\ninit x=0.5\n"
ONE_STEP = "total=0.125,dt=0.125,meth=euler"
REMARKS = (
    "% growth",
    "%",
    "% r=3, see [1]",
    "; r=3",
    "-----",
    "Logistic growth",
    "Model: one stock",
    "end",
    "\x1a",
)


@pytest.mark.parametrize(
    ("plain", "habit"),
    [
        *(("init", f"{remark}\ninit") for remark in REMARKS),
        ("r=2,k=4", "r=2; k=4;"),
        ("r=2,k=4", "r=2 ; k=4 % per year"),
        ("r=2,k=4", "r=2 (growth), k=4 // tonnes"),
        ("par", "par:"),
        ("par", "prm"),
        ("init x=0.5", "ic x=0.5;"),
        ("x'", "dx/dtau"),
        ("x'", "x'(t)"),
    ],
)
def test_habits_change_nothing(ode, xppaut, plain, habit):
    text = PLAIN.replace(plain, habit)
    assert ode(text) == ode(PLAIN)
    assert xppaut(text, ONE_STEP)[:, 1] == pytest.approx([0.5, 0.5 + 0.875 / 8])


def test_a_block_of_arrays_ends_at_any_per_cent_sign(ode):
    model = ode("%[1..2]\n-----\nu[j]'=[j]\n% end\nv'=1\ndone;\nw'=1")
    assert model.states == ("u1", "u2", "v")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("init x=1;r=2", "plain number"),
        ("+x*k", "not a statement"),
        ("data of 'x'", "not supported"),
        ("data", "no further"),
    ],
)
def test_what_xppaut_would_drop_silently_is_refused(ode, line, message):
    with pytest.raises(ModelError, match=f"line 4: .*{message}"):
        ode(PLAIN + line)


def test_values_are_set_by_names_in_any_case(ode):
    model = (
        pickle.loads(pickle.dumps(ode(PLAIN).with_domain("nonnegative"))).with_values(R=3).with_values(X=1)
    )
    assert (model.parameters, model.initial) == ({"r": 3, "k": 4}, {"x": 1})
    with pytest.raises(ModelError, match="unknown parameter"):
        Model({"x": "r*x"}, {"r": 1}).with_values(R=3)


MANY = {f"rate{index}": 1 for index in range(250)}
LARGE = {
    "scenario": lambda: Model({"x": "-x"}, MANY, scenarios={"thirds": dict.fromkeys(MANY, 1 / 3)}),
    "texts": lambda: Model({"x": "-x"}, title="é" * 5000, description="x'=3 " * 100_000),
    "sum": lambda: Model({"x": "x" + "".join(f"{'+-+'[n % 3]}x/{n}" for n in range(2, 1701))}),
    "product": lambda: Model({"x": "x" + "".join(f"{'*//*'[n % 4]}(x+{n})" for n in range(2, 200))}),
}


@pytest.mark.slow
@pytest.mark.parametrize("case", LARGE)
def test_large_models_export_to_files_that_both_programs_read(tmp_path, xppaut, case):
    model, path = LARGE[case](), tmp_path / "large.ode"
    export(model, path)
    (rate,) = model.rhs(0, [1])
    assert load(path).rhs(0, [1]) == pytest.approx([rate])
    assert xppaut(path.read_text(encoding="utf-8"), ONE_STEP)[1, 1] == pytest.approx(1 + rate / 8)
