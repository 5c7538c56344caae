import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bionomic import Model, ModelError
from bionomic._model import printing
from bionomic._model.system import TIME, symbol

X, Y, R = 0.3, 0.7, 1.9


def value(text, parameters=None):
    built = Model({"x": text, "y": "0"}, parameters or {"r": R}, definitions={"f": "2*x"})
    return float(built._system.exact_rates[0].subs({symbol("x"): X, symbol("y"): Y, TIME: 2}))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("2x", 2 * X),
        ("r x y", R * X * Y),
        ("x(1 - x)", X * (1 - X)),
        ("(1 − x)(x – y)", (1 - X) * (X - Y)),
        ("r·x×y", R * X * Y),
        ("x²y + x⁻¹", X**2 * Y + 1 / X),
        ("r[1 - {x + y}]", R * (1 - X - Y)),
        ("-x^2", -(X**2)),
        ("2^3^2", 512),
        ("x**-2", X**-2),
        ("x^2 y", X**2 * Y),
        ("x^2(1 - x)", X**2 * (1 - X)),
        ("r x/(1 + x)*y", R * X / (1 + X) * Y),
        ("x/y/r", X / Y / R),
        ("x - y - r", X - Y - R),
        ("x*-y", -X * Y),
        ("1e-3x + .5", 1e-3 * X + 0.5),
        ("2pi t", 4 * math.pi),
        ("√(x) + ln(y) + log10(r)", math.sqrt(X) + math.log(Y) + math.log10(R)),
        ("min(x, y, r) + max(x, y) + abs(x - y)", X + Y + Y - X),
        ("mod(t + x, 1) + heaviside(x - y)", X),
        ("f y", 2 * X * Y),
        ("(x/12)^0.123456789", (X / 12) ** 0.123456789),
    ],
)
def test_text_with_one_reading(text, expected):
    assert value(text) == pytest.approx(expected, rel=1e-13)


@pytest.mark.parametrize(
    "name", [*"EeISNQt", "beta", "gamma", "lambda", "zeta", "pi", "α", "m₁", "exp", "__class__"]
)
def test_every_declared_name_is_the_users_own(name):
    assert value(f"{name}*x + {name}(1 + y)", {name: 5}) == pytest.approx(5 * X + 5 * (1 + Y))


@pytest.mark.parametrize(
    ("text", "fix"),
    [
        ("1/2x", r"two readings.*\(2\*x\)"),
        ("x/(1 + x)(1 - y)", "two readings"),
        ("x^2y", r"two readings.*x\^2\*y"),
        ("rx", r"Did you mean r\*x"),
        ("X", "Did you mean 'x'"),
        ("k*x", r"\[parameters\]"),
        ("e^x", r"exp\(\.\.\.\)"),
        ("r(t)", "not a function"),
        ("x(t - 1, 2)", "one time"),
        ("f(x)*y", "not a function"),
        ("1 000", "operator is missing"),
        ("0,5*x", "0.5"),
        ("sin x", "brackets"),
        ("min(x)", "two or more"),
        ("(x]", r"Write '\)'"),
        ("r*(1 - x", "never closed"),
        ("x +", "ends too early"),
        ("x*/2", "missing before"),
        ("", "empty"),
        ("9^9^9", "exponent"),
        ("(x^1000)^1000", "exponent"),
        ("exp(1e200*log(2))", "exponent"),
        ("exp(exp(exp(100)))", "out of range"),
        ("1e999999999999999999999", "out of range"),
        ("x/(r - 1.9)", "divides by zero"),
        ("mod(x, 0)", "divides by zero"),
        ("x*sqrt(-r)", "not a real number"),
        ("(" * 500 + "x" + ")" * 500, "nested"),
        ("-" * 5000 + "x", "nested"),
    ],
    ids=lambda text: text[:20],
)
def test_faults_name_the_place_and_the_fix(text, fix):
    with pytest.raises(ModelError, match=rf"\[equations\] x: .*{fix}"):
        value(text)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("tan(x + π/2)", -1 / math.tan(X)),
        ("abs(exp(x^r))", math.exp(X**R)),
        ("abs(2^sqrt(x))", 2 ** math.sqrt(X)),
        ("π + pi*x", math.pi + 5 * X),
    ],
)
def test_sympys_rewriting_stays_in_the_language(text, expected):
    parameters = {"r": R, "pi": 5}
    printed = printing.text(Model({"x": text}, parameters)._system.rates[0])
    assert value(printed, parameters) == pytest.approx(expected, rel=1e-13)


def test_the_marker_stands_under_the_fault():
    with pytest.raises(ModelError) as caught:
        value("r*x - kk*y")
    _, text, marker = str(caught.value).splitlines()
    assert text[marker.index("^") :].startswith("kk") and marker.count("^") == 2


@pytest.mark.parametrize(
    "text", ["__import__('pathlib').Path('{}').touch()", "open('{}', 'w')", "x.__class__"]
)
def test_text_is_never_run(text, tmp_path):
    with pytest.raises(ModelError):
        value(text.format((tmp_path / "ran").as_posix()))
    assert not list(tmp_path.iterdir())


PIECES = [
    *"xyrt()[]+-*/^,.012 e²−",
    "exp(",
    "min(",
    "log(",
    "sqrt(",
    "mod(",
    "tan(",
    "heaviside(",
    "pi",
    "**",
]


@settings(max_examples=400)
@given(st.text(max_size=30) | st.lists(st.sampled_from(PIECES), max_size=12).map("".join))
def test_any_text_gives_a_model_or_a_model_error(text):
    try:
        built = Model({"x": text, "y": "0"}, {"r": 2})
    except ModelError as error:
        assert str(error).startswith("[equations] x: ")
    else:
        assert "<math" in built._repr_html_()
