"""Branches of models whose equilibria are too many to list."""

import numpy as np
import pytest

from bionomic import Model, bifurcate
from bionomic._bifurcation.equilibria import assembly
from bionomic._bifurcation.reasons import Gap


@pytest.fixture(autouse=True)
def no_list(monkeypatch):
    def first(model):
        return dict.fromkeys(model.states, 1.0), dict.fromkeys(model.states, 0.0)

    monkeypatch.setattr(assembly, "first_communities", first)


def test_each_level_of_a_chain_invades_where_linear_algebra_says():
    size = 7
    rates = {"x0": "x0*(r - x0 - x1)"}
    for k in range(1, size):
        rates[f"x{k}"] = f"x{k}*(x{k - 1} - 0.1 - 0.5*x{k}" + (f" - x{k + 1})" if k < size - 1 else ")")
    matrix = np.eye(size, k=-1) - np.eye(size, k=1) - np.diag([1] + [0.5] * (size - 1))
    expected = []
    for levels in range(1, size):
        top = -np.linalg.inv(matrix[:levels, :levels])[-1]
        expected.append(0.1 * (1 + top[1:].sum()) / top[0])
    found = bifurcate(Model(rates, {"r": 1}), {"r": (0.05, 1.2 * expected[-1])}, cycles=False)
    assert [point.parameters["r"] for point in found.points] == pytest.approx(expected, abs=1e-7)
    assert [gap.kind for gap in found._gaps] == [Gap.ASSEMBLED]


def test_the_better_of_two_rival_predators_is_found():
    rates = {"x": "x*(r - x - y - z)", "y": "y*(x - 0.5)", "z": "z*(x - 0.25)"}
    found = bifurcate(Model(rates, {"r": 1}), {"r": (0.6, 2)}, cycles=False)
    (stable,) = [branch for branch in found.branches if "stable" in branch.stability]
    assert stable.states["x"] == pytest.approx(0.25) and not stable.states["y"].any()
