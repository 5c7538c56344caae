"""The [current] table, and the advice that starts from it."""

import math
import pickle

import pytest

import bionomic

STOCK = {
    "equations": {"B": "r*B*(1 - B/K) - C"},
    "parameters": {"r": 0.4, "K": 200, "C": 10},
    "initial": {"B": "K"},
    "economics": {"rent": "C", "discount": 0.05, "controls": {"C": [0, 60]}},
}
NOW = {"time": 1989, "elapsed": 22, "state": {"B": 40}}


def test_the_table_is_kept_and_the_start_is_not_moved(tmp_path):
    model = bionomic.Model(**STOCK, current=NOW)
    (tmp_path / "m.toml").write_text(model.to_toml())
    for copy in (bionomic.load(tmp_path / "m.toml"), pickle.loads(pickle.dumps(model))):
        assert copy == model != bionomic.Model(**STOCK)
        assert (copy.initial, copy._at_present().initial) == ({"B": 200}, {"B": 40})


def test_a_state_that_is_set_moves_the_present_and_a_parameter_does_not():
    current = {"time": 5, "state": {"x": 2, "y": 3}}
    model = bionomic.Model({"x": "-a*x", "y": "x"}, {"a": 1}, initial={"x": "a"}, current=current)
    assert model.with_values(a=9)._at_present().initial == {"x": 2, "y": 3}
    assert model.with_values(x=7)._at_present().initial == {"x": 7, "y": 3}
    assert model.with_values(x=7, y=8)._at_present().initial == {"x": 7, "y": 8}
    assert model.with_values(x=7).initial == {"x": 7, "y": 1}


def test_seasons_and_trends_go_on_from_the_present():
    current = {"time": 2002.25, "elapsed": 2.25, "state": {"x": 1}}
    model = bionomic.Model(
        {"x": "tanh(t_data) + 1e1t + s"},
        {"t_data": 0},
        definitions={"s": "sin(2 pi t) + t²"},
        economics={"rent": "t*x"},
        current=current,
    )._at_present()
    assert model.rhs(1, [1])[0] == pytest.approx(32.5 + 1 + 3.25**2)
    assert float(model._parsed.economics.rent.replace(lambda e: e.is_Symbol, lambda _: 1)) == 3.25


def test_a_depleted_stock_is_closed_until_it_has_recovered():
    found = bionomic.optimize(bionomic.Model(**STOCK, current=NOW))
    best = 100 * (1 - 0.05 / 0.4)
    wait = math.log((200 / 40 - 1) / (200 / best - 1)) / 0.4
    value = math.exp(-0.05 * wait) * 0.4 * best * (1 - best / 200) / 0.05
    assert found.path.value == pytest.approx(value, rel=1e-4)
    assert found.path.controls["C"][0] == pytest.approx(0, abs=1e-4)
    assert found.to_dict()["current_time"] == 1989
    assert "starts from the present state, B = 40 at time 1989." in found._blocks()[0]


@pytest.mark.parametrize(
    ("current", "message"),
    [
        ({"state": {"B": 1}}, "time is missing"),
        ({"time": 1}, "B is missing"),
        ({"time": 1, "B": 1}, "unknown key 'B'"),
        ({"time": "K", "state": {"B": 1}}, r"\[current\] time: expected a number"),
        ({"time": 1, "state": {"B": -1}}, r"\[current.state\] B: the start is negative"),
        ({"time": 1, "state": {"B": 1, "N": 1}}, "unknown state 'N'"),
    ],
)
def test_a_wrong_table_is_named(current, message):
    with pytest.raises(bionomic.ModelError, match=message):
        bionomic.Model(**STOCK, current=current)
