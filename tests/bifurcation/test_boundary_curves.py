"""Where a 0/0 point starts to attract, or an equilibrium meets it, against formulas and simulation."""

import numpy as np
import pytest
from helpers import model, reference_orbit

from bionomic import bifurcate, load
from bionomic._bifurcation.equilibria import boundary_curves, singular
from bionomic._bifurcation.equilibria.blown_up import Conditions
from bionomic._bifurcation.reasons import BoundaryGap, Remark

ATTRACTS, MEETS = Remark.STARTS_ATTRACTING(), Remark.BRANCH_MEETS()
PLANAR = {"x": "x*(1 - x) - a*x*y/(x + y)", "y": "y*(b*x/(x + y) - d)"}
VALUES = {"a": 1, "b": 2, "d": 0.5}
BOX = {"a": (0.2, 3), "d": (0.05, 2.5)}


def curves(found, remark, **state):
    return [
        tuple(branch.parameters.values())
        for branch in found.branches
        if remark in branch._remarks and all(np.allclose(branch.states[x], state[x]) for x in state)
    ]


def with_ends(pieces):
    return sorted(sorted(np.transpose(piece)[[0, -1]].round(7).tolist()) for piece in pieces)


@pytest.fixture(scope="module")
def planar():
    return bifurcate(model(parameters=VALUES, **PLANAR), BOX, cycles=False)


def test_the_curve_of_collapse_has_a_corner(planar):
    """With s = x/(x + y), s' = s (1 - s) (1 + d - a + (a - b) s), and y grows at the rate b s - d.

    For d > b - 1, only s = 0 can attract and shrink, which it does for a > 1 + d. Below that, a direction between the
    axes does so first, when the equilibrium at x = 1 - a (1 - d/b) reaches the origin.
    """
    pieces = curves(planar, ATTRACTS)
    assert with_ends(pieces) == [[[round(40 / 39, 7), 0.05], [2, 1]], [[2, 1], [3, 2]]]
    for a, d in pieces:
        assert a == pytest.approx(np.where(d < 1, 2 / (2 - d.clip(max=1)), 1 + d), abs=1e-9)
    a, d = np.hstack(curves(planar, MEETS))
    assert a * (1 - d / 2) == pytest.approx(1, abs=1e-9) and (d.min(), a.max()) == (0.05, 3)
    assert not planar.notes
    notes = {branch["note"] for branch in planar.to_dict()["branches"]}
    assert {"an equilibrium meets the 0/0 point", "on one side the 0/0 point attracts some starts"} < notes


def test_orbits_collapse_on_one_side_only(planar):
    def lowest(a, d):
        def rates(_, logs):
            share = (1 + np.tanh((logs[0] - logs[1]) / 2)) / 2
            return [1 - np.exp(min(logs[0], 9)) - a * (1 - share), 2 * share - d]

        return reference_orbit(rates, [-40, -30], [0, 3000], rtol=1e-8, atol=1e-8)[0, -1]

    for a, d in (np.median(piece, axis=1) for piece in curves(planar, ATTRACTS)):
        assert lowest(1.03 * a, d) < -60 and lowest(0.97 * a, d) > -10


def test_a_fold_of_directions_touches_the_curve_that_it_takes_over_from():
    """The directions u = y/x solve (1 + d) u² - a u + d = 0, and the equilibrium has x = 1 - a sqrt(d (1 - d))."""
    sigmoid = {"x": "x*(1 - x) - a*x^2*y/(x^2 + y^2)", "y": "y*(x^2/(x^2 + y^2) - d)"}
    found = bifurcate(
        model(parameters={"a": 1, "d": 0.5}, **sigmoid), {"a": (0.2, 4), "d": (0.05, 1.5)}, cycles=False
    )
    low, high = sorted(curves(found, ATTRACTS), key=lambda piece: piece[1].mean())
    assert low[0] ** 2 * low[1] * (1 - low[1]) == pytest.approx(1, abs=1e-9)
    assert high[0] ** 2 == pytest.approx(4 * high[1] * (1 + high[1]), abs=1e-9)
    assert (low[1].max(), high[1].min(), high[1].max()) == pytest.approx((0.5**0.5, 0.5**0.5, 1.5), abs=1e-6)


def test_leslie_gower_with_an_allee_effect_and_a_power():
    """The prey grow at the rate -l when rare, and the equilibrium at x = l reaches the origin at l = 0."""
    equations = {"x": "x*(1 - x^1.5)*(x - l) - x*y/2", "y": "s*y*(1 - y/x)"}
    box = {"l": (-0.5, 0.9), "s": (0.05, 1.5)}
    found = boundary_curves.boundary_curves(model(parameters={"l": 0.5, "s": 1}, **equations), box)
    assert with_ends(curves(found, ATTRACTS)) == with_ends(curves(found, MEETS)) == [[[0, 0.05], [0, 1.5]]]


@pytest.mark.slow
def test_ratio_dependent():
    found = bifurcate(load("ratio-dependent"), {"m": (0.3, 0.8), "a": (0.8, 2)}, cycles=False)

    def crossings(remark, x):
        pieces = (piece for piece in curves(found, remark, x=x) if piece[1].min() < 1.2 < piece[1].max())
        return [np.interp(1.2, np.sort(a), m[a.argsort()]) for m, a in pieces]

    assert crossings(ATTRACTS, 0) == pytest.approx([179 / 450], abs=1e-9)
    assert crossings(MEETS, 0) == pytest.approx([53 / 150], abs=1e-4)  # between the nodes of a bent curve
    assert crossings(ATTRACTS, 1) == crossings(MEETS, 1) == pytest.approx([103 / 150], abs=1e-9)


def test_a_narrow_window_of_attraction_is_found():
    window = {"x": "x*(1 - x) - (1.5001 - (p - 1)^2)*x*y/(x + y)", "y": "y*(x/(x + y) - 0.5)"}
    found = bifurcate(model(parameters={"p": 0.5}, **window), {"p": (0.2, 2)}, cycles=False)
    places = [point.parameters["p"] for point in found.points if point.kind == "boundary"]
    assert places == pytest.approx([0.99, 1.01], abs=1e-12)


def test_a_change_that_no_condition_explains_is_bisected_or_noted(monkeypatch):
    for module in (singular, boundary_curves):
        monkeypatch.setattr(module, "conditions_at", lambda face, _: Conditions(face, {}))
    subject = model(parameters=VALUES | {"d": 1.5}, **PLANAR)
    points = bifurcate(subject, {"a": (1, 3)}, cycles=False).points
    assert [p.parameters["a"] for p in points if p.kind == "boundary"] == pytest.approx([2.5], abs=3e-8)
    gaps = boundary_curves.boundary_curves(subject, BOX).gaps
    assert [gap.kind for gap in gaps] == [BoundaryGap.NOT_FOLLOWED]
