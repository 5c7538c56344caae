import json

import numpy as np
import pytest

from bionomic import Economics, Model, ModelError, economics, load
from bionomic._economics.constant_controls import held_steady_states
from bionomic._economics.fishery import Fishery
from bionomic._economics.reasons import SearchGap
from bionomic._economics.statics.open_access import find_open_access
from bionomic._economics.statics.section import steady_economics


def schaefer(**changes):
    """Gordon and Schaefer's fishery, away from the bundled values and with no list of fleets."""
    terms = {"yield": "q*E*B", "rent": "(p*q*B - c)*E", "controls": {"E": [0, 40]}} | changes
    return Model(
        {"B": "r*B*(1 - B/K) - q*E*B"},
        {"r": 0.7, "K": 3e5, "q": 0.03, "E": 1, "p": 0.02, "c": 33},
        economics=terms,
    )


def test_the_closed_forms_of_gordon_and_schaefer():
    found, break_even = economics(schaefer()), 33 / (0.02 * 0.03)
    ((stock, effort),) = [(one.state["B"], one.efforts["E"]) for one in found.open_access]
    assert found.complete and (stock, effort) == pytest.approx(
        (break_even, 0.7 / 0.03 * (1 - break_even / 3e5)), rel=1e-12
    )
    assert (found.msy.yield_, found.msy.state["B"]) == pytest.approx((0.7 * 3e5 / 4, 1.5e5), rel=1e-9)
    assert found.mey.state["B"] == pytest.approx((3e5 + break_even) / 2, rel=1e-9)
    fished, lost = found.curves
    np.testing.assert_allclose(
        fished.yield_, 0.03 * fished.values * 3e5 * (1 - 0.03 * fished.values / 0.7), atol=1e-5
    )
    assert (fished.extinct, lost.extinct, lost.values.min()) == ((), ("B",), pytest.approx(0.7 / 0.03))


def test_a_maximum_at_a_bound():
    assert economics(schaefer(controls={"E": [0, 5]})).msy.controls == {"E": 5}


def test_a_fleet_that_would_lose_money_is_idle():
    (resting,) = economics(schaefer().with_values(c=500)).open_access
    assert (resting.state, resting.efforts) == ({"B": 3e5}, {"E": 0})


def test_two_fleets():
    (both,) = economics(load("leslie-gower")).open_access
    assert (*both.state.values(), *both.efforts.values()) == pytest.approx((0.5, 0.4, 1.17, 0.8), rel=1e-12)
    # At this cost the predators, 4 for each prey, are too few to fish.
    (one,) = economics(load("leslie-gower").with_values(q2=2)).open_access
    assert (*one.state.values(), *one.efforts.values()) == pytest.approx((0.5, 2, 0.05, 0), rel=1e-12)


def test_the_greatest_yield_can_cost_a_species_at_a_threshold_inside_the_bounds():
    equations = {"x": "x*(1 - x - y - u - v)", "y": "y*(x - 0.4)"}
    terms = {"yield": "(u + v)*x - v^2", "controls": {"u": [0, 1], "v": [0, 1]}}
    best = economics(Model(equations, {"u": 0.1, "v": 0.1}, economics=terms)).msy
    assert (best.yield_, best.controls["u"], best.extinct) == (
        pytest.approx(0.24, abs=1e-8),
        pytest.approx(0.6, abs=1e-4),
        ("y",),
    )


def test_a_tax_collects_the_whole_rent():
    found = economics(load("taxed-prey"))
    assert found.open_access[0].efforts == pytest.approx({"E": 12.904099})
    assert (
        found.mey.tax_revenue
        == pytest.approx(found.mey.controls["T"] * found.mey.yield_)
        == pytest.approx(found.mey.rent)
    )
    fished = found.curves[0]
    assert fished.rent.max() <= found.mey.rent and fished.yield_.max() <= found.msy.yield_
    unstable = fished.values[np.array(fished.stability) == "unstable"]
    assert len(unstable) and unstable.max() < 0.0704815367


def test_untaxed_effort_leaves_no_rent():
    found = economics(load("ratio-dependent"))
    assert (found.mey.rent, found.mey.tax_revenue, found.mey.controls) == (0, None, found.msy.controls)


def test_a_model_without_economics_is_told_what_to_add():
    with pytest.raises(ModelError, match=r"\[economics\]\n.*yield ="):
        economics(load("bazykin"))


def test_fished_equilibria_come_first_and_a_quota_at_its_fold_is_flagged():
    terms = {"yield": "E*x", "rent": "(x - 0.5)*E", "controls": {"E": [0, 2]}}
    depensatory = Model({"x": "x*(4*x - 1)*(1 - x) - E*x"}, {"E": 0.1}, economics=terms)
    efforts = [one.efforts["E"] for one in economics(depensatory).open_access]
    assert efforts == [pytest.approx(0.5), 0, 0]
    quota = Model({"x": "x*(1 - x) - h"}, {"h": 0.1}, economics={"yield": "h", "controls": {"h": [0, 1]}})
    assert "0.25, at h = 0.25, but there the steady state is not safely stable" in str(economics(quota))


def test_the_maximum_of_a_threshold_policy_is_where_the_predator_would_return():
    rates = {"x": "x*(1 - x) - x*y/(1 + x) - H", "y": "y*(x/(1 + x) - 0.3)"}
    terms = {"yield": "H", "controls": {"h": [0, 0.4]}}
    policy = Model(rates, {"h": 0.2}, definitions={"H": "min(h, max(0, 2*(x - 0.3)))"}, economics=terms)
    assert economics(policy).msy.yield_ == pytest.approx(3 / 7 * 4 / 7, rel=1e-7)


@pytest.mark.parametrize("now", [0, 0.3])
def test_a_state_that_a_control_feeds_is_absent_only_without_it(now):
    # In the steady state C = Q, so the yield is E*(1 - E - Q/2), and the rent adds 0.3*Q - Q^2/2 - E/10.
    terms = {"yield": "E*x", "rent": "E*x + 0.3*Q - Q^2/2 - E/10", "controls": {"E": [0, 1], "Q": [0, 1]}}
    found = economics(
        Model({"x": "x*(1 - x - E - C/2)", "C": "Q - C"}, {"E": 0.2, "Q": now}, economics=terms)
    )
    assert found.msy.controls == pytest.approx({"E": 0.5, "Q": 0}, abs=1e-7)
    assert found.mey.state["C"] == pytest.approx(found.mey.controls["Q"], abs=1e-9)
    assert found.mey.controls == pytest.approx({"E": 3 / 7, "Q": 3 / 35}, abs=1e-7)


def test_a_velocity_that_rests_at_zero_on_a_real_domain():
    terms = {"yield": "E*x", "rent": "2*x*E - E/2 - u^2/10", "controls": {"u": [0, 0.9]}}
    rates = {"x": "x*(1 - x - E)", "E": "v", "v": "u - v - E"}
    found = economics(Model(rates, {"u": 0.3}, domain="real", economics=terms))
    assert (found.msy.controls["u"], found.mey.controls["u"]) == pytest.approx((1 / 2, 5 / 14), rel=1e-8)
    assert found.msy.attained and found.msy.evidence.is_decided and found.mey.evidence.is_decided


def test_open_access_on_a_real_domain_leaves_out_what_would_be_invaded():
    rates = {"x": "x*(1 - x - E)", "E": "E*(4*x - 1)"}
    found = economics(Model(rates, domain="real", economics={"rent": "(4*x - 1)*E"}))
    assert [one.state for one in found.open_access] == [{"x": 0.25, "E": 0.75}]


def test_a_maximum_where_an_absent_state_is_neutral_all_along_the_branch():
    rates = {"x": "x*(1 - x - y - E)", "y": "y*(1 - 1.5*x - y - E)"}
    found = economics(Model(rates, {"E": 0.1}, economics={"yield": "E*y", "controls": {"E": [0, 0.93]}}))
    assert found.msy.controls["E"] == pytest.approx(0.5, abs=1e-6)


def test_open_access_on_a_kink_is_not_proved_absent():
    # The fleet breaks even at x = 1/2, E = 1/2, exactly on the kink.
    terms = {"rent": "(2*x - 1)*E", "fleets": {"E": "(2*x - 1)*E"}}
    found = economics(Model({"x": "x*(1 - x - E - abs(x - 0.5)/2)"}, {"E": 0.1}, economics=terms))
    assert not found.complete and "x = 0.5, E = 0.5 has no Jacobian" in found.notes[0]


def listed(found):
    return [(*one.state.values(), *one.efforts.values()) for one in found.open_access]


def one_fleet(rate, rent):
    return Model({"x": rate}, {"E": 0.1}, economics={"rent": rent, "fleets": {"E": rent}})


def test_points_from_the_numerical_search_are_tested_for_invasion():
    # The stock invades x = 0 and the fleet x = 10.5. The fleet breaks even at x = 2, where E = 1 - 2/10.5.
    model = one_fleet("x*(1 - x/10.5) - E*x", "((1 + 0.1*floor(x/8))*x - 2)*E")
    found = economics(model)
    assert listed(found) == [pytest.approx((2, 17 / 21))]
    assert not found.complete and found.open_access[0]._evidence == "numerical"
    assert [headline.evidence for headline in steady_economics(model).headlines] == ["numerical"]


def test_a_fleet_that_is_idle_is_found_numerically_too():
    found = economics(one_fleet("x*(1 - x/10.5) - E*x", "((1 + 0.1*floor(x/8))*x - 20)*E"))
    assert listed(found) == [pytest.approx((10.5, 0))]


@pytest.mark.parametrize(
    ("rate", "rent", "expected"),
    [
        ("x*(1 - x - E - abs(x - 0.5)/2)", "(2*x - 1)*E", (0.5, 0.5)),
        ("x*(1 - x - E - abs(x - 1)/2)", "(x - 2)*E", (1, 0)),  # idle on the kink
        ("x*(1 - x - E - abs(x - 1)/2)", "(2*x - 1)*E", (0.5, 0.25)),  # which this fleet invades
    ],
)
def test_open_access_on_a_kink(rate, rent, expected):
    assert listed(economics(one_fleet(rate, rent))) == [pytest.approx(expected)]


@pytest.mark.parametrize(("cost", "expected"), [(2, (2, 17 / 21, 17 / 21)), (20, (10.5, 0, 0))])
def test_open_access_on_a_real_domain_is_numerical(cost, expected):
    rates = {"x": "x*(1 - x/10.5 - E)", "E": "E*(x - c)", "v": "-1 - v"}
    model = Model(rates, {"c": cost}, domain="real", economics={"rent": "(x - c)*E"})
    found, complete = economics(model), find_open_access(Fishery(model)).complete
    assert listed(found) == [pytest.approx((*expected[:2], -1, expected[2]))]
    assert not found.complete and complete.evidence == found.open_access[0]._evidence == "numerical"


@pytest.mark.parametrize(("margin", "idle"), [("1e-30", False), ("0", True), ("-1e-30", True)])
def test_a_margin_below_rounding_is_judged_exactly(margin, idle):
    found = economics(one_fleet("x*(1 - x - E)", f"(x - 1 + ({margin}))*E"))
    (resting,) = found.open_access
    assert found.complete and resting._evidence.is_proved and (resting.efforts["E"] == 0) == idle


@pytest.mark.parametrize(
    ("rent", "expected"),
    [
        ("E*x - 1", [(1, 0)]),  # the catch is at most 1/4, so no effort covers this fixed cost
        ("E*x - 0.16", [(0.2, 0.8), (0.8, 0.2), (1, 0)]),  # a small fleet cannot cover this one
        ("E^2*(x - 0.5)", [(0.5, 0.5)]),  # any effort pays at x = 1, though not at first order
        ("E*(x - 1) - E^2", [(1, 0)]),
    ],
)
def test_a_rent_that_is_not_in_proportion_to_a_small_effort(rent, expected):
    found = economics(one_fleet("x*(1 - x - E)", rent))
    assert found.complete and sorted(listed(found)) == [pytest.approx(point) for point in expected]


def test_whether_the_search_for_the_maxima_finished():
    assert held_steady_states(Fishery(schaefer())).finished.is_true
    terms = {"yield": "E*x", "controls": {"E": [0, 1]}}
    kinked = Model({"x": "x*(min(1 - x, 0.8) - E)"}, {"E": 0.1}, economics=terms)
    assert held_steady_states(Fishery(kinked)).finished.evidence.reason.kind is SearchGap.NOT_SMOOTH


def test_the_result_is_computed_once_and_saved_with_its_model(tmp_path):
    model = schaefer()
    assert economics(model) is economics(model) is not economics(model.with_values(c=40))
    economics(model).save(tmp_path / "found.json")
    assert json.loads((tmp_path / "found.json").read_text())["model_file"] == model.to_toml()


def test_a_result_can_be_built_from_its_public_fields():
    found = economics(schaefer())
    built = Economics(found.open_access, found.complete, found.msy, found.mey, found.curves, found.notes)
    assert (str(built), built.to_dict()) == (str(found), found.to_dict())
    table = built.to_frame()
    assert list(table) == ["control", "value", "yield", "rent", "stability", "B"]
    assert table["B"].tolist() == [stock for curve in found.curves for stock in curve.states["B"]]


@pytest.mark.parametrize(
    ("growth", "quota"),
    [("x*(1 - x)", 0.25 * 0.75), ("x*log(1/x)", 0.25 * np.log(4))],
    ids=["logistic", "gompertz"],
)
def test_a_cost_that_is_undefined_without_stock_leaves_the_list_complete(growth, quota):
    terms = {"rent": "2*h - h/(2*x)", "controls": {"h": [0, 1]}}
    found = economics(Model({"x": f"{growth} - h"}, {"h": 0.1}, economics=terms))
    assert found.complete and listed(found) == [pytest.approx((0.25, quota))]
    assert any(note.startswith("Where x = h = 0 the rates have no single limit") for note in found.notes)
