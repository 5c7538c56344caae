"""Planted normal forms, and points where a Jacobian would mislead."""

import pytest
from equilibria.support import at, solved, verdict

PARTLY, STABLE, UNSTABLE = "partly-attracting", "stable", "unstable"


@pytest.mark.parametrize(("drift", "expected"), [("-1e-200", STABLE), ("1e-200", UNSTABLE), ("0", "neutral")])
def test_no_threshold_on_real_parts(drift, expected):
    (point,) = solved("real", x=f"{drift}*x - y", y=f"x + {drift}*y")
    assert verdict(point) == expected
    assert point.eigenvalues == (float(drift) + 1j, float(drift) - 1j)


def test_repeated_eigenvalues_at_an_irrational_point():
    point = solved(x="y", y="2 - x^2 - 2*y*(2*x)^(1/2)")[0]
    assert point.eigenvalues == pytest.approx([-(8**0.25)] * 2)
    assert point.type == "node"


@pytest.mark.parametrize(
    ("domain", "equations", "expected"),
    [
        ("real", {"x": "x^2", "y": "-y"}, PARTLY),
        ("nonnegative", {"x": "x^2", "y": "-y"}, UNSTABLE),
        ("nonnegative", {"x": "-x^2", "y": "-y"}, STABLE),
        ("real", {"x": "-x^5", "y": "-y"}, STABLE),
        ("real", {"x": "x^2", "y": "y"}, UNSTABLE),
        # On the centre manifold y = ±x², which overturns the sign that y = 0 would give.
        ("real", {"x": "x*y - x^3/2", "y": "x^2 - y"}, UNSTABLE),
        ("real", {"x": "x*y + x^3/2", "y": "-x^2 - y"}, STABLE),
        ("real", {"x": "1 - exp(-x) - x + x^2/2", "y": "-y"}, UNSTABLE),
        ("nonnegative", {"x": "y - x", "y": "x - y - y^2"}, STABLE),
        ("nonnegative", {"x": "-x^2 - x*y", "y": "-y^2"}, STABLE),
    ],
)
def test_zero_eigenvalues(domain, equations, expected):
    assert verdict(at(solved(domain, **equations), 0, 0)) == expected


def test_folds_attract_from_one_side():
    assert verdict(at(solved(x="x*(1 - x) - 1/4"), 0.5)) == PARTLY
    assert verdict(at(solved(x="-(x^2 - 2)^2", y="x - y"), 2**0.5, 2**0.5)) == PARTLY
    assert verdict(at(solved(x="x*(1 - x - y) - 1/4", y="y*(x - 1)"), 0.5, 0)) == PARTLY


@pytest.mark.parametrize(
    ("equations", "expected"),
    [
        ({"x": "-y - x*(x^2 + y^2)", "y": "x - y*(x^2 + y^2)"}, STABLE),
        ({"x": "-y + x^3/1000", "y": "x"}, UNSTABLE),
        # Guckenheimer and Holmes's planar formula gives 16a = f_xy (f_xx + f_yy) + f_xxx = 2 + 6c.
        ({"x": "-y + x^2 + x*y - 0.33*x^3", "y": "x"}, UNSTABLE),
        ({"x": "-y + x^2 + x*y - 0.34*x^3", "y": "x"}, STABLE),
        # The decaying z = x² + y² decides.
        ({"x": "-y - x*z + x*(x^2 + y^2)/2", "y": "x - y*z + y*(x^2 + y^2)/2", "z": "x^2 + y^2 - z"}, STABLE),
        ({"x": "y", "y": "-x + x^2"}, "neutral"),
        ({"x": "y + x*y", "y": "-x + y^2 + x^2*y^4"}, "neutral"),
        # A focus of second order, which must not pass for a centre.
        ({"x": "-y - x^5", "y": "x"}, "undecided"),
        ({"x": "y", "y": "-x^3 - y^3"}, "undecided"),
    ],
)
def test_imaginary_eigenvalues(equations, expected):
    assert at(solved("real", **equations), *[0] * len(equations)).stability == expected


def test_lotka_volterra_centres():
    assert verdict(at(solved(x="x*(2 - y)", y="y*(x - 3)"), 3, 2)) == "neutral"
    assert verdict(at(solved(x="x*(2 - y)", y="y*(x - 3 - z)", z="z*(y - 5)"), 3, 2, 0)) == "neutral"
    chain = solved(x="x*(1 - y)", y="y*(x - 1 - z)", z="z*(y - 1/2 - w)", w="w*(z - 1)")
    assert verdict(at(chain, 2, 1, 1, 0.5)) == "neutral"


def test_a_flow_that_leaves_the_orthant_is_not_called_stable():
    (point,) = solved(x="y", y="-x - y")
    assert point.stability == "undecided"
    assert 'domain = "real"' in point.reason


def test_the_end_of_a_continuum_is_not_called_stable():
    assert at(solved(x="-x^2*y", y="-x*y^2"), 0, 0).stability == "undecided"


@pytest.mark.parametrize(
    ("rate", "expected"),
    [("1 - x + abs(x - 1)/2", STABLE), ("abs(x - 1)", PARTLY), ("max(x - 1, 2*(x - 1))", UNSTABLE)],
)
def test_kinks_are_judged_side_by_side(rate, expected):
    point = at(solved(x=rate), 1)
    assert (verdict(point), point.eigenvalues, point.singular) == (expected, None, False)


def test_a_kink_in_the_plane_gets_no_jacobian():
    point = at(solved(x="1 - x + abs(y - 1)", y="1 - y"), 1, 1)
    assert (point.stability, point.eigenvalues) == ("undecided", None)


def test_powers_of_an_absent_state():
    assert at(solved(x="x*(1 - x^0.73)"), 0).eigenvalues == (1,)
    assert verdict(at(solved(x="x*log(1/x)"), 0)) == UNSTABLE
    assert verdict(at(solved(x="x*(1 - x) - sqrt(x)/4"), 0)) == STABLE
    cobb_douglas = solved(x="x*(1 - x) - x^0.8*E^0.6/2", E="x^0.8*E^0.6 - E")
    assert verdict(at(cobb_douglas, 1, 0)) == UNSTABLE
    herd = at(solved(x="x*(1 - x) - sqrt(x)*y", y="y*(sqrt(x) - 0.7)"), 0, 0)
    assert (verdict(herd), herd.eigenvalues) == (PARTLY, None)
