"""Equilibria along one parameter."""

from itertools import pairwise

import numpy as np
import pytest
from helpers import model

from bionomic import Model, ModelError, bifurcate, equilibria, load


def check(built, name, ends, expected):
    """The special points are exactly these, each within 1e-7 of the range's width and its own stated accuracy."""
    found = bifurcate(built, {name: ends}, cycles=False)
    assert [point.kind for point in found.points] == [kind for kind, _ in expected] and not found.notes
    for point, (_, value) in zip(found.points, expected, strict=True):
        error = abs(point.parameters[name] - value)
        printed = 5e-10 if value == round(value, 10) != round(value, 6) else 0
        assert error <= point.accuracy + printed < 1e-7 * (ends[1] - ends[0])
    return found


def real(**equations):
    return model(parameters={"p": 1}, domain="real", **equations)


@pytest.mark.parametrize(
    ("name", "parameter", "ends", "expected"),
    [
        ("leslie-gower-effort", "c", (1, 2), [("transcritical", 1.5)] * 2),
        (
            "taxed-chaos",
            "tau",
            (0, 2.6),
            [("transcritical", 5 / 9), ("hopf", 1.2631658325), ("transcritical", 1.8)],
        ),
        ("rosenzweig-macarthur", "K", (0.01, 0.3), [("transcritical", 1 / 35), ("hopf", 13 / 105)]),
        ("hastings-powell", "b1", (2, 3.2), [("hopf", 2.113786521)]),
        (
            "quota",
            "quota",
            (0, 1),
            [
                ("transcritical", 0.6),
                ("hopf", 0.6715938475),
                ("transcritical", 0.8219043454),
                ("fold", 0.8329293222),
            ],
        ),
        ("gordon-schaefer", "E", (0, 60), [("transcritical", 50)]),
    ],
)
def test_reference_values(name, parameter, ends, expected):
    check(load(name), parameter, ends, expected)


def test_the_taxed_prey_fishery():
    points = bifurcate(load("taxed-prey"), {"T": (0, 5)}, cycles=False).points
    (hopf,) = [point for point in points if point.kind == "hopf"]
    assert hopf.parameters["T"] == pytest.approx(0.0704815367, abs=1e-9)
    assert [point.parameters["T"] for point in points if point is not hopf] == pytest.approx(
        [67 / 21] * 2, abs=1e-9
    )


def test_singular_points_and_what_a_manager_is_told():
    expected = [
        ("boundary", 53 / 150),
        ("hopf", 0.3858761298),
        ("boundary", 179 / 450),
        ("boundary", 103 / 150),
    ]
    found = check(load("ratio-dependent"), "m", (0.3, 0.8), expected)
    assert (found.points[1].period, found.points[1].criticality) == (
        pytest.approx(53.712284, abs=1e-6),
        "supercritical",
    )
    assert [list(point.state.values()) for point in found.points[::3]] == [
        [0, 0, 0],
        pytest.approx([1, 0, 0]),
    ]
    assert [interval.outcome for interval in found.intervals] == [
        "Depending on its start, the system collapses; or, in some simulations, cycles.",  # above m = 0.3826
        "Depending on its start, the system collapses or settles at an equilibrium.",
        "The system settles at an equilibrium.",
        "The system settles at an equilibrium while the predator dies out and the fleet leaves.",
    ]


@pytest.mark.parametrize(
    ("rate", "expected", "branches"),
    [
        ("p - 0.3 - x^2", [("fold", 0.3)], 1),
        ("(x - p)*(0.3 - x)", [("transcritical", 0.3)], 2),
        ("(p - 0.3)*x - x^3", [("pitchfork", 0.3)], 2),
        ("(p - 0.3)*(x - 2) + (x - 2)^3", [("pitchfork", 0.3)], 2),
        ("0.25 - p^2 - x^2", [("fold", -0.5), ("fold", 0.5)], 1),
        ("p + 1e-4x - x^3", [("fold", -2 * (1e-4 / 3) ** 1.5), ("fold", 2 * (1e-4 / 3) ** 1.5)], 1),
        ("x*(p - x) + 1e-6", [], 2),
        ("1 - p*x", [], 2),
    ],
)
def test_planted_scalar_forms(rate, expected, branches):
    assert len(check(real(x=rate), "p", (-1, 1), expected).branches) == branches


@pytest.mark.parametrize(("cubic", "frequency"), [(-1, 1), (0.3, 2.5)])
def test_the_first_lyapunov_coefficient(cubic, frequency):
    radial = f"(p - 0.2 + {cubic}*(x² + y²))"
    built = real(x=f"x*{radial} - {frequency}y", y=f"y*{radial} + {frequency}x")
    (hopf,) = check(built, "p", (-1, 1), [("hopf", 0.2)]).points
    assert (hopf.coefficient, hopf.period) == pytest.approx(
        (2 * cubic / frequency, 2 * np.pi / frequency), rel=1e-9
    )
    assert hopf.criticality == ("supercritical" if cubic < 0 else "subcritical")


def test_quadratic_terms_enter_the_coefficient_also_in_logarithms():
    # Guckenheimer and Holmes's planar formula gives a = f_xy*f_xx/16 = 1/8 here, and l1 = 2a.
    built = model(
        parameters={"p": 1}, x="p*(x - 3) - (y - 7) + (x - 3)^2 + (x - 3)*(y - 7)", y="x - 3 + p*(y - 7)"
    )
    (hopf,) = [
        point for point in bifurcate(built, {"p": (-0.2, 0.3)}, cycles=False).points if point.kind == "hopf"
    ]
    assert hopf.coefficient == pytest.approx(0.25, rel=1e-9)


def test_neutral_saddles_and_centres_are_no_hopf_points():
    check(real(x="y", y="x + p*y"), "p", (-1, 1), [])
    check(model(parameters={"p": 1}, x="p*x - x*y", y="x*y - y"), "p", (0.5, 2), [])


def test_two_hopf_points_inside_one_step():
    growth = "(1e-6 - (p - 0.3)^2)"
    check(
        real(x=f"{growth}x - y - x^3", y=f"x + {growth}y"), "p", (-1, 1), [("hopf", 0.299), ("hopf", 0.301)]
    )


@pytest.mark.parametrize("size", [1e-6, 1e6])
def test_units_do_not_matter(size):
    built = model(parameters={"K": 1, "s": size}, x="x*(1 - x/K) - x*y/(s + x)", y="y*(x/(s + x) - 0.5)")
    check(built, "K", (0.3 * size, 5 * size), [("transcritical", size), ("hopf", 3 * size)])


def test_stages_invade_together():
    built = model(parameters={"h": 0}, young="3adult - 2young", adult="young - h*adult - adult^2")
    check(built, "h", (0.1, 4), [("transcritical", 1.5)])


def test_a_branch_that_leaves_the_domain_has_no_point_there():
    (branch,) = check(model(parameters={"p": 1}, x="p - x"), "p", (-1, 1), []).branches
    assert "left the domain" in branch.ends[0] and "end of the range" in branch.ends[1]


@pytest.mark.parametrize("seed", range(4))
def test_branches_agree_with_the_exact_equilibria_of_random_models(seed):
    random = np.random.default_rng(seed)
    values = dict(zip("abcdefg", random.uniform(0.2, 1.5, 7).round(2), strict=True))
    equations = {
        "x": "x*(x - a/10)*(2 - x) - x*y/(b + x) - h*x/(c + x)",
        "y": "y*(2d*x/(b + x) - e/2 - f*y/10 - z)",
        "z": "z*(y - g/2 - z/5)",
    }
    built = model(parameters=values | {"h": 0}, **equations)
    found = bifurcate(built, {"h": (0, 2)}, cycles=False)
    edges = np.array([0, *(point.parameters["h"] for point in found.points), 2])
    for low, high in pairwise(edges):
        for h in (low + 0.2 * (high - low), low + 0.9 * (high - low)) if high - low > 1e-6 else ():
            on_branches = []
            for branch in found.branches:
                along = branch.parameters["h"]
                for i in np.flatnonzero((along[:-1] < h) != (along[1:] < h)):
                    on_branches.append(
                        next(label for label in branch.stability[i : i + 2] if label != "undecided")
                    )
            assert sorted(on_branches) == sorted(
                point.stability for point in equilibria(built.with_values(h=round(h, 12)))
            )


@pytest.mark.parametrize(
    ("rate", "message"), [("x*(1 + p*sin(t) - x)", "autonomous"), ("x*(1 - x) - min(p, x)", "smooth")]
)
def test_models_that_continuation_cannot_take(rate, message):
    with pytest.raises(ModelError, match=message):
        bifurcate(model(parameters={"p": 0}, x=rate), {"p": (0, 1)})


@pytest.mark.slow
def test_the_table_tells_of_outcomes_that_lie_on_no_branch():
    sustainable, excessive = bifurcate(
        model(parameters={"h": 0}, x="x*(1 - x) - h"), {"h": (0.1, 0.4)}
    ).intervals
    assert sustainable.high == pytest.approx(0.25) and "settles" not in excessive.outcome
    assert "x driven to zero" in sustainable.outcome and "x driven to zero" in excessive.outcome
    intervals = bifurcate(load("taxed-chaos"), {"tau": (1, 2.6)}).intervals
    outcome = {
        tau: next(one.outcome for one in intervals if one.low < tau < one.high) for tau in (1.263168, 2.23)
    }
    assert "cycles" in outcome[1.263168] and "chaotically" in outcome[2.23]


@pytest.mark.parametrize("own", [0, 1])
def test_a_branch_in_a_sliver_of_a_generous_range(own):
    check(model(parameters={"H": own}, x="0.001*x*(1 - x/1e6) - H"), "H", (0, 1e6), [("fold", 250)])


def test_a_hopf_point_with_a_very_slow_predator():
    built = model(parameters={"K": 2}, N="N*(1 - N/K) - N*P/(1 + N)", P="1e-6*P*(N/(1 + N) - 0.5)")
    check(built, "K", (0, 6), [("transcritical", 1), ("hopf", 3)])


def test_an_attractor_that_lives_on_only_a_little_way_into_an_interval_is_mentioned():
    # Gilpin's two prey and a predator. SciPy shows all three oscillating at E = 0.0025; by 0.01, only y is left.
    rates = {"x": "x*(1 - x - y - 10*z - E)", "y": "y*(1 - 1.5*x - y - z)", "z": "z*(5*x + y/2 - 1 - z/100)"}
    gilpin = Model(rates, {"E": 0}, initial={"x": 0.3, "y": 0.3, "z": 0.05})
    first = bifurcate(gilpin, {"E": (0, 0.5)}, cycles=False).intervals[0]
    assert "loses x and z" in first.outcome and "cycles" in first.outcome


def test_a_hopf_point_with_a_zero_eigenvalue_has_no_criticality():
    # In this chain the trace and the determinant are both multiples of the prey's own slope, zero at x = 1.
    rates = {"x": "x*(1 - x/3) - x*y/(1 + x)", "y": "y*(x/(1 + x) - 0.1 - E)", "E": "E*(y - c)"}
    points = bifurcate(Model(rates, {"c": 1}), {"c": (0.5, 2)}, cycles=False).points
    hopf = [point for point in points if point.kind == "hopf" and point.state["E"] > 0]
    assert hopf and all(point.criticality is None and "zero too" in point.note for point in hopf)
