"""The result as data, text and figure."""

import dataclasses
import json
import pickle
import subprocess
import sys
from io import StringIO

import pytest
from equilibria.support import solved
from rich.console import Console

from bionomic import Equilibria, Equilibrium, Model, ModelError, equilibria, load
from bionomic._display.blocks import print_blocks


def test_the_json_is_strict_and_has_the_documented_keys():
    data = equilibria(load("ratio-dependent")).to_dict()
    assert json.loads(json.dumps(data, allow_nan=False)) == data
    assert list(data) == ["complete", "equilibria", "continua", "notes"]
    origin, _, interior = data["equilibria"]
    keys = "state singular stability eigenvalues evidence type reason invasion_rates directions"
    keys += " unstable_roots every_delay critical_delays"
    assert list(origin) == keys.split()
    assert list(origin["directions"][0]) == ["shares", "rate", "attracting"]
    assert origin["eigenvalues"] is None
    assert interior["eigenvalues"][2] == [pytest.approx(-0.8144025), 0]
    (continuum, *_) = solved(x="0").to_dict()["continua"]
    assert list(continuum) == ["equations", "dimension", "state", "eigenvalues", "transverse"]


def test_the_result_is_frozen_cached_and_pickles():
    result = equilibria(model := load("bazykin"))
    assert equilibria(model, time_limit=99).equilibria is result.equilibria
    assert pickle.loads(pickle.dumps(result)) == result
    with pytest.raises(dataclasses.FrozenInstanceError):
        result[0].stability = "stable"
    with pytest.raises(TypeError):
        result[0].state["x"] = 1


def test_any_declared_name_works():
    result = solved(**{"lambda": "lambda*(1 - lambda)", "α": "lambda - α", "type": "1 - type", "v0": "-v0"})
    assert result[-1].state == {"lambda": 1, "α": 1, "type": 1, "v0": 0}
    assert list(result.to_frame().columns[:6]) == ["lambda", "α", "type", "v0", "stability", "type_"]


def test_a_seasonal_model_is_refused_unless_its_forcing_is_off():
    model = Model(equations={"x": "x*(1 + a*sin(t) - x)"}, parameters={"a": 0.5})
    with pytest.raises(ModelError, match="depend on time"):
        equilibria(model)
    assert len(equilibria(model.with_values(a=0))) == 2


@pytest.mark.parametrize("limit", [0, -1, float("nan"), "3", True])
def test_a_bad_time_limit(limit):
    with pytest.raises(ModelError, match="time_limit"):
        equilibria(load("bazykin"), time_limit=limit)


def test_numbers_are_not_broken_at_80_columns():
    result = solved(**{f"species{i}": f"{i + 1}/7000 - species{i}" for i in range(6)})
    print_blocks(result._blocks(), Console(file=(text := StringIO()), width=80))
    assert all(f"{(i + 1) / 7000:.6g}" in text.getvalue() for i in range(6))


@pytest.mark.parametrize(
    "equations", [{"x": "1"}, {"x": "-sqrt(x)"}, {"x": "x - 2*x*y/(x + y)", "y": "1 - y"}]
)
def test_every_kind_of_result_draws(equations, tmp_path):
    result = solved(**equations)
    result.plot(tmp_path / "figure.svg")
    assert len(result.to_frame()) == len(result)
    assert "<p>" in result._repr_html_()


def test_a_table_needs_no_heavy_import():
    script = (
        "import sys, bionomic; str(bionomic.equilibria(bionomic.load('quota')));"
        "print({'numba', 'pandas', 'matplotlib', 'scipy'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"


def test_a_name_in_place_of_a_model_is_explained():
    with pytest.raises(ModelError, match=r"bionomic.load\('quota'\)"):
        equilibria("quota")


def test_a_result_can_be_built_from_public_fields():
    point = Equilibrium({"x": 1.5}, False, "stable", (-1 + 0j,), "numerical", "node", "By hand.")
    result = Equilibria(False, (point,), (), (), ("x",))
    assert "1.5" in str(result) and result.to_dict()["equilibria"][0]["eigenvalues"] == [[-1, 0]]
    assert point._attracts().holds is None and point._exact_state() is None
