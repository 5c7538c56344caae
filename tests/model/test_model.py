import pickle
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
import sympy as sp

import bionomic
from bionomic import Model, ModelError, load
from bionomic._model.loading import bundled_names

LOGISTIC = '[equations]\nx = "r*x*(1 - x/K)"\n\n[parameters]\nr = 0.1\nK = "100/3"\n'


@pytest.fixture
def from_text(tmp_path):
    def write_and_load(text, encoding="utf-8"):
        (tmp_path / "m.toml").write_bytes(text.encode(encoding))
        return load(tmp_path / "m.toml")

    return write_and_load


@pytest.mark.parametrize("name", bundled_names())
def test_bundled_models_survive_printing_and_pickling(name, from_text):
    bundled = load(name)
    assert bundled.source and bundled.ranges
    for variant in [bundled, *map(bundled.with_scenario, bundled.scenarios)]:
        for copy in (from_text(variant.to_toml()), pickle.loads(pickle.dumps(variant))):
            assert copy == variant and copy._system == variant._system


def test_decimals_are_exact(from_text):
    expected = (sp.Rational(1, 10), sp.Rational(100, 3))
    assert from_text(LOGISTIC)._system.values == expected
    assert Model({"x": "r*K"}, {"r": np.float64(0.1), "K": Fraction(100, 3)})._system.values == expected


def test_a_model_cannot_change():
    parameters = {"r": 1}
    built = Model({"x": "r*x"}, parameters)
    parameters["r"] = 2
    assert built.with_values(r=3, x=4).initial == {"x": 4}
    assert (built.parameters, built.initial) == ({"r": 1}, {"x": 1})
    with pytest.raises(AttributeError):
        built.title = "other"
    with pytest.raises(TypeError):
        built.parameters["r"] = 2


def test_starts_follow_their_parameters_and_scenarios(from_text):
    built = from_text(LOGISTIC + '[initial]\nx = "K/2"\n[scenarios.a]\nK = 8\n[scenarios.b.initial]\nx = 3\n')
    assert [built.with_scenario(name).initial["x"] for name in "ab"] == [4, 3]


def test_claims_are_kept_whole(from_text):
    built = from_text(LOGISTIC + '[[claims]]\nsource = "Fig. 4"\nequilibrium = { x = 0.440 }\n')
    assert "0.440" in built.to_toml() and "Fig. 4" in built.to_toml()


def test_greek_keys_need_no_quotes(from_text):
    built = from_text(
        '[equations]\nx = "α x - m₁"\n[parameters]\nα = 1\nm₁ = 2\n[economics]\ncontrols = { α = [0, 1] }'
    )
    assert built.parameters == {"α": 1, "m₁": 2}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-32"])
@pytest.mark.parametrize("line_end", ["\r\n", "\r"])
def test_other_encodings_and_line_ends(from_text, encoding, line_end):
    text = 'title = "Pêche"\n' + LOGISTIC
    assert from_text(text.replace("\n", line_end), encoding) == from_text(text)


def test_a_code_page_is_not_guessed(from_text):
    with pytest.raises(ModelError, match=r"line 1.*UTF-8"):
        from_text('title = "Pêche"\n' + LOGISTIC, "cp1252")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (LOGISTIC.replace("r = 0.1\n", ""), r"line 2, \[equations\] x: unknown name 'r'.*\[parameters\]"),
        (LOGISTIC.replace("0.1", ""), "line 5: r has no value"),
        (LOGISTIC.replace("0.1", "0,1"), "line 5: .*r = 0.1"),
        (LOGISTIC.replace("0.1", "nan"), "line 5, .*finite"),
        (LOGISTIC.replace("0.1", "true"), "line 5, .*expected a number"),
        (LOGISTIC.replace("0.1", '"K/2"'), r"line 5, .*\[definitions\]"),
        (LOGISTIC.replace('"100/3"', "100/3"), 'line 6: .*K = "100/3"'),
        (LOGISTIC.replace("x = ", "dx/dt = "), "line 2: name the state alone"),
        (LOGISTIC.replace("[parameters]", "[paramters]"), "line 4, .*Did you mean 'parameters'"),
        (LOGISTIC + "r = 2\n", "line 7: r is given twice"),
        (LOGISTIC + "x = 2\n", "line 7, .*already declared"),
        (LOGISTIC + 'domain = "real"\n', "line 7, .*top of the file"),
        (
            LOGISTIC + '[definitions]\na = "b"\nb = "a + 1"\n',
            r"circular definition: (a -> b -> a|b -> a -> b)",
        ),
        (LOGISTIC + "[initial]\nx = -1\n", r"line 8, \[initial\] x: .*negative"),
        (LOGISTIC + "[initial]\nX = 1\n", "line 8, .*Did you mean 'x'"),
        (LOGISTIC + '[initial]\nx = "2x"\n', "line 8, .*cannot use states"),
        (LOGISTIC + "[ranges]\nr = [2, 1]\n", "line 8, .*below the upper"),
        (LOGISTIC + "[economics]\ndiscont = 1\n", "line 8, .*Did you mean 'discount'"),
        (LOGISTIC + "[economics]\ncontrols = { E = [0, 1] }\n", "line 8, .*unknown parameter 'E'"),
        (LOGISTIC + "[scenarios.a]\nk = 1\n", "line 8, .*Did you mean 'K'"),
        (LOGISTIC + "[scenarios.a]\nx = 1\n", r"initial = \{ x = 1 \}"),
        ("format = 2\n" + LOGISTIC, "Upgrade"),
        ('domain = "positive"\n' + LOGISTIC, "nonnegative and real"),
        ("", r"Add \[equations\]"),
        ("a = " + "[" * 5000, "nested too deeply"),
    ],
    ids=lambda text: text[-24:],
)
def test_faults_in_a_file(from_text, text, message):
    with pytest.raises(ModelError, match=rf"m\.toml.*{message}"):
        from_text(text)


def test_definitions_that_double_in_size_are_refused():
    definitions = {f"d{i + 1}": f"d{i}/(1 + d{i})" for i in range(60)} | {"d0": "x"}
    with pytest.raises(ModelError, match="written out"):
        Model({"x": "d60"}, definitions=definitions)


def test_every_public_name_can_be_imported():
    assert all(getattr(bionomic, name) is not None for name in bionomic.__all__)
    assert callable(bionomic.equilibria) and callable(bionomic.report)


def test_pasted_spaces_between_keys_and_values(from_text):
    assert from_text(LOGISTIC.replace(" = ", "\u00a0=\u2009")).parameters == from_text(LOGISTIC).parameters


def test_quotes_and_spaces_inside_strings_are_left_alone(from_text):
    title = 'it\'s\n α = 1,\u00a0β = "2" # ' + "0.5x-" * 50
    built = from_text(f"# it's\ntitle = '''{title}'''\n{LOGISTIC}α = 2 # \"\nβ = 3")
    assert built.title == title and list(built.parameters) == ["r", "K", "α", "β"]


def test_a_name_typed_in_two_ways_is_not_merged():
    with pytest.raises(ModelError, match="given twice"):
        Model({"x": "\u00e9*x"}, {"\u00e9": 1, "e\u0301": 2})


@pytest.mark.parametrize(
    "tables",
    [
        {"ranges": {"b": (0, 1), "a": (0, 1)}},
        {"parameters": {"b": 1, "a": 1}},
        {"economics": {"controls": {"b": (0, 1), "a": (0, 1)}}},
        {"claims": [{"equilibrium": {"x": Decimal("0.440")}}]},
    ],
)
def test_models_that_give_other_results_are_unequal(tables):
    both = {"a": (0, 1), "b": (0, 1)}
    usual = {"parameters": {"a": 1, "b": 1}, "ranges": both, "economics": {"controls": both}}
    usual["claims"] = [{"equilibrium": {"x": 0.44}}]
    assert Model({"x": "a - b*x"}, **usual) == Model({"x": "a - b*x"}, **usual)
    assert Model({"x": "a - b*x"}, **usual) != Model({"x": "a - b*x"}, **usual | tables)


def test_new_values_reach_all_that_depends_on_them(from_text):
    first = from_text(LOGISTIC + '[initial]\nx = "K/2"\n[economics]\ndiscount = "r/2"\n')
    second = first.with_values(r=4, K=6)
    assert (second.initial["x"], second._parsed.economics.discount) == (3, 2)
    assert second._system.exact_rates == from_text(second.to_toml())._system.exact_rates
    assert first._parsed.economics.discount == sp.Rational(1, 20)
    assert pickle.loads(pickle.dumps(second))._edited and not first._edited
    with pytest.raises(ModelError, match=r"\[equations\] x: .*divides by zero"):
        first.with_values(K=0)
