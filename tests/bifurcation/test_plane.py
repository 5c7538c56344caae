"""Curves of bifurcations of equilibria in two parameters."""

import numpy as np
import pytest
from helpers import model

from bionomic import ModelError, bifurcate, load, regimes

SQUARE = {"a": (-1, 1), "b": (-1, 1)}


def real(**equations):
    return bifurcate(model(parameters={"a": 1, "b": 1}, domain="real", **equations), SQUARE, cycles=False)


def places(found):
    return [(point.kind, *point.parameters.values()) for point in found.points]


def at(kind, *values, tolerance=1e-7):
    return (kind, *(pytest.approx(value, abs=tolerance) for value in values))


def curves(found, kind):
    return [tuple(branch.parameters.values()) for branch in found.branches if branch.kind == kind]


@pytest.mark.parametrize(
    "box", [{"alpha": (0.01, 1), "delta": (1e-4, 3)}, {"alpha": (0, 1.5), "delta": (0, 5)}]
)
def test_bazykin(box):
    found = bifurcate(load("bazykin"), box, cycles=False)
    assert places(found) == [
        ("cusp", pytest.approx(0.0887673, abs=5e-8), pytest.approx(2.80236, abs=5e-6)),
        at("bogdanov-takens", 0.4536243278, 0.1751275930),
        at("bogdanov-takens", 0.8607044593, 0.0060587944),
        at("cusp", 0.9012326919, 0.0035684194),
        at("generalized-hopf", 0.9566231980, 0.0009504482),
    ]
    assert sorted(branch.kind for branch in found.branches) == ["fold", "hopf", "hopf", "transcritical"]


@pytest.mark.parametrize(("d", "c"), [(0.07, 3.445825054), (0.1662801579, 4)])
def test_the_hopf_curve_of_the_ratio_dependent_fishery(d, c):
    found = bifurcate(load("ratio-dependent").with_values(a=1.4), {"c": (2, 5), "d": (d, 0.4)}, cycles=False)
    (curve,) = [branch for branch in found.branches if branch.kind == "hopf" and branch.states["E"].any()]
    ends = sorted(zip(*(values[[0, -1]] for values in curve.parameters.values()), strict=True))
    np.testing.assert_allclose(ends, [(c, d), (4.5, 0.2552343178)], atol=1e-7, rtol=0)
    assert places(found) == [at("zero-hopf", 4.5, 0.2552343178)]


def test_the_cusp():
    found = real(x="a - 0.1 + (b - 0.2)*x - x^3")
    ((a, b),) = curves(found, "fold")
    assert places(found) == [at("cusp", 0.1, 0.2)]
    np.testing.assert_allclose(27 * (a - 0.1) ** 2, 4 * (b - 0.2) ** 3, atol=1e-12)


def test_the_bogdanov_takens_form():
    found = real(x="y", y="a + b*x + x^2 - x*y")
    ((a, b),), ((hopf_a, hopf_b),) = curves(found, "fold"), curves(found, "hopf")
    assert places(found) == [at("bogdanov-takens", 0, 0)]
    np.testing.assert_allclose(4 * a, b**2, atol=1e-12)
    assert np.abs(hopf_a).max() < 1e-12 and (hopf_b.min(), hopf_b.max()) == pytest.approx((-1, 0), abs=1e-9)


def test_the_bautin_form():
    radial = "(a - b/2 + (b - 0.3)*(x² + y²) - (x² + y²)²)"
    assert places(real(x=f"x*{radial} - y", y=f"y*{radial} + x")) == [at("generalized-hopf", 0.15, 0.3)]


def test_the_pole_of_the_coefficient_at_a_zero_hopf_point_is_no_generalized_hopf_point():
    found = real(x="x*(b - 0.1 + z) - y", y="y*(b - 0.1 + z) + x", z="a - 0.2 - z^2 - x² - y²")
    assert places(found) == [at("zero-hopf", 0.2, 0.1)]
    assert (len(curves(found, "fold")), len(curves(found, "hopf"))) == (1, 1)


@pytest.mark.parametrize(
    ("rate", "kind"), [("x*(a - b^2 + 0.5 - x)", "transcritical"), ("x*(a - b^2 + 0.5 - x^2)", "pitchfork")]
)
@pytest.mark.parametrize("domain", ["real", "nonnegative"])
def test_curves_of_crossings(rate, kind, domain):
    found = bifurcate(model(parameters={"a": 1, "b": 1}, domain=domain, x=rate), SQUARE)
    ((a, b),) = curves(found, kind)
    np.testing.assert_allclose(a, b**2 - 0.5, atol=1e-10)
    assert len(found.branches) == 1 and np.ptp(b) == pytest.approx(2)


def test_curves_are_drawn_over_the_regime_map():
    built = model(parameters={"a": 1, "b": 1}, domain="real", x="a + b*x - x^3")
    found = bifurcate(built, SQUARE)
    axes = found.plot(over=regimes(built, {"a": (-1, 1, 6), "b": (-1, 1, 6)})).axes[0]
    assert len(axes.images) == 1 and {line.get_label() for line in axes.lines} == {"fold curve", "cusp"}
    with pytest.raises(ModelError, match="same two parameters"):
        found.plot(over=regimes(built, {"b": (-1, 1, 2), "a": (-1, 1, 2)}))
