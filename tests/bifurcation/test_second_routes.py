"""Kinds of point, cycles and outcomes are each confirmed by another computation, and depend on nothing idle."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import model

from bionomic import Model, bifurcate, equilibria
from bionomic._bifurcation.cycles import cycle
from bionomic._bifurcation.equilibria import branches, crossing, normal_form
from bionomic._bifurcation.reasons import CycleGap, WhyUndecided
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
    monkeypatch.setattr(branches, "_stability", lambda *_: "stable")
    (interval,) = bifurcate(model(parameters={"r": 1}, x="r*x*(1 - x)"), {"r": (1, 2)}).intervals
    assert not interval.decided and interval._obstacle is WhyUndecided.ORBITS_LEAVE


@pytest.mark.parametrize(("largest", "decided"), [(9, True), (2.5, False)])
def test_simulation_decides_an_unproved_list_only_if_it_finds_nothing_new(monkeypatch, largest, decided):
    def listed(_, built):
        found = equilibria(built)
        kept = tuple(point for point in found if point.state["x"] < largest)
        return replace(found, equilibria=kept, _completeness=Finding.unknown(Search.FACE_OPEN()))

    monkeypatch.setattr(branches.EquilibriumSweep, "at", listed)
    built = model(parameters={"r": 1}, x="r*x*(1 - x)*(2 - x)*(3 - x)")
    (interval,) = bifurcate(built, {"r": (1, 2)}).intervals
    assert interval.decided is decided


def test_an_accuracy_is_never_rounded_down():
    assert [rounded_up(error) for error in (1.4e-9, 9.2e-3, 2e-5, 0.0)] == [2e-9, 1e-2, 2e-5, 0]
