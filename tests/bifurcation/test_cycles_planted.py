"""Cycles whose bifurcations are known in closed form."""

import math

import numpy as np
import pytest

import bionomic
from bionomic._bifurcation import cycles as package
from bionomic._bifurcation.cycles.floquet import spectrum

CIRCLE = {"x": "x*(1 - R) - y", "y": "y*(1 - R) + x"}
FLIP = {
    "u": "(g - 1 + x)*u + (y - 1/2)*v - u*(u^2 + v^2)",
    "v": "(y + 1/2)*u + (g - 1 - x)*v - v*(u^2 + v^2)",
}
"""In axes that turn half as fast as the unit circle, (u, v) grows at the rates g and g - 2."""


def planted(equations, ranges, domain="real", initial=None, **definitions):
    model = bionomic.Model(
        equations,
        dict.fromkeys(ranges, 1),
        definitions={"R": "x^2 + y^2"} | definitions,
        initial=initial,
        domain=domain,
    )
    return bionomic.bifurcate(model, vary=ranges)


def radial(growth, ranges):
    return planted({"x": "g*x - y", "y": "g*y + x"}, ranges, g=growth)


def branches(result, kind="cycle"):
    return [branch for branch in result.branches if branch.kind == kind]


def check_points(result, expected, within=1e-7):
    """These points of cycles and no others, each as near as it claims to be."""
    points = [point for point in result.points if point.period and point.kind != "hopf"]
    assert [point.kind for point in points] == [kind for kind, _ in expected]
    for point, (_, value) in zip(points, expected, strict=True):
        assert abs(point.parameters["p"] - value) <= point.accuracy <= within
    return points


def test_fold_with_exact_radius_and_multiplier():
    result = radial("p + 2*R - R^2", {"p": (-2, 1)})
    (fold,) = check_points(result, [("cycle-fold", -1)])
    assert fold.period == pytest.approx(2 * math.pi, rel=1e-10)
    (branch,) = branches(result)
    square = branch.states["x"] ** 2
    assert branch.parameters["p"] == pytest.approx(square**2 - 2 * square, abs=1e-5)
    assert np.log(branch.multipliers[:, 1].real) == pytest.approx(
        8 * math.pi * square * (1 - square), abs=1e-4
    )
    assert "Hopf" in branch.ends[0]
    assert "range" in branch.ends[1]


@pytest.mark.parametrize(("a", "b"), [(1e-6, 1e-6), (1e6, 1e6), (1e-6, 1e6)])
@pytest.mark.parametrize("shift", [0, 3])
def test_units_of_the_states_do_not_matter(a, b, shift):
    result = planted(
        {"x": f"{a}*(g*X - Y)", "y": f"{b}*(g*Y + X)"},
        {"p": (-2, 1)},
        "nonnegative" if shift else "real",
        X=f"x/{a} - {shift}",
        Y=f"y/{b} - {shift}",
        R="X^2 + Y^2",
        g="p + 2*R - R^2",
    )
    check_points(result, [("cycle-fold", -1)])
    assert len(branches(result)) == 1


def test_an_isola_is_found_without_a_hopf_point():
    result = radial("1 - p^2 - (R - 2)^2", {"p": (-2, 2)})
    check_points(result, [("cycle-fold", -1), ("cycle-fold", 1)])
    (branch,) = branches(result)
    assert branch.ends == ("it closes on itself",) * 2


def test_a_branch_between_two_hopf_points_is_listed_once():
    result = radial("1 - p^2 - R", {"p": (-2, 2)})
    check_points(result, [])
    (branch,) = branches(result)
    assert all("Hopf" in end for end in branch.ends)


def test_a_cycle_that_attracts_too_slowly_to_settle_on_is_found():
    (branch,) = branches(radial("(p - R)/5000", {"p": (0.3, 2)}))
    assert branch.states["x"] ** 2 == pytest.approx(branch.parameters["p"], rel=1e-6)


def test_doubling():
    result = planted(CIRCLE | FLIP, {"p": (-0.5, 0.7)}, g="p")
    (point,) = check_points(result, [("period-doubling", 0)])
    assert point.criticality == "supercritical"
    _, doubled = branches(result)
    assert doubled.doublings == 1
    assert doubled.period == pytest.approx(4 * math.pi, rel=1e-9)
    assert doubled.states["u"] ** 2 == pytest.approx(doubled.parameters["p"], abs=1e-6)


def test_doubling_and_multipliers_with_six_states():
    """With more than four, one of the eliminated equations no longer fits in one row of lanes."""
    result = planted(CIRCLE | FLIP | {"w": "x - 0.3*w", "z": "w*y - 0.7*z"}, {"p": (-0.5, 0.2)}, g="p")
    check_points(result, [("period-doubling", 0)])
    single, doubled = branches(result)
    for value, multipliers in zip(single.parameters["p"], single.multipliers, strict=True):
        exact = np.exp(2 * math.pi * np.array([0, -2, value, value - 2, -0.3, -0.7])) * [1, 1, -1, -1, 1, 1]
        assert np.sort(multipliers.real) == pytest.approx(np.sort(exact), rel=1e-5)
    assert doubled.states["u"] ** 2 == pytest.approx(doubled.parameters["p"], abs=1e-6)


def test_two_stable_cycles_of_one_period_are_both_found():
    """The outer one touches no Hopf point, so it must not be taken for the inner one's."""
    growth = "(p - R)*(4 - R)*(9 - R)/400"
    result = planted({"x": "g*x - y", "y": "g*y + x"}, {"p": (-0.5, 1)}, initial={"x": 3, "y": 1}, g=growth)
    inner, outer = branches(result)
    assert inner.states["x"] ** 2 == pytest.approx(inner.parameters["p"], abs=1e-6)
    assert outer.states["x"] == pytest.approx(3)
    assert (outer.parameters["p"].min(), outer.parameters["p"].max()) == (-0.5, 1)


def test_subcritical_doubling():
    flip = {name: rate.replace(f"- {name}*(u^2", f"+ {name}*(u^2") for name, rate in FLIP.items()}
    result = planted(CIRCLE | flip, {"p": (-0.5, 0.7)}, initial={"u": 0.01, "v": 0.01}, g="p")
    assert check_points(result, [("period-doubling", 0)])[0].criticality == "subcritical"


def test_torus():
    spiral = {"u": "(p - R/2 - u^2 - v^2)*u - 1.3*v", "v": "(p - R/2 - u^2 - v^2)*v + 1.3*u"}
    check_points(planted(CIRCLE | spiral, {"p": (0, 1)}), [("torus", 0.5)])


def test_a_neutral_saddle_cycle_is_no_torus_point():
    # The multipliers are exp(-4 pi p) and exp(pi/5), whose product is 1 at p = 0.05.
    result = planted({"x": "(p - R)*x - y", "y": "(p - R)*y + x", "z": "z/10"}, {"p": (-0.1, 0.2)})
    check_points(result, [])
    assert set(branches(result)[0].stability) == {"unstable"}


def test_homoclinic_end():
    # The cycles are the level sets H = p of the energy, and the saddle has H = 0.
    result = planted({"x": "y", "y": "x - x^2 - y*(H - p)"}, {"p": (-0.3, 0.2)}, H="y^2/2 - x^2/2 + x^3/3")
    (end,) = check_points(result, [("infinite-period", 0)])
    assert list(end.state.values()) == pytest.approx([0, 0], abs=1e-3)


def test_saddle_node_on_a_circle():
    result = planted({"x": "x*(1 - R) - y*(p - y)", "y": "y*(1 - R) + x*(p - y)"}, {"p": (0, 3)})
    check_points(result, [("infinite-period", 1)], within=1e-6)
    (branch,) = branches(result)
    assert branch.parameters["p"] == pytest.approx(np.hypot(1, 2 * math.pi / branch.period), abs=1e-8)


def test_a_long_period_at_the_edge_of_the_range_is_not_infinite():
    check_points(planted({name: f"p*({rate})" for name, rate in CIRCLE.items()}, {"p": (1e-5, 1)}), [])


def test_a_canard_explosion_is_no_end_and_no_fold():
    result = planted({"x": "20*(y - x^3/3 + x)", "y": "p - x"}, {"p": (0.5, 1.5)})
    check_points(result, [])
    assert branches(result)[0].ends[1] == "it leaves the range"


def test_a_vertical_family_has_no_folds():
    result = planted({"x": "x*(1 - p*(x - 1) - y)", "y": "y*(x - 1)"}, {"p": (-0.5, 0.4)}, "nonnegative")
    check_points(result, [])
    (branch,) = branches(result)
    assert "continuous family" in branch.ends[1]
    assert set(branch.stability) == {"undecided"}


def test_neutral_cycles_at_every_value_are_noted():
    result = planted({"x": "x*(p - y)", "y": "y*(x - 1)"}, {"p": (0.5, 2)}, "nonnegative", {"x": 2})
    check_points(result, [])
    assert any("neutral" in note for note in result.notes)


@pytest.mark.parametrize(
    "invader",
    [{"z": "z*(Q - 1 - z)"}, {"z": "w + (Q - 2 - z)*z", "w": "z + (Q - 2 - w)*w"}],
    ids=["one state", "two stages"],
)
def test_a_cycle_in_a_face_is_invaded(invader):
    # The cycle has radius sqrt(p) about (3, 3), so the invader's mean growth rate is p - 1.
    result = planted(
        {"x": "(p - R)*(x - 3) - (y - 3)", "y": "(p - R)*(y - 3) + (x - 3)"} | invader,
        {"p": (-1, 2)},
        "nonnegative",
        R="(x - 3)^2 + (y - 3)^2",
        Q="2*(x - 3)^2",
    )
    (point,) = check_points(result, [("transcritical", 1)])
    assert point.state["z"] == 0
    face, interior = branches(result)
    assert not face.states["z"].any()
    assert (face.stability[0], face.stability[-1]) == ("stable", "unstable")
    assert interior.parameters["p"][[0, -1]] == pytest.approx([1, 2], abs=1e-3)
    assert set(interior.stability) == {"stable"}


def test_a_cycle_that_runs_into_zero_ends_there():
    result = planted(
        {"x": "(p - R)*(x - 1) - (y - 3)", "y": "(p - R)*(y - 3) + (x - 1)"},
        {"p": (-1, 2)},
        "nonnegative",
        R="(x - 1)^2 + (y - 3)^2",
    )
    (branch,) = branches(result)
    assert branch.ends[1] == "a state reaches zero on the cycle"
    assert branch.parameters["p"][-1] == pytest.approx(1, abs=1e-5)


def test_running_out_of_work_is_reported(monkeypatch):
    monkeypatch.setattr(package, "_WORK", 500)
    result = radial("p - R", {"p": (-1, 1)})
    assert "limit on the work" in branches(result)[0].ends[1]
    assert result.notes


def test_fold_curve_from_a_generalized_hopf_point():
    (curve,) = branches(radial("p + q*R - R^2", {"p": (-2, 1), "q": (-1, 2)}), "cycle-fold")
    p, q = curve.parameters.values()
    assert p == pytest.approx(-(q**2) / 4, abs=1e-8)
    assert q[[0, -1]] == pytest.approx([0, 2], abs=1e-2)
    assert "generalized Hopf" in curve.ends[0]


def test_a_closed_doubling_curve_is_listed_once():
    result = planted(CIRCLE | FLIP, {"p": (-1, 1), "q": (-1, 1)}, g="1/2 - p^2 - q^2")
    (curve,) = branches(result, "period-doubling")
    assert np.hypot(*curve.parameters.values()) == pytest.approx(math.sqrt(0.5), abs=1e-7)
    assert curve.ends == ("it closes on itself",) * 2
    assert not branches(result, "cycle-fold")


def test_multipliers_of_very_different_sizes_keep_their_digits():
    random, count = np.random.default_rng(1), 60
    logs = np.array([0, 40, 1e-3, -1e-3, -70])
    bases = np.eye(5) + 0.2 * random.normal(size=(count, 5, 5))
    transfers = np.roll(bases, -1, axis=0) * np.exp(logs / count) @ np.linalg.inv(bases)
    padded = np.concatenate([transfers, np.zeros((count, 5, 3))], axis=2)
    found = spectrum(padded, bases[:, :, 0].copy(), logs.sum())
    assert found.trivial == pytest.approx(1, abs=1e-12)
    assert np.log(found.multipliers) == pytest.approx(logs[1:], abs=1e-9)
