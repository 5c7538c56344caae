"""The attractors of each interval as data, what a search covered, and what is computed only once."""

import pickle

import pytest
from helpers import model

from bionomic import Model, bifurcate
from bionomic._bifurcation import cycles
from bionomic._bifurcation.equilibria import branches, curve
from bionomic._bifurcation.reasons import CycleGap, Gap
from bionomic._bifurcation.section import bifurcation_diagram

RANGE = {"K": (0.5, 5)}


def enrichment():
    """The predator persists above K = 1, and the Hopf point is at K = 3."""
    return Model({"N": "N*(1 - N/K) - N*P/(1 + N)", "P": "P*(N/(1 + N) - 0.5)"}, {"K": 2}, ranges=RANGE)


def attractors(interval):
    return [(one.kind, one.extinct) for one in interval.attractors]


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


def test_a_search_that_did_not_run_covers_nothing():
    found = bifurcate(enrichment(), cycles=False)
    assert not found.notes and found._coverage("fold").is_decided
    assert not any(found._coverage(kind).is_decided for kind in ("period-doubling", "cusp"))


def test_a_value_whose_equilibria_cannot_be_listed_is_a_gap():
    # The start is negative below p = 0, where a closed branch has folds at -0.9 and -0.1.
    built = Model({"x": "0.16 - (p + 0.5)^2 - (x - 1)^2"}, {"p": 0.5}, initial={"x": "p"})
    found = bifurcate(built, {"p": (-1, 1)})
    assert found._coverage("fold").reason.kind is Gap.UNDEFINED and found.notes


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
