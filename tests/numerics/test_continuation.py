"""The steps and the zero finder, on the circle about (0, 1/2) whose second coordinate is the parameter."""

import math
from typing import NamedTuple

import numpy as np
import pytest

from bionomic._numerics.continuation import Corrector, StepRules, Walk, zero_between
from bionomic._numerics.newton import exact_step, newton

CENTRE = np.array([0, 0.5])
RULES = StepRules(most_steps=200, shortest=1e-9, stride=0.05, turn=0.1, sharpest_turn=0.2, retreat=2)


class Node(NamedTuple):
    unknowns: np.ndarray
    tangent: np.ndarray


class Circle(Corrector):
    def __init__(self, radius):
        self.radius = radius

    def solve(self, base, guess, row):
        assert 0 <= guess[1] <= 1

        def step_at(point):
            offset = point - CENTRE
            return exact_step(np.array([offset @ offset - self.radius**2, 0]), np.array([2 * offset, row]))

        root = newton(step_at, guess, tolerance=1e-10, most_steps=8).root
        if root is None:
            return None
        tangent = np.array([CENTRE[1] - root[1], root[0]]) / self.radius
        return Node(root, tangent * np.sign(tangent @ row))


class Round(Walk):
    def __init__(self, radius, wall=math.inf):
        super().__init__(Circle(radius), Node(np.array([radius, 0.5]), np.array([0.0, 1])), 1, RULES)
        self.wall = wall

    def end_reached(self, on_edge):
        return "edge" if on_edge else None

    def longest_step(self):
        return 1

    def accepts(self, base, found, step):
        return found.unknowns[1] < self.wall

    def why_unfinished(self, out_of_steps):
        return "steps" if out_of_steps else "stalled"


def test_a_walk_lands_exactly_on_the_edge_in_short_strides():
    walk = Round(2).follow(1e-3)
    assert walk.end == "edge" and walk.nodes[-1].unknowns[1] == 1
    assert walk.nodes[-1].unknowns[0] == pytest.approx(math.sqrt(3.75), rel=1e-12)
    assert np.diff([node.unknowns[1] for node in walk.nodes]).max() <= 1.01 * RULES.stride


def test_a_walk_rounds_folds_and_its_steps_are_limited():
    walk = Round(0.01).follow(1)
    angles = np.unwrap([math.atan2(*(node.unknowns - CENTRE)[::-1]) for node in walk.nodes])
    assert (walk.end, len(walk.bases)) == ("steps", RULES.most_steps)
    assert np.diff(angles)[5:] == pytest.approx(RULES.turn, rel=0.02)


def test_a_walk_stalls_right_at_an_obstacle():
    walk = Round(2, wall=0.7).follow(1e-3)
    assert (walk.end, walk.nodes[-1].unknowns[1]) == ("stalled", pytest.approx(0.7, abs=1e-8))


@pytest.mark.parametrize("test", [lambda x: x * x - 0.09, lambda x: math.exp(20 * x) - math.exp(6)])
def test_a_zero_is_located(test):
    zero, error = zero_between(float, test, ((0, 0.0), (1, 1.0)), 1e-12)
    assert zero == pytest.approx(0.3, abs=1e-11) and error < 1e-12


def test_a_zero_that_is_exactly_at_an_end_is_located():
    for end in (0.0, 1.0):
        assert zero_between(float, lambda x, end=end: x - end, ((0, 0.0), (1, 1.0)), 1e-12) == (end, 0)


def test_no_zero_is_claimed_without_a_change_of_sign_or_where_the_curve_is_lost():
    ends = (0, 0.0), (1, 1.0)
    assert zero_between(float, lambda x: x + 1, ends, 1e-12) is None
    assert zero_between(float, lambda x: math.nan, ends, 1e-12) is None
    assert zero_between(lambda x: None, lambda x: x - 0.3, ends, 1e-12)[1] == math.inf
