"""Mathematics within sentences, users' text, abbreviations and the breaking of lines."""

import re
from xml.etree import ElementTree

import pytest
import sympy as sp

from bionomic import Model
from bionomic._core.sections import Math, UserText
from bionomic._model.system import symbol
from bionomic._model.typeset.derived import Derived
from bionomic._model.typeset.lines import broken, formula_width
from bionomic._model.typeset.symbols import Symbols
from bionomic._model.typeset.text import escaped, spans_latex

SYMBOLS = Symbols(
    ["x", "y", "a", "e", "s", "m1", "alpha", "rate"], ["type x fleet", "Fig. 2, a = 1"], ["t", "kg/m^2"]
)


@pytest.mark.parametrize(
    ("text", "latex"),
    [
        ("It settles at x = 0.44, y = -2.", "It settles at $x = 0.44$, $y = -2$."),
        ("m1 and alpha move E* and P2*.", r"$m_{1}$ and $\alpha$ move ${E^{*}}$ and ${P_{2}^{*}}$."),
        ("to 1e-05 or 2.5e+08, if <= holds", r"to $10^{-5}$ or $2.5 \times 10^{8}$, if $\le$ holds"),
        ("-0.15 ± 0.24i", r"$-0.15 \pm 0.24\,i$"),
        ("x' <= a*x^2 - y^(a + 1)/2", r"$x' \le a\,x^{2} - y^{a + 1}/2$"),
        ("a cycle is born as a rises", "a cycle is born as $a$ rises"),
        ("a positive rate, with e and a positive.", "a positive rate, with $e$ and $a$ positive."),
        ("the model's rate, e.g. after 30 s.", "the model's rate, e.g. after 30 s."),
        ("rate*x (y is absent)", r"$\mathit{rate}\,x$ ($y$ is absent)"),
        ("Routh-Hurwitz, pages 3-5, x.toml, --set", "Routh-Hurwitz, pages 3-5, x.toml, -{}-set"),
        ("the type x fleet refutes Fig. 2, a = 1", "the type x fleet refutes Fig. 2, a = 1"),
        ("so limsup V is 1", r"so $\limsup V$ is 1"),
        ("signs [- -; + 0]", r"signs $\begin{pmatrix}- & - \\ + & 0\end{pmatrix}$"),
        ("bionomic check a.toml --set x=1", r"\texttt{bionomic check a.toml --set x=1}"),
        ("x = 4 t at t = 2, y (t), in kg/m^2", r"$x = 4$ t at $t = 2$, $y$ (t), in kg/m\^{}2"),
        ("with dx/dm1 = -sqrt(a + 1)/2", r"with $dx/dm_{1} = -\sqrt{a + 1}/2$"),
        ("a/(x + 1)*y + a*(x/y)*e", r"$a/(x + 1) \cdot y + a\,(x/y)\,e$"),
        (UserText("x = 1e-05"), "x = 1e-05"),
        ("x^ and (x + ) =", r"$x$\^{} and ($x$ + ) ="),
    ],
)
def test_symbols_in_sentences(text, latex):
    spans = SYMBOLS.spans(text)
    assert spans_latex(spans) == latex
    assert "".join(map(str, spans)) == text
    for span in spans:
        if isinstance(span, Math):
            ElementTree.fromstring(f"<math>{''.join(span.mathml)}</math>")


@pytest.mark.parametrize(
    ("text", "latex"),
    [
        (r"\input{a} ^^5c 5% $", r"\textbackslash{}input\{a\} \^{}\^{}5c 5\% \$"),
        ("Nørsett, Kernévez\n\nkm⁻²", r"N\o{}rsett, Kern\'{e}vez km$^{-2}$"),
        ("魚 α\x00", r"{}[U+9B5A] $\alpha$[U+0000]"),
    ],
)
def test_text_is_only_printed(text, latex):
    assert escaped(text) == latex


def test_derived_formulas_use_the_definitions():
    model = Model(
        {"x": "x*(1 - x) - catch"},
        {"q": 1, "E": 1, "b": 2, "p": 3},
        definitions={"catch": "q*E*x/room", "room": "b + x", "price": "p"},
    )
    x, q, E, b, p = map(symbol, "xqEbp")
    setter = Derived.of(model)
    assert setter.formula(p * q * E * x / (b + x) - E).text == "catch*p - E"
    assert setter.formula("q*E/(b + x)^2").text == "E*q/room^2"
    assert setter.formula("x*q + p").text == "x*q + p"
    assert setter.relation("room", "=", "b + x").text == "room = b + x"
    for expression in (
        sp.diff(q * E * x / (b + x), x),
        (b + x + p) / (q * E * x),
        -q * E * x**2 / (b + x) ** 3,
    ):
        meanings = {"catch": q * E * x / (b + x), "room": b + x} | {s.name: s for s in (x, q, E, b, p)}
        assert sp.simplify(sp.sympify(setter.formula(expression).text, meanings) - expression) == 0


def test_a_raised_fraction_has_a_slash():
    assert Derived().formula("x^(a/(b*c) - 1/2)/y").latex == r"\frac{x^{a/(b\,c) - 1/2}}{y}"


def test_a_long_formula_is_broken_outside_its_brackets_and_loses_nothing():
    whole = Derived().formula(" - ".join(f"k{n}*(x + y - {n}/(1 + x))" for n in range(12))).latex
    lines = broken(whole, 25)
    assert len(lines) > 3 and all(formula_width(line) <= 25 for line in lines)
    assert all(line.startswith("- k") for line in lines[1:])
    assert re.sub(" ", "", "".join(lines)) == whole.replace(" ", "")
