"""Fates that one test alone gets wrong, and stated errors that must cover the true ones."""

import numpy as np
import pytest
from helpers import model

from bionomic import basins, lyapunov, regimes, sensitivity, simulate
from bionomic._dynamics.simulation.section import other_starts


def fate_of(built):
    return simulate(built, times=[0]).attractor


def patches_in_logarithms(second_capacity):
    rates = {}
    for own, other, capacity in ((1, 2, 0.5), (2, 1, second_capacity)):
        eaten = f"/(1 + 0.1*exp(x{own}))"
        rates[f"x{own}"] = f"0.05*({capacity} - exp(x{own})) - exp(y{own}){eaten}"
        rates[f"y{own}"] = f"exp(x{own}){eaten} - 1 + 0.42*(exp(y{other} - y{own}) - 1)"
    return model({"x1": 0, "y1": -1, "x2": 0, "y2": -1.24}, None, "real", **rates)


@pytest.mark.parametrize(
    "built",
    [
        patches_in_logarithms(0.5),
        patches_in_logarithms(0.7),
        # In both, the sum of the rates is never zero.
        model({"u": 0, "v": 3}, None, "real", u="1 + 2(v - u)", v="0.5 + 2(u - v)"),
        model({"u": 1e7, "v": 1e7}, None, "real", u="exp(v - u) - 2", v="exp(u - v) - 2"),
    ],
)
def test_an_endless_drift_is_no_rest(built):
    assert fate_of(built).kind == "unbounded"


@pytest.mark.parametrize(("rate", "rest"), [("-1 - x/1e12", -1e12), ("-tanh(x + 1e4)", -1e4)])
def test_a_long_drift_that_ends(rate, rest):
    assert fate_of(model(domain="real", x=rate)).state["x"] == pytest.approx(rest)


def test_two_stages_die_out_beside_a_far_slower_decline():
    rates = {"x": "0.3*j - 0.9*x", "j": "0.7*x - 0.8*j", "y": "y*(1 - y - E)", "E": "E*(y - 1.001)"}
    fate = fate_of(model({"x": 1, "j": 1, "y": 1, "E": 0.1}, **rates))
    assert fate.kind == "equilibrium"
    assert dict(fate.state) == pytest.approx({"x": 0, "j": 0, "y": 1, "E": 0})


def patches(start):
    rates = {}
    for own, other in ((1, 2), (2, 1)):
        eaten = f"v{own}*p{own}/(1 + 0.1*v{own})"
        rates[f"v{own}"] = f"0.05*v{own}*(18.5 - v{own}) - {eaten}"
        rates[f"p{own}"] = f"{eaten} - p{own} + 0.42*(p{other} - p{own})"
    return model({"p1": np.exp(-1), "p2": np.exp(start)}, **rates)


def test_patches_that_swing_almost_in_step_part_again():
    # The cycle with both patches equal has the period 15.806 and a multiplier of -1.036.
    found = fate_of(patches(-1.24))
    assert (found.kind, found.period) == ("quasi-periodic", None)


def circle_and_line(z, growth):
    """The unit circle in the plane z = 0 has the multiplier exp(2*pi*growth) across it."""
    rates = {"x": "x - y - x(x² + y²)", "y": "x + y - y(x² + y²)", "z": "(z - 1)*(g + x/10 - (z - 1)^2)"}
    return model({"x": 1, "y": 0, "z": 1 + z}, {"g": growth}, "real", **rates)


def test_a_cycle_that_repels_across_an_invariant_plane():
    assert fate_of(circle_and_line(1e-12, 0.01)).minimum["z"] > 1.05
    assert fate_of(circle_and_line(1e-12, -0.01)).reason is None
    held = fate_of(circle_and_line(0, 0.01))
    assert (held.kind, held.maximum["z"]) == ("periodic", 1) and "unstable" in held.reason


@pytest.mark.parametrize("gap", [0, 1e-12])
def test_a_forced_rest_that_repels(gap):
    found = fate_of(model({"x": 1 + gap}, x="x*(x - 1)*(2 - x)*(0.02 + sin(t)/10)"))
    assert found.state["x"] == pytest.approx(2 if gap else 1)
    assert ("unstable" in (found.reason or "")) == (not gap)


def stages(births="x*y/4", **values):
    rates = {"x": "x*(1 - x) - q*E*x - x*y", "y": "j - y/2", "j": f"{births} - 2*j"}
    return model(None, {"q": 1, "E": 1.3}, **rates).with_values(values)


@pytest.mark.parametrize(
    "built", [stages(), stages(j=0), stages(E=2.5), stages("x^2*y/(1 + x)"), stages("sqrt(x)*y/4")]
)
def test_young_that_decline_as_a_product_of_others(built):
    found = fate_of(built)
    assert (found.kind, found.extinct) == ("equilibrium", ("x", "y", "j"))


@pytest.mark.slow
def test_a_map_of_the_collapse_of_stages():
    found = regimes(stages(), {"E": (0.1, 2, 6), "q": (0.9, 1.2, 3)})
    assert found.undecided == 0
    assert {one.name for one in found.regions} == {"collapse", "equilibrium without y and j"}


@pytest.mark.parametrize(
    ("built", "exact"),
    [
        (
            model(x="x*(1 - x - y)", y="y*(x - 0.8)"),
            [-0.4, -0.4],
        ),  # a double eigenvalue, which rounding splits
        (model(x="x*(1 - x) - x*y", y="y*(x - 1)"), [0, -1]),
        (model(x="x*(1 - x/3)"), [-1]),
        (stages(), [-0.3, -0.5, -2]),
        (circle_and_line(0.1, -0.01), [0, -0.01, -2]),
    ],
)
def test_the_errors_of_exponents_cover_the_true_ones(built, exact):
    found = lyapunov(built)
    assert (np.abs(np.subtract(found.exponents, exact)) <= found.errors).all()
    assert max(found.errors) < 1e-4


@pytest.mark.parametrize("catch", [0.1, 0.2499, 0.24999999])
def test_the_error_of_an_elasticity_grows_toward_a_fold(catch):
    found, root = sensitivity(model(None, {"h": catch}, x="x*(1 - x) - h")), np.sqrt(1 - 4 * catch)
    exact = -catch / root / ((1 + root) / 2)
    assert abs(found.elasticities["x"]["h"] - exact) <= found.errors["x"]["h"]
    assert found.errors["x"]["h"] < 1e-9 * abs(exact) / root**2


def competitors():
    return model(domain="real", a="a*(12 - a - 1.2*b)", b="b*(15 - 1.8*a - b)")


def test_basins_say_what_needs_negative_populations():
    found = basins(competitors(), {"a": (-3, 14, 8), "b": (-3, 17, 8)})
    flagged = {one["kind"] for one in found.to_dict()["attractors"] if one["needs_negative"]}
    assert flagged == {"unbounded"} and "--domain nonnegative" in str(found)


def test_the_survey_says_what_needs_negative_populations():
    texts = [one.text for one in other_starts(competitors()).headlines]
    assert not any("without bound" in text for text in texts) and "--domain nonnegative" in texts[-1]


def test_no_shock_makes_a_population_negative():
    rates = {"a": "a*(a - 0.3)*(1 - a)", "b": "b*(1 - b)"}
    real, plain = (
        basins(model(domain=domain, **rates), {"a": (0.1, 1.2, 6)}).shocks
        for domain in ("real", "nonnegative")
    )
    assert (
        [one.change for one in real]
        == [pytest.approx({"a": -0.7}, abs=1e-3)]
        == [one.change for one in plain]
    )
