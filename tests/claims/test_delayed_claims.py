"""Claims about Hutchinson's equation, whose equilibrium 0.9 is stable while 1.8*tau < pi/2."""

import pytest

import bionomic

TERMS = {"yield": "E*x", "rent": "(x - 0.2)*E", "discount": 0.05, "controls": {"E": [0, 2]}}
STABLE = {"equilibrium": {"x": 0.9}, "stability": "stable"}
THEOREM = {"if": "E < r", "then": {"stability": "stable"}}


def model(delay, *claims):
    return bionomic.Model(
        {"x": "r*x*(1 - x(t - tau)) - E*x"},
        {"r": 2, "E": 0.2, "tau": delay},
        initial={"x": 0.5},
        economics=TERMS,
        scenarios={"late": {"tau": 1}},
        claims=claims,
    )


def checked(delay, claim):
    (found,) = bionomic.check(model(delay, claim)).claims
    return found


def slow(*case):
    return pytest.param(*case, marks=pytest.mark.slow)


@pytest.mark.parametrize(
    ("delay", "claim", "verdict"),
    [
        (0.8, STABLE, "confirmed"),
        (1, STABLE, "refuted"),
        (0, STABLE | {"scenario": "late"}, "refuted"),
        (1, STABLE | {"set": {"tau": 0}, "type": "node"}, "confirmed"),
        (1, {"formula": {"x": "1 - E/r"}}, "confirmed"),
        (1, {"formula": {"x": "1 - E/r"}, "eigenvalues": ["E - r"], "set": {"tau": 0}}, "confirmed"),
        slow(1, {"fate": "periodic", "period": 4.1835}, "confirmed"),
        slow(1, {"fate": "periodic", "period": 3.49}, "refuted"),
        slow(1, {"bistable": True}, "undecided"),
        slow(0, {"bifurcation": "hopf", "at": {"tau": 0.8727}, "criticality": "supercritical"}, "confirmed"),
        slow(1, {"bifurcation": "hopf", "at": {"tau": 0.8727}, "criticality": "subcritical"}, "refuted"),
        slow(1, {"bifurcation": "hopf", "at": {"tau": "pi/(2*(r - E))"}}, "confirmed"),
        slow(1, {"bifurcation": "hopf", "at": {"tau": "pi/(r*(2 - E))"}}, "refuted"),
        slow(1, {"msy": {"E": 1, "yield": 0.5}}, "confirmed"),
        slow(1, {"open_access": {"x": 0.2}}, "confirmed"),
    ],
)
def test_claims_are_judged_under_their_own_delay(delay, claim, verdict):
    assert checked(delay, claim).verdict == verdict


@pytest.mark.parametrize(
    ("delay", "claim"),
    [
        *((1, {name: True}) for name in ("positivity", "boundedness", "persistence", "global_stability")),
        (1, {"no_cycles": True}),
        (1, {"cycles": 1}),
        (1, THEOREM),
        (1, STABLE | {"type": "node"}),
        (1, STABLE | {"eigenvalues": [-1.8]}),
        (1, {"formula": {"x": "1 - E/r"}, "eigenvalues": ["E - r"]}),
        (1, {"optimal_steady_state": {"x": 0.6}}),
        (1, {"bifurcation": "period-doubling", "at": {"r": 3}}),
        (0, {"global_stability": True, "set": {"tau": 1}}),
        (0, THEOREM | {"vary": {"tau": [0, 2], "E": [0, 1]}}),
        (0, THEOREM | {"vary": ["tau"]}),
        (0, THEOREM | {"if": ["E < r", "tau < 5"]}),
        (0, THEOREM | {"set": {"tau": "r - 2"}}),
    ],
)
def test_what_does_not_extend_to_delays_is_undecided(delay, claim):
    found = checked(delay, claim)
    assert (found.verdict, found.error) == ("undecided", None)
    assert "delay" in found.summary


def test_a_theorem_at_a_delay_of_zero_says_so_and_verifies_only_there():
    result = bionomic.check(model(1, THEOREM | {"set": {"tau": 0}}))
    assert result.claims[0].verdict == "confirmed"
    assert "only tau = 0" in result.claims[0].summary
    assert bionomic.verify(result.to_dict())["checked"] == ["claim 1"]
    saved = bionomic.check(model(0, THEOREM)).to_dict()
    saved["model"]["parameters"]["tau"] = "1"
    saved.pop("model_file", None)
    with pytest.raises(bionomic.AnalysisError, match="does not extend to delays"):
        bionomic.verify(saved)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["hutchinson", "maturing-predator"])
def test_the_bundled_claims_hold(name):
    """Their formulas were worked by hand."""
    assert {claim.verdict for claim in bionomic.check(bionomic.load(name)).claims} == {"confirmed"}
