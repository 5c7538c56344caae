"""0/0 points against known conditions and against simulation in logarithms."""

import numpy as np
import pytest
from equilibria.support import at, solved, verdict
from scipy.integrate import solve_ivp
from scipy.special import logsumexp

PARTLY, STABLE, UNSTABLE = "partly-attracting", "stable", "unstable"


@pytest.mark.parametrize(("attack", "expected"), [("1.499999999", UNSTABLE), ("1.500000001", PARTLY)])
def test_arditi_ginzburg_collapses_once_attack_exceeds_growth_plus_death(attack, expected):
    result = solved(x=f"x*(1 - x) - {attack}*x*y/(x + y)", y="y*(x/(x + y) - 1/2)")
    assert verdict(at(result, 0, 0)) == expected


@pytest.mark.parametrize(
    ("equations", "expected"),
    [
        ({"x": "-x - x*y/(x + y)", "y": "y*(x/(x + y) - 1/2)"}, STABLE),
        ({"x": "x*(1 - x) - 3*x^2*y/(x^2 + y^2)", "y": "y*(x^2/(x^2 + y^2) - 0.2)"}, PARTLY),
        ({"x": "x*(1 - x) - x*y/(x + y^2)", "y": "y*(x/(x + y^2) - 1/2)"}, PARTLY),
        ({"x": "x*(1 - x) - x*y/(x + sqrt(y))", "y": "y*(x/(x + sqrt(y)) - 1/2)"}, UNSTABLE),
        ({"x": "x*(1 - x) - x*y/(x + y) - (1 - exp(-x))*0.6", "y": "y*(x/(x + y) - 1/2)"}, PARTLY),
        ({"x": "x*(1 - x) - x*y/(x + y) - (1 - exp(-x))*0.4", "y": "y*(x/(x + y) - 1/2)"}, UNSTABLE),
        # Births of the infected are susceptible; the disease holds a share 1/2 and the host declines.
        ({"S": "(S + I)/2 - S*(S + I) - 4*S*I/(S + I)", "I": "4*S*I/(S + I) - 2*I"}, PARTLY),
    ],
)
def test_origins_in_the_plane(equations, expected):
    origin = at(solved(**equations), 0, 0)
    assert (origin.singular, verdict(origin)) == (True, expected)


@pytest.mark.parametrize(("between", "expected"), [((3, 2), PARTLY), ((-3, -2), STABLE)])
def test_growth_only_between_two_blow_ups(between, expected):
    # Where y² << x << y the per-capita rates are `between`, so x = y^1.5 keeps to them. Elsewhere both decline.
    p, q = "x/(x + y^2)", "y/(x + y)"
    x, y = (f"{rate}*{p}*{q}" for rate in between)
    result = solved(x=f"x*({x} - 3*(1 - {p}) - (1 - {q}))", y=f"y*({y} - (1 - {p}) - 3*(1 - {q}))")
    assert verdict(at(result, 0, 0)) == expected


def test_a_logarithm_of_another_state_is_not_outweighed():
    # With u = log y, u' = 1 + x u. From x = 0.01 and u = -1000, u falls for ever, so an open set converges.
    orbit = solve_ivp(lambda _, z: [-(z[0] ** 3), 1 + z[0] * z[1]], (0, 1000), [0.01, -1000]).y
    assert (np.diff(orbit) < 0).all()
    assert at(solved(x="-x^3", y="y*(1 + x*log(y))"), 0, 0).stability in (PARTLY, "undecided")
    assert verdict(at(solved(x="-x^3", y="y*(1 + x*y*log(y))"), 0, 0)) == UNSTABLE


def test_a_conjugate_too_close_for_enclosures_gives_no_direction():
    # At x = 1 - √2/1e90, y declines in every proportion. At the conjugate it grows.
    result = solved(x="(x - 1)^2 - 2e-180", y="y*(1e90*(x - 1) - y/(y + z))", z="-3*z")
    assert [verdict(point) for point in result if point.singular] == [STABLE, UNSTABLE]


def test_simulated_directions_are_never_a_proof():
    rates = {a: f"{a}*(0.1 + ({b} - 1.5*{c})/(x + y + z))" for a, b, c in ("xyz", "yzx", "zxy")}
    origin = solved(**rates)[0]
    assert origin._exists().evidence == "proved"
    assert origin.evidence == origin._attracts().evidence == "numerical"


def test_an_attracting_direction_inside_the_simplex():
    origin = solved(x="x*(1 - 4*x/(x + y))", y="y*(-1 - x)")[0]
    (direction,) = (direction for direction in origin.directions if direction.attracting)
    assert (direction.shares, direction.rate) == ({"x": 0.5, "y": 0.5}, -1)


@pytest.mark.parametrize(("death", "expected"), [("1.41", UNSTABLE), ("1.42", STABLE)])
def test_only_some_states_vanish_beside_an_irrational_one(death, expected):
    result = solved(x="2 - x^2", y=f"y*(x*y/(y + z) - {death})", z="z*(y/(y + z) - 2)")
    assert verdict(at(result, 2**0.5, 0, 0)) == expected


def test_the_other_states_must_be_stable_too():
    result = solved(x="x*(x - 1)*(2 - x)", y="-y - y*z/(y + z)", z="-z")
    assert [verdict(point) for point in result] == [STABLE, UNSTABLE, STABLE]


def test_a_zero_over_zero_with_a_nonzero_limit_is_no_equilibrium():
    assert not any(point.singular for point in solved(x="1 - x - x*y/(x + y)", y="y*(x/(x + y) - 1/2)"))


@pytest.mark.parametrize(
    ("base", "win", "loss", "expected"),
    [
        # Directions spiral out to a loop through the corners, where the growth rate is the base rate.
        (-0.1, 1, 1.5, STABLE),
        (0.1, 1, 1.5, UNSTABLE),
        # They spiral in to equal shares, where it is base + (win - loss)/3.
        (-0.1, 1.9, 1, UNSTABLE),
    ],
)
def test_rock_paper_scissors_among_directions(base, win, loss, expected):
    rates = {a: f"{a}*({base} + ({win}*{b} - {loss}*{c})/(x + y + z))" for a, b, c in ("xyz", "yzx", "zxy")}
    assert solved(**rates)[0].stability == expected


def test_a_loop_of_saddles_that_leads_in_is_not_missed():
    # Every rest direction repels somehow, yet the attracting loop through the corners decays.
    rates = {
        a: f"{a}*(-0.3 + (2*{a}*{b}/(x + y + z) + {b} - 4*{c})/(x + y + z))"
        for a, b, c in ("xyz", "yzx", "zxy")
    }
    assert solved(**rates)[0].stability in (STABLE, PARTLY)


def test_four_states_vanishing_together():
    pair = {"x": "x*(1 - x) - 2*x*y/(x + y)", "y": "y*(x/(x + y) - 1/2)"}
    result = solved(**pair, u="-2*u - u*v/(u + v)", v="-5*v")
    assert (result.complete, verdict(at(result, 0, 0, 0, 0))) == (True, PARTLY)


def random_ratio_model(seed):
    """Per-capita rates that are sums of shares x_j / Σ x, with text and as a function of the logs."""
    random = np.random.default_rng(seed)
    groups = [[0, 1], [1, 2], [0, 1, 2]][: random.integers(2, 4)]
    shares = [(int(random.choice(group)), group) for group in groups]
    base, weights = random.uniform(-1, 0.5, 3).round(2), random.uniform(-2, 2, (3, len(shares))).round(2)
    texts = [f"x{j}/({' + '.join(f'x{k}' for k in group)})" for j, group in shares]
    sums = [" + ".join(f"({w})*{text}" for w, text in zip(row, texts, strict=True)) for row in weights]

    def growth(_, flat):
        logs = flat.reshape(3, -1)
        parts = [np.exp(logs[j] - logsumexp(logs[group], axis=0)) for j, group in shares]
        return (base[:, None] + weights @ parts).ravel()

    return {f"x{i}": f"x{i}*({base[i]} + {sums[i]})" for i in range(3)}, growth


@pytest.mark.parametrize("seed", range(16))
def test_seeded_models_against_simulation(seed):
    equations, growth = random_ratio_model(seed)
    starts = np.random.default_rng(0).uniform(-12, 0, (3, 150))
    inner = solve_ivp(growth, (0, 600), starts.ravel(), t_eval=[400, 600], rtol=1e-4).y.reshape(3, -1, 2)
    shrinks = np.diff(inner.max(axis=0))[:, 0] < 0
    stability = solved(**equations)[0].stability
    if stability == UNSTABLE:
        assert not shrinks.any()
    else:
        assert shrinks.all() if stability == STABLE else stability == PARTLY and shrinks.any()
