"""Pasted delays and histories, against the same models written in the model file's grammar by hand."""

import pytest

from bionomic import Model
from bionomic._model.pasted import TypedError, as_typed, read_typed


@pytest.mark.parametrize(
    ("text", "rate"),
    [
        ("x' = rx(1 - x(t - τ))", "r*x*(1 - x(t - τ))"),
        ("dx/dt = rx (t − τ) - x(t)", "r*x(t - τ) - x"),
        (r"\dot x = e^{-r\tau} x^2\left( {t - \tau } \right)", "exp(-r*τ)*x(t - τ)^2"),
        (r"\dot x(t) = \frac{r x[t-2\tau]}{1 + x(t-\tau-1)}", "r*x(t - 2*τ)/(1 + x(t - τ - 1))"),
        ("dx/ds = -r x(s - τ)", "-r*x(t - τ)"),
        ("x' = p(x(t - τ))\np(u) = ru/(1 + u)", "r*x(t - τ)/(1 + x(t - τ))"),
        ("x' = B(t - τ)\nB(t) = r x(t) sin(t)", "r*x(t - τ)*sin(t - τ)"),
        (r"\dot x = r\tanh x(t - \tau) - x", "r*tanh(x(t - τ)) - x"),
        ("x' = (1 - x)*(t - τ)", "(1 - x)*(t - τ)"),
        ("x' = r(t - τ)x", "r*(t - τ)*x"),
    ],
)
def test_delays(text, rate):
    found = read_typed(f"{text}\nr = 2, τ = 1").model
    assert found.to_sympy() == Model({"x": rate}, {"r": 2, "τ": 1}).to_sympy()
    assert read_typed(as_typed(found)).model.to_sympy() == found.to_sympy()


@pytest.mark.parametrize(
    ("text", "history"),
    [
        ("x(0) = 0.5", "0.5"),
        ("x(t) = 0.5 for t <= 0", "0.5"),
        ("x(θ) = 0.5, θ ∈ [-τ, 0]", "0.5"),
        ("x(s) = 2 + rs for -τ ≤ s ≤ 0", "2 + r*t"),
        ("x(r) = 2 + r for all r in [-τ, 0]", "2 + t"),
        (r"x(\theta) = e^{r\theta}, \quad \theta \in [-\tau, 0]", "exp(r*t)"),
        (r"x(\theta) = 0.5, \quad \forall \theta \in [-\tau, 0]", "0.5"),
        ("x(θ) = φ(θ) ≥ 0, θ ∈ [-τ, 0], φ(θ) = 2 + θ", "2 + t"),
        ("x(θ) = φ(θ) ≥ 0, θ ∈ [-τ, 0], φ = 3", "φ"),
    ],
)
def test_histories(text, history):
    typed = read_typed(f"x' = -r x(t - τ)\nr = 2, τ = 1\n{text}")
    meant = Model({"x": "-r*x(t - τ)"}, {"r": 2, "τ": 1, "φ": 3}, initial={"x": history})
    assert not typed.assumed
    assert not typed.model.ranges
    for model in (typed.model, read_typed(as_typed(typed.model)).model):
        assert model._parsed.history == meant._parsed.history


@pytest.mark.parametrize(
    ("text", "marked", "problem"),
    [
        (r"\dot x = -x(t - \tau(t))", r"x(t - \tau(t))", "only constant delays"),
        ("x' = 1 - x(t - x)", "x(t - x)", "only constant delays"),
        ("x' = x(t - τ)\nτ = 2 + sin(t)", "x(t - τ)", "only constant delays"),
        ("x' = -x(qt)", "x(qt)", "only constant delays"),
        ("x' = -E(t - 1)x", "E(t - 1)", "cannot be delayed"),
        ("x' = b(xy)(t - τ)\ny' = -y", "(t - τ)", "Delay each state"),
        ("x' = f(x)(t - τ)\nf(x) = 1/(1 + x)", "(t - τ)", "Delay each state"),
        (r"\dot x = \frac{x}{1 + x}(t - 1)", "(t - 1)", "Delay each state"),
        ("x' = 1 - x([t])", "x([t])", "two readings"),
        ("x' = x[1 − x(t − 1)]2 − x", "2", "exponent seems to be lost"),
        ("x' = 1 - x(s)\ns = t - 2", "x(s)", "two readings"),
        ("x' = 1 - x(g(t))\ng(t) = t - 2", "x(g(t))", "two readings"),
        ("x' = 1 - x(0.5t - 1)", "x(0.5t - 1)", "only constant delays"),
        ("x' = G(x(t - 1)) - x\nG = x^2", "G(x(t - 1))", "no arguments"),
        ("x' = f(x(t - 1)) - x", "f(x(t - 1))", "not defined"),
        ("x' = x(t + 1)", "x(t + 1)", "negative"),
        (r"\dot x = -\int_{-\infty}^t e^{s-t} x(s) ds", r"\int", "distributed"),
        ("x' = x(-τ + t)", "x(-τ + t)", "two readings"),
        ("x' = -E(t - τ)x\nE(t) = sin(t)", "E(t - τ)", "cannot be delayed"),
        ("x' = E(t) - E(t - τ)x\nE = 2", "E(t - τ)", "cannot be delayed"),
        ("x' = -x(t - 1)\nx(t) = 2", "x(t)", "for t <= 0"),
        ("x' = -x(t - 1)\nx(t) = 2 for t <= 0\nx(0) = 1", "x(0)", "Keep one"),
        ("x' = -x(t - 1) for t <= 0", "t <= 0", "condition on t"),
    ],
)
def test_refusals_have_their_place(text, marked, problem):
    with pytest.raises(TypedError, match=problem) as caught:
        read_typed(text)
    error = caught.value
    assert text.split("\n")[error.line - 1][error.column - 1 :][: error.length] == marked


def test_a_history_under_another_name_is_not_dropped_in_silence():
    notes = read_typed("x' = -p(x(t - 1))\np(u) = 2u\nx_0(θ) = 0.2").notes
    assert notes == ("No formula uses x_0. For a start, write x(0) = ...",)
