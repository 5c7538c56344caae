import numpy as np
import pytest
from helpers import model

from bionomic import ModelError, load, regimes

COEXISTENCE, IDLE, PREY_ONLY, COLLAPSE = (), ("E",), ("y", "E"), ("x", "y", "E")


def stable_equilibrium(c, d):
    """From the closed forms (6) and (8) of Yadav and Gakkhar at a = 1.4: who is absent, and the leading growth rate."""
    ratio = max(4.5 / c - 1, 0)  # E/y
    share = (d + 0.75 * ratio / (1 + ratio)) / 0.6  # x/(x + y)
    x = 1 - 1.4 * (1 - share)
    if share >= 1:
        return PREY_ONLY, 1 - share
    if x <= 0:
        return None, 1
    mixing, fishing = share * (1 - share), ratio / (1 + ratio) ** 2
    jacobian = np.array(
        [
            [1.4 * mixing - x, -1.4 * mixing, 0],
            [0.6 * mixing, 0.75 * fishing - 0.6 * mixing, -0.75 * fishing],
            [0, 4.5 * fishing, -4.5 * fishing + min(4.5 - c, 0)],
        ]
    )
    return (COEXISTENCE if ratio else IDLE), np.linalg.eigvals(jacobian).real.max()


def test_yadav_and_gakkhars_plane():
    found = regimes(load("ratio-dependent").with_values(a=1.4), {"c": (2, 5, 16), "d": (0.02, 0.4, 16)})
    assert found.undecided < 0.02
    for (i, j), label in np.ndenumerate(found.labels):
        c, d = found.grid["c"][i], found.grid["d"][j]
        absent, growth = stable_equilibrium(c, d)
        # With x scarce beside y, the prey grows at 1 - a and the predator at -d less its catch.
        margin = 0.4 - d - 0.75 * max(1 - (c - d) / 4.5, 0) / (1 - 0.75 / 4.5) if c - d > 0.75 else -1
        if label < 0 or min(abs(growth), abs(margin)) < 0.004:
            continue
        expected = {absent} if growth < 0 else set()
        if margin > 0:
            expected.add(COLLAPSE)
        assert {
            lost for kind, lost in found.regions[label].attractors if kind == "equilibrium"
        } == expected, (c, d)
    names = {region.name for region in found.regions}
    assert {
        "bistable: coexistence equilibrium or collapse",
        "bistable: equilibrium without E or collapse",
    } <= names


def test_the_four_outcomes_of_competition():
    built = model(parameters={"a": 1, "b": 1}, x="x*(1 - x - a*y)", y="y*(1 - y - b*x)")
    found = regimes(built, {"a": (0.25, 1.75, 4), "b": (0.25, 1.75, 4)})
    outcomes = [
        [{lost for _, lost in found.regions[label].attractors} for label in row]
        for row in found.labels[::3, ::3]
    ]
    assert outcomes == [[{()}, {("y",)}], [{("x",)}, {("x",), ("y",)}]]
    assert [region.fraction for region in found.regions] == [0.25] * 4


def test_two_equilibria_with_the_same_survivors_inside_a_cusp():
    found = regimes(
        model(parameters={"a": 0, "b": 1}, domain="real", x="a + b*x - x^3"),
        {"a": (-1, 1, 14), "b": (-1, 2, 12)},
    )
    a, b = np.meshgrid(*found.grid.values(), indexing="ij")
    counts = np.array([len(region.attractors) for region in found.regions])[found.labels]
    assert np.array_equal(counts, 1 + (4 * b**3 > 27 * a**2))


def test_two_parameters_are_needed():
    with pytest.raises(ModelError, match="two different parameters"):
        regimes(load("quota"))
