"""Cycles of the bundled models against values computed independently, from the model and the range alone."""

from functools import cache

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import bionomic


@cache
def diagram(name, parameter, low, high):
    return bionomic.bifurcate(bionomic.load(name), vary={parameter: (low, high)})


def of_cycles(result, kind=None):
    return [p for p in result.points if p.period and p.kind != "hopf" and kind in (None, p.kind)]


def values(points):
    return [next(iter(point.parameters.values())) for point in points]


def cycles(result):
    return [branch for branch in result.branches if branch.kind == "cycle"]


def test_hastings_powell_cascade():
    result = diagram("hastings-powell", "b1", 2, 2.4)
    points = of_cycles(result)
    assert [point.kind for point in points] == ["period-doubling"] * 4
    assert values(points)[:3] == pytest.approx([2.29088322, 2.378002426, 2.390795299], abs=1e-8)
    assert [point.criticality for point in points[:3]] == ["supercritical"] * 3
    assert all(0 < point.accuracy < 1e-7 for point in points)
    assert [branch.doublings for branch in cycles(result)] == [0, 1, 2, 3]
    (cascade,) = result.cascades
    assert cascade.ratios[0] == pytest.approx((2.378002426 - 2.29088322) / (2.390795299 - 2.378002426))
    assert cascade.ratios[1] == pytest.approx(4.669, rel=0.1)
    assert not result.notes


def test_a_doubling_point_lies_on_a_closed_orbit_with_the_reported_extent():
    result = diagram("hastings-powell", "b1", 2, 2.4)
    point, branch = of_cycles(result)[0], cycles(result)[0]

    def rates(_, state):
        x, y, z = state
        f1, f2 = 5 * x / (1 + point.parameters["b1"] * x), 0.1 * y / (1 + 2 * y)
        return [x * (1 - x) - f1 * y, f1 * y - f2 * z - 0.4 * y, f2 * z - 0.01 * z]

    start, times = list(point.state.values()), np.linspace(0, point.period, 50001)
    orbit = solve_ivp(rates, times[[0, -1]], start, "DOP853", times, rtol=1e-12, atol=1e-12).y
    assert orbit[:, -1] == pytest.approx(start, rel=1e-8)
    index = np.argmin(np.abs(branch.period - point.period))
    assert [column[index] for column in branch.states.values()] == pytest.approx(orbit.max(axis=1), rel=1e-6)
    assert [column[index] for column in branch.minima.values()] == pytest.approx(orbit.min(axis=1), rel=1e-6)
    assert branch.multipliers[index, :2] == pytest.approx([1, -1], abs=1e-7)


def test_ratio_dependent_cycles_fold_and_end_at_a_loop():
    result = diagram("ratio-dependent", "m", 0.3, 0.8)
    fold, end = of_cycles(result)
    assert (fold.kind, end.kind) == ("cycle-fold", "infinite-period")
    assert fold.parameters["m"] == pytest.approx(0.3825999743, abs=1e-9)
    assert fold.period == pytest.approx(109.66178, abs=1e-5)
    assert end.parameters["m"] == pytest.approx(0.39222, abs=1e-5)
    (branch,) = cycles(result)
    assert branch.period[0] == pytest.approx(53.712284, rel=1e-4)
    for period, stability in zip(branch.period, branch.stability, strict=True):
        assert stability == {-1: "stable", 0: "undecided", 1: "unstable"}[np.sign(period - fold.period)]


def test_quota_cycles_end_at_infinite_period():
    (end,) = of_cycles(diagram("quota", "quota", 0, 1))
    assert end.kind == "infinite-period"
    assert end.parameters["quota"] == pytest.approx(0.7080728, abs=1e-7)


@pytest.mark.parametrize("span", [(0, 5), (1.9, 2.5)], ids=["from the Hopf point", "from simulation"])
def test_taxed_chaos_doubles_and_halves(span):
    points = of_cycles(diagram("taxed-chaos", "tau", *span), "period-doubling")
    found = np.array(values(points))
    for expected in (1.95364097, 2.02943037, 2.32144810, 2.34842920, 2.44609500):
        (index,) = np.flatnonzero(np.abs(found - expected) < 1e-8)
        assert points[index].criticality == "supercritical"
    assert points[0].period == pytest.approx(26.796529, abs=1e-6)


def test_taxed_chaos_multipliers_give_its_lyapunov_exponents():
    (branch,) = cycles(diagram("taxed-chaos", "tau", 1.7, 1.8))
    index = np.argmax(branch.parameters["tau"])
    assert branch.parameters["tau"][index] == pytest.approx(1.8, abs=1e-14)
    exponents = np.log(np.abs(branch.multipliers[index])) / branch.period[index]
    assert exponents == pytest.approx([0, -0.03076, -0.03076], abs=1e-5)


def test_a_wide_enrichment_has_one_stable_branch_and_no_points():
    result = diagram("rosenzweig-macarthur", "K", 0.01, 5)
    (branch,) = cycles(result)
    assert branch.parameters["K"][[0, -1]] == pytest.approx([13 / 105, 5], abs=1e-5)
    assert set(branch.stability) == {"stable"}
    assert not of_cycles(result)


def test_chaos_throughout_the_range_still_shows_unstable_cycles():
    branches = cycles(diagram("hastings-powell", "b1", 2.99, 3.01))
    assert branches
    assert all(set(branch.stability) == {"unstable"} for branch in branches)


def test_doubled_branches_that_break_the_symmetry_of_two_patches_are_followed():
    equations = {}
    for own, other in ((1, 2), (2, 1)):
        eaten = f"v{own}*p{own}/(1 + 0.1*v{own})"
        equations[f"v{own}"] = f"0.05*v{own}*(k - v{own}) - {eaten}"
        equations[f"p{own}"] = f"{eaten} - p{own} + 0.42*(p{other} - p{own})"
    result = bionomic.bifurcate(bionomic.Model(equations, {"k": 18.5}), vary={"k": (0, 40)})
    assert not result.notes
    assert [branch.doublings for branch in cycles(result)].count(1) == 2
    doublings, (fold,) = of_cycles(result, "period-doubling"), of_cycles(result, "cycle-fold")
    assert [point.criticality for point in doublings] == ["subcritical"] * 2
    assert values(doublings)[0] == pytest.approx(17.8295, abs=1e-4)
    assert fold.parameters["k"] < 17.71206  # where the first doubled branch is known to pass

    def rates(_, state):
        prey, predators = state[::2], state[1::2]
        eaten = prey * predators / (1 + 0.1 * prey)
        growth = 0.05 * prey * (fold.parameters["k"] - prey)
        return np.ravel([growth - eaten, eaten - predators + 0.42 * (predators[::-1] - predators)], "F")

    start, times = np.array(list(fold.state.values())), [fold.period / 2, fold.period]
    half, whole = solve_ivp(rates, (0, fold.period), start, "DOP853", times, rtol=1e-12, atol=1e-14).y.T
    assert whole == pytest.approx(start, rel=1e-7)
    assert half == pytest.approx(start[[2, 3, 0, 1]], rel=1e-7)  # the patches have changed places
    assert half != pytest.approx(start, rel=0.01)
