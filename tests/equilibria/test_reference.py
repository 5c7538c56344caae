"""The bundled models against values computed independently."""

import numpy as np
import pytest
from equilibria.support import at, verdict

from bionomic import equilibria, load

PARTLY, STABLE, UNSTABLE = "partly-attracting", "stable", "unstable"
ORIGIN, PREY = (0, 0, 0), (1, 0, 0)

EVERY_EQUILIBRIUM = {
    ("leslie-gower", None): {(0, 0): UNSTABLE, (8 / 3, 0): UNSTABLE, (40 / 43, 32 / 43): STABLE},
    ("leslie-gower-effort", None): {
        **dict.fromkeys([ORIGIN, (0, 20, 0), (100, 0, 0), (88, 0, 22), (280 / 3, 5780 / 9, 0)], UNSTABLE),
        (244 / 3, 5060 / 9, 61 / 3): STABLE,
    },
    ("leslie-gower-effort", "unprofitable"): {
        **dict.fromkeys([ORIGIN, (0, 20, 0), (100, 0, 0)], UNSTABLE),
        (280 / 3, 5780 / 9, 0): STABLE,
    },
    ("ratio-dependent", None): {ORIGIN: UNSTABLE, PREY: UNSTABLE, (0.44, 0.385, 0.1925): STABLE},
    ("ratio-dependent", "collapse"): {ORIGIN: PARTLY, PREY: UNSTABLE},
    ("ratio-dependent", "prey-only"): {ORIGIN: UNSTABLE, PREY: PARTLY},
    ("ratio-dependent", "cycle"): {ORIGIN: PARTLY, PREY: UNSTABLE, (0.095, 0.2914407, 0.0451733): UNSTABLE},
    ("ratio-dependent", "bistable"): {
        ORIGIN: PARTLY,
        PREY: UNSTABLE,
        (0.2144444, 0.2741632, 0.0342704): STABLE,
        (0.02, 0.0466667, 0): UNSTABLE,
    },
    ("ratio-dependent", "bistable-idle"): {ORIGIN: PARTLY, PREY: UNSTABLE, (0.3, 0.3, 0): STABLE},
    ("taxed-prey", None): {
        **dict.fromkeys(
            [ORIGIN, (100, 0, 0), (88.138441, 0, 29.168315), (50.308782, 62.382890, 0)], UNSTABLE
        ),
        (38.992557, 48.350771, 12.904099): STABLE,
    },
}


@pytest.mark.parametrize(("name", "scenario"), EVERY_EQUILIBRIUM)
def test_every_equilibrium_and_its_stability(name, scenario):
    expected, result = EVERY_EQUILIBRIUM[name, scenario], equilibria(load(name, scenario))
    assert result.complete
    assert len(result) == len(expected)
    assert {state: verdict(at(result, *state, rtol=2e-6)) for state in expected} == expected


@pytest.mark.parametrize(
    ("name", "scenario", "values", "state"),
    [
        ("taxed-prey", "damped", {}, (28.819163, 35.735762, 9.537342)),
        ("taxed-prey", "unprofitable", {}, (59.990205, 3.599412, 0)),
        ("taxed-chaos", None, {"tau": 1}, (30, 4, 20)),
    ],
)
def test_the_stable_equilibrium(name, scenario, values, state):
    result = equilibria(load(name, scenario).with_values(**values))
    assert [point for point in result if point.stability == STABLE] == [at(result, *state, rtol=2e-7)]


@pytest.mark.parametrize(
    ("name", "pair", "real", "digits"),
    [
        ("leslie-gower-effort", -0.3083969 + 0.0875094j, -0.9497253, 7),
        ("ratio-dependent", -0.1547987 + 0.2381558j, -0.8144025, 7),
        ("taxed-prey", -0.0739204 + 0.39356j, -0.660347, 6),
    ],
)
def test_interior_eigenvalues(name, pair, real, digits):
    found = equilibria(load(name))[-1].eigenvalues
    assert found == pytest.approx([pair, pair.conjugate(), real], abs=10.0**-digits)


@pytest.mark.parametrize(
    ("name", "singular"),
    [
        ("leslie-gower", [(0, 0)]),
        ("leslie-gower-effort", [ORIGIN, (0, 20, 0)]),
        ("ratio-dependent", [ORIGIN, PREY]),
        ("taxed-prey", [ORIGIN]),
        ("taxed-chaos", []),
    ],
)
def test_singular_points_have_no_eigenvalues(name, singular):
    result = equilibria(load(name))
    assert [tuple(point.state.values()) for point in result if point.singular] == singular
    assert all(point.singular == (point.eigenvalues is None) for point in result)


@pytest.mark.parametrize(("offset", "expected"), [(-1e-12, PARTLY), (1e-12, UNSTABLE)])
def test_the_threshold_of_collapse(offset, expected):
    result = equilibria(load("ratio-dependent").with_values(m=179 / 450 + offset))
    assert verdict(at(result, *ORIGIN)) == expected


def test_collapse_follows_the_direction_and_rate_of_the_simulated_orbit():
    # At t = 100 the logs are (-97.3, -75.2, -55.5): effort outlasts the rest and decays at its cost c.
    origin = at(equilibria(load("ratio-dependent", "collapse")), *ORIGIN)
    (approach,) = (d for d in origin.directions if d.attracting and d.rate < 0)
    assert (approach.shares, approach.rate) == ({"x": 0, "y": 0, "E": 1}, -0.6)


def has_interior(name, **values):
    result = equilibria(load(name).with_values(**values))
    assert result.complete
    return any(all(point.state.values()) for point in result)


@pytest.mark.parametrize(
    ("name", "parameter", "low", "high"),
    [("ratio-dependent", "m", 53 / 150, 103 / 150), ("taxed-chaos", "tau", 5 / 9, 9 / 5)],
)
def test_where_the_interior_equilibrium_exists(name, parameter, low, high):
    values = [low - 1e-12, low + 1e-12, high - 1e-12, high + 1e-12]
    assert [has_interior(name, **{parameter: value}) for value in values] == [False, True, True, False]


@pytest.mark.parametrize(
    ("name", "parameter", "hopf", "stable_above"),
    [
        ("ratio-dependent", "m", 0.3858761298, True),
        ("taxed-prey", "T", 0.0704815367, True),
        ("taxed-chaos", "tau", 1.2631658325, False),
        ("hastings-powell", "b1", 2.113786521, False),
        ("quota", "quota", 0.6715938475, False),
    ],
)
def test_stability_changes_at_the_hopf_point(name, parameter, hopf, stable_above):
    below, above = (equilibria(load(name).with_values(**{parameter: hopf + d}))[-1] for d in (-2e-9, 2e-9))
    assert (verdict(below) == STABLE, verdict(above) == STABLE) == (not stable_above, stable_above)


def test_exactly_at_bifurcations_of_rosenzweig_macarthur():
    model = load("rosenzweig-macarthur")
    assert verdict(at(equilibria(model.with_values(K="1/35")), 1 / 35, 0)) == STABLE
    at_hopf = equilibria(model.with_values(K="13/105"))[-1]
    assert (verdict(at_hopf), at_hopf.type, at_hopf.eigenvalues[0].real) == (STABLE, "weak focus", 0)


@pytest.mark.parametrize(("quota", "count"), [(0.8329293221, 3), (0.8329293223, 1), (0.6, 3), (0.5, 3)])
def test_the_quota_model_is_complete_despite_its_exponential(quota, count):
    result = equilibria(load("quota").with_values(quota=quota))
    assert result.complete
    assert len(result) == count


def test_invasion_rates_match_the_closed_forms():
    prey = at(equilibria(load("taxed-chaos")), 100, 0, 0)
    expected = {"y": 0.2 * 2 * 100 / 110 - 0.3, "E": 0.2 * ((5 - 2.23) * 0.05 * 100 / 3 - 3)}
    assert prey.invasion_rates == pytest.approx(expected)
    assert np.allclose(
        list(at(equilibria(load("ratio-dependent")), *PREY).invasion_rates.values()), [0.53, -3]
    )
