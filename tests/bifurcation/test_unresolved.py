"""Ranges of many decades, time scales far apart, and what is said where continuation cannot follow.

The enrichment model has its predator's threshold at K = h*d/(1 - d) and its Hopf point at K = h*(1 + d)/(1 - d).
Its cycle is unique and stable, so it has no fold of cycles.
"""

from dataclasses import replace

import numpy as np
import pytest
from helpers import model
from scipy.integrate import solve_ivp

from bionomic import bifurcate, equilibria
from bionomic._bifurcation import cycles
from bionomic._bifurcation.equilibria import branches
from bionomic._bifurcation.reasons import CycleEnd, CycleGap, Gap
from bionomic._core.reasons import say
from bionomic._numerics.scale import scale_of

WIDE = (1e-6, 1e6)


def enrichment(pace=1, **values):
    parameters = {"K": 2, "h": 1, "d": 0.5} | values
    return model(parameters=parameters, N="N*(1 - N/K) - N*P/(h + N)", P=f"{pace}*P*(N/(h + N) - d)")


def outcome_at(found, value):
    return next(one.outcome for one in found.intervals if one.low < value < one.high)


@pytest.mark.parametrize("ends", [WIDE, (0.001, 2), (1e-90, 1e90), (-1, 5)])
def test_a_scale_keeps_its_ends_and_agrees_with_its_inverse_and_derivative(ends):
    scale, places = scale_of(*ends), np.linspace(0.01, 0.99, 9)
    assert (scale.value(0.0), scale.value(1.0)) == ends
    assert scale.place(scale.value(places)) == pytest.approx(places, rel=1e-12)
    quotients = (scale.value(places + 1e-7) - scale.value(places - 1e-7)) / 2e-7
    assert [scale.width_at(value) for value in scale.value(places)] == pytest.approx(
        quotients, rel=1e-6, abs=0
    )


@pytest.mark.parametrize("h", [2e-6, 0.01, 2e5])
def test_thresholds_are_right_in_every_decade(h):
    found = bifurcate(enrichment(h=h, K=2 * h), {"K": WIDE}, cycles=False)
    assert [point.kind for point in found.points] == ["transcritical", "hopf"] and not found.notes
    for point, exact in zip(found.points, (h, 3 * h), strict=True):
        assert abs(point.parameters["K"] - exact) <= point.accuracy < 1e-8 * exact
    assert outcome_at(found, 0.9 * h) == "The system loses P and settles at an equilibrium."
    assert outcome_at(found, 2 * h) == "The system settles at an equilibrium."


def test_cycles_are_followed_and_drawn_over_many_decades():
    # The circle of radius sqrt(p - 1e-4) is a cycle, so its extent is known at every value.
    growth = "(p - 1e-4 - x^2 - y^2)"
    built = model(parameters={"p": 1}, domain="real", x=f"x*{growth} - y", y=f"y*{growth} + x")
    found = bifurcate(built, {"p": (1e-6, 1)})
    (cycle,) = (branch for branch in found.branches if branch.kind == "cycle")
    assert cycle.states["x"] ** 2 == pytest.approx(cycle.parameters["p"] - 1e-4, rel=1e-6)
    assert [one.outcome for one in found.intervals] == [
        "The system settles at an equilibrium.",
        "The system cycles.",
    ]
    assert found.plot().axes[0].get_xscale() == "log"


def test_a_curve_crosses_twelve_decades():
    built = model(parameters={"r": 1, "H": 0.1}, x="r*x*(1 - x) - H")
    (fold,) = bifurcate(built, {"H": WIDE, "r": (1e-6, 1)}).branches
    assert fold.parameters["H"] == pytest.approx(fold.parameters["r"] / 4, rel=1e-9, abs=0)
    assert sorted(fold.parameters["r"][[0, -1]]) == pytest.approx([4e-6, 1])


def test_what_a_linear_range_cannot_resolve_is_undecided():
    found = bifurcate(enrichment(h=0.01, K=0.02), {"K": (0, 1e6)}, cycles=False)
    assert any("too wide" in note for note in found.notes)
    assert all(
        outcome_at(found, value).startswith("The outcome is undecided") for value in (0.005, 0.02, 0.05)
    )


def test_nothing_is_ruled_out_past_a_lost_stable_branch(monkeypatch):
    monkeypatch.setattr(cycles, "_WORK", 500)
    # The cycles live on from the Hopf point at 0.6 down to 0.538, beside the stable origin.
    found = bifurcate(
        model(parameters={"m": 0.7}, x="x*(x - 0.2)*(1 - x) - x*y", y="y*(x - m)"), {"m": (0, 1.2)}
    )
    assert "undecided" in outcome_at(found, 0.55) and "undecided" not in outcome_at(found, 0.8)


def test_rounding_is_not_taken_for_a_fold_of_slow_cycles():
    found = bifurcate(enrichment(pace="1e-6"), {"K": (0, 6), "d": (0.1, 0.9)})
    assert {branch.kind for branch in found.branches} == {"transcritical", "hopf"}
    (gap,) = found._gaps  # these cycles use up the work of a slice
    assert gap.kind is CycleGap.ON_SLICE and gap.facts["gap"].facts["end"] == CycleEnd.WORK()


def test_a_threshold_on_a_cycle_is_listed_when_its_branch_is_reached_there():
    built = model(
        parameters={"c": 1}, x="x*(1 - x/4) - x*y/(1 + x)", y="y*(x/(1 + x) - 0.3 - E)", E="1e-5*E*(y - c)"
    )
    (point,) = (p for p in bifurcate(built, {"c": (0.5, 2)}).points if p.kind == "transcritical" and p.period)

    def rates(_, state):
        x, y, _ = state
        return [x * (1 - x / 4 - y / (1 + x)), y * (x / (1 + x) - 0.3), y]

    def rising(_, state):
        return state[0] - 1

    rising.direction = 1
    run = solve_ivp(rates, (0, 300), [1, 1, 0], "DOP853", rtol=1e-11, atol=1e-14, events=rising)
    mean = np.diff(run.y_events[0][-2:, 2]) / np.diff(run.t_events[0][-2:])
    assert point.parameters["c"] == pytest.approx(
        mean[0], rel=1e-7
    )  # effort invades if the mean of y exceeds c


def test_a_time_limit_that_is_reached_is_reported(monkeypatch):
    monkeypatch.setattr(
        branches.EquilibriumSweep, "at", lambda _, built: replace(equilibria(built), _interrupted=True)
    )
    built = model(parameters={"r": 1, "H": 0.1}, x="r*x*(1 - x^1.5) - H")
    for vary in ({"H": (0, 1)}, {"H": (0, 1), "r": (1, 2)}):
        assert bifurcate(built, vary).notes == (say(Gap.OUT_OF_TIME(seconds=5)),)
