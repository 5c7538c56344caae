"""Planted equilibria are all found, and nothing else is."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from equilibria.support import at, rates_and_jacobian, solved, states, verdict
from scipy.optimize import brentq, root
from scipy.special import lambertw

import bionomic._equilibria.analysis
from bionomic import Model, equilibria


@pytest.mark.parametrize("factor", ["1", "(2 + exp(-x))", "(1 + x^0.37)"])
def test_two_equilibria_a_billionth_apart(factor):
    result = solved(x=f"-(x - 1)*(x - 1.000000001)*{factor}")
    assert result.complete
    assert states(result).tolist() == [[1], [1.000000001]]
    assert [verdict(point) for point in result] == ["unstable", "stable"]
    assert "1.000000001" in str(result)


@pytest.mark.parametrize(("gap", "count"), [("+ 1e-18", 2), ("", 1), ("- 1e-18", 0)])
def test_a_transcendental_fold(gap, count):
    result = solved(x=f"x - exp(x - 1) {gap}")
    assert (result.complete, len(result)) == (True, count)


def test_a_double_root_that_no_ball_can_confirm_is_not_claimed_away():
    result = solved(x="x*exp(1) - exp(x)")
    assert not result.complete or len(result) == 1


def test_parameters_of_very_different_sizes():
    result = solved(x="1e6*x*(1 - x/1e6) - 1e-6*x*y", y="y*(1e-6*x - 1e-12)")
    assert verdict(at(result, 1e-6, 1e12 - 1)) == "stable"
    assert (result.complete, len(result)) == (True, 3)


def test_poles_are_not_equilibria():
    assert states(solved(x="x*(1 - x)/(2 - x)", y="(y - 1)/x")).tolist() == [[1, 1]]


def test_immigration_quota_and_stages():
    assert states(solved(x="1 - x - x*y", y="y*(x - 1/2)")).tolist() == [[1, 0], [0.5, 1]]
    assert states(solved(x="x*(1 - x) - 3/16")).tolist() == [[0.25], [0.75]]
    stages = solved(J="2*A - 3/2*J", A="J - A/2 - A^2")
    assert states(stages) == pytest.approx(np.array([[0, 0], [10 / 9, 5 / 6]]))
    assert stages[0].invasion_rates == pytest.approx({"J": 0.5, "A": 0.5})


def test_the_real_domain():
    lorenz = solved("real", x="10*(y - x)", y="x*(28 - z) - y", z="x*y - 8/3*z")
    side = math.sqrt(72)
    assert states(lorenz) == pytest.approx(np.array([[0, 0, 0], [-side, -side, 27], [side, side, 27]]))


def test_solutions_that_share_coordinates_and_are_multiple():
    result = solved("real", x="x^2 + y^2 + z^2 - 7", y="x^2 - y^2 + z^2 - 1", z="x^2*z^2 - 4")
    expected = itertools.product([-(2**0.5), 2**0.5], [-(3**0.5), 3**0.5], [-(2**0.5), 2**0.5])
    assert result.complete
    assert states(result) == pytest.approx(np.array(list(expected)))


def test_six_competitors_against_linear_algebra():
    matrix = np.eye(6) + np.random.default_rng(0).uniform(0, 1, (6, 6)).round(2) * (1 - np.eye(6))
    rows = [" - ".join(f"{a}*x{j}" for j, a in enumerate(row)) for row in matrix]
    result = solved(**{f"x{i}": f"x{i}*(1 - {row})" for i, row in enumerate(rows)})
    count = 0
    for present in map(np.array, itertools.product([False, True], repeat=6)):
        state = np.zeros(6)
        state[present] = np.linalg.solve(matrix[present][:, present], np.ones(present.sum()))
        if (state[present] > 0).all():
            count += 1
            growth = np.linalg.eigvals(np.diag(1 - matrix @ state) - state[:, None] * matrix).real.max()
            assert verdict(at(result, *state)) == ("stable" if growth < 0 else "unstable")
    assert (result.complete, len(result)) == (True, count)


def holling_chain(random, length):
    attack, half = random.uniform(1, 3, length).round(1), random.uniform(0.5, 1, length).round(1)
    eaten = [f"{attack[i]}*x{i}*x{i + 1}/({half[i]} + x{i})" for i in range(length - 1)]
    gains = ["x0*(1 - x0/3)", *(f"0.8*{meal} - 0.05*x{i} - 0.1*x{i}^2" for i, meal in enumerate(eaten, 1))]
    return {
        f"x{i}": f"{gain} - {loss}" for i, (gain, loss) in enumerate(zip(gains, [*eaten, 0], strict=True))
    }


def food_web(random, prey):
    def size(low=0.1, high=1):
        return round(random.uniform(low, high), 2)

    attack = [[size() for _ in range(prey)] for _ in range(2)]
    busy = ["(1 + " + " + ".join(f"{size()}*x{i}" for i in range(prey)) + ")" for _ in range(2)]
    equations = {}
    for i in range(prey):
        losses = " - ".join(f"{attack[j][i]}*y{j}/{busy[j]}" for j in range(2))
        equations[f"x{i}"] = f"x{i}*(1 - x{i}/{size(2, 5)} - {losses})"
    for j in range(2):
        food = " + ".join(f"{attack[j][i]}*x{i}" for i in range(prey))
        equations[f"y{j}"] = f"y{j}*(({food})/{busy[j]} - {size(0.1, 0.4)} - 0.1*y{j})"
    return equations


def patches(random, count):
    return {
        f"x{i}": f"x{i}*(1 - x{i})*(x{i} - {random.uniform(0.2, 0.5):.2f}) + (x{(i + 1) % count} - x{i})/100"
        for i in range(count)
    }


def ricker_rivals(random, count):
    return {
        f"x{i}": f"x{i}*(2 - exp(x{i}) - {random.uniform(0.3, 2):.2f}*x{1 - i}*exp(x{1 - i}))"
        for i in range(count)
    }


@pytest.mark.parametrize(
    ("build", "size", "seed"),
    [(holling_chain, 6, 0), (food_web, 2, 1), (food_web, 3, 2), (patches, 3, 3), (ricker_rivals, 2, 4)],
)
def test_seeded_models_against_scipy(build, size, seed):
    random = np.random.default_rng(seed)
    model = Model(equations=build(random, size), parameters={})
    result, (rates, jacobian) = equilibria(model), rates_and_jacobian(model)
    assert result.complete
    found = states(result)
    for point, state in zip(result, found, strict=True):
        assert np.abs(rates(state)).max() < 1e-12
        assert np.poly(point.eigenvalues) == pytest.approx(np.poly(jacobian(state)), abs=1e-9)
    hits = 0
    for _ in range(300):
        start = random.lognormal(-0.5, 1, len(found[0])) * (random.random(len(found[0])) < 0.8)
        with np.errstate(all="ignore"):
            guess = root(rates, start, jac=jacobian, tol=1e-13)
        if guess.success and guess.x.min() > -1e-12 and np.abs(guess.fun).max() < 1e-12:
            hits += 1
            assert np.abs(found - guess.x).max(axis=1).min() < 1e-8
    assert hits > 20


@pytest.mark.parametrize(
    ("equations", "expected"),
    [
        ({"x": "x*(x*exp(-x) - 0.2)"}, [[0], [-lambertw(-0.2).real], [-lambertw(-0.2, -1).real]]),
        ({"x": "x*log(10/x) - x/2"}, [[0], [10 * math.exp(-0.5)]]),
        ({"x": "x*(1 - (x/10)^0.73) - x/2"}, [[0], [10 * 0.5 ** (1 / 0.73)]]),
        ({"x": "x*(1 - x) - sqrt(x)*y", "y": "y*(sqrt(x) - 0.7)"}, [[0, 0], [1, 0], [0.49, 0.357]]),
        (
            {"x": "x*(pi - x) - x*y", "y": "y*(x - sqrt(2))"},
            [[0, 0], [math.pi, 0], [2**0.5, math.pi - 2**0.5]],
        ),
        (
            {"x": "x*(1 - x) - y*(1 - exp(-2*x))", "y": "y*(1/2 - exp(-2*x))"},
            [[0, 0], [1, 0], [math.log(2) / 2, math.log(2) * (1 - math.log(2) / 2)]],
        ),
        ({"x": "x*(1 - x) - min(x/2, 0.2)"}, [[0], [0.5 + 0.05**0.5]]),
        ({"x": "1/4 - abs(x - 1)"}, [[0.75], [1.25]]),
        ({"x": "tanh(x) - x/2"}, [[0], [brentq(lambda x: math.tanh(x) - x / 2, 1, 3, xtol=1e-14)]]),
        ({"x": "(x - 1e9)*exp(-x)"}, [[1e9]]),
        ({"x": "exp(-x) - 1e-40"}, [[40 * math.log(10)]]),
    ],
)
def test_functions_beyond_the_rational(equations, expected):
    result = solved(**equations)
    assert result.complete
    assert states(result) == pytest.approx(np.array(expected), rel=1e-12)


@pytest.mark.parametrize(
    ("equations", "why"),
    [
        ({"x": "sin(x)"}, "far out"),
        ({"x": "5/2 - floor(x) - x"}, "floor"),
        ({"x": "x*(1 - x) - 0.3*heaviside(x - 0.4)"}, "x = 0.4"),
        ({"x": "1 - x + x*y/(y + z)", "y": "-y", "z": "-2*z"}, "no single limit"),
    ],
)
def test_what_cannot_be_proved_is_not_complete(equations, why):
    result = solved(**equations)
    assert not result.complete
    assert why in " ".join(result.notes)


def test_the_numerical_search_is_marked_and_takes_no_jump_for_a_root():
    (point,) = solved(x="5/2 - floor(x) - x")
    assert (point.state["x"], point.stability, point.evidence) == (pytest.approx(1.5), "stable", "numerical")
    assert not solved(x="2 - floor(x) - x/2").equilibria


@pytest.mark.parametrize("curve", ["x + y", "x^2 + y^2"])
def test_a_continuum_is_reported_as_one(curve):
    result = solved(x=f"x*(1 - ({curve}))", y=f"y*(1 - ({curve}))")
    (continuum,) = result.continua
    assert (continuum.equations, continuum.dimension) == ((f"{curve} = 1",), 1)
    assert continuum.transverse == "attracting"
    assert not result.complete
    assert not any(all(point.state.values()) or point.stability == "stable" for point in result)


def test_a_small_curve_in_space_is_found():
    result = solved(
        x="(x - 5)^2 + (y - 5)^2 + (z - 5)^2 - 1e-6", y="(x - 5)^2 - 2*(y - 5)^2 + (z - 5)^3", z="0"
    )
    x, y, z = (value - 5 for value in result.continua[0].state.values())
    assert (x * x + y * y + z * z, x * x + z**3) == pytest.approx((1e-6, 2 * y * y), rel=1e-8)


@pytest.mark.parametrize(
    ("factor", "domain", "expected"),
    [
        ("(x^2 + y^2 + 1)", "real", []),
        ("(x^2 - 2*x*y + y^2 + 1)", "nonnegative", []),
        ("((x + 2)^2 + (y - 2)^2 - 1)", "nonnegative", []),
        ("((x - 1)^2 + (y - 2)^2)", "nonnegative", [[1, 2]]),
    ],
)
def test_complex_or_infeasible_curves_are_no_continua(factor, domain, expected):
    result = solved(domain, x=factor, y=f"2*{factor}")
    assert result.complete
    assert states(result).tolist() == expected


def test_out_of_time_keeps_what_was_found():
    size = 24
    model = Model(
        equations={f"x{i}": f"x{i}*(1 - x{i} - x{(i + 1) % size}/2)" for i in range(size)}, parameters={}
    )
    result = equilibria(model, time_limit=2)
    assert not result.complete
    assert "did not finish in 2 s" in result.notes[0]


def test_switches_inside_a_root():
    above, below = "max(0, sign(x - 0.5))", "heaviside(0.5 - x)"
    rate = f"{above}*(1 - x) + {below}*(sqrt({below}*(1 - x) + {above}) - x)"
    assert states(equilibria(Model({"x": rate}, domain="real"))).tolist() == [[1]]


@pytest.mark.parametrize(
    ("rate", "listed"),
    [
        ("(exp(x - 1) - 1)/(x - 1) - 2*x", False),  # tends to -1
        ("(sqrt(x) - 1)/(x - 1)", False),  # tends to 1/2
        ("(exp(x - 1) - 1)/(x - 1)^2", False),  # a pole
        ("(exp(x - 1) - 1)/(x - 1) - x", True),
        ("(sqrt(x) - 1)^2/(x - 1)", True),
    ],
)
def test_a_transcendental_zero_over_zero_counts_only_if_its_limit_is_zero(rate, listed):
    assert any(point.state["x"] == 1 for point in solved(x=rate)) == listed


def test_a_series_searches_numerically_the_faces_on_which_it_once_stalled(monkeypatch):
    def stalling(built, time_limit):
        whole = equilibria(built)
        return replace(
            whole,
            equilibria=whole.equilibria[:-1],
            _interrupted=True,
            _settled=tuple(settled for settled in whole._settled if settled[0]),
        )

    monkeypatch.setattr(bionomic._equilibria.analysis, "equilibria", stalling)
    series, built = (
        bionomic._equilibria.analysis.EquilibriumSweep(),
        Model({"x": "x*(1 - x - y)", "y": "y*(x - d)"}, {"d": 0.5}),
    )
    for d in (0.25, 0.75):
        found = series.at(built.with_values(d=d))
        assert not found.complete and [point.evidence for point in found] == ["proved", "proved", "numerical"]
        assert states(found)[-1] == pytest.approx([d, 1 - d])
