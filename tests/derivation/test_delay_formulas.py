"""Formulas for delays, evaluated by SymPy and held to critical delays that are known."""

import math

import pytest
import sympy as sp

from bionomic import Model, derive, prove

SWITCHING = Model({"x": "x*(1 - x(t - tau) - y) - E*x", "y": "y*(b*x - 1)"}, {"E": 0.1, "b": 5, "tau": 3})
STAGED = {"x": "x*(1 - x - y)", "y": "b*exp(-g*tau)*x(t - tau)*y(t - tau) - y"}


def value(formula, model, form, **more):
    known = {**model.parameters, **form.values[0], **more}
    for name, part in (*form.definitions.items(), ("", formula)):
        known[name] = complex(sp.sympify(part.replace("lambda", "root"), dict(known)))
    return known[""]


def critical(model, form, turns):
    (entry,) = form.delays["critical_delays"]
    for frequency in entry["frequencies"]:
        omega = value(frequency["value"], model, form).real
        theta = value(entry["angle"], model, form, omega=omega).real
        for j in turns:
            yield (
                value(entry["value"], model, form, omega=omega, theta=theta, j=j).real,
                frequency["direction"],
            )


def test_the_formulas_give_every_switch():
    form = derive(SWITCHING).equilibria[-1]
    delays, directions = zip(*sorted(critical(SWITCHING, form, range(3)))[:5], strict=True)
    assert delays == pytest.approx([1.6664241123, 6.3456691884, 8.3321205614, 14.806561440, 14.997817010])
    assert directions == (1, -1, 1, -1, 1)
    assert (form.routh_hurwitz, form.hopf, form.jacobian, form.delays["stable_at_zero"]) == (
        None,
        (),
        None,
        (),
    )


def test_the_delayed_logistic_has_its_known_root():
    model = Model({"x": "r*x*(1 - x(t - tau)) - E*x"}, {"r": 2, "E": 0.2, "tau": 1})
    result = derive(model)
    origin, inside = result.equilibria
    assert (
        abs(value(inside.delays["characteristic"][0], model, inside, root=0.0972149375 + 1.6303539264j))
        < 1e-9
    )
    assert next(critical(model, inside, [0])) == (pytest.approx(math.pi / 3.6), 1)
    assert origin.routh_hurwitz == ("E - r",)
    assert r"\omega" in result.latex


def test_a_delay_in_a_coefficient_gives_an_equation():
    model = Model(STAGED, {"b": 8, "g": 0.2, "tau": 4.7772792035})
    form = derive(model).equilibria[-1]
    assert form.delays["critical_delays"][0]["implicit"]
    assert form.delays["stable_at_zero"] is None
    assert next(critical(model, form, [0]))[0] == pytest.approx(model.parameters["tau"])
    frozen = derive(model, keep=["b"])
    assert not frozen.equilibria[-1].delays["critical_delays"]
    assert any("--keep" in note for note in frozen.notes)


def test_a_symbol_that_is_a_delay_of_zero_gets_no_undelayed_conditions():
    result = derive(Model(STAGED, {"b": 8, "g": 0.2, "tau": 0}))
    assert (result.equilibria[-1].routh_hurwitz, result.notes) == (None, ())
    assert derive(Model(STAGED, {"b": 8, "g": 0.2, "tau": 0}), keep=["b"]).equilibria[-1].routh_hurwitz == ()


def test_two_delays_that_act_through_their_sum():
    model = Model({"x": "x*(1 - x - y(t - a))", "y": "y*(k*x(t - c) - 1)"}, {"a": 0.5, "c": 1, "k": 2})
    form = derive(model).equilibria[-1]
    (delay, _), frequency = next(critical(model, form, [0])), math.sqrt((math.sqrt(17) - 1) / 8)
    assert form.delays["critical_delays"][0]["delay"] == "a + c"
    assert delay == pytest.approx(math.acos(2 * frequency**2) / frequency)


def test_a_weak_delayed_term_is_harmless():
    form = derive(Model({"x": "r*x*(1 - 2*x - x(t - tau))"}, {"r": 1, "tau": 1})).equilibria[-1]
    assert (form.delays["without_crossings"], form.routh_hurwitz) == ((0,), ())


@pytest.mark.parametrize("analysis", [derive, prove])
def test_findings_at_a_delay_of_zero_say_so(analysis):
    model = Model({"x": "r*x*(1 - x(t - tau))"}, {"r": 2, "tau": 0})
    text = " ".join(str(analysis(model)).split())
    assert "This concerns only tau = 0, with no delay." in text
