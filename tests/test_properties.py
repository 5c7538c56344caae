"""Printing and then parsing changes nothing, and a reader given any text ends in a result or a refusal."""

import contextlib
import copy
import io
import json
import math
import zipfile
from decimal import Decimal

import numpy as np
import openpyxl
import pytest
import sympy as sp
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import bionomic
from bionomic import AnalysisError, Model, ModelError
from bionomic._claims.analysis import _prepare
from bionomic._claims.view import Origin
from bionomic._fitting.reading.tables import read_series
from bionomic._model import printing, xpp
from bionomic._model.loading import from_text, starter_text
from bionomic._model.system import TIME
from bionomic._verification import analysis as verification

STATES = {"x": 0.31, "E": 0.73}
PARAMETERS = {"e": 1.7, "α": 0.4, "lambda": -2.3, "m₁": "1/3", "a_long_parameter": 12}
FUNCTIONS = [
    "exp",
    "log",
    "log2",
    "log10",
    "sqrt",
    "abs",
    "sin",
    "tanh",
    "arctan",
    "sign",
    "heaviside",
    "ceil",
]
BINARY = ["{} + {}", "{} - {}", "{}*{}", "{}/{}", "({})^({})", "({})({})", "min({}, {})", "mod({}, {})"]
UNARY = ["-{}", "({})", "({})²", "({})^-1.5", "floor({})", *(f"{name}({{}})" for name in FUNCTIONS)]

expressions = st.recursive(
    st.sampled_from([*STATES, *STATES, *PARAMETERS, "t", "pi", "0", "2", "3", "0.25", "1e-3", "0.123456"]),
    lambda inner: (
        st.builds(str.format, st.sampled_from(BINARY), inner, inner)
        | st.builds(str.format, st.sampled_from(UNARY), inner)
    ),
    max_leaves=8,
)


def with_rate(text, **tables):
    try:
        return Model({"x": text, "E": "1"}, PARAMETERS, initial=STATES, **tables)
    except ModelError:
        assume(False)


def rate_at_start(model):
    """Or None where it is not a real number of an ordinary size."""
    system = model._system
    values = {TIME: 0.57, **dict(zip(system.states, model.initial.values(), strict=True))}
    values |= dict(zip(system.parameters, model.parameters.values(), strict=True))
    symbols = {old: sp.Symbol(f"v{index}", real=True) for index, old in enumerate(values)}
    with contextlib.suppress(ArithmeticError, TypeError, ValueError):
        function = sp.lambdify(list(symbols.values()), system.rates[0].xreplace(symbols), "math")
        return value if abs(value := float(function(*values.values()))) < 1e9 else None
    return None


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("properties")


@settings(max_examples=60)
@given(expressions)
def test_a_printed_formula_reads_back(text):
    model = with_rate(text)
    assume((expected := rate_at_start(model)) is not None)
    again = Model({"x": printing.text(model._system.rates[0]), "E": "1"}, PARAMETERS, initial=STATES)
    assert rate_at_start(again) == pytest.approx(expected, rel=1e-7, abs=1e-9)


@settings(max_examples=60)
@given(expressions)
def test_an_exported_ode_file_reads_back(folder, text):
    model = with_rate("f", definitions={"f": text})
    assume((expected := rate_at_start(model)) is not None)
    bionomic.export(model, folder / "m.ode")
    assert rate_at_start(bionomic.load(folder / "m.ode")) == pytest.approx(expected, rel=1e-7, abs=1e-9)


TRICKY = st.text(max_size=8) | st.lists(st.sampled_from([*"\"'\\#\n\r\t .=[]α\u00a0", '"""', "'''"])).map(
    "".join
)
numbers = st.floats(1e-299, 1e299) | st.integers(0, 10**30) | st.fractions(0, 9) | st.decimals(0, 9, places=3)


@settings(max_examples=40)
@given(expressions, TRICKY, TRICKY, numbers, st.permutations(list(PARAMETERS)))
def test_a_model_file_reads_back(folder, text, title, scenario, number, order):
    model = with_rate(
        text,
        title=title,
        ranges=dict.fromkeys(order, (-1, number)),
        scenarios={scenario: {"initial": {"x": number}, "α": number}, "other": {}},
        claims=[{"equilibrium": {"x": number}, "source": title}],
    )
    bionomic.export(model, folder / "m.toml")
    again = bionomic.load(folder / "m.toml")
    assert again == model and again._system == model._system and list(again.ranges) == order


PIECES = [
    *"\"'[]{}()=,.;#\\\n\t -+*/^%!@<&0α\0\r\u00a0\ufeff",
    "1e999",
    "nan",
    "t",
    "[1..2]",
    "9" * 30,
    "2001-02",
]


@st.composite
def mutated(draw, text):
    """The text with a few cuts, insertions and moved parts; or any text at all."""
    if draw(st.integers(0, 9)) == 9:
        return draw(st.text(max_size=40))
    random = draw(st.randoms(use_true_random=True))
    for _ in range(random.randint(1, 3)):
        start, other = random.randrange(len(text)), random.randrange(len(text))
        piece = random.choice(["", random.choice(PIECES), text[other : other + random.randint(1, 12)]])
        text = text[:start] + piece + text[start + random.choice([0, 0, 1, 2, 7]) :]
    return text


VALUES = [
    None,
    True,
    0,
    -1,
    2,
    10**40,
    0.5,
    math.inf,
    math.nan,
    "",
    "x",
    "0",
    "1/0",
    "9^9^9",
    "x < t",
    "proved",
]
VALUES += [[], [0], [1, 0], ["x", "y"], [[]], [{}], {}, {"x": 1}, {"x": []}, {"x": "x"}, {"": {}}]


@st.composite
def altered(draw, data):
    """Nested data with one value removed, or replaced by one of another kind."""
    random, data = draw(st.randoms(use_true_random=True)), copy.deepcopy(data)

    def places(value):
        for key in value if isinstance(value, dict) else range(len(value)) if isinstance(value, list) else ():
            yield value, key
            yield from places(value[key])

    holder, key = random.choice(list(places(data)))
    if random.random() < 0.15:
        del holder[key]
    else:
        holder[key] = copy.deepcopy(random.choice(VALUES))
    return data


TOML = "\n".join(line.partition("#")[0].strip() for line in starter_text().splitlines()) + (
    '\n[scenarios.a]\nr = "1/3"\ninitial = { x = "K/2" }\n[[claims]]\nsource = "Fig. 1"\nequilibria = 3\n'
)
ODE = (
    "par a=1,b=2\nnumber n=3\n!c=a*b\nf(u,v)=if(u>v)then(ln(u))else(v^2)\nw=f(a,x)\nx'=w-sum(0,1)of(shift(y1,i'))\n"
    "%[1..2]\ny[j]'=-[j]*y[j]\n%\ninit x=1\ny1(0)=2\naux q=x&t\nset s {a=2,x=0}\n@ t0=1\ndone\n"
)
CSV = 'Title\ndate,catch (t),cpue\n2001-01-15,"1,200.5",1.25\n2002-03-01 10:30,7,NA\n3 May 2003,-1e3,0.5\nSource: x\n'


@settings(max_examples=150)
@given(mutated(TOML))
def test_any_model_file(text):
    with contextlib.suppress(ModelError):
        from_text(text, "m", "m.toml").with_scenario("a")._repr_html_()


@settings(max_examples=60)
@given(altered(from_text(TOML, "m", "m.toml")._document))
def test_any_tables_of_a_model(document):
    with contextlib.suppress(ModelError):
        model = Model._from_document(document, "m")
        assert from_text(model.to_toml(), "m", "m.toml")._system == model._system
        model.with_scenario("a")


@settings(max_examples=150)
@given(mutated(ODE))
def test_any_ode_file(text):
    with contextlib.suppress(ModelError):
        xpp.read(xpp.decode(text.encode(), "m.ode"), "m", "m.ode")


@settings(max_examples=200)
@given(
    mutated(CSV).map(str.encode) | mutated("t;catch;cpue\n1;2,5;3\n2;1 200;\n").map(str.encode) | st.binary()
)
def test_any_data_file(folder, content):
    (folder / "data.csv").write_bytes(content)
    with contextlib.suppress(ModelError):
        series = read_series(folder / "data.csv", ["catch"], ["cpue"], None)
        assert np.isfinite(series.time).all() and (series.time[1:] > series.time[:-1]).all()


@pytest.fixture(scope="module")
def workbook():
    book, content = openpyxl.Workbook(), io.BytesIO()
    for row in (["year", "catch"], [2001, 1.5], [2002, "2"]):
        book.active.append(row)
    book.save(content)
    with zipfile.ZipFile(content) as archive:
        return {name: archive.read(name).decode() for name in archive.namelist()}


@settings(max_examples=40)
@given(st.sampled_from(["xl/worksheets/sheet1.xml", "xl/workbook.xml"]), st.data())
def test_any_workbook(folder, workbook, member, data):
    with zipfile.ZipFile(folder / "data.xlsx", "w") as archive:
        for name, text in (workbook | {member: data.draw(mutated(workbook[member]))}).items():
            archive.writestr(name, text)
    with contextlib.suppress(ModelError):
        read_series(folder / "data.xlsx", ["catch"], (), None)


PAPERS = list(map(bionomic.load, ["leslie-gower", "ratio-dependent", "taxed-prey", "taxed-chaos"]))


@settings(max_examples=120)
@given(
    st.sampled_from([(paper, claim) for paper in PAPERS for claim in paper._document["claims"]]), st.data()
)
def test_any_claim(case, data):
    model, claim = case
    # As a file would give it, with decimals for floats.
    entries = json.loads(
        json.dumps(data.draw(altered(claim)), default=float), parse_float=Decimal, parse_constant=Decimal
    )
    with contextlib.suppress(ModelError):
        _prepare(1, entries, model, Origin("m.toml", model))


@pytest.fixture(scope="module")
def proofs():
    return bionomic.prove(Model({"x": "x*(1 - x)"})).to_dict()


@settings(max_examples=100)
@given(st.data())
def test_any_saved_proofs(folder, proofs, data):
    text = data.draw(mutated(json.dumps(proofs)) | altered(proofs).map(json.dumps))
    (folder / "proofs.json").write_text(text, encoding="utf-8")
    with contextlib.suppress(ModelError, AnalysisError):
        verification._check_all(verification.read_saved(folder / "proofs.json"))
