"""The attractors of each interval as data, what a search covered, and what is computed only once."""

import pickle
from dataclasses import replace

import pytest
from helpers import model

from bionomic import Interval, Model, bifurcate, equilibria
from bionomic._bifurcation import cycles, simulation
from bionomic._bifurcation.cycles import curves, search
from bionomic._bifurcation.equilibria import branches, curve
from bionomic._bifurcation.reasons import CycleGap, Gap
from bionomic._bifurcation.section import bifurcation_diagram

RANGE = {"K": (0.5, 5)}


def enrichment():
    """The predator persists above K = 1, and the Hopf point is at K = 3."""
    return Model({"N": "N*(1 - N/K) - N*P/(1 + N)", "P": "P*(N/(1 + N) - 0.5)"}, {"K": 2}, ranges=RANGE)


def attractors(interval):
    return [(one.kind, one.extinct) for one in interval.attractors]


def test_threads_leave_the_intervals_as_they_are(monkeypatch):
    monkeypatch.setattr(simulation, "_WORTH_A_THREAD", 1)
    monkeypatch.setenv("BIONOMIC_THREADS", "3")
    found = bifurcate(enrichment(), cycles=False).intervals  # only the simulations show the cycles
    expected = [[("equilibrium", ("P",))], [("equilibrium", ())], [("periodic", ())]]
    assert list(map(attractors, found)) == expected


def test_each_interval_lists_its_attractors():
    found = bifurcate(enrichment())
    expected = [[("equilibrium", ("P",))], [("equilibrium", ())], [("periodic", ())]]
    assert list(map(attractors, found.intervals)) == expected
    assert found.to_dict()["intervals"][0] == {
        "low": 0.5,
        "high": pytest.approx(1),
        "outcome": "The system loses P and settles at an equilibrium.",
        "attractors": [{"kind": "equilibrium", "extinct": ["P"]}],
        "decided": True,
    }


def test_two_stable_equilibria_are_two_attractors():
    built = model(parameters={"p": 0}, domain="real", x="p + 3*x - x^3")
    assert [len(one.attractors) for one in bifurcate(built, {"p": (-3, 3)}).intervals] == [1, 2, 1]


def test_a_depleted_stock_is_extinct():
    built = model(parameters={"h": 0}, x="x*(1 - x) - h")
    (interval,) = bifurcate(built, {"h": (0.3, 0.4)}).intervals
    assert attractors(interval) == [("equilibrium", ("x",))] and interval.decided


def test_an_interval_with_no_attractor_is_undecided():
    # May and Leonard's three competitors: with p + 0.8 > 2, orbits tend to a loop of saddles.
    rates = {x: f"{x}*(1 - {x} - 0.8*{y} - p*{z})" for x, y, z in ("xyz", "yzx", "zxy")}
    built = Model(rates, {"p": 1.5}, initial={"x": 0.1, "y": 0.2, "z": 0.3})
    (interval,) = bifurcate(built, {"p": (1.4, 1.6)}, cycles=False).intervals
    assert (interval.attractors, interval.decided) == ((), False)


def test_lost_cycles_leave_their_interval_and_their_points_undecided(monkeypatch):
    monkeypatch.setattr(cycles, "_WORK", 500)
    built = enrichment()
    found = bifurcate(built)
    assert found.intervals[0].decided and not found.intervals[-1].decided
    assert found._coverage("hopf") == "numerical"
    assert found._coverage("cycle-fold").reason.kind is CycleGap.BRANCH_STOPS
    assert bifurcation_diagram(built).headlines[-1].evidence.reason.kind is CycleGap.BRANCH_STOPS


@pytest.mark.parametrize(
    ("short_from", "decided"), [(0, [False, False, False]), (4.5, [True, True, False]), (9, [True] * 3)]
)
def test_a_short_list_of_equilibria_leaves_its_intervals_undecided(monkeypatch, short_from, decided):
    def listed(_, built):
        return replace(equilibria(built), _interrupted=built.parameters["K"] > short_from)

    monkeypatch.setattr(branches.EquilibriumSweep, "at", listed)
    monkeypatch.setattr(branches.Elimination, "at", lambda *_: None)
    found = bifurcate(enrichment())
    assert [one.decided for one in found.intervals] == decided
    assert [one.high for one in found.intervals] == pytest.approx([1, 3, 5])
    assert all(one.attractors and one.decided != ("not complete" in one.outcome) for one in found.intervals)


def test_cycles_that_the_limit_leaves_out_are_undecided(monkeypatch):
    monkeypatch.setattr(search, "_MOST_BRANCHES", 0)
    assert [one.decided for one in bifurcate(enrichment()).intervals] == [True, True, False]


def test_cycles_lost_on_a_slice_are_a_gap(monkeypatch):
    monkeypatch.setattr(curves, "_WORK_PER_SLICE", 500)
    growth = "(p + q/2 - x^2 - y^2)"
    built = model(parameters={"p": 1, "q": 1}, domain="real", x=f"x*{growth} - y", y=f"y*{growth} + x")
    found = bifurcate(built, {"p": (-1, 1), "q": (-1, 1)})
    assert [gap.kind for gap in found._gaps] == [CycleGap.ON_SLICE] and "may be missing" in found.notes[0]


def test_an_interval_can_be_made_from_its_released_fields():
    assert Interval(0, 1, "The system cycles.").to_dict()["outcome"] == "The system cycles."


def test_a_search_that_did_not_run_covers_nothing():
    found = bifurcate(enrichment(), cycles=False)
    assert not found.notes and found._coverage("fold").is_decided
    assert not any(found._coverage(kind).is_decided for kind in ("period-doubling", "cusp"))


def test_a_value_whose_equilibria_cannot_be_listed_is_a_gap():
    # The start is negative below p = 0, where a closed branch has folds at -0.9 and -0.1.
    built = Model({"x": "0.16 - (p + 0.5)^2 - log(x)^2"}, {"p": 0.5}, initial={"x": "p"})
    found = bifurcate(built, {"p": (-1, 1)})
    assert found._coverage("fold").reason.kind is Gap.UNDEFINED and found.notes


def test_the_equilibria_of_polynomials_are_listed_where_the_start_is_undefined():
    built = Model({"x": "0.16 - (p + 0.5)^2 - (x - 1)^2"}, {"p": 0.5}, initial={"x": "p"})
    found = bifurcate(built, {"p": (-1, 1)})
    assert [point.parameters["p"] for point in found.points] == pytest.approx([-0.9, -0.1], abs=1e-9)
    assert found._coverage("fold").is_decided


def test_a_branch_or_a_curve_that_is_cut_short_is_a_gap(monkeypatch):
    built = model(parameters={"a": 1, "b": 1}, domain="real", x="a + b*x - x^3")
    monkeypatch.setattr(curve, "_RULES", curve._RULES._replace(most_steps=20))
    found = bifurcate(built, {"a": (-1, 1), "b": (-1, 1)})
    assert Gap.CURVE_STOPS in [gap.kind for gap in found._gaps] and not found._coverage("cusp").is_decided
    assert branches.equilibrium_branches(built, {"a": (-1, 1)}).finished.holds is None


def test_a_fault_in_the_code_is_no_gap(monkeypatch):
    monkeypatch.setattr(branches, "points_on_branch", lambda *_: int("fault"))
    with pytest.raises(ValueError, match="fault"):
        bifurcate(enrichment())


def test_branches_and_cycles_are_followed_once(monkeypatch):
    built = enrichment()
    shared = branches.equilibrium_branches(built, RANGE)
    monkeypatch.delattr(branches, "BranchSearch")
    first = bifurcate(built)
    monkeypatch.delattr(cycles, "CycleSearch")
    assert bifurcate(built, RANGE).points == first.points
    assert len(bifurcate(built, cycles=False).branches) == len(shared.branches) and shared.finished.is_true
    assert pickle.loads(pickle.dumps(first)).to_dict() == first.to_dict()
    with pytest.raises(TypeError, match="read-only"):
        first.branches[-1].states["N"] = 0
