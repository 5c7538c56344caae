import pickle

import pytest
import sympy as sp

import bionomic
from bionomic import Model, ModelError
from bionomic._core.analyses import Kind

t, x, r, tau = sp.symbols("t x r tau")
past = sp.Function("x")


def stock(rate, **tables):
    return Model({"x": rate}, {"r": 2, "tau": 1}, **tables)


@pytest.mark.parametrize(
    ("rate", "meant"),
    [
        ("r x(t)(1 - x(t - tau))", r * x * (1 - past(t - tau))),
        ("1/x(t − 2tau)^2", past(t - 2 * tau) ** -2),
        ("x(t - tau - 1) - x(t - 0)", past(t - tau - 1) - x),
        ("x(1 + t) + x*(t - tau)", x * (1 + t) + x * (t - tau)),
        ("births(t - 1)", r * past(t - 1 - tau) * sp.sin(t - 1)),
        ("fixed(t - 1)^2", 2 * r * (t - 1) ** 2),
    ],
)
def test_readings(rate, meant):
    model = stock(rate, definitions={"births": "r*old*sin(t)", "old": "x(t - tau)", "fixed": "2r"})
    assert model.to_sympy() == {x: meant}


@pytest.mark.parametrize(
    ("rate", "words"),
    [
        ("x(t + 1)", "negative"),
        ("x(t - tau + r)", "negative"),
        ("x(t - x)", "only constant delays"),
        ("x(t - x(t - 1))", "only constant delays"),
        ("x(t - 1 - sin(t))", "only constant delays"),
        ("integral(x)", "distributed"),
        ("∫ x", "distributed"),
    ],
)
def test_other_delays_are_refused(rate, words):
    with pytest.raises(ModelError, match=rf"\[equations\] x: .*{words}"):
        stock(rate)


def test_a_delay_of_zero_gives_the_ordinary_model():
    delayed = stock("r*x*(1 - x(t - tau))")
    assert delayed._system.kind is Kind.DELAYED
    assert delayed.with_values(tau=0)._system == stock("r*x*(1 - x)").with_values(tau=0)._system
    with pytest.raises(ModelError, match="negative"):
        delayed.with_values(tau=-1)


def test_a_delay_of_zero_that_is_varied_stays_a_delay():
    model = stock("r*x*(1 - x(t - tau))").with_values(tau=0)
    assert model._varying(["r"]) is model
    varied = pickle.loads(pickle.dumps(model._varying(["tau"]).with_values(r=3)))
    assert varied._system.kind is Kind.DELAYED


def test_a_history_may_be_a_formula_in_time():
    assert stock("-x(t - tau)", initial={"x": "r + t"}).initial == {"x": 2}
    with pytest.raises(ModelError, match=r"\[initial\] x: .*negative"):
        stock("-x(t - 3)", initial={"x": "r + t"})
    with pytest.raises(ModelError, match="cannot use states or time"):
        stock("-x", initial={"x": "r + t"})


def test_what_does_not_extend_to_delays_says_so():
    model = stock("r*x*(1 - x(t - tau))")
    with pytest.raises(ModelError, match="does not extend to delays"):
        bionomic.theorems(model)
    with pytest.raises(ModelError, match=r"depend on x\(t - tau\)"):
        model.rhs(0, [1])


def test_a_later_start_leaves_the_delays_as_they_are():
    current = {"time": 2020, "elapsed": 5, "state": {"x": 1}}
    model = stock("t*x(t) - births(t - tau)", definitions={"births": "x*t"}, current=current)
    assert model._at_present().to_sympy() == {x: (t + 5) * x - past(t - tau) * (t + 5 - tau)}


def test_theorems_keep_a_delay_of_zero_at_zero():
    model = stock("r*exp(-tau)*x(t - tau) - x - x^2").with_values(tau=0)
    found = bionomic.theorems(model)
    assert {one.vary for one in found.theorems} == {("r",)}
    assert "only tau = 0" in str(found)
    with pytest.raises(ModelError, match="does not extend to delays"):
        bionomic.theorems(model, keep=["r", "tau"])
