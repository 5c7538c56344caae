"""What an equilibrium knows exactly, whatever its floats say."""

import math
import pickle
import subprocess
import sys
from fractions import Fraction

import pytest
import sympy as sp
from equilibria.support import at, solved, verdict

from bionomic import AnalysisError, Model, equilibria
from bionomic._core.budget import Budget
from bionomic._core.evidence import Numerical, Proved
from bionomic._equilibria.analysis import equilibria_of_system
from bionomic._equilibria.eigenvalues import enclose_eigenvalues
from bionomic._equilibria.search.progress import Revision


def test_a_population_too_small_for_a_float_is_still_present():
    result = equilibria(Model({"x": "x*(a - x)", "y": "y*(x^2 - y)"}, {"a": 1e-170}))
    assert [point._absent for point in result] == [("x", "y"), ("y",), ()]
    _, alone, both = pickle.loads(pickle.dumps(result))
    assert both._coordinates["y"].rational == Fraction(1, 10**340)
    assert (both.state["y"], verdict(both)) == (math.ulp(0), "stable")
    assert alone._invasion_signs == {"y": 1} and alone.invasion_rates["y"] > 0
    assert "1e-340" in str(result) and "e-324" not in str(result)


@pytest.mark.parametrize(("size", "shown"), [("1e-200", "e-400"), ("1e200", "e+400")])
def test_sizes_beyond_floats_are_ordered_and_shown(size, shown):
    result = equilibria(Model({"x": "a - x", "y": "(y - 3*x^2)*(y - x^2)*(y - 2*x^2)"}, {"a": size}))
    assert [point._coordinates["y"].rational / Fraction(size) ** 2 for point in result] == [1, 2, 3]
    assert all(f"{k}{shown}" in str(result) for k in (1, 2, 3))


def test_points_that_round_to_one_float_print_apart():
    result = solved(x="-(x - 1)*(x - 1 - 1e-20)")
    assert [verdict(point) for point in result] == ["unstable", "stable"]
    assert "1.00000000000000000001" in str(result)


def test_coordinates_as_sympy_numbers():
    low, high = solved("real", x="2 - x^2", y="1/3 + x - y", z="x^2 - z")
    assert low._exact_state() == (-sp.sqrt(2), sp.Rational(1, 3) - sp.sqrt(2), 2)
    assert high._exact_state() == (sp.sqrt(2), sp.Rational(1, 3) + sp.sqrt(2), 2)
    cubic = solved("real", x="x^3 - 3*x + 1")
    assert [point._exact_state() for point in cubic] == [None] * 3
    expected = sorted(2 * math.cos(2 * math.pi * k / 9) for k in (1, 2, 4))
    assert [float(point._exact_state(3)[0]) for point in cubic] == pytest.approx(expected)
    assert solved(x="2 - exp(x)")[0]._exact_state() is None


def test_a_coordinate_is_compared_exactly():
    (point,) = solved(x="1/10 - x", y="2 - y^2", z="exp(1) - z")
    assert point._lies_in("x", Fraction(1, 10), Fraction(1, 10)).is_true
    assert point._lies_in("x", 0.1, math.inf).is_false  # that float is a little above a tenth
    below = Fraction(math.isqrt(2 * 10**400), 10**200)
    assert point._lies_in("y", below, below + Fraction(1, 10**200)).is_true
    assert point._lies_in("y", -math.inf, below).is_false
    assert isinstance(point._lies_in("z", 2.718, 2.719).evidence, Proved)
    assert point._lies_in("z", 0, Fraction(str(sp.E.evalf(200)))).holds is None


@pytest.mark.parametrize(
    ("equations", "eigenvalue"),
    [
        ({"x": "y", "y": "2 - x^2 - 2*y*(2*x)^(1/2)"}, -(sp.Integer(8) ** sp.Rational(1, 4))),
        ({"x": "y", "y": "z", "z": "-pi^3*x - 3*pi^2*y - 3*pi*z"}, -sp.pi),
        ({"x": "y", "y": "-x - 2*y"}, sp.Integer(-1)),
    ],
)
def test_repeated_eigenvalues_are_enclosed(equations, eigenvalue):
    point, value = solved("real", **equations)[0], Fraction(str(eigenvalue.evalf(100)))
    close, flat = Fraction(1, 10**10), (-1e-10, 1e-10)
    box = ((value - close, value + close), flat)
    assert point._has_eigenvalues([box] * len(equations)).is_true
    assert point._has_eigenvalues([box] * (len(equations) + 1)).is_false
    assert point._has_eigenvalues([((value + close, 0), flat)]).is_false
    enclosures, inside = enclose_eigenvalues(point._verdict.jacobian), True if eigenvalue.is_Integer else None
    assert all(real.lies_in(value, value) is inside for real, _ in enclosures)


def test_each_claimed_eigenvalue_needs_its_own():
    (point,) = solved("real", x="y", y="-2*x - 3*y")
    wide, narrow = ((-3, 0), (0, 0)), ((-1.1, -0.9), (0, 0))
    assert point._has_eigenvalues([wide, narrow]).is_true
    assert point._has_eigenvalues([narrow, narrow]).is_false


@pytest.mark.parametrize(
    ("equations", "state", "invades"),
    [
        ({"x": "1 - x", "y": "y*(x - 2)", "z": "z*(x - 1/2)"}, (1, 0, 0), {"y": -1, "z": 1}),
        ({"x": "x^2"}, (0,), {"x": 0}),
        ({"x": "-x^2"}, (0,), {"x": 0}),
        ({"x": "1 - x + abs(x - 1)/2", "y": "y*(2*x - 1 - y)"}, (1, 0), {"y": 1}),
        # Alone, each stage would decline. Together they grow.
        ({"J": "2*A - 3/2*J", "A": "J - A/2 - A^2"}, (0, 0), {"J": 1, "A": 1}),
        ({"J": "2*A - 3/2*J - J*A^2/(J + A)", "A": "J - A/2"}, (0, 0), {"J": None, "A": None}),
    ],
)
def test_every_absent_state_is_accounted_for(equations, state, invades):
    point = at(solved(**equations), *state)
    assert point._invasion_signs == invades


def test_a_numerical_point_proves_nothing():
    point = at(solved(x="5/2 - floor(x) - x", y="y*(x - 1 - y)"), 1.5, 0)
    findings = [
        point._exists(),
        point._lies_in("x", 1, 2),
        point._has_stability("unstable"),
    ]
    assert all(finding.is_true and isinstance(finding.evidence, Numerical) for finding in findings)
    assert point._exact_state() is None and point._invasion_signs == {"y": 1}


def test_an_undecided_stability_is_unknown_though_the_point_is_proved():
    point = at(solved(x="1 - x + abs(y - 1)", y="1 - y"), 1, 1)
    assert point.evidence == "proved" and point._exists().is_true
    assert point._attracts().holds is None and point._has_stability("unstable").holds is None


@pytest.mark.parametrize(("rate", "holds"), [("1 - x", True), ("0", False), ("sin(x)", None)])
def test_completeness_has_three_values(rate, holds):
    assert solved(x=rate)._completeness.holds is holds


def test_one_face_can_be_complete_when_another_is_not():
    result = solved(x="x*(1 - x - y)", y="y*(1 - x - y)")
    assert result._completeness_of(["y"]).is_true and result._completeness_of([]).is_false
    assert solved(x="sin(x)")._completeness_of([]).holds is None


def test_rates_too_slow_for_a_float_keep_their_kind():
    centre = equilibria(Model({"x": "a - x", "y": "-x^2*z", "z": "x^2*y"}, {"a": 1e-170}, domain="real"))[0]
    assert (verdict(centre), centre.type) == ("neutral", "centre")
    node = equilibria(Model({"x": "a - x", "y": "-x^2*y"}, {"a": 1e-170}))[0]
    assert (verdict(node), node.type) == ("stable", "node")


@pytest.mark.parametrize("failure", [None, AnalysisError("It crashed.")])
def test_a_search_that_ends_early_is_not_complete(monkeypatch, failure):
    real_stream = Budget.stream

    def one_face(self, generator, *args, study=None):
        yield from list(real_stream(self, generator, *args))[:2]
        if failure:
            raise failure

    model = Model({"x": "x*(1 - x)"})
    with monkeypatch.context() as patch:
        patch.setattr(Budget, "stream", one_face)
        result = equilibria(model)
    assert not result.complete and result._completeness.holds is None
    assert [point.evidence for point in result] == ["proved", "numerical"]
    if failure:
        assert result._interrupted and "It crashed." in result.notes[0]
        assert equilibria(model).complete


def test_a_crash_in_a_postponed_blow_up_is_not_blamed_on_the_clock(monkeypatch):
    real_stream = Budget.stream

    def crashing(self, generator, *args, study=None):
        yield from (
            report for report in real_stream(self, generator, *args) if not isinstance(report, Revision)
        )
        raise AnalysisError("It crashed.")

    monkeypatch.setattr(Budget, "stream", crashing)
    result = solved(x="-x - x*y/(x + y)", y="-y", u="-u", v="-v")
    assert result._interrupted and result[0]._attracts().holds is None
    assert "It crashed." in result[0].reason


def test_the_exact_search_needs_no_sympy():
    modules = "bionomic._equilibria.analysis, bionomic._equilibria.search.exact"
    script = f"import sys, {modules}; print('sympy' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "False"


def test_one_search_serves_equal_equations():
    model = Model({"x": "x*(a*b - x)"}, {"a": 1, "b": 2})
    first, other_start = equilibria(model), model.with_values(x=5)
    assert equilibria(other_start).equilibria is first.equilibria
    assert equilibria(other_start)._model is other_start
    assert equilibria_of_system(model._study, model._system, 1).equilibria is first.equilibria
    assert equilibria(model.with_values(a=2))[1].state == {"x": 4}
