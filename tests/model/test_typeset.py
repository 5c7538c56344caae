"""LaTeX and MathML, which share their rules for brackets."""

import re
from xml.etree import ElementTree

import pytest

from bionomic._model.functions import FUNCTIONS
from bionomic._model.grammar import Scope, parse
from bionomic._model.typeset import Latex, pieces, wrapping

SCOPE = Scope(("a", "b", "c", "beta1"))


@pytest.mark.parametrize(
    ("text", "latex", "read_aloud"),
    [
        ("a - -b*c", r"a - (-b\,c)", "a−(−bc)"),
        ("a*-b", r"a\,(-b)", "a(−b)"),
        ("-a/(b + c)*2", r"-\frac{a}{b + c} \cdot 2", "−ab+c·2"),
        ("1e-3^2", r"(1 \times 10^{-3})^{2}", "(1×10−3)2"),
        ("(a/b)^(c + 1)", r"\left(\frac{a}{b}\right)^{c + 1}", "(ab)c+1"),
        ("√(beta1) + abs(a)", r"\sqrt{\beta_{1}} + \left|a\right|", "β1+|a|"),
        ("ln(a)*sign(b)*min(a, 2)", r"\ln(a)\,\mathrm{sign}(b)\,\min(a, 2)", "ln(a)sign(b)min(a,2)"),
    ],
)
def test_brackets_and_signs(text, latex, read_aloud):
    tree = parse(text, SCOPE)
    assert Latex().formula(tree) == latex
    assert re.sub("<.*?>", "", wrapping(pieces(tree))) == read_aloud


@pytest.mark.parametrize(
    ("text", "latex"),
    [
        ("a/(a + b + c)*b", r"a\,b \,/\,\allowbreak (a + b + c)"),
        ("sqrt(a + b + c)^3", "((a + b + c)^{1/2})^{3}"),
        ("c*(a/b + c)", r"c\,(\frac{a}{b} + c)"),
        ("abs(a + b + c)", r"\mathopen|a + b + c\mathclose|"),
    ],
)
def test_what_is_wide_can_be_broken(text, latex):
    assert Latex(widest=5).formula(parse(text, SCOPE)) == latex


@pytest.mark.parametrize("name", FUNCTIONS)
def test_every_function_is_set(name):
    tree = parse(f"{name}({'a' if FUNCTIONS[name].arguments == 1 else 'a, b'})^2/c", SCOPE)
    assert Latex().formula(tree).isascii()
    markup = ElementTree.fromstring(wrapping(pieces(tree)))
    assert [len(part) for tag in ("mfrac", "msup") for part in markup.iter(tag)] == [2, 2]
