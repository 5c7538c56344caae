"""A certificate that is changed so as to prove something false is refused, and a damaged one raises only `Unproved`."""

import copy
import random
from contextlib import suppress

import pytest
from theorems.proving import forged, model_of, stated
from theorems.sharp import GLOBAL, PREY, QUOTA, RIVALS, THEOREMS, VOLTERRA, certificate, step

from bionomic._proofs.checker.certificate import Unproved
from bionomic._proofs.checker.parametric import check_theorem

JUNK = (
    *(None, True, -1, 0, 10**30, 0.5, [], {}, [[]], [{}], ["x"], ["x", "x"], {"x": "1"}, {"x": 1}),
    *(
        "",
        "0",
        "-1",
        "x",
        "y",
        "t",
        "x_star",
        "infinity",
        "1/0",
        "9^9^9",
        "10^200",
        "log(0)",
        "tan(x)",
        "floor(x)",
    ),
    *(
        "max(x, 1/x)",
        "2^(10^200*x)",
        "x^0.1234",
        "(-1)^x",
        "0^x",
        "z3 0 0",
        "pivot 0 0",
        "pivot 9 9",
        "factor 0 0",
    ),
    *(
        "cases",
        "attractor",
        "index",
        "premise",
        "decay",
        "growth",
        "lyapunov",
        "alone",
        "permanence",
        "=",
        ">=",
    ),
)
REMOVED = object()


def places(value, path=()):
    keys = value if isinstance(value, dict) else range(len(value)) if isinstance(value, list) else ()
    for key in keys:
        yield (*path, key)
        yield from places(value[key], (*path, key))


def changed(saved, path, value):
    place = saved = copy.deepcopy(saved)
    for key in path[:-1]:
        place = place[key]
    if value is REMOVED:
        del place[path[-1]]
    else:
        place[path[-1]] = value
    return saved


def refused(model, saved):
    try:
        check_theorem(model._system, saved)
    except Unproved:
        return True
    return False


@pytest.mark.parametrize(
    ("name", "path", "value"),
    [
        ("no root", "kinds.r", "any"),
        ("no root", "kinds.K", "negative"),
        ("no root", "hypotheses.0.relation", "<"),
        ("no root", "hypotheses.0.relation", "!="),
        ("two roots", "kinds.h", "nonnegative"),
        ("two roots", "count", 1),
        ("two roots", "count", 3),
        ("two roots", "stability", "stable"),
        ("two roots", "properties", ["positivity"]),
        ("solved states", "count", 0),
        ("solved states", "positive", ["y"]),
        ("a premise", "stability", "unstable"),
        ("a premise", "count", 2),
        ("unstable", "stability", "stable"),
        ("unstable", "positive", ["x", "y"]),
        ("a saddle", "type", "node"),
        ("a focus", "type", "node"),
        ("a focus", "type", "saddle"),
        ("extinction", "extinct", ["x", "y"]),
        ("Lyapunov", "positive", ["x"]),
        ("Lyapunov", "lyapunov", "x + y"),
        ("Lyapunov on a face", "positive", []),
        ("Dulac", "dulac", "1"),
        ("reduction", "lyapunov", "x"),
    ],
)
def test_another_statement_is_refused(name, path, value):
    keys = [int(key) if key.isdigit() else key for key in path.split(".")]
    assert refused(THEOREMS[name].model, changed(certificate(name), ["statement", *keys], value))


@pytest.mark.parametrize(
    ("name", "rates"),
    [
        ("no root", {"x": "1.001*r*x*(1 - x/K) - h"}),
        ("solved states", {"y": "y*(x - 1.001*d)"}),
        ("a plane block", {"y": "y*(2.001*x/(1 + x) - 1)"}),
        ("decay at 0/0", {"x": "x*(1.001 - x - h) - x*y/(x + y)"}),
        ("positivity", {"x": "(a - b)*sqrt(x) - x - 0.001"}),
        ("a weighted sum", {"y": "1.001*x - y"}),
        ("extinction", {"y": "y*(x - d) + 0.001"}),
        ("floors", {"x": "x*(0.999 - x - a*y)"}),
        ("invasion", {"y": "y*(1.999*x/(1 + x) - 1)"}),
        ("invading stages", {"j": "b*x - 1.001*j"}),
        ("Dulac", {"y": "y*(2.001*x/(1 + x) - 1)"}),
        ("Lyapunov", {"x": "x*(r - x - y) - 0.001"}),
        ("Bendixson", {"y": "y*(2.001*x/(1 + x) - 1)"}),
        ("reduction", {"y": "y*(1.001*x - d)"}),
    ],
)
def test_a_model_for_which_it_is_false_is_refused(name, rates):
    theorem = THEOREMS[name]
    other = model_of({**theorem.model.equations, **rates}, dict(theorem.model.parameters))
    assert refused(other, certificate(name))
    with pytest.raises(Unproved):
        forged(other, theorem.statement, certificate(name)["arguments"], work=0.2)


@pytest.mark.parametrize(
    ("name", "path", "value"),
    [
        ("two roots", "count.points.1", "K/3"),
        ("solved states", "count.solved.0.value", "1.001*d"),
        ("decay at 0/0", "stability.decay.x", "h"),
        ("decay at 0/0", "stability.weights.y", "-1"),
        ("growth at a root", "stability.level", "1.001*(a - b)^2"),
        ("growth at a root", "stability.level", "0"),
        ("a weighted sum", "boundedness.steps.0.level", "0.999*(1 + a)/(1 - a)"),
        ("a weighted sum", "boundedness.steps.0.rate", "(1 + a)/2 - M"),
        ("a weighted sum", "boundedness.steps.0.weights.y", "0"),
        ("a weighted sum", "boundedness.steps.0.side", ">="),
        ("cases", "persistence.cases.1.steps.2.level", "1.001 - a*Y"),
        ("cases", "persistence.cases.0.steps.2.assuming", ["1 - Y"]),
        ("cases", "persistence.cases.2.steps.3.name", "U"),
        ("cases", "persistence.cases.1", {}),
        ("cases", "persistence.cases.2", REMOVED),
        ("cases", "persistence.split", "1/(a - b)"),
        ("cases", "persistence.split", "sqrt(a - b)"),
        ("Dulac", "no_cycles.sign", 1),
        ("Dulac", "no_cycles.dulac", "0"),
        ("Dulac", "no_cycles.method", "dulac"),
        ("a gradient", "global_stability.terms.0", "1.001*(x - r)^2"),
        ("a gradient", "global_stability.terms", []),
        ("a gradient", "global_stability.gradient.y", "0"),
        ("a gradient", "global_stability.gradient.x", "1 - r/x + y"),
        ("reduction", "global_stability.steps.2.assuming", []),
        ("reduction", "global_stability.steps.1", REMOVED),
        ("reduction", "global_stability.steps.3", REMOVED),
        ("reduction", "global_stability.inner.face", []),
        ("a box", "global_stability.within", []),
        ("a box", "global_stability.assuming", ["r - M"]),
        ("a box", "global_stability.steps.1", REMOVED),
        ("a lone equilibrium", "global_stability.steps.3", REMOVED),
        ("an equilibrium by permanence", "count.permanence.invasions", []),
    ],
)
def test_a_false_step_is_refused_whatever_the_lemmas(name, path, value):
    theorem, keys = THEOREMS[name], [int(key) if key.isdigit() else key for key in path.split(".")]
    with pytest.raises(Unproved):
        forged(theorem.model, theorem.statement, changed(certificate(name)["arguments"], keys, value), 0.2)


def test_a_bound_that_waits_for_another_does_not_keep_orbits_finite():
    # While x is above d, y can become infinite in a finite time.
    model = model_of({"x": "-x", "y": "y^2*(x - d)"}, "d")
    steps = [step("M", {"x": "1"}, "-M", "0"), step("Y", {"y": "1"}, "Y^2*(M - d)", "0", assuming=["d - M"])]
    with pytest.raises(Unproved, match="no bound on y"):
        forged(
            model, stated(model, [], {"boundedness": True}), {"boundedness": {"method": "", "steps": steps}}
        )


def test_a_conserved_function_proves_no_attraction():
    model = model_of({"x": "x*(1 - y)", "y": "y*(x - 1)"})
    existence = {"method": "roots", "solved": [{"state": x, "value": "1"} for x in "xy"]}
    proof = {"method": "lyapunov", "face": ["x", "y"], "existence": existence, "terms": ["0"]}
    with pytest.raises(Unproved, match="may stay constant"):
        forged(
            model, stated(model, [], GLOBAL), {"global_stability": proof | {"function": "x + y - log(x*y)"}}
        )


@pytest.mark.parametrize(
    ("model", "hypotheses", "then", "arguments"),
    [
        (QUOTA, [], {"positive": ["x"]}, {"count": {"method": "premise"}}),
        (QUOTA, ["x_star > K/2"], {"count": 1}, {"count": {"method": "premise"}}),
        (VOLTERRA, ["x_star > 0"], PREY | {"count": 2}, {"count": {"method": "premise"}}),
        (RIVALS, ["x_star > 0"], {"count": 1}, {"count": {"method": "premise"}}),
        (THEOREMS["Dulac"].model, [], {"no_cycles": True}, {"no_cycles": {"method": "index"}}),
    ],
)
def test_an_argument_without_entries_is_still_checked(model, hypotheses, then, arguments):
    with pytest.raises(Unproved):
        forged(model, stated(model, hypotheses, then), arguments, 0.2)


@pytest.mark.parametrize("name", ["no root", "a plane block", "Dulac"])
def test_each_lemma_and_its_last_move_are_needed(name):
    model, saved = THEOREMS[name].model, certificate(name)
    assert saved["lemmas"]
    for i, lemma in enumerate(saved["lemmas"]):
        for path in (["lemmas", i], ["lemmas", i, "moves", len(lemma["moves"]) - 1]):
            assert refused(model, changed(saved, path, REMOVED))


@pytest.mark.parametrize("moves", [[], ["z3 0 0"], ["pivot 0 0"], ["leading 0 0", "z3 0 0", "z3 0 0"]])
def test_a_lemma_that_fits_every_question_is_refused(moves):
    theorem = THEOREMS["no root"]
    saved = certificate("no root") | {"lemmas": [{"facts": [], "moves": moves}]}
    assert refused(theorem.model, saved | {"statement": theorem.weakened[0].to_dict()})


@pytest.mark.parametrize(
    ("name", "path"),
    [("two roots", ["count", "points", 1]), ("a gradient", ["global_stability", "terms", 0])],
)
def test_a_very_long_number_can_be_refused_in_words(name, path):
    saved = changed(certificate(name), ["arguments", *path], "1.0000001^1000")
    with pytest.raises(Unproved, match="was not shown"):
        check_theorem(THEOREMS[name].model._system, saved)


def test_endless_nesting_is_refused():
    saved = copy.deepcopy(certificate("cases"))
    saved["arguments"]["persistence"]["cases"][0] = saved["arguments"]["persistence"]
    assert refused(RIVALS, saved)


@pytest.mark.parametrize("draws", [3, pytest.param(60, marks=pytest.mark.slow)])
@pytest.mark.parametrize("name", THEOREMS)
def test_damage_raises_nothing_else_and_proves_nothing_false(name, draws):
    theorem, saved, chance = THEOREMS[name], certificate(name), random.Random(f"{name} {draws}")
    for _ in range(draws):
        path = chance.choice(list(places(saved)))
        damaged = changed(saved, path, chance.choice((*JUNK, *[REMOVED] * 5)))
        with suppress(Unproved):
            check_theorem(theorem.model._system, damaged)
        if path[0] != "statement":
            assert refused(theorem.model, damaged | {"statement": theorem.weakened[0].to_dict()})
