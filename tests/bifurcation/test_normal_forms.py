"""The coefficients of normal forms, planted in bent coordinates and away from the origin."""

import numpy as np
import pytest
import sympy as sp
from helpers import model

from bionomic import bifurcate, load
from bionomic._bifurcation.reasons import Remark

BOX = {"p": (-0.1, 0.12), "q": (-0.13, 0.1)}
u, v, w, p, q, x, y, z = sp.symbols("u v w p q x y z")


def special(kind, first, second, third):
    """For the flow of (u, v, w), in states whose axes at (5, 4, 3) are (0.6, 0.8, 0), (-0.8, 0.6, 0) and (0, 0, 1)."""
    along, across = (3 * (x - 5) + 4 * (y - 4)) / 5, (3 * (y - 4) - 4 * (x - 5)) / 5
    bent = {u: along, v: across + along**2 / 3, w: z - 3 + along * across}
    rates = sp.Matrix(list(bent.values())).jacobian([x, y, z]).inv() * sp.Matrix(
        [first, second, third]
    ).xreplace(bent)
    equations = {name: str(sp.expand(rate)) for name, rate in zip("xyz", rates, strict=True)}
    found = bifurcate(model(parameters={"p": 0.01, "q": 0.01}, **equations), BOX, cycles=False)
    (point,) = (one for one in found.points if one.kind == kind and abs(one.state["x"] - 5) < 1e-4)
    assert list(point.parameters.values()) == pytest.approx([0, 0], abs=1e-7)
    return point


@pytest.mark.parametrize(
    ("b", "across", "remark"),
    [
        (-3, -1, Remark.STABLE_CYCLES()),
        pytest.param(3, -1, Remark.UNSTABLE_CYCLES(criticality="subcritical"), marks=pytest.mark.slow),
        pytest.param(-3, 1, Remark.UNSTABLE_CYCLES(criticality="supercritical"), marks=pytest.mark.slow),
    ],
)
def test_bogdanov_takens(b, across, remark):
    point = special("bogdanov-takens", v, p + q * u + 2 * u**2 + b * u * v, across * w + u**2)
    assert point.to_dict()["normal_form"] == pytest.approx({"a": 2, "b": b}, rel=1e-6)
    assert point._remarks == (remark,)


@pytest.mark.slow
@pytest.mark.parametrize(("cubic", "remark"), [(-2, Remark.OUTER_STABLE()), (1, Remark.MIDDLE_STABLE())])
def test_a_cusp_feels_the_bend_of_its_centre_manifold(cubic, remark):
    point = special("cusp", p + q * u + cubic * u**3 + u * w, -v, u**2 - 2 * w)
    assert point.normal_form == pytest.approx({"c": cubic + 1 / 2}, rel=1e-6)
    assert point._remarks == (remark,)


def test_the_second_lyapunov_coefficient():
    """On the centre manifold z = r², so r' = r (p + q r² - 3 r⁴), where r is √2 |w|."""
    square = "(x^2 + y^2)"
    growth, turning = f"(p + (q - 1)*{square} + z - 3*{square}^2)", f"(2 + {square})"
    equations = {
        "x": f"x*{growth} - y*{turning}",
        "y": f"y*{growth} + x*{turning}",
        "z": f"{square}*(1 + 2*{growth}) - z",
    }
    subject = model(parameters={"p": 0.01, "q": 0.01}, domain="real", **equations)
    (point,) = bifurcate(subject, BOX, cycles=False).points
    assert point.normal_form == pytest.approx({"l2": -3 * 4 / 2}, rel=1e-6)
    assert point._remarks == (Remark.STABLE_CYCLE_OF_TWO(which="outer"),)


def test_matconts_first_lyapunov_coefficient_is_omega_times_ours():
    """With a unit eigenvector, r' = -r³ becomes w' = -2 w |w|². MatCont gives Re c1, and Kuznetsov's book Re c1/ω."""
    equations = {"x": "p*x - 3*y - x*(x^2 + y^2)", "y": "3*x + p*y - y*(x^2 + y^2)"}
    (point,) = bifurcate(
        model(parameters={"p": 0.1}, domain="real", **equations), {"p": (-1, 1)}, cycles=False
    ).points
    assert 2 * np.pi / point.period * point.coefficient == pytest.approx(-2, rel=1e-9)
    assert point.normal_form is None


def test_the_first_lyapunov_coefficient_of_the_brusselator():
    """Kuznetsov's q = (-(i A + A²)/(1 + A²), 1) has l1 = -(2 + A²)/(2 A (1 + A²))."""
    equations = {"x": "A - (B + 1)*x + x^2*y", "y": "B*x - x^2*y"}
    (point,) = bifurcate(model(parameters={"A": 2, "B": 4}, **equations), {"B": (3, 6)}, cycles=False).points
    q = np.array([-(2j + 4) / 5, 1])
    assert point.coefficient * np.linalg.norm(q) ** 2 == pytest.approx(-6 / 20, rel=1e-9)


@pytest.mark.slow
def test_the_sign_at_bazykins_points_is_that_of_the_hopf_points_beside_them():
    found = bifurcate(load("bazykin"), {"alpha": (0.01, 1), "delta": (1e-4, 3)}, cycles=False)
    (curve, *_) = sorted(
        (b for b in found.branches if b.kind == "hopf"), key=lambda b: b.parameters["alpha"].min()
    )
    first = next(point for point in found.points if point.kind == "bogdanov-takens")
    alphas, deltas = curve.parameters.values()
    beside = np.hypot(alphas - first.parameters["alpha"], deltas - first.parameters["delta"]).argsort()[3]
    line = bifurcate(
        load("bazykin").with_values({"alpha": float(alphas[beside])}), {"delta": (0.1, 0.25)}, cycles=False
    )
    hopf = min(
        (p for p in line.points if p.kind == "hopf"),
        key=lambda p: abs(p.parameters["delta"] - deltas[beside]),
    )
    assert hopf.criticality == "supercritical" and first.normal_form["a"] * first.normal_form["b"] < 0
