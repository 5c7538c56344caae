"""Claims mean what papers mean, and a malformed one costs only itself."""

import json
import math
import subprocess
import sys

import pytest

from bionomic import Model, ModelError, check

VOLTERRA = {"x": "x*(1 - x/K) - x*y", "y": "y*(x - d)"}
TYPES = ("saddle", "node", "focus", "saddle-node", "cusp")


def judged(rates, values, *claims, **options):
    return check(Model(rates, values, claims=list(claims), **options)).claims


def verdicts(*arguments, **options):
    return [claim.verdict for claim in judged(*arguments, **options)]


@pytest.mark.parametrize(
    ("capacity", "attracting"), [(1, ["x"]), pytest.param(3, ["x", "y"], marks=pytest.mark.slow)]
)
def test_positive_names_the_equilibrium_that_attracts(capacity, attracting):
    for positive in ([], ["x"], ["y"], ["x", "y"]):
        claims = ({"global_stability": flag, "positive": positive} for flag in (True, False))
        expected = ["confirmed", "refuted"] if positive == attracting else ["refuted", "confirmed"]
        assert verdicts(VOLTERRA, {"K": capacity, "d": 2}, *claims) == expected


def planted(first, second):
    """A normal form in u and v, bent and moved to the irrational point (√2, 1 + √2)."""
    u, v = "(x^2 - 2)", "(y - x - 1)"
    first, second = (f"({rate.replace('u', u).replace('v', v)})" for rate in (first, second))
    return {"x": f"{first}/(2*x)", "y": f"{second} + {first}/(2*x)"}


@pytest.mark.parametrize(
    ("first", "second", "kind", "stability"),
    [
        ("v", "u^2 + u*v", "cusp", "unstable"),
        ("u^2", "v", "saddle-node", "unstable"),
        ("u^2", "-v", "saddle-node", "unstable"),
        *(
            pytest.param(*case, marks=pytest.mark.slow)
            for case in [
                ("u", "-v", "saddle", "unstable"),
                ("-u + v", "-v", "node", "stable"),
                ("-u + v", "-v - u/10^8", "focus", "stable"),
                ("v", "-u - v^3", "focus", "stable"),
                ("-u^3", "v", "saddle", "unstable"),
                ("u^3", "v", "node", "unstable"),
                ("v", "u^3", "saddle", "unstable"),
                ("v", "u^4 + u*v", "saddle-node", "unstable"),
                ("v", "u^4 + u^2*v", "cusp", "unstable"),
                ("v", "-u^5 - 4*u^2*v", "node", "stable"),
                ("v", "-u^3 + 3*u*v", None, "unstable"),
            ]
        ),
    ],
)
def test_types_and_instability_of_planted_normal_forms(first, second, kind, stability):
    point = {"equilibrium": {"x": "sqrt(2)"}}
    claims = [point | {"type": one} for one in TYPES] + [
        point | {"stability": one} for one in ("stable", "unstable")
    ]
    for claim, word in zip(
        judged(planted(first, second), {}, *claims), (*TYPES, "stable", "unstable"), strict=True
    ):
        assert claim.verdict == ("confirmed" if word in (kind, stability) else "refuted"), claim
        assert claim.evidence == "proved" or (first, second) == ("-u + v", "-v"), claim


def test_a_threshold_that_is_right_by_luck_is_refuted_with_a_witness():
    claims = ({"bifurcation": "fold", "at": {"h": formula}} for formula in ("r*K/4", "r/K/4"))
    right, wrong = judged({"x": "r*x*(1 - x/K) - h"}, {"r": 2, "K": 1, "h": 0.1}, *claims)
    assert (right.verdict, wrong.verdict, wrong.evidence) == ("confirmed", "refuted", "proved")
    ((name, value),) = wrong.found["at"].items()
    assert name == "K" and "--set K=" in wrong.command
    assert wrong.found["parameters"]["h"] == pytest.approx(value / 2, rel=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("claim", "verdict"),
    [
        ({"bifurcation": "hopf", "at": {"K": "a*(e + d)/(e - d)"}}, "confirmed"),
        ({"bifurcation": "hopf", "at": {"K": "(e + d)/(e - d)/a"}}, "refuted"),
        ({"bifurcation": "hopf", "at": {"K": "(e + d)/(e - d)/a"}, "set": {"a": 1}}, "confirmed"),
        ({"bifurcation": "hopf", "at": {"K": "3*a"}, "set": {"d": "e/2"}}, "confirmed"),
        ({"bifurcation": "hopf", "at": {"K": "a*(1 + e)/e*3/2"}, "set": {"d": "e/2"}}, "refuted"),
        ({"bifurcation": "transcritical", "at": {"K": "a*d/(e - d)"}}, "confirmed"),
        ({"bifurcation": "transcritical", "at": {"K": "a*d*e/(e - d)"}}, "refuted"),
    ],
)
def test_thresholds_of_rosenzweig_and_macarthur(claim, verdict):
    rates = {"x": "x*(1 - x/K) - x*y/(a + x)", "y": "y*(e*x/(a + x) - d)"}
    assert verdicts(rates, {"K": 2, "a": 1, "e": 1, "d": 0.5}, claim) == [verdict]


def test_an_unstable_cycle_is_a_cycle():
    # In u = log x and v = log y, the circle of radius 1/2 repels, and is run round in a time of 2π.
    growth = "(log(x)^2 + log(y)^2 - 1/4)"
    rates = {"x": f"x*(log(x)*{growth} - log(y))", "y": f"y*(log(y)*{growth} + log(x))"}
    claims = {"no_cycles": True}, {"no_cycles": False}, {"then": {"no_cycles": True}}
    results = judged(rates, {}, *claims)
    assert [claim.verdict for claim in results] == ["refuted", "confirmed", "refuted"]
    assert results[0].evidence == "numerical" and results[0].found["period"] == pytest.approx(2 * math.pi)
    assert math.hypot(*map(math.log, results[0].found["state"].values())) == pytest.approx(0.5, rel=1e-5)


def test_a_malformed_claim_costs_only_itself(tmp_path):
    claims = [
        "equilibria = 2",
        "source = 7\nequilibria = 2",
        'global_stability = true\nlyapunov = "z^2"',
        "equilibria = 5",
    ]
    text = '[equations]\nx = "x*(1 - x)"\n' + "".join(f"[[claims]]\n{claim}\n" for claim in claims)
    (tmp_path / "m.toml").write_text(text, encoding="utf-8")
    command = [sys.executable, "-m", "bionomic", "check", str(tmp_path / "m.toml"), "--json"]
    run = subprocess.run(command, capture_output=True, text=True, check=False)
    listed = json.loads(run.stdout)["claims"]
    assert [claim["verdict"] for claim in listed] == ["confirmed", "undecided", "undecided", "refuted"]
    assert run.returncode == 2 and "number 2" in run.stderr and "number 3, lyapunov" in run.stderr
    assert listed[2]["error"] in listed[2]["summary"] and listed[0]["error"] is None


def test_the_library_raises_only_if_no_claim_can_be_read():
    good, bad = {"equilibria": 1}, {"equilibira": 1}
    result = check(Model({"x": "1 - x"}, claims=[bad, good]))
    assert result.malformed == result.claims[:1] and result.claims[1].verdict == "confirmed"
    with pytest.raises(ModelError, match="Did you mean 'equilibria'"):
        check(Model({"x": "1 - x"}, claims=[bad]))
