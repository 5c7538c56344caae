"""Kinds of point, cycles and outcomes are each confirmed by another computation, and depend on nothing idle."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import model

from bionomic import Model, bifurcate, equilibria
from bionomic._bifurcation.cycles import cycle
from bionomic._bifurcation.equilibria import branches, crossing, normal_form, spectrum
from bionomic._bifurcation.reasons import CycleEnd, CycleGap, WhyUndecided
from bionomic._bifurcation.records import rounded_up
from bionomic._core.evidence import Finding
from bionomic._equilibria.reasons import Search


def real(**equations):
    return model(parameters={"p": 1}, domain="real", **equations)


def circle():
    """A supercritical Hopf point at p = 0, and stable circles of radius sqrt(p)."""
    return real(x="x*(p - x^2 - y^2) - y", y="y*(p - x^2 - y^2) + x")


def outcomes(found):
    return [[(one.kind, one.extinct) for one in interval.attractors] for interval in found.intervals]


@pytest.mark.parametrize("unit", [1e-6, 1e6])
@pytest.mark.parametrize(
    ("rate", "kinds"),
    [
        ("x*(p - z^2)", ["pitchfork"]),
        ("x*(p - z^3)", ["transcritical"]),
        ("x*(p + 0.01*z - z^2)", ["fold", "transcritical"]),
    ],
)
def test_the_kind_of_a_crossing_does_not_depend_on_units(rate, kinds, unit):
    found = bifurcate(real(x=rate.replace("z", f"(x/{unit})")), {"p": (-1, 1)})
    assert [point.kind for point in found.points] == kinds and not found.notes
    assert abs(found.points[-1].parameters["p"]) <= found.points[-1].accuracy


@pytest.mark.slow
def test_a_state_that_runs_off_at_an_edge_makes_no_pitchforks():
    rates = {
        "P": "P*(0.04*u*N*(1 - (P + 0.4*Q)/50)/(2.5 + u*N) - 0.01)",
        "Q": "Q*(0.04*(1 - u)*N*(1 - (Q + 0.4*P)/50)/(2.5 + (1 - u)*N) - 0.01)",
        "N": "N*(0.08*u*P/(2.5 + u*N) + 0.04*(1 - u)*Q/(2.5 + (1 - u)*N) - 0.1)",
    }
    built = Model(rates, {"u": 0.5}, initial=dict.fromkeys(rates, 25), domain="real")
    points = bifurcate(built, {"u": (0, 1)}, cycles=False).points
    kinds = {round(point.parameters["u"], 7): point.kind for point in points}
    assert [kinds[u] for u in (0.1210206, 0.402411, 0.5391487, 0.25)] == [*["transcritical"] * 3, "fold"]
    assert max(abs(size) for point in points for size in point.state.values()) < 1e3


def test_a_crossing_whose_shape_cannot_be_seen_is_undecided(monkeypatch):
    monkeypatch.setattr(crossing, "_DISTANCES", ())
    found = bifurcate(real(x="x*(p - x^2)"), {"p": (-1, 1)})
    assert "undecided" in found.points[0].note and not found._coverage("pitchfork").is_decided


def test_a_branch_between_the_seeds_is_found_between_special_points():
    # The closed branch spans p = 0.19 to 0.21. Two other folds, at 0.18 and 0.22, flank it.
    built = model(parameters={"p": 1}, x="1e-4 - (p - 0.2)^2 - (x - 1)^2")
    search = branches.BranchSearch(built, {"p": (0, 1)}).explore()
    assert not search.points
    marks = bifurcate(real(x="4e-4 - (p - 0.2)^2 - x^2"), {"p": (0.1, 0.3)}).points
    search.points += marks
    values = [point.parameters["p"] for point in search.checked().result().points]
    assert values == pytest.approx([0.18, 0.19, 0.21, 0.22])


@pytest.mark.parametrize("domain", ["nonnegative", "real"])
def test_a_short_closed_branch_is_found_by_the_census(domain):
    built = model(parameters={"p": 1}, domain=domain, x="1e-4 - (p - 0.2)^2 - (x - 1)^2")
    values = [point.parameters["p"] for point in bifurcate(built, {"p": (0, 1)}).points]
    assert values == pytest.approx([0.19, 0.21])


def test_a_short_branch_between_two_singular_points_is_found():
    # Both species coexist from a = 0.4 to a = 0.5, where x reaches 0.
    built = model(parameters={"a": 1}, x="x*(1 - x) - a*x*y/(x + 0.1*y)", y="a*x*y/(x + 0.1*y) - 0.4*y")
    found = bifurcate(built, {"a": (0.1, 6)}, cycles=False)
    (branch,) = (one for one in found.branches if one.states["y"].any())
    assert sorted(branch.parameters["a"][[0, -1]]) == pytest.approx([0.4, 0.5])


def test_a_criticality_that_the_cycles_contradict_is_undecided(monkeypatch):
    monkeypatch.setattr(normal_form, "first_lyapunov", lambda *_: (1.0, 0.0))
    (point,) = bifurcate(circle(), {"p": (-1, 1)}).points
    assert point.criticality is None and "small cycles" in point.note


def test_multipliers_that_break_liouvilles_formula_are_undecided(monkeypatch):
    true = cycle.spectrum
    monkeypatch.setattr(cycle, "spectrum", lambda transfers, flow, volume: true(transfers, flow, -volume))
    found = bifurcate(circle(), {"p": (-1, 1)})
    assert CycleGap.CONTRADICTED in [gap.kind for gap in found._gaps]
    assert found.branches[-1].stability[-1] == "undecided" and not found.intervals[-1].decided


@pytest.mark.parametrize(("domain", "sign"), [("nonnegative", 1), ("real", 1), ("real", -1)])
def test_deep_troughs_give_one_stable_cycle_on_either_domain(domain, sign):
    prey = f"({sign}*v)"
    rates = {"v": f"v*(k - {prey} - p/(1 + 1.25*{prey}))", "p": f"p*({prey}/(1 + 1.25*{prey}) - 0.1)"}
    built = Model(rates, {"k": 0.5}, initial={"v": sign / 3, "p": 0.01}, domain=domain)
    found = bifurcate(built, {"k": (0, 20)})
    (branch,) = (one for one in found.branches if one.kind == "cycle")
    assert set(branch.stability) == {"stable"} and not found.notes
    periods = np.interp([5.51983, 10.32382, 20], branch.parameters["k"], branch.period)
    assert periods == pytest.approx([45.404, 66.189, 105.416], rel=1e-3)
    assert (sign * branch.minima["v"] >= 0).all() and (branch.minima["v"] < branch.states["v"]).all()
    if sign > 0:
        assert outcomes(found) == [[("equilibrium", ("p",))], [("equilibrium", ())], [("periodic", ())]]


@pytest.mark.parametrize("unit", [1, 1e6])
def test_a_collapse_with_a_small_basin_is_listed(unit):
    # Near the origin y/x tends to 1, and x' = (1 - a/0.3)*x^2 is negative.
    x, y = f"(x/{unit})", f"(y/{unit})"
    rates = {"x": f"x*((1 - {x}/10)*{x}/({x} + 1) - a*{y}/({x} + 0.3))", "y": "2*y*(1 - y/x)"}
    built = Model(rates, {"a": 0.32}, initial={"x": 5 * unit, "y": 3 * unit})
    (listed,) = outcomes(bifurcate(built, {"a": (0.31, 0.34)}, cycles=False))
    assert sorted(listed) == [("equilibrium", ()), ("equilibrium", ("x", "y"))]


def test_a_false_stable_label_is_caught_by_simulation(monkeypatch):
    monkeypatch.setattr(spectrum._Eigenvalues, "stabilities", lambda _, points: ["stable"] * len(points))
    (interval,) = bifurcate(model(parameters={"r": 1}, x="r*x*(1 - x)"), {"r": (1, 2)}).intervals
    assert not interval.decided and interval._obstacle is WhyUndecided.ORBITS_LEAVE


@pytest.mark.parametrize(("largest", "decided"), [(9, True), (2.5, False)])
def test_simulation_decides_an_unproved_list_only_if_it_finds_nothing_new(monkeypatch, largest, decided):
    def listed(_, built):
        found = equilibria(built)
        kept = tuple(point for point in found if point.state["x"] < largest)
        return replace(found, equilibria=kept, _completeness=Finding.unknown(Search.FACE_OPEN()))

    monkeypatch.setattr(branches.EquilibriumSweep, "at", listed)
    monkeypatch.setattr(branches.Elimination, "at", lambda *_: None)
    built = model(parameters={"r": 1}, x="r*x*(1 - x)*(2 - x)*(3 - x)")
    (interval,) = bifurcate(built, {"r": (1, 2)}).intervals
    assert interval.decided is decided


def test_a_fold_too_flat_to_probe_is_still_one():
    (point,) = bifurcate(real(x="p - (x - 1)^2"), {"p": (-1e10, 1e10)}).points
    assert point.kind == "fold" and abs(point.parameters["p"]) <= point.accuracy


def test_negative_equilibria_are_no_outcome_for_populations():
    # Above p = 1 the equilibrium at x = -1 is stable, but no positive start reaches it.
    built = Model({"x": "x*(1 + x)*(p - 1 - x)"}, {"p": 2}, initial={"x": 1}, domain="real")
    found = bifurcate(built, {"p": (0.5, 3)})
    assert outcomes(found) == [[("equilibrium", ("x",))], [("equilibrium", ())]]
    assert "--domain nonnegative" in str(found)
    negative = Model(built.equations, {"p": 2}, initial={"x": -2}, domain="real")
    assert len(bifurcate(negative, {"p": (2, 3)}).intervals[0].attractors) == 2


def test_a_quota_that_starts_at_zero_makes_no_populations():
    built = Model({"x": "x*(1 - x) - h"}, {"h": 0}, initial={"x": 1}, domain="real")
    assert outcomes(bifurcate(built, {"h": (0, 1)}))[-1] == [("unbounded", ())]


def test_cycles_in_a_sliver_of_a_generous_range_are_followed():
    # Two circles meet at p = 1, and reach no Hopf point in the range. The only other point is at p = 1.5.
    growth = "(1 - p - (x^2 + y^2 - 2)^2)"
    built = real(x=f"x*{growth} - y", y=f"y*{growth} + x", z="z*(p - 1.5 - z)")
    folds = [point for point in bifurcate(built, {"p": (0, 1000)}).points if point.kind == "cycle-fold"]
    assert folds and all(abs(point.parameters["p"] - 1) <= point.accuracy for point in folds)


def test_orbits_that_never_settle_leave_an_interval_undecided():
    # May and Leonard's competitors coexist only below p = 1.2, and above it tend to a loop of saddles. The
    # fourth competitor excludes them all, if it starts out common.
    rates = {x: f"{x}*(1 - {x} - 0.8*{y} - p*{z} - 3*w)" for x, y, z in ("xyz", "yzx", "zxy")}
    built = Model({**rates, "w": "w*(1 - w - 3*(x + y + z))"}, {"p": 1.5})
    (interval,) = bifurcate(built, {"p": (1.4, 1.6)}, cycles=False).intervals
    assert interval._obstacle is WhyUndecided.ORBITS_UNSETTLED
    assert [one.extinct for one in interval.attractors] == [("x", "y", "z")]


@pytest.mark.slow
def test_a_doubling_that_breaks_a_symmetry_is_followed():
    rates = {}
    for own, other in ("12", "21"):
        eaten = f"v{own}*p{own}/(1 + 0.1*v{own})"
        rates[f"v{own}"] = f"0.05*v{own}*(k - v{own}) - {eaten}"
        rates[f"p{own}"] = f"{eaten} - p{own} + 0.42*(p{other} - p{own})"
    found = bifurcate(Model(rates, {"k": 17}), {"k": (12, 18)})
    (doubling,) = (point for point in found.points if point.kind == "period-doubling")
    assert doubling.parameters["k"] == pytest.approx(17.8295, abs=1e-4)
    assert doubling.criticality == "subcritical" and not found.notes
    assert min(one.parameters["k"].min() for one in found.branches if one.doublings) < 17.71206


@pytest.mark.slow
def test_a_narrow_window_of_chaos_gets_its_own_interval():
    catch = "141*E*y/(0.495*E + 0.71*y)"
    rates = {
        "x": "70.1*x*(1 - (x/1.7)^0.7) - 8.1*x*y/(0.906 + x + 0.039*y)",
        "y": f"80.919*x*y/(0.906 + x + 0.039*y) - 6.13*y - 0.901*y^2 - {catch}",
        "E": f"0.0365*((11.3 - tau)*{catch} - 138*E)",
    }
    found = bifurcate(Model(rates, {"tau": 1.7}), {"tau": (0, 11.3)})
    (window,) = (one for one in found.intervals if "chaotic" in [each.kind for each in one.attractors])
    assert 10.52 < window.low < 10.5314 < window.high < 10.532


@pytest.mark.slow
def test_a_stage_that_is_fed_is_not_said_to_run_out():
    rates = {
        "x": "0.876*j - 0.303*x - 0.421*x^2 - 1.48*sqrt(x)*y",
        "j": "1.52*x - 1.039*j",
        "y": "0.937*sqrt(x)*y - 0.177*y - 0.214*y^2 - 0.567*E*y/(1.2*E + 0.809*y)",
    }
    found = bifurcate(Model(rates, {"E": 0.83}), {"E": (0, 2)})
    (branch,) = (one for one in found.branches if one.kind == "cycle")
    assert CycleEnd.DEPLETED not in [end.kind for end in branch._ends]


def test_an_accuracy_is_never_rounded_down():
    assert [rounded_up(error) for error in (1.4e-9, 9.2e-3, 2e-5, 0.0)] == [2e-9, 1e-2, 2e-5, 0]
