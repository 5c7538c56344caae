"""Characteristic roots, against Lambert's W and against counts by the argument principle."""

import numpy as np
import pytest
from scipy.special import lambertw

from bionomic._numerics.characteristic import TooManyRoots, rightmost_roots


def by_lambert(a, b, delay, branches=400):
    roots = a + lambertw(b * delay * np.exp(-a * delay), np.arange(-branches, branches + 1)) / delay
    return roots[np.argsort(-roots.real)]


@pytest.mark.parametrize("unit", [1, 1e-9, 1e7])
@pytest.mark.parametrize(
    ("a", "b", "delay"),
    [
        (0, -1.8, 1),
        (0, -1, 1e-4),
        (-1, 3, 1e-17),
        (-1, -2, 300),
        (-1, 1e-20, 60),
        (-300, -150, 1),
        (40, -1, 1),
        (-1, 0.5, 3),
    ],
)
def test_one_state_has_the_roots_of_lamberts_function(a, b, delay, unit):
    found = rightmost_roots([[[a / unit]], [[b / unit]]], [0, delay * unit]) * unit
    truth = by_lambert(a, b, delay)
    assert len(found) >= max(1, (truth.real >= 0).sum())
    assert found.real == pytest.approx(truth.real[: len(found)], rel=1e-9, abs=1e-13)
    assert np.abs(found.imag) == pytest.approx(np.abs(truth.imag[: len(found)]), rel=1e-9, abs=1e-13)


def count_right_of(matrices, delays, edge):
    reach = 3 * sum(np.abs(m).sum() * np.exp(-edge * lag) for m, lag in zip(matrices, delays, strict=True))
    line = edge + 1j * reach * np.linspace(0, 1, 40001) ** 2
    terms = np.einsum("pk,kij->pij", np.exp(-line[:, None] * delays), matrices)
    turn = np.unwrap(np.angle(np.linalg.det(line[:, None, None] * np.eye(len(matrices[0])) - terms)))
    return round(len(matrices[0]) / 2 - (turn[-1] - turn[0]) / np.pi)


@pytest.mark.parametrize("seed", range(12))
def test_no_root_is_missed_with_two_delays_in_any_units(seed):
    random = np.random.default_rng(seed)
    matrices = random.normal(size=(3, 3, 3)) * (random.random((3, 3, 3)) < 0.6)
    delays, units = np.r_[0, 10 ** random.uniform(-1, 1.3, 2)], 10 ** random.uniform(-6, 6, 3)
    found = rightmost_roots(matrices * units[:, None] / units, delays, least=8)
    parts = np.unique(found.real)
    widest = np.argmax(np.diff(parts))
    for edge in (parts[widest : widest + 2].mean(), 0.003):
        assert (found.real > edge).sum() == count_right_of(matrices, delays, edge)


def test_delays_that_do_not_act_leave_the_eigenvalues():
    instant, feeding = np.diag([-1.0, -2.0]), np.array([[0, 5.0], [0, 0]])
    assert list(rightmost_roots([instant, feeding], [0, 3])) == [-1, -2]
    assert list(rightmost_roots([instant, np.eye(2) / 2], [0, 0])) == [-0.5, -1.5]


def test_a_double_root_is_listed_twice():
    assert rightmost_roots([[[0]], [[-1 / np.e]]], [0, 1])[:2] == pytest.approx([-1, -1], abs=1e-6)


def test_too_many_roots_are_refused():
    with pytest.raises(TooManyRoots):
        rightmost_roots([[[0]], [[-1]]], [0, 1e7])
