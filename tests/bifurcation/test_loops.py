"""Loops, against values from AUTO-07p and against shooting with SciPy."""

import math
from functools import cache
from itertools import product

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq, fsolve

import bionomic
from bionomic._bifurcation import analysis
from bionomic._bifurcation.cycles import ends
from bionomic._bifurcation.loops import curves
from bionomic._display.frozen import FrozenDict

PREY = "x*(1 - x/100) - 1.2*x*y/(40 + x)"
PREDATOR = "0.6*x*y/(40 + x) - d*y"
MODELS = {
    "catch of predators": ({"x": PREY, "y": f"{PREDATOR} - H"}, {"d": 0.1, "H": 5}, (40, 40)),
    "lagged catch": (
        {"x": PREY, "y": f"{PREDATOR} - z", "z": "2*(H*y/(5 + y) - z)"}, {"d": 0.1, "H": 5}, (40, 40, 5),
    ),
    "absent rival": (
        {"x": PREY, "y": f"{PREDATOR} - H - y*z", "z": "z*(y/1000 - 1)"}, {"d": 0.1, "H": 5}, (40, 40, 5),
    ),
    "allee": ({"x": "x*((1 - x)*(x - l) - y)", "y": "y*(x - m)"}, {"l": 0.5, "m": 0.74}, (0.8, 0.05)),
    "catch of prey": ({"x": "x*(1 - x) - x*y - h", "y": "y*(x - d)"}, {"h": 0.1, "d": 0.4}, (0.5, 0.3)),
    "group defence": (
        {"x": "x*(1 - x/K) - x*y/(1 + x^2)", "y": "y*(x/(1 + x^2) - d)"}, {"K": 2.5, "d": 0.4}, (1, 1),
    ),
    "ratio and catch": (
        {"x": "x*(1 - x) - a*x*y/(y + x) - h", "y": "y*(x/(y + x)/2 - 1/4)"}, {"a": 1, "h": 0.05}, (0.4, 0.35),
    ),
    "saturating catch": (
        {"x": "x*(1 - x - 0.4*y/(0.1 + x) - h/(0.05 + x))", "y": "rho*y*(1 - y/(0.1 + x))"},
        {"rho": 0.2, "h": 0.1},
        (0.37, 0.45),
    ),
    "enrichment": ({"x": "x*(1 - x/K) - x*y/(1 + x)", "y": "y*(x/(1 + x) - d)"}, {"K": 3, "d": 0.3}, (0.5, 0.3)),
    "three rivals": (
        {
            "x": "x*(1 - x - a*y - b*z - x*y/2)",
            "y": "y*(1 - y - a*z - b*x - y*z/2)",
            "z": "z*(1 - z - a*x - b*y - z*x/2)",
        },
        {"a": 0.5, "b": 1.4},
        (0.5, 0.3, 0.2),
    ),
}  # fmt: skip


@cache
def model(name):
    if name not in MODELS:
        return bionomic.load(name)
    equations, parameters, start = MODELS[name]
    return bionomic.Model(equations, parameters, initial=dict(zip(equations, start, strict=True)))


def diagram(name, values=None, **vary):
    return bionomic.bifurcate(model(name).with_values(values or {}), vary)


def of_kind(things, kind):
    return [one for one in things if one.kind == kind]


def crossings(branch, name, level):
    """The other parameter where the branch's chords cross this level."""
    (other,) = (values for key, values in branch.parameters.items() if key != name)
    offsets = branch.parameters[name] - level
    at = np.flatnonzero(np.diff(offsets > 0))
    return sorted(other[at] + offsets[at] / (offsets[at] - offsets[at + 1]) * (other[at + 1] - other[at]))


def field(name, values):
    """Straight from the text of the equations."""
    equations = MODELS[name][0]
    code = compile(", ".join(equations.values()).replace("^", "**"), name, "eval")
    return lambda state: np.array(eval(code, {**values, **dict(zip(equations, state, strict=True))}))


def linear(rates, guess):
    """The equilibrium near the guess, and its eigenvalues and eigenvectors by rising real part."""
    point = fsolve(rates, guess, xtol=1e-12, full_output=True)[0]
    jacobian = np.transpose([rates(point + 1e-20j * axis).imag * 1e20 for axis in np.eye(len(point))])
    values, vectors = np.linalg.eig(jacobian)
    return point, values[np.argsort(values.real)], vectors[:, np.argsort(values.real)]


def shoot(rates, start, time, event):
    event.terminal = True
    options = {"method": "DOP853", "rtol": 1e-11, "atol": 1e-14, "events": event}
    return solve_ivp(lambda _, state: rates(state), (0, time), start, **options).y[:, -1]


def gap_between_separatrices(rates, left, right, section):
    """In y, where the separatrices of two saddles on the x axis cross x = section."""
    heights = []
    for guess, which, time in ((right, -1, 1e4), (left, 0, -1e4)):
        saddle, _, vectors = linear(rates, [guess, 0])
        start = saddle + 1e-7 * vectors[:, which] * np.sign(vectors[1, which])
        heights.append(shoot(rates, start, time, lambda _, state: state[0] - section)[1])
    return heights[0] - heights[1]


def returning_side(rates, guess):
    """Whether a separatrix that comes back to its saddle leaves it again on its own side (1) or not (-1)."""
    saddle, values, vectors = linear(rates, guess)
    along, scale = np.linalg.inv(vectors)[-1].real, np.linalg.norm(saddle)
    for sign in (1, -1):
        start = saddle + sign * 1e-8 * scale * vectors[:, -1].real
        escapes = lambda _, state: np.min(state[:2]) - 1e-4 * scale  # noqa: E731
        escapes.terminal = True
        times = np.linspace(0, 70 / np.abs(values.real).min(), 20_000)
        options = {"method": "DOP853", "rtol": 1e-12, "atol": 1e-13, "events": escapes, "t_eval": times}
        offsets = solve_ivp(lambda _, state: rates(state), times[[0, -1]], start, **options).y.T - saddle
        near = np.linalg.norm(offsets, axis=1) < 0.01 * scale
        if len(exits := np.flatnonzero(near[:-1] & ~near[1:])) > 1:
            return sign * np.sign(along @ offsets[exits[1]])
    return 0


def passing_side(rates, guess):
    """In the plane: on which side the unstable separatrix passes the stable one, where both turn back."""
    saddle, _, vectors = linear(rates, guess)

    def turns(_, state):
        return (state - saddle) @ rates(state) * (np.min(state) > 1e-4) * (np.max(state) < 1e3)

    def tips(which, time):
        starts = (saddle + sign * 1e-7 * np.linalg.norm(saddle) * vectors[:, which] for sign in (1, -1))
        return [shoot(rates, start, time, turns) for start in starts]

    out, back = min(product(tips(1, 2e3), tips(0, -2e3)), key=lambda pair: math.dist(*pair))
    assert math.dist(out, back) < 0.01 * math.dist(out, saddle)  # they are the two halves of one loop
    return np.sign(np.linalg.det([rates(out), out - back]))


def some_points(branch, shares):
    for index in (round(share * (len(next(iter(branch.states.values()))) - 1)) for share in shares):
        yield (
            {name: one[index] for name, one in branch.parameters.items()},
            [one[index] for one in branch.states.values()],
        )


@pytest.mark.parametrize(
    ("name", "values", "vary", "loop", "expected", "digits"),
    [
        (
            "catch of predators",
            {"d": 0.1},
            {"H": (0.1, 12)},
            "homoclinic",
            [1.0093592911, 8.7458021151],
            1e-9,
        ),
        (
            "catch of predators",
            {"d": 0.15},
            {"H": (0.1, 12)},
            "homoclinic",
            [1.9471834300, 6.0367665184],
            1e-9,
        ),
        ("allee", {}, {"m": (0.6, 0.9)}, "heteroclinic", [0.7354422440], 1e-10),
        ("quota", {}, {"quota": (0, 1)}, "heteroclinic", [0.7080728], 5e-8),
        ("ratio and catch", {}, {"h": (0, 0.3)}, "homoclinic", [0.05638147], 5e-9),
        ("saturating catch", {}, {"rho": (0.01, 0.5)}, "homoclinic", [0.20497752], 5e-9),
        ("ratio-dependent", {}, {"m": (0.3, 0.8)}, "heteroclinic", [0.39222], 5e-6),
        ("bazykin", {"alpha": 0.44}, {"delta": (0.1, 0.3)}, "homoclinic", [0.1873586102], 1e-9),
        ("bazykin", {"alpha": 0.42}, {"delta": (0.1, 0.3)}, "homoclinic", [0.1975107658], 1e-9),
        ("bazykin", {"alpha": 0.40}, {"delta": (0.1, 0.3)}, "homoclinic", [0.1965641272], 1e-9),
        ("bazykin", {"alpha": 0.38}, {"delta": (0.17, 0.3)}, "homoclinic", [0.1805505203], 1e-9),
    ],
)
def test_loops_along_one_parameter(name, values, vary, loop, expected, digits):
    found = [point for point in diagram(name, values, **vary).points if point.loop == loop]
    assert [point.parameters[next(iter(vary))] for point in found] == pytest.approx(expected, abs=digits)
    assert all(point.to_dict()["loop"] == loop and point.accuracy < 1e-6 for point in found)


def test_a_saddle_node_on_the_cycle_has_the_value_of_its_fold():
    points = diagram("bazykin", {"alpha": 0.44}, delta=(0.1, 0.3)).points
    (end,) = [point for point in points if point.loop == "saddle-node"]
    assert end.parameters in [fold.parameters for fold in of_kind(points, "fold")]


def test_a_rate_that_vanishes_makes_no_loop():
    (end,) = of_kind(diagram("enrichment", d=(-0.1, 0.6)).points, "infinite-period")
    assert end.loop is None and "undecided" in end.note


@pytest.mark.parametrize("capacity", [500, 10_000])
def test_a_canard_explosion_is_no_loop(capacity):
    # Rosenzweig and MacArthur's cycle has a finite period whatever the carrying capacity.
    result = diagram("enrichment", {"K": capacity}, d=(0.5, 0.9999))
    assert of_kind(result.points, "hopf") and not of_kind(result.points, "infinite-period")
    assert not any("without bound" in end for branch in result.branches for end in branch.ends)


def test_a_period_that_soars_without_a_loop_is_a_gap(monkeypatch):
    monkeypatch.setattr(ends, "quickens", lambda *_: False)
    result = diagram("enrichment", {"K": 400}, d=(0.5, 0.999))
    assert of_kind(result.points, "hopf") and not of_kind(result.points, "infinite-period")
    assert any("canard" in note for note in result.notes)
    assert not any("without bound" in end for branch in result.branches for end in branch.ends)
    assert [gap.low for gap in result._unresolved][-1] == -np.inf


def test_a_homoclinic_curve_leaves_its_bogdanov_takens_point_and_turns_back():
    box = FrozenDict({"d": (0.01, 0.3), "H": (0.0, 15.0)})
    with np.errstate(all="ignore"):
        found = analysis._of_loops(model("catch of predators"), box, False)
    (curve,) = found.branches
    assert curve.kind == "homoclinic" and not found.gaps
    assert [one[0] for one in curve.parameters.values()] == pytest.approx(
        [0.0792941046, 9.5667212770], abs=1e-9
    )
    assert crossings(curve, "d", 0.1) == pytest.approx([1.0093592911, 8.7458021151], abs=3e-3)
    assert crossings(curve, "d", 0.15) == pytest.approx([1.9471834300, 6.0367665184], abs=3e-3)
    assert curve.parameters["d"].max() == pytest.approx(0.1708035, abs=3e-5)


def test_a_homoclinic_curve_that_cannot_be_started_is_named(monkeypatch):
    monkeypatch.setattr(curves, "beside_double_zero", lambda *_: ())
    equations, parameters, _ = MODELS["saturating catch"]
    fresh = bionomic.Model(equations, parameters, initial={"x": 0.4, "y": 0.4})
    result = bionomic.bifurcate(fresh, {"rho": (0.28, 0.31), "h": (0.1, 0.11)})
    assert any("homoclinic curve of the Bogdanov-Takens point" in note for note in result.notes)
    assert not result._coverage("homoclinic").is_decided


@pytest.mark.parametrize(
    ("name", "vary", "saddles", "section"),
    [
        ("allee", {"l": (0.05, 0.9), "m": (0.3, 1)}, lambda at: (at["l"], 1), "m"),
        pytest.param(
            "catch of prey",
            {"h": (0, 0.3), "d": (0.1, 0.8)},
            lambda at: sorted(np.roots([1, -1, at["h"]])),
            "d",
            marks=pytest.mark.slow,
        ),
    ],
)
def test_heteroclinic_curves_agree_with_shooting(name, vary, saddles, section):
    result = diagram(name, **vary)
    (curve,) = of_kind(result.branches, "heteroclinic")
    assert not any("heteroclinic" in note for note in result.notes)
    for at, _ in some_points(curve, (0, 0.2, 0.5)):

        def gap(value, at=at):
            return gap_between_separatrices(field(name, at | {section: value}), *saddles(at), value)

        assert at[section] == pytest.approx(brentq(gap, at[section] - 2e-3, at[section] + 1e-3), abs=2e-8)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "vary"),
    [
        ("catch of predators", {"d": (0.01, 0.3), "H": (0, 15)}),
        ("lagged catch", {"d": (0.01, 0.3), "H": (0, 15)}),
        ("absent rival", {"d": (0.01, 0.3), "H": (0, 15)}),
        ("group defence", {"K": (1, 6), "d": (0.1, 0.6)}),
        ("ratio and catch", {"a": (0.2, 1.9), "h": (0, 0.3)}),
        ("saturating catch", {"rho": (0.01, 0.5), "h": (0.001, 0.3)}),
    ],
)
def test_separatrices_change_sides_across_homoclinic_curves(name, vary):
    result = diagram(name, **vary)
    (curve,) = of_kind(result.branches, "homoclinic")
    assert "Bogdanov-Takens" in curve.ends[0] and "range" in curve.ends[1]
    moved, (low, high) = list(vary.items())[1]
    for at, saddle in some_points(curve, (0.45, 0.6)):
        beside = (at | {moved: at[moved] + sign * 5e-8 * (high - low)} for sign in (1, -1))
        side = passing_side if len(saddle) == 2 else returning_side
        assert {side(field(name, values), saddle) for values in beside} == {1, -1}


@pytest.mark.slow
def test_bazykins_loop_becomes_a_saddle_node_on_the_cycle():
    result = diagram("bazykin", alpha=(0.3, 0.6), delta=(0.05, 0.25))
    (curve,), (on_cycle,) = (
        of_kind(result.branches, kind) for kind in ("homoclinic", "saddle-node-on-cycle")
    )
    for alpha, delta in (
        (0.44, 0.1873586102),
        (0.42, 0.1975107658),
        (0.40, 0.1965641272),
        (0.38, 0.1805505203),
    ):
        assert crossings(curve, "alpha", alpha)[-1] == pytest.approx(delta, abs=6e-5)
    turn = np.argmin(curve.parameters["alpha"])
    assert curve.parameters["alpha"][turn] == pytest.approx(0.3748207, abs=3e-5)
    assert curve.parameters["delta"][turn] == pytest.approx(0.1643806, abs=2e-3)
    (joint,) = of_kind(result.points, "saddle-node-loop")
    assert dict(joint.parameters) == {name: one[-1] for name, one in curve.parameters.items()}
    for at, (x, y) in [(joint.parameters, joint.state.values()), *some_points(on_cycle, (0.5, 1))]:
        response = x / (1 + at["alpha"] * x)
        slope = y * (response / x) ** 2
        jacobian = [[1 - slope - 0.02 * x, -response], [slope, response - 1 - 2 * at["delta"] * y]]
        assert response - 1 == pytest.approx(at["delta"] * y, abs=1e-6)
        assert np.linalg.det(jacobian) == pytest.approx(0, abs=1e-4)


@pytest.mark.slow
def test_bazykins_two_bogdanov_takens_points_are_joined_through_a_canard_explosion():
    result = diagram("bazykin", alpha=(0.01, 1), delta=(0.0001, 3))
    kinds = ("homoclinic", "saddle-node-on-cycle")
    assert [len(of_kind(result.branches, kind)) for kind in kinds] == [3, 2]
    assert len(of_kind(result.points, "saddle-node-loop")) == 4
    assert not any(kind in note for kind in kinds for note in result.notes)
    (neutral,) = of_kind(result.points, "neutral-saddle-loop")
    (alpha, delta), (x, y) = neutral.parameters.values(), neutral.state.values()
    trace = -y / (1 + alpha * x) ** 2 - 0.02 * x + x / (1 + alpha * x) - 2 * delta * y
    assert trace == pytest.approx(0, abs=1e-6)


@pytest.mark.slow
def test_a_saddle_node_on_a_circle_is_not_called_homoclinic():
    equations = {"x": "x*(1 - x^2 - y^2) - y*(p - q*y)", "y": "y*(1 - x^2 - y^2) + x*(p - q*y)"}
    circle = bionomic.Model(equations, {"p": 2, "q": 1}, initial={"x": 0.5, "y": 0.5}, domain="real")
    result = bionomic.bifurcate(circle, {"p": (0.1, 3), "q": (0.5, 2)})
    (curve,) = of_kind(result.branches, "saddle-node-on-cycle")
    assert not of_kind(result.branches, "homoclinic")
    assert curve.parameters["p"] == pytest.approx(curve.parameters["q"], abs=5e-8)
    assert np.ptp(curve.parameters["q"]) == pytest.approx(1.5)


@pytest.mark.slow
def test_a_loop_of_three_rivals_gives_off_its_cycle_where_it_changes_stability():
    # Each saddle repels at the rate 1 - a and attracts at b - 1.
    (curve,) = of_kind(diagram("three rivals", a=(0.3, 0.7), b=(1.05, 1.9)).branches, "heteroclinic")
    assert curve.parameters["a"] + curve.parameters["b"] == pytest.approx(2, abs=1e-7)
    assert np.ptp(curve.parameters["a"]) == pytest.approx(0.4, abs=1e-4)
