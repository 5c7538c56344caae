import numpy as np
import pytest
from helpers import model

from bionomic import AnalysisError, load, lyapunov


def assert_spectrum(found, expected, tolerance):
    assert found.exponents == pytest.approx(expected, abs=tolerance)
    assert max(found.errors) < tolerance


def test_taxed_chaos():
    found = lyapunov(load("taxed-chaos"))
    assert found.regime == "chaotic"
    assert_spectrum(found, (0.0115, 0, -0.236), 1e-3)


def test_a_cycle_with_complex_multipliers():
    found = lyapunov(load("taxed-chaos").with_values(tau=1.8))
    assert (found.regime, found.dimension) == ("periodic", 1)
    assert_spectrum(found, (0, -0.03076, -0.03076), 1e-4)


def test_hastings_powell():
    assert_spectrum(lyapunov(load("hastings-powell")), (0.007, 0, -0.464), 5e-4)


def test_four_competing_species():
    rates = (1, 0.72, 1.53, 1.27)
    rows = ((1, 1.09, 1.52, 0), (0, 1, 0.44, 1.36), (2.33, 0, 1, 0.47), (1.21, 0.51, 0.35, 1))
    equations = {
        f"x{i}": f"{rates[i]}*x{i}*(1 - {' - '.join(f'{a}*x{j}' for j, a in enumerate(row))})"
        for i, row in enumerate(rows)
    }
    found = lyapunov(model(dict.fromkeys(equations, 0.3), **equations))
    assert_spectrum(found, (0.0203, 0, -0.2747, -1.0289), 5e-4)
    assert found.dimension == pytest.approx(2.074, abs=2e-3)


def test_the_torus():
    found = lyapunov(load("taxed-chaos", "quasi-periodic"))
    assert (found.regime, found.dimension) == ("quasi-periodic", 2)
    assert (
        found.exponents[:2] == pytest.approx((0, 0), abs=3e-4) and found.exponents[2] < -10 * found.errors[2]
    )


@pytest.mark.parametrize(
    ("built", "expected"),
    [
        (load("ratio-dependent"), (-0.1547987, -0.1547987, -0.8144025)),
        (load("ratio-dependent", "collapse"), (-0.6, -0.82, -1)),
        (model(x="-x"), (-1,)),
        (model(x="x*(1 - x - y)", y="y*(x - 1.3)"), (-0.3, -1)),
        (model({"y": 0}, x="x*(1 - x - y)", y="y*(x - 0.3)"), (0.7, -1)),
    ],
)
def test_equilibria_and_dying_species(built, expected):
    assert_spectrum(lyapunov(built), expected, 2e-6)


@pytest.mark.parametrize(
    ("equations", "expected"),
    [
        ({"x": "x*(0.7 + sin(t) - x)"}, (-0.7,)),
        ({"x": "x*(sin(t) - 0.2 - x)"}, (-0.2,)),
        ({"x": "x*(0.7 + sin(t) - x)", "y": "y*(x - 1)"}, (-0.3, -0.7)),
    ],
)
def test_seasonal_forcing_leaves_out_time(equations, expected):
    found = lyapunov(model(**equations))
    assert_spectrum(found, expected, 1e-5)
    assert found.dimension == 0 and "time itself is left out" in found.to_dict()["convention"]


def test_a_species_that_dies_beside_a_cycle():
    planar = model({"x": 0.5}, x="x*(1 - x) - 5x*y/(1 + 3x)", y="5x*y/(1 + 3x) - 0.4y")
    with_doomed = model({"x": 0.5}, **planar.equations, z="-0.01z")
    expected = sorted((*lyapunov(planar).exponents, -0.01), reverse=True)
    assert_spectrum(lyapunov(with_doomed), expected, 1e-5)


def test_a_sweep_through_a_hopf_point():
    built = model(parameters={"mu": 0}, domain="real", x="mu*x - y - x*(x² + y²)", y="x + mu*y - y*(x² + y²)")
    found = lyapunov(built, 500, vary={"mu": (-0.35, 0.35, 8)})
    expected = [(mu, mu) if mu < 0 else (0, -2 * mu) for mu in found.values]
    np.testing.assert_allclose(found.exponents, expected, atol=1e-5)
    assert found.regime == ("equilibrium",) * 4 + ("periodic",) * 4
    assert found.to_xarray()["dimension"].values.tolist() == [0] * 4 + [1] * 4


@pytest.mark.parametrize("rate", ["x^2", "-1", "1 - x*heaviside(x - 0.5)"])
def test_orbits_without_exponents(rate):
    with pytest.raises(AnalysisError):
        lyapunov(model(x=rate))


def test_a_dying_bystander_leaves_the_exponents_of_a_deep_cycle_alone():
    cycle = {"x": "x*(1 - x/100) - x*y/(1 + x)", "y": "y*(x/(1 + x) - 0.1)"}
    alone = lyapunov(model(**cycle), until=1e4).exponents
    assert_spectrum(lyapunov(model(**cycle, z="-z/2"), until=1e4), (0, alone[1], -0.5), 1e-4)


def test_the_errors_cover_the_shear_between_the_cycles_of_a_centre():
    found = lyapunov(model({"x": 2}, x="x*(1 - y)", y="y*(x - 1)"))
    assert (np.abs(found.exponents) < 2 * np.array(found.errors)).all()
