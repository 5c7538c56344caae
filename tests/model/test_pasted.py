"""Pasted equations, against the same models written in the model file's grammar by hand."""

import pickle
import re
import subprocess
import sys
from pathlib import Path

import pytest
import sympy as sp

import bionomic
from bionomic import ModelError
from bionomic._model import limits
from bionomic._model.pasted import TypedError, as_typed, read_typed

PREY = "r*x*(1 - x/K) - a*x*y"
PREDATOR = "c*a*x*y - m*y"


def rates(text):
    return {str(state): rate for state, rate in read_typed(text).model.to_sympy().items()}


def same(found, formula):
    names = {symbol.name: symbol for symbol in found.free_symbols}
    return sp.simplify(found - sp.parse_expr(formula.replace("^", "**"), names)) == 0


def refusal(text):
    with pytest.raises(TypedError) as caught:
        read_typed(text)
    return caught.value


@pytest.mark.parametrize(
    "text",
    [
        "dx/dt = rx(1-x/K) - axy\ndy/dt = caxy - my",
        "x' = r*x*(1 - x/K) - a*x*y;  y' = c*a*x*y - m*y",
        "Prey and predator\r\nx'(t) = r x(t) (1 - x(t)/K)\r\n   - a x y    (1)\r\ny' = c a x y -\r\n m y  # dies",
        "ẋ = rx(1 − x/K) − axy,\nẏ = c·a·x·y − my.",
        "𝑑𝑥/𝑑𝑡 = 𝑟𝑥(1 − 𝑥/𝐾) − 𝑎𝑥𝑦\ny′ = caxy − my",
        "(1/x) dx/dt = r(1 - x/K) - ay\nd/dt y = y(cax - m) = y g(x, y)",
        "dx/dT = x g(x) - y p(x), dy/dT = y(c p(x) - m)\nwhere g(u) = r(1 - u/K) and p(x) = ax",
        r"""\begin{equation}\label{eq:1}\left\{ \begin{array}{l}
        \dfrac{{dx}}{{dt}} = rx\left( {1 - \dfrac{x}{K}} \right) - a{x}y, \\[2mm]
        \dfrac{{dy}}{{dt}} = - my + caxy, \end{array} \right.\end{equation}""",
        r"""\begin{eqnarray} {{\rm d}x \over {\rm d}\tau} &=& r x \Bigl(1-{x\over K}\Bigr) \nonumber \\
        && -\, a x y, \\ % - h x
        {{\rm d}y \over {\rm d}\tau} &=& y \bigl[c a x - m\bigr]. \tag{2} \end{eqnarray}""",
        r"\[ \dot x = rx(1-\tfrac xK) - a\cdot xy \equiv F_1, \qquad \dot{y}(t) = c\times axy-my \equiv F_2 \]",
        r"""$$(2.1) \quad \left. \begin{aligned} \frac{\mathrm{d}x}{\mathrm{d}t} &= rx - \frac{rx^2(t)}{K} - axy
        = x f_1(x,y), & \text{(prey)} \\ y^{\prime} &= y\left( cax \right. \\ & \left. {} - m \right)
        \end{aligned} \right\}$$ with $x(0) > 0$, where $r, K > 0$ are constants, and $(x,y)\in\mathbb{R}^2_+$.""",
        r"""\documentclass{article} \newcommand{\der}[2]{\frac{d#1}{d#2}} \def\capacity{K}
        \begin{document} \section{Model} Take 50\% of the prey's (see \cite{a}) \begin{subequations}\begin{gather}
        \der{x}{t} = rx\left(1-\frac{x}{\capacity}\right) - \underbrace{axy}_{\text{eaten}} \\ \der yt = caxy - my
        \end{gather}\end{subequations} Here $x$ is the prey. \end{document} $\dot z = 1$""",
    ],
)
def test_one_model_in_many_hands(text):
    found = rates(text)
    assert list(found) == ["x", "y"]
    assert same(found["x"], PREY)
    assert same(found["y"], PREDATOR)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (r"\dot x = \frac12 \sqrt[3]{x}", "x^(1/3)/2"),
        (r"\dot x = e^{-ax} + \mathrm{e}^x", "exp(-a*x) + exp(x)"),
        (r"\dot x = e x + e^2, e = 3", "e*x + e^2"),
        (r"\dot x = x^2y + x^ab, y = 1", "x^2*y + x^a*b"),
        (r"\dot x = x^2_1 - \bar x + x^* - a_{12}x", "x_1^2 - x_bar + x_star - a_12*x"),
        (r"\dot x = \phi - \varphi x + \varepsilon", "phi - varphi*x + epsilon"),
        (r"\dot x = x\ln\frac{K}{x} - \min\{h, qx\} + |x - 1|", "x*log(K/x) - Min(h, q*x) + Abs(x - 1)"),
        (r"\dot x = \cos^2 x + \log_{10} x", "cos(x)^2 + log(x)/log(10)"),
        (r"\dot x = a/\frac{b}{x} + \frac{a}{b}x", "2*a*x/b"),
        (r"\dot x = K_max - \mu_max x", "K_max - mu_max*x"),
        (r"\epsilon\dot x = 1 - x", "(1 - x)/epsilon"),
        (r"\dot x = \alpha m_{1} x, α = 2, m1 = 3", "α*m1*x"),
        ("x' = a_1xy - b₁x², y = 2, b1 = 3", "a_1*x*y - b1*x^2"),
        ("x' = alpha*x - mort*x + K_max", "alpha*x - mort*x + K_max"),
        ("x' = decay x - qEx + Kmax", "decay*x - q*E*x + Kmax"),
        ("x' = rate*x, r = 1, a = 1, e = 1", "rate*x"),
        ("x' = ab*x, a = 1, b = 1, ab = 2", "ab*x"),
        ("x' = f(1 - x) + f(x), f(x) = x^2", "(1 - x)^2 + x^2"),
    ],
)
def test_notation(text, expected):
    assert same(rates(text)["x"], expected)


def test_values_starts_ranges_and_flows():
    typed = read_typed(
        r"""$\dot x = r x - qEx - b$, $\dot y = -k y$, $\dot z = -x_0 z$.
        Let $r = 1\times10^{-3}$ and $q = \frac14$, with $b$ = 2.5.
        E = 2 k = .5
        $(x(0), y(0)) = (3, 4)$, $z(0) = x_0 > 0$, $0 \le E(t) \le 3$, $b \in [1, 4]$, $1 \ge r \ge 0$, k = 0..2
        yield = qEx, rent = 2qEx - E"""
    )
    model = typed.model
    assert dict(model.parameters) == {"r": 0.001, "q": 0.25, "b": 2.5, "E": 2, "k": 0.5, "x_0": 1}
    assert typed.assumed == ("x_0",)
    assert dict(model.initial) == {"x": 3, "y": 4, "z": 1}
    assert dict(model.ranges) == {"E": (0, 3), "b": (1, 4), "r": (0, 1), "k": (0, 2)}
    assert same(model._parsed.economics.harvest, "q*E*x")
    assert same(model._parsed.economics.rent, "2*q*E*x - E")


def test_notes_tell_what_was_split_and_left_out():
    notes = read_typed("My little model\nx' = rx - mort x = F(x)\nx_0 = 2, r < mort").notes
    for part in (
        "'My little model'",
        "rx is read as r*x",
        "mort is read as one",
        "'F(x)'",
        "x(0) =",
        "'r < mort'",
    ):
        assert any(part in note for note in notes), part


@pytest.mark.parametrize(
    ("text", "marked", "problem"),
    [
        ("x' = 1 + abc\na = 1, ab = 2, bc = 3, c = 4", "abc", "a*bc and ab*c"),
        ("\\dot x = ab\na = 1, b = 1, ab = 2", "ab", "two readings"),
        ("x' = 1/2x", "x", "two readings"),
        ("x' = x^2y", "y", "two readings"),
        ("x' = e x + e^(-x)", "e", "exp("),
        ("x' = x - lnx", "lnx", "ln(x)"),
        (r"\dot x = \log_a x", r"\log_a", "subscript"),
        (r"\dot x = \sqrt{x}(t)", "(t)", "factor or an argument"),
        ("x' = 1\ny' = r y +* 2", "*", "cannot stand here"),
        (r"\dot x = \frac{\alpha +}{b}", ")", None),
        (r"\dot x = \min(x)", r"\min", "two or more arguments"),
        ("x' = r (1 - x\ny' = y", "(", "never closed"),
        ("x' = r x -\ny' = y", "-", "ends too early"),
        ("x' = r x\n(1 - x)", "(1 - x)", "not an equation"),
        ("x' = r x,\n- h", "- h", "continues no equation"),
        ("$x' = r. x$", "x", "not an equation"),
        ("x' = x(1 - x) (2)", "(2)", "equation's number"),
        ("x' = r x\nr = 0,5", "5", "0.5"),
        ("x' = r x\nr = 0.5 per year", "per year", "unit"),
        ("x' = r x\nr = 5%", "%", "percentage"),
        ("x' = r x\nr = 2×10−3", "2×10−3", "exponent"),
        ("x' = r x\nr = 1, r = 2", "r", "line 2"),
        ("x' = r x\nx = 1", "x", "x(0)"),
        ("x' = r x\nx(0) = -1", "-1", "negative"),
        ("x' = r x\n3 < r < 1", "3 < r < 1", "must be below"),
        ("x' = r x - x2", "x2", "x^2"),
        ("x' = r x = a x", "a x", "second formula"),
        ("x' = x g(x)", "g(x)", "not defined"),
        ("x' = x = F\ny' = F", "F", "only names"),
        ("x' = r(1 − x\nK)", "K", "fraction bar"),
        ("x' = r x if x > 1", "if", "cases"),
        ("x' = r x, x < 1", "x < 1", "condition on x"),
        ("x' = x*(x > 0)", "(", None),
        ("dx/dt = x\ndy/dT = y", "dy/dT", "one time"),
        ("x'' = -x", "x''", "first derivatives"),
        (r"\dot x = 1, \dot y = \frac{dx}{dt}", r"\frac{dx}{dt}", "rate cannot"),
        ("x' = 1, y' = 2 dx/dt", "d", "rate cannot"),
        (r"\dot x = \begin{cases} x & x < 1 \\ 0 \end{cases}", r"\begin", "cases"),
        (r"\dot x = a{1 - x}", "{1 - x}", "do not print"),
        (r"\dot x = \foo x", r"\foo", "not read"),
        (r"\input{secret} \dot x = x", r"\input", "not followed"),
    ],
)
def test_refusals_point_at_what_was_typed(text, marked, problem):
    error = refusal(text)
    assert error.line
    if problem:
        assert problem in error.problem
        assert text.split("\n")[error.line - 1][error.column - 1 :][: error.length] == marked
    assert "\n" not in error.problem
    assert f"line {error.line}, column {error.column}" in str(pickle.loads(pickle.dumps(error)))


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("", "no differential equation"),
        ("x" * (limits.FILE_BYTES + 1), "longer than"),
        ("x' = " + "(" * 5000 + "x" + ")" * 5000, "nested"),
        ("x' = " + "(" * 50 + "x" + ")" * 50, "nested"),
        (r"\dot x = " + r"\sin{" * 79 + "x" + "}" * 79, "nested"),
        ("x' = " + "x^" * 5000 + "x", "nested"),
        ("x' = " + "√" * 5000 + "x", "function"),
        ("x' = " + "x+" * 6000 + "x", "too long"),
        ("x' = " + "a" * 200, "longer than"),
        ("x' = 9^9^9^9", "exponent"),
        ("x' = f(2), f(u) = f(u + 1)", "through itself"),
        ("x' = f, f = g, g = f", "circular"),
        (
            "x' = f9(2), f0(u) = u, " + ", ".join(f"f{i + 1}(u) = f{i}(f{i}(u + u))" for i in range(9)),
            "symbols",
        ),
        (r"\def\a{\a\a\a\a\a\a\a\a\a} \dot x = \a", "symbols"),
        ("\n".join(f"x{i}' = 1" for i in range(limits.STATES + 1)), "states"),
    ],
    ids=range(15),
)
def test_limits(text, problem):
    assert problem in refusal(text).problem


def test_the_text_of_a_model_file():
    text = '[equations]\nx = "r*x*(1 - y)"\n[parameters]\nr = 2'
    error = refusal(text)
    assert (error.line, error.column, error.length) == (2, 15, 1)
    assert refusal(text + "\nK = ").line == 5
    assert read_typed(text + "\ny = 3").model.parameters == {"r": 2, "y": 3}


def test_awkward_names_read_back():
    model = bionomic.Model(
        {"d": "e^d + with*t - m1 + 2 m_1 + pi*π", "and": "-and*rent"},
        {"e": 2, "with": "1/3", "t": 1e-9, "m1": 1, "m_1": -2, "pi": 3},
        definitions={"rent": "d(1 - d)"},
        initial={"d": -1},
        domain="real",
    )
    assert read_typed(as_typed(model)).model._system == model._system


def test_files_are_strict(tmp_path):
    (path := tmp_path / "logistic.tex").write_text(
        r"\dot x = rx(1 - x/K) - h, \quad r = 2", encoding="utf-16"
    )
    with pytest.raises(ModelError, match=r"logistic.tex, line 1, column 19: K and h have no value"):
        bionomic.load(path)


def test_commands_show_their_reading(tmp_path):
    (tmp_path / "m.txt").write_text("dx/dt = rx(1 - x/K)\nr = 2, K = 10\n")
    command = [sys.executable, "-m", "bionomic", "export", "m.txt", "--out", "m.toml"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    assert "dx/dt = r*x*(1 - x/K)" in done.stderr
    assert "dx/dt" not in done.stdout
    model = bionomic.load(tmp_path / "m.toml")
    assert (dict(model.equations), dict(model.parameters)) == ({"x": "r*x*(1 - x/K)"}, {"r": 2, "K": 10})


def test_the_manuals_examples_need_no_assumptions():
    page = (Path(__file__).parents[2] / "docs" / "pasting.md").read_text(encoding="utf-8")
    examples = [read_typed(text) for text in re.findall(r"```text\n(.*?)```", page, re.S)]
    assert [typed.model.states for typed in examples] == [("x", "y"), ("x", "y"), ("x",)]
    assert not any(typed.assumed for typed in examples)
