"""Separatrices and unstable cycles, in systems where they are known in closed form."""

from functools import partial

import numpy as np
import pytest

from bionomic import Model
from bionomic._display.figures import make_figure
from bionomic._dynamics.portraits.curves import Role, frame_of, portraits
from bionomic._dynamics.portraits.rest_points import rest_points
from bionomic._dynamics.portraits.skeleton import skeletons
from bionomic._dynamics.simulation.section import draw_overview


def lines(model, label):
    (axes,) = make_figure(partial(draw_overview, model=model)).axes
    found = (line.get_xydata() for line in axes.lines if line.get_label() == label)
    return [points[np.isfinite(points).all(axis=1)] for points in found]


def test_the_separatrices_of_equal_competitors_are_the_diagonal():
    equations = {"x": "x*(1 - x - 2*y)", "y": "y*(1 - y - 2*x)"}
    model = Model(equations=equations, initial={"x": 0.9, "y": 0.2})
    inward, outward = lines(model, "separatrix into a saddle"), lines(model, "separatrix out of a saddle")
    for points in inward:
        np.testing.assert_allclose(*points.T, atol=1e-6)
        assert points[-1] == pytest.approx(1 / 3, abs=1e-3)
    low, high = sorted(points[0, 0] for points in inward)
    assert low < 0.01 and high > 1
    assert sorted(points[-1].round(2).tolist() for points in outward) == [[0, 1], [1, 0]]


def test_an_unstable_cycle_between_two_stable_ones():
    growth = "(1 - x^2 - y^2)*(4 - x^2 - y^2)*(9 - x^2 - y^2)/100"
    equations = {"x": f"x*{growth} - y", "y": f"x + y*{growth}"}
    model, known = Model(equations=equations, initial={"x": 3, "y": 1}, domain="real"), np.array([[3.0, 3.0]])
    found = skeletons(model, np.empty((1, 0)), known)
    (portrait,) = portraits(model._system, found, [frame_of(found[0], known, False)])
    for role, radii in ((Role.ATTRACTOR, [1, 3]), (Role.UNSTABLE_CYCLE, [2])):
        circles = sorted((points for one, points in portrait.curves if one is role), key=np.max)
        for points, radius in zip(circles, radii, strict=True):
            np.testing.assert_allclose(np.hypot(*points.T), radius, rtol=1e-4)
            np.testing.assert_allclose(points[0], points[-1], atol=1e-3)
    (drawn,) = lines(model, "unstable cycle")
    np.testing.assert_allclose(np.hypot(*drawn.T), 2, rtol=1e-4)


def test_equilibria_beside_a_fold_are_both_found_far_from_the_known_sizes():
    model = Model(equations={"x": "x*(a - (x/1000 - 1)^2)"}, parameters={"a": 1})
    found = rest_points(model._system, np.array([[1e-8], [-1e-8]]), np.ones((1, 1)))
    beside, past = (sorted((point.state[0], point.is_stable) for point in points) for points in found)
    assert beside == [(0, True), (pytest.approx(999.9), False), (pytest.approx(1000.1), True)]
    assert past == [(0, True)]
