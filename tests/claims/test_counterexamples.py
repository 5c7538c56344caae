"""False theorems whose failing values are known by hand, and are few or far away."""

import shlex
from fractions import Fraction
from pathlib import Path

import pytest
import sympy as sp

from bionomic import Model, check

slow = pytest.mark.slow
# There are two equilibria, one or none as h is below, at or above r*K/4.
QUOTA = {"B": "r*B*(1 - B/K) - h"}, {"r": 1, "K": 10, "h": 1}
# The predator persists just if K > d.
VOLTERRA = {"x": "x*(1 - x/K) - x*y", "y": "y*(x - d)"}, {"K": 1, "d": 2}
# The interior equilibrium has x = d/(1 - d), and gives way to a cycle at K = 1 + 2x.
ENRICHED = {"x": "x*(1 - x/K) - x*y/(1 + x)", "y": "y*(x/(1 + x) - d)"}, {"K": 2, "d": 0.5}
# There is an equilibrium just if r > d.
RICKER = {"B": "r*B*exp(-B/K) - d*B"}, {"r": 2, "K": 1, "d": 1}
# All three coexist just if a/K + m < 1.
CHAIN = {"x": "x*(1 - x/K - y)", "y": "y*(x - a - z)", "z": "z*(y - m)"}, {"K": 4, "a": 1, "m": 0.5}
# Both grow without bound unless a*b < 1.
MUTUALISTS = {"x": "x*(1 - x + a*y)", "y": "y*(1 - y + b*x)"}, {"a": 0.5, "b": 0.5}
SATURATING = (
    {"x": "x*(1 - x - alpha*y/(m + x) - h/(c + x))", "y": "rho*y*(1 - beta*y/(m + x))"},
    {"alpha": 0.4, "beta": 1, "m": 1, "c": 0.5, "h": 0.1, "rho": 0.2},
)
STABLE, NO_CYCLES, ATTRACTS = {"stability": "stable"}, {"no_cycles": True}, {"global_stability": True}


def judged(model, hypotheses, conclusion, **more):
    claim = {"then": conclusion, **({"if": hypotheses} if hypotheses else {}), **more}
    return check(Model(*model, claims=[claim])).claims[0]


def case(model, hypotheses, conclusion, fails_where, *marks):
    return pytest.param(
        model, hypotheses, conclusion, fails_where, id=f"{hypotheses} {conclusion}", marks=marks
    )


@pytest.mark.parametrize(
    ("model", "hypotheses", "conclusion", "fails_where"),
    [
        case(QUOTA, "h > r*K/4*(1 - 1e-9)", {"count": 0}, "(4*h <= r*K) & (4*h > r*K*(1 - 10**-9))"),
        case(QUOTA, "h < r*K/4 + 1e-9", {"count": 2}, "(4*h >= r*K) & (h < r*K/4 + 10**-9)"),
        case(QUOTA, "h <= r*K/4", {"count": 2}, "Eq(4*h, r*K)"),
        case(QUOTA, "h >= r*K/4", {"count": 0}, "Eq(4*h, r*K)"),
        case(QUOTA, "h > 1e8", {"count": 0}, "(h > 10**8) & (4*h <= r*K)"),
        case(QUOTA, ["h < 1e-8", "K > 1"], {"positive": ["B"]}, "(h < 10**-8) & (K > 1) & (4*h > r*K)"),
        case(QUOTA, "B_star >= K/2", STABLE, "Eq(4*h, r*K)"),
        case(VOLTERRA, "K < d + 1e-9", {"extinct": ["y"]}, "(K > d) & (K < d + 10**-9)"),
        case(VOLTERRA, "K > d - 1e-9", {"persistence": True}, "(K <= d) & (K > d - 10**-9)"),
        case(VOLTERRA, "K >= d", {"persistence": True}, "Eq(K, d)", slow),
        case(VOLTERRA, "K > d > 1e8", {"type": "focus"}, "(K > d) & (d > 10**8) & (d >= 4*K*(K - d))", slow),
        case(ENRICHED, "K < 1 + 2*x_star + 1e-9", STABLE, "Abs(K - (1 + d)/(1 - d)) < 10**-9"),
        case(ENRICHED, "K < 1 + 2*x_star + 1e-9", ATTRACTS, "Abs(K - (1 + d)/(1 - d)) < 10**-9"),
        case(ENRICHED, "K < 1 + 2*x_star + 1e-9", NO_CYCLES, "Abs(K - (1 + d)/(1 - d)) < 10**-9", slow),
        case(ENRICHED, "K <= 1 + 2*x_star", {"type": "focus"}, "K > d/(1 - d)", slow),
        case(RICKER, "r < d*(1 + 1e-9)", {"count": 0}, "(r > d) & (r < d*(1 + 10**-9))", slow),
        case(RICKER, "r > d*(1 - 1e-9)", {"count": 1}, "(r <= d) & (r > d*(1 - 10**-9))", slow),
        case(CHAIN, "a/K + m < 1 + 1e-9", {"count": 1}, "(a/K + m >= 1) & (a/K + m < 1 + 10**-9)", slow),
        case(MUTUALISTS, "a*b < 1 + 1e-9", ATTRACTS, "(a*b >= 1) & (a*b < 1 + 10**-9)"),
        case(SATURATING, "alpha*(m + 1)/(beta*m) < 1", {"persistence": True}, "h >= c*(1 - alpha/b)"),
        case(SATURATING, "4*h < (1 + c - alpha/beta)^2", {"count": 2}, "4*h < (1 + c - alpha/b)**2"),
        case(SATURATING, "h < c*(1 - alpha/beta)", ATTRACTS, "h < c*(1 - alpha/b)"),
    ],
)
def test_a_thin_or_distant_failure_is_found_and_given_exactly(model, hypotheses, conclusion, fails_where):
    result = judged(model, hypotheses, conclusion)
    assert (result.verdict, result.evidence) == ("refuted", "proved"), result.summary
    exact = {name: Fraction(value) for name, value in result.found["exact_parameters"].items()}
    assert {name: float(value) for name, value in exact.items()} == result.found["parameters"]
    values = {name.replace("beta", "b"): sp.Rational(value) for name, value in exact.items()}
    assert sp.sympify(fails_where, values) is sp.true, result.summary


@slow
def test_an_unstable_cycle_is_found_beside_a_hopf_point_away_from_the_models_values():
    above_hopf = "rho > x_star*(alpha/(beta*(m + x_star)) + h/(c + x_star)^2 - 1)"
    result = judged(SATURATING, [above_hopf, "2*x_star > 1 - c - alpha/beta"], NO_CYCLES)
    assert result.verdict == "refuted" and result.found["period"] > 0


@slow
def test_a_hopf_point_on_the_edge_refutes_nothing():
    assert judged(ENRICHED, "K <= 1 + 2*x_star", NO_CYCLES).verdict != "refuted"


def test_the_command_reproduces_a_witness_that_floats_would_lose(cli):
    Path("m.toml").write_text(
        '[equations]\nB = "B*(1 - B) - h"\n[parameters]\nh = 0.1\n'
        '[[claims]]\nif = "1/4 - 1e-20 < h"\nthen = { count = 0 }\nvary = { h = [0, "1/4 - 1e-22"] }'
    )
    (claim,) = cli("check", "m.toml", "--json")._replace(status=0).json["claims"]
    assert claim["found"]["parameters"] == {"h": 0.25} and claim["found"]["count"] == 2
    assert claim["found"]["exact_parameters"]["h"] in claim["summary"]
    assert len(cli(*shlex.split(claim["command"])[1:], "--json").json["equilibria"]) == 2


def test_a_true_theorem_has_an_exact_example_however_far_it_lies():
    result = judged(QUOTA, ["h = r*K/4", "h > 1e8", "r < 1e-8"], {"count": 1})
    r, K, h = (Fraction(result.found["exact_example"][name]) for name in ("r", "K", "h"))
    assert result.verdict == "confirmed" and h == r * K / 4 > 10**8 and r < Fraction(1, 10**8)


@pytest.mark.parametrize(
    ("hypotheses", "more", "words"),
    [
        (["h > r", "r > h"], {}, "contradict each other"),
        ("h = 0", {}, "keeps the sign that it has in the model"),
        ("h > 5", {"vary": ["r"]}, "that do not vary"),
        ("B_star > K", {}, "No such equilibrium"),
    ],
)
def test_a_theorem_that_covers_nothing_says_why(hypotheses, more, words):
    result = judged(QUOTA, hypotheses, STABLE, **more)
    assert result.verdict == "undecided" and words in result.summary


def test_a_false_lyapunov_function_is_told_apart_from_its_property():
    result = judged(VOLTERRA, "K > d", ATTRACTS, lyapunov="(x - x_star)^2 + (y - y_star)^2")
    assert (result.verdict, result.evidence) == ("refuted", "proved")
    assert "function fails" in result.summary and "itself is proved" in result.summary
    K, d = (Fraction(result.found["exact_parameters"][name]) for name in "Kd")
    x, y = (Fraction(result.found["exact_state"][name]) for name in "xy")
    assert d < K and (x - d) * x * (1 - x / K - y) + (y - 1 + d / K) * y * (x - d) > 0


def test_a_dulac_function_fails_where_its_divergence_has_both_signs():
    result = judged(VOLTERRA, None, NO_CYCLES, dulac="1")
    K, d = (Fraction(result.found["exact_parameters"][name]) for name in "Kd")
    above, below = (
        [Fraction(result.found[key][name]) for name in "xy"] for key in ("exact_state", "exact_opposite")
    )
    divergences = [1 - 2 * x / K - y + x - d for x, y in (above, below)]
    assert result.verdict == "refuted" and divergences[0] > 0 > divergences[1]
    assert judged(VOLTERRA, None, NO_CYCLES, dulac="1/(x*y)").verdict == "confirmed"
