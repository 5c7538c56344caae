"""Seeded properties of pasted equations: any style gives the same numbers, and any damage a placed error."""

import math
import random
import re

import pytest
from soak.generator import generate

import bionomic
from bionomic._exporting import latex
from bionomic._model.loading import bundled_names, from_text
from bionomic._model.pasted import TypedError, as_typed, read_typed
from bionomic._model.pasted.names import key
from bionomic._model.system import TIME
from bionomic._model.typeset.formulas import model_rows
from bionomic._report.latex.displays import Row, displayed

# Each name's value, and its plain and LaTeX spellings.
NAMES = [
    (0.7, ["x", "x(t)"], ["x", "x(t)", r"x\left(t\right)"]),
    (1.3, ["r"], ["r", "{r}"]),
    (2.1, ["K"], ["K"]),
    (0.4, ["α"], [r"\alpha ", "α"]),
    (1.7, ["m_1", "m1", "m₁"], ["m_1", "m_{1}", "{m}_{1}"]),
    (0.9, ["b_12"], ["b_{12}", "{b_{12}}"]),
]
VALUES = "r = 1.3, K = 2.1, alpha = 0.4, m1 = 1.7 and b12 = 0.9"
SUM, QUOTIENT, PRODUCT, POWER, ATOM = range(5)


class Author:
    """Writes a random formula, and works out its value with plain floats as it goes."""

    def __init__(self, seed):
        self.random, self.in_latex = random.Random(seed), seed % 2

    def pick(self, plain, in_latex):
        return self.random.choice(in_latex if self.in_latex else plain)

    def bracketed(self, text):
        styles = ["(%s)", r"\left(%s\right)", r"\bigl[%s\bigr]", r"\left\{ {%s} \right\}"]
        return self.pick(["(%s)", "[%s]"], styles) % text

    def operand(self, depth, least):
        text, value, binds = self.formula(depth - 1)
        return text if binds >= least else self.bracketed(text), value

    def formula(self, depth):
        kind = self.random.choice("++***//^^f" if depth else "nnnn1")
        if kind == "n":
            value, *spellings = self.random.choice(NAMES)
            return self.pick(*spellings), value, ATOM
        if kind == "1":
            return str(value := self.random.choice([2, 0.5, 12])), value, ATOM
        return {"+": self.sum, "*": self.product, "/": self.quotient, "^": self.power, "f": self.call}[kind](
            depth
        )

    def sum(self, depth):
        (first, a), (second, b) = self.operand(depth, SUM), self.operand(depth, QUOTIENT)
        if self.random.random() < 0.5:
            return first + self.pick(["+", " + "], ["+", "\n + "]) + second, a + b, SUM
        return first + self.pick(["-", " − "], ["-", r" - \, "]) + second, a - b, SUM

    def product(self, depth):
        (first, a), (second, b) = self.operand(depth, PRODUCT), self.operand(depth, PRODUCT)
        signs = ["*", "·"], [r"\cdot ", r" \times "]
        # No careful author puts these side by side.
        if not re.match(r"\d|\\.?frac|\{.*\\over", second) and not re.search(r"\^\S$", first):
            signs = [*signs[0], "", " "], [*signs[1], "", " ", r"\,"]
        return first + self.pick(*signs) + second, a * b, PRODUCT

    def quotient(self, depth):
        if not self.in_latex:
            (above, a), (below, b) = self.operand(depth, QUOTIENT), self.operand(depth, POWER)
            return f"{above}/{below}", a / b, QUOTIENT
        (above, a), (below, b) = self.operand(depth, SUM), self.operand(depth, SUM)
        style = self.random.choice([r"\frac{%s}{%s}", r"\dfrac{{%s}} {{%s}}", r"{%s \over %s}"])
        return style % (above, below), a / b, PRODUCT

    def power(self, depth):
        base, value = self.operand(depth, ATOM)
        exponent, *styles = self.random.choice(
            [(2, ["^2", "**2", "²"], ["^2", "^{2}"]), (-1, ["^(-1)", "⁻¹"], ["^{-1}"])]
        )
        raised = self.pick(*styles)
        text = base + raised if "**" not in raised else f"({base}{raised})"
        return text, value**exponent, POWER

    def call(self, depth):
        text, value = self.operand(depth, SUM)
        function, *styles = self.random.choice(
            [
                (math.sin, [" sin(%s)"], [r"\sin(%s)", r"\sin\left(%s\right)"]),
                (
                    lambda u: math.exp(-math.cos(u)),
                    [" exp(-cos(%s))", " e^(-cos(%s))"],
                    [r" e^{-\cos(%s)}", r"\exp[-\cos{(%s)}]"],
                ),
                (
                    lambda u: math.sqrt(abs(u)),
                    ["√(abs(%s))"],
                    [r"\sqrt{\left|{%s}\right|}", r"\sqrt[2]{|(%s)|}"],
                ),
            ]
        )
        return self.pick(*styles) % text, function(value), POWER

    def text(self):
        formula, value, _ = self.formula(self.random.randint(1, 4))
        forms = [r"\begin{align} \frac{dx}{dt} &= %s, \end{align}", r"$\dot x = %s$", r"\[ x'(t) = %s. \]"]
        return self.pick(["dx/dt = %s", "x' = %s,", "ẋ = %s"], forms) % formula + f"\nwhere {VALUES}", value


def rate_at(model, states, time=0.3):
    system = model._system
    point = dict(zip(system.states, states, strict=False)) | {TIME: time}
    # A past value that differs with its delay, so that a wrong delay shows.
    point |= {
        lag.symbol: point[lag.state] / (1 + lag.delay.xreplace(system.assignment)) for lag in system.lags
    }
    return [float(rate.subs(point)) for rate in system.exact_rates]


@pytest.mark.parametrize("batch", [0, *(pytest.param(n, marks=pytest.mark.slow) for n in range(1, 12))])
def test_random_formulas_keep_their_value(batch):
    for seed in range(200 * batch, 200 * (batch + 1)):
        try:
            text, value = Author(seed).text()
        except ZeroDivisionError:
            continue
        typed = read_typed(text)
        assert not typed.assumed, text
        assert rate_at(typed.model, [0.7]) == pytest.approx([value], rel=1e-8, abs=1e-10), text


def by_key(values):
    return {key(name): value for name, value in values.items()}


def manuscript(model):
    rows = model_rows(model._parsed.equations, model._parsed.definitions)
    values = "\n".join(
        re.findall(r"\$[^$]* = [^$]*\$", latex.write(model).text.partition(r"\end{align*}")[2])
    )
    past = r" for $t \le 0$" * bool(model._system.lags)
    return displayed([Row.of(row, ",") for row in rows], numbered=True) + "\n" + values + past


def model_for(case):
    return bionomic.load(case) if isinstance(case, str) else from_text(generate(case).toml(), "generated", "")


@pytest.mark.parametrize(
    "case", [*bundled_names(), *range(12), *(pytest.param(n, marks=pytest.mark.slow) for n in range(12, 150))]
)
def test_our_own_writing_reads_back(case):
    model = model_for(case)
    texts = as_typed(model), latex.write(model).text, manuscript(model)
    point = [1.1 * start + 0.01 for start in model.initial.values()]
    for text in texts:
        typed = read_typed(text)
        assert not typed.assumed
        assert by_key(typed.model.parameters) == by_key(model.parameters)
        assert by_key(typed.model.initial) == by_key(model.initial)
        assert rate_at(typed.model, point) == pytest.approx(rate_at(model, point), rel=1e-12)
    plain = read_typed(texts[0]).model
    assert (plain._system, plain.ranges) == (model._system, model.ranges)


DAMAGE = [
    *"(){}[]|^_=<,.;&$%#'\\\n+-*/ 0te√²",
    r"\\",
    r"\frac",
    r"\end",
    r"\over",
    r"\text",
    r"\def",
    "..",
    " in ",
]


@pytest.mark.parametrize("batch", [0, *(pytest.param(n, marks=pytest.mark.slow) for n in range(1, 18))])
def test_damaged_text_is_read_or_refused_with_a_place(batch):
    model = bionomic.load("leslie-gower")
    whole = [as_typed(model), latex.write(model).text]
    for seed in range(500 * batch, 500 * (batch + 1)):
        chance = random.Random(seed)
        try:
            text = whole[seed % 20] if seed % 20 < 2 else Author(seed).text()[0]
        except ZeroDivisionError:
            continue
        for _ in range(chance.randint(1, 4)):
            cut = chance.randrange(len(text) + 1)
            text = (
                text[:cut]
                + chance.choice(["", chance.choice(DAMAGE)])
                + text[cut + chance.choice([0, 1, 1, 9]) :]
            )
        try:
            read_typed(text)
        except TypedError as error:
            if error.line:
                assert 1 <= error.column <= len(text.split("\n")[error.line - 1]) + 1, text
            else:
                assert "no differential equation" in error.problem, text
