"""The compiled equations against SymPy, and seeds by elimination against the exact search."""

import math

import numpy as np
import pytest
import sympy as sp
from soak.generator import generate

from bionomic import Model, bifurcate, equilibria
from bionomic._bifurcation.equilibria.curve import STRIDE, Tracer
from bionomic._bifurcation.equilibria.elimination import Elimination
from bionomic._bifurcation.equilibria.face import FaceEquations
from bionomic._model.system import symbol

SMOOTH = "exp log sqrt sin cos tan asin acos atan sinh cosh tanh".split()  # noqa: SIM905


def interior(model, box):
    return FaceEquations(model._system, frozenset(), box, np.full(len(model.states), 2.0))


@pytest.mark.parametrize("domain", ["nonnegative", "real"])
def test_derivatives_of_every_function_agree_with_sympy(domain):
    terms = " + ".join(f"{name}(p*x*y/{count + 2})" for count, name in enumerate(SMOOTH))
    rates = {
        "x": f"x*({terms})",
        "y": "y*(x^y/(p + x^2) + max(q, 1)*abs(q)*sign(q)*heaviside(-q)*floor(q)*y^p)",
    }
    model = Model(rates, {"p": 1, "q": -2.5}, domain=domain)
    face, state = interior(model, {"p": (0.5, 2)}), {"x": 0.7, "y": 0.4}
    point = face.point(state, {"p": 1.1})
    x, y, p, q = map(symbol, "xypq")
    units = {x: 2, y: 2, p: 1.5} if domain == "real" else {x: x, y: y, p: 1.5}
    values = {x: 0.7, y: 0.4, p: 1.1}
    found = [
        face.linearise(point)[0],
        face.linearise(point)[1],
        *(face.derivatives(point, n) for n in (2, 3)),
    ]
    for row, own in enumerate((x, y)):
        for path in ((0, 1, 1), (2, 0)):
            exact = model._system.rates[row].subs(q, sp.Rational(-5, 2)) / units[own]
            assert found[0][row] == pytest.approx(float(exact.xreplace(values)), rel=1e-12)
            for order, axis in enumerate(path, 1):
                exact = exact.diff([x, y, p][axis]) * units[[x, y, p][axis]]
                assert found[order][row, *path[:order]] == pytest.approx(
                    float(exact.xreplace(values)), rel=1e-11
                )


def test_an_undefined_point_spoils_only_its_own_row():
    face = interior(Model({"x": "x*(sqrt(1 - x) - p)", "y": "y*(x - y)"}, {"p": 0.5}), {"p": (0, 1)})
    values = face.eigenvalues(np.array([[math.log(0.75), 0, 0.5], [1, 0, 0.5]]))
    assert values[0] == pytest.approx([-0.75, -1]) and np.isnan(values[1]).all()


def test_a_wide_scale_is_the_same_in_compiled_code():
    face = interior(Model({"x": "x*(p - x)"}, {"p": 1}), {"p": (1e-9, 1e3)})
    for value in (1e-9, 3e-4, 900):
        rates, slopes = face.equations(face.point({"x": 2 * value}, {"p": value}))
        assert rates == pytest.approx([-value], rel=1e-12, abs=0)
        assert slopes[0] == pytest.approx([-2 * value, face.scales["p"].width_at(value)], rel=1e-12, abs=0)


def test_the_hopf_curve_of_three_states_is_the_known_one():
    rates = {"x": "s*(y - x)", "y": "x*(r - z) - y", "z": "x*y - 2*z"}
    face = interior(Model(rates, {"s": 10, "r": 20}, domain="real"), {"s": (6, 14), "r": (10, 40)})
    tracer = Tracer(face.bifurcation_equations("hopf"), 2, STRIDE)
    start = tracer.first_node(face.point({"x": 6, "y": 7, "z": 19}, {"s": 10, "r": 23}))
    s, r = face.parameters(tracer.trace(start).points).values()
    assert np.ptp(s) == 8 and r == pytest.approx(s * (s + 5) / (s - 3), rel=1e-12)


def listed_both_ways(seeds):
    for case in map(generate, seeds):
        model = Model(case.equations, case.parameters)
        elimination = Elimination(model._system, {case.varied: case.span})
        for share in (0.0137, 0.4137) if elimination.exhaustive else ():
            place = {case.varied: float(f"{np.interp(share, (0, 1), case.span):.7g}")}
            yield elimination.at(place), equilibria(model.with_values(place))


@pytest.mark.parametrize("seeds", [range(12), pytest.param(range(12, 200), marks=pytest.mark.slow)])
def test_elimination_lists_what_the_exact_search_does(seeds):
    pairs = list(listed_both_ways(seeds))
    assert len(pairs) > len(seeds) / 4
    for states, exact in pairs:
        assert exact.complete and len(states) == len(exact.equilibria)
        assert all(pytest.approx(dict(point.state), rel=1e-12, abs=0) in states for point in exact)


def test_elimination_finds_equilibria_of_any_size():
    model = Model({"x": "x*(x - 1e-30*p)*(1e30 - x)", "y": "y*(x - y^2)"}, {"p": 1})
    states = Elimination(model._system, {"p": (1, 9)}).at({"p": 4.0})
    wanted = [(0, 0), (4e-30, 0), (1e30, 0), (4e-30, 2e-15), (1e30, 1e15)]
    assert np.array([[*state.values()] for state in states]) == pytest.approx(np.array(wanted), abs=0)


@pytest.mark.parametrize(
    "rates",
    [
        {"x": "x*(p - x - y)", "y": "2*y*(p - x - y)"},
        {"x": "x*(p - exp(x))"},
        {"x": "x*(p - x)/(x - 3)"},
    ],
)
def test_elimination_declines_continua_functions_and_poles(rates):
    assert Elimination(Model(rates, {"p": 1})._system, {"p": (1, 2)}).at({"p": 1.5}) is None


def test_elimination_declines_a_value_at_which_there_is_a_continuum():
    elimination = Elimination(Model({"x": "x*(p - 1)*(x - 2)"}, {"p": 2})._system, {"p": (0, 2)})
    assert elimination.at({"p": 1.0}) is None and elimination.at({"p": 1.5}) == [{"x": 0}, {"x": 2}]


def test_a_hopf_point_that_lies_on_a_fold_is_listed():
    for slow in (1e-5, 3e-4, 0.02):
        rates = {"x": "x*(1 - x/4) - x*y/(1 + x)", "y": "y*(x/(1 + x) - 0.3 - E)", "E": f"{slow}*E*(y - c)"}
        points = bifurcate(Model(rates, {"c": 1}), {"c": (1.4, 2)}, cycles=False).points
        assert sorted(point.kind for point in points) == ["fold", "hopf"]
        assert [point.parameters["c"] for point in points] == pytest.approx([25 / 16] * 2)
