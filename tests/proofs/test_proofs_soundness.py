"""Simulation never contradicts a proof, and the checker rejects what is false."""

import ast
import copy
import math
from pathlib import Path

import numpy as np
import pytest
import sympy as sp
from scipy.integrate import solve_ivp

import bionomic
from bionomic._core.budget import Budget
from bionomic._model.evaluator import array_function
from bionomic._proofs import checker
from bionomic._proofs.checker.algebra import Algebra
from bionomic._proofs.checker.certificate import Unproved
from bionomic._proofs.checker.intervals import Boxes
from bionomic._proofs.checker.taylor import TaylorModels
from bionomic._proofs.checker.vector_field import VectorField
from bionomic._proofs.figure import holds

x, y = STATES = sp.symbols("x y", real=True)
EXPRESSIONS = [
    sp.log(x) * (y - x) / (x + y) - (x - 2 * y) ** 2,
    sp.exp(-x * y) * x**3 - y ** sp.Rational(3, 2) + x ** sp.Rational(2, 7),
    sp.sin(3 * x) * sp.cos(y) + sp.tanh(x - y) - sp.atan(x * y - 1),
    sp.Min(x, y**2) - sp.Abs(x - 1) * sp.Max(y, 1) + sp.Heaviside(y - 1, 1) + sp.sign(x - y),
]


@pytest.mark.parametrize("expression", EXPRESSIONS)
def test_enclosures_hold_every_value(expression):
    random = np.random.default_rng(1)
    low = random.uniform(0.1, 2, (2, 2000))
    boxes = np.array([low, low + 10 ** random.uniform(-4, 0, low.shape)])
    points = low + np.clip(random.uniform(-0.3, 1.3, (40, *low.shape)), 0, 1) * (boxes[1] - low)
    points = np.clip(points, *boxes)
    values = array_function((expression, -expression), STATES)(points.transpose(0, 2, 1))
    assert np.isfinite(values).all()
    ends = Boxes(STATES, boxes)(expression)[0]
    # A comparison with NaN is false, so each is made where it must be true. Only boxes across a jump give NaN.
    finite = np.isfinite(ends).all(axis=0)
    assert finite.mean() > 0.8
    assert ((ends[0] <= values[..., 0]) & (values[..., 0] <= ends[1]))[:, finite].all()
    for column, signed in enumerate((expression, -expression)):
        ceiling = TaylorModels(STATES, boxes).ceiling(signed)
        assert np.isfinite(ceiling).mean() > 0.8
        assert (values[..., column] <= ceiling)[:, ~np.isnan(ceiling)].all()


@pytest.mark.parametrize("expression", [x / 3 + y / 7, x * y - x, x**3 / y, (x - y) ** 2, x * y / 10**320])
def test_enclosures_are_rounded_outward(expression):
    points = 10 ** np.random.default_rng(3).uniform(-30, 30, (2, 50))
    for point, (low, high) in zip(
        points.T, Boxes(STATES, np.array([points, points]))(expression)[0].T, strict=True
    ):
        exact = expression.xreplace(dict(zip(STATES, map(sp.Rational, point), strict=True)))
        assert sp.Rational(low) < exact < sp.Rational(high)


def plane(work=math.inf):
    return VectorField(bionomic.Model({"x": "x", "y": "y"})._system, work)


UNIT_BOX = [(sp.S.Zero, sp.S.One)] * 2
UNDEFINED = [-1 / (2 * x - 1) ** 2, -sp.exp(1000 * x), -sp.sqrt(x - 2), -1 - 10**400 * x, sp.nan, sp.zoo * x]


@pytest.mark.parametrize("alternatives", [[], *([one] for one in UNDEFINED)])
def test_what_is_undefined_or_overflows_is_not_negative(alternatives):
    with pytest.raises(Unproved):
        plane(work=1).cover(UNIT_BOX, alternatives)


@pytest.mark.parametrize("ends", [(1, 0), (0, sp.oo), (0, 10**400)])
def test_a_box_must_be_finite_and_not_empty(ends):
    with pytest.raises(Unproved, match="box"):
        plane().cover([tuple(map(sp.S, ends))] * 2, [-1 - x])


def test_running_out_of_work_proves_nothing():
    hard = [(x**5 * y - 3 * x * y**4 + y**7 - 2, "="), (x**7 - y**3 * x**2 + 5 * y - 11, "=")]
    with pytest.raises(Unproved, match="in time"):
        plane(work=1e-9).never(hard)
    with pytest.raises(Unproved, match="in time"):
        plane(work=0).cover(UNIT_BOX, [-1 - x])


@pytest.mark.parametrize("expression", [sp.cot(x), sp.atanh(x), sp.I * x, x * sp.sqrt(1 - sp.sqrt(2))])
def test_unknown_functions_and_complex_constants_are_not_taken_to_be_defined(expression):
    with pytest.raises(Unproved):
        plane().require_defined([expression])


@pytest.mark.parametrize("expression", EXPRESSIONS)
def test_facts_about_functions_allow_their_true_values(expression):
    for a, b in np.random.default_rng(2).integers(1, 30, (6, 2)).tolist():
        at = {x: sp.Rational(a, 10), y: sp.Rational(b, 10)}
        gap = expression - sp.Rational(float(expression.subs(at)))
        conditions = [(x - at[x], "="), (y - at[y], "="), (gap * 10**9 - 1, "<"), (gap * 10**9 + 1, ">")]
        assert Algebra(STATES).solve(conditions, STATES, Budget(), math.inf) is not None


def random_model(seed):
    random = np.random.default_rng(seed)
    growth = ["r*(1 - x/k)", "r*(1 - x/k)*(x - 0.3)"][seed % 3 == 2]
    response = ["a/(1 + h*x)", "a/(1 + h*x + y)", "a", "a/(h*x + y)"][seed % 4]
    values = dict(
        zip("rkahdc", np.round(random.uniform(0.3, 1.5, 6) * [1, 4, 2, 1, 0.4, 0.1], 2).tolist(), strict=True)
    )
    equations = {"x": f"x*({growth} - y*{response})", "y": f"y*(x*{response}/2 - d - c*y)"}
    return bionomic.Model(equations, values)


def late_orbit(model, start):
    rates = array_function(
        tuple(
            sp.cancel(rate / state)
            for state, rate in zip(model._system.states, model._system.exact_rates, strict=True)
        ),
        model._system.states,
    )
    times = np.linspace(1500, 2000, 50)
    run = solve_ivp(
        lambda _, logs: rates(np.exp(np.maximum(logs, -200))),
        (0, 2000),
        np.log(start),
        "LSODA",
        times,
        rtol=1e-7,
        atol=1e-9,
    )
    return np.exp(run.y.T)


@pytest.mark.parametrize("seed", range(4))
def test_random_models(seed):
    model, random = random_model(seed), np.random.default_rng(seed)
    found = bionomic.prove(model, time_limit=200)
    assert found.boundedness.verdict == "proved"
    for start in 10 ** random.uniform(-2, 1.5, (2, 2)):
        late = late_orbit(model, start)
        for bounds in filter(None, (found.boundedness.bounds, found.persistence.bounds)):
            low, high = np.array(list(bounds.values())).T
            assert ((low * (1 - 1e-6) <= late) & (late <= high * (1 + 1e-6))).all()
        if found.persistence.verdict == "proved":
            assert late.min() > 1e-60
    for region in found.regions_of_attraction:
        low, high = np.array(list(region.box.values())).T if region.box else (0.01, 20)
        starts = random.uniform(low, high, (500, 2))
        for start in starts[holds(model, region, starts)][:2]:
            assert late_orbit(model, start)[-1] == pytest.approx(list(region.state.values()), abs=1e-3)

    saved = found.to_dict()
    bionomic.verify(saved)
    lowered, reversed_time = copy.deepcopy(saved), copy.deepcopy(saved)
    proof = lowered["boundedness"]["certificate"]
    steps = proof["theorem"]["arguments"]["boundedness"]["steps"] if "theorem" in proof else proof["steps"]
    steps[0]["level"] = str(model.parameters["k"] / 2)
    reversed_time["model"]["equations"] = {name: f"-({rate})" for name, rate in model.equations.items()}
    for tampered in (lowered, reversed_time):
        with pytest.raises(bionomic.AnalysisError, match="NOT VERIFIED"):
            bionomic.verify(tampered)


@pytest.fixture(scope="module")
def bistable():
    return bionomic.prove(bionomic.Model({"x": "x*(x - 1)*(3 - x)"}), time_limit=200).to_dict()


def comparison(saved):
    return saved["boundedness"]["certificate"]["theorem"]["arguments"]["boundedness"]


def widen_region(saved):
    region = saved["regions_of_attraction"][1]
    region["certificate"] |= {"function": "(x - 3)^2", "level": "5", "box": {"x": ["0.5", "6"]}}
    region |= {"function": "(x - 3)^2", "level": 5.0, "box": {"x": [0.5, 6.0]}}


@pytest.mark.parametrize(
    "tamper",
    [
        widen_region,
        lambda saved: saved["regions_of_attraction"][1]["certificate"]["ball"].update(radius="0.9"),
        lambda saved: saved["regions_of_attraction"][1].update(level=1e6),
        lambda saved: saved["global_stability"].update(verdict="proved"),
        lambda saved: saved["global_stability"].update(verdict="proved", certificate=None),
        lambda saved: saved["global_stability"]["certificate"]["ball"].update(signs=[1]),
        lambda saved: saved["persistence"].update(saved["boundedness"]),
        lambda saved: saved["positivity"]["certificate"].update(method="declines", declines=[]),
        lambda saved: comparison(saved).update(steps=[]),
        lambda saved: comparison(saved)["steps"][0].update(rate="0"),
        lambda saved: comparison(saved)["steps"][0].update(level="print(1)"),
    ],
)
def test_tampering_fails(bistable, tamper):
    saved = copy.deepcopy(bistable)
    tamper(saved)
    with pytest.raises(bionomic.AnalysisError, match="NOT VERIFIED"):
        bionomic.verify(saved)


def ball(centre, radius):
    return {"centre": {"x": centre}, "transform": [["1"]], "signs": [1], "radius": radius}


def check_region(rate, **entries):
    field = VectorField(bionomic.Model({"x": rate})._system)
    return checker.check(field, "region", True, {"method": "region", **entries})


@pytest.mark.parametrize(
    "rate",
    [
        "x*(1 - x) - (1 - x)^2/100",  # crosses the face
        "x*(1 - x) - sqrt(x)*(1 - x)^2/1e6",  # is zero on it, but reaches it in a finite time
        "x*(1 - x)*heaviside(x)",
        "x*(1 - x)*min(1/x, 5)",
        "x*(1 - x)*max(log(x), 1)",
    ],
)
def test_a_region_may_touch_only_an_invariant_face_with_unique_orbits(rate):
    region = {"ball": ball("1", "0.01"), "function": "(x - 1)^2", "level": "0.25", "box": {"x": ["0", "2"]}}
    check_region("x*(1 - x)", **region)
    with pytest.raises(Unproved):
        check_region(rate, **region)


def test_a_ball_may_cross_only_an_invariant_face():
    check_region("-x", ball=ball("0", "0.1"))
    with pytest.raises(Unproved, match="may reach zero"):
        check_region("-x - 0.001", ball=ball("0", "0.1"))


def test_the_rounding_error_of_a_power_is_no_equilibrium():
    # The rate is -x^2, but rounding the powers leaves x*(5.3e-51 - x).
    with pytest.raises(Unproved):
        check_region("x*(3^0.1234*3^0.8766 - 3 - x)", ball=ball("5.3455294201844e-51", "1e-53"))
    check_region("x*(3^0.1234 - x)", ball=ball("1.145188", "0.01"))


def test_the_checker_imports_no_search():
    allowed = tuple(
        f"bionomic.{name}" for name in ("_core", "_display.frozen", "_errors", "_model", "_proofs.checker")
    )
    for path in Path(checker.__file__).parent.glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("bionomic"):
                assert node.module.startswith(allowed)
