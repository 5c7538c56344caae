"""Every kind of certificate, and every entry in one, is made false and must then be refused."""

import copy
import json
from functools import reduce
from operator import getitem
from pathlib import Path

import pytest
from theorems.sharp import keys_of_theorems

import bionomic
from bionomic._proofs.checker import _METHODS
from bionomic._proofs.checker.certificate import _SHAPES
from bionomic._proofs.records import OFFERS, PROPERTIES
from bionomic._verification.analysis import _check_all

STORED = Path(__file__).parents[1] / "compatibility/release_1609a6e/files/certificates"
LATER = Path(__file__).with_name("format_2")
GLOBAL = ("global_stability", "no_cycles", "region")
WRONG_WEIGHTS = "x - log(x) + 2*(y - log(y))"
ORIGIN = {"x": "0", "y": "0"}
POSITIVITY = json.loads((LATER / "theorems.json").read_bytes())["positivity"]["certificate"]["theorem"]

# The file, the subjects, the path of an entry, a value that makes it false, and the complaint.
TAMPERINGS = [
    ("allee", ["positivity"], "declines.0.constant", "1e-9", "may reach zero"),
    ("allee", ["positivity"], "declines.0.degree", 0, "may reach zero"),
    ("damped", ["positivity"], "declines.1.state", "z", "treated once"),
    ("harvest", ["positivity", "persistence", "global_stability"], "equations.x", "x + 0.1", "does not fall"),
    ("harvest", ["positivity"], "point.x", "1", "not inside the face"),
    ("growth", ["boundedness", "global_stability"], "speed", "3", "may stop rising"),
    # Comparison: growth, then a ceiling on a state, a sum and a ratio, a floor, and an average Lyapunov function.
    ("allee", ["boundedness"], "growth.0.constant", "1e-9", "may blow up"),
    ("allee", ["boundedness"], "growth.0.quantity", "-x", "no weighted sum"),
    ("allee", ["boundedness"], "growth", [], "may blow up"),
    ("allee", ["boundedness"], "steps", [], "no bound"),
    ("allee", ["boundedness"], "steps.0.level", "2.9", "does not follow"),
    ("allee", ["boundedness"], "steps.0.speed", "10", "does not follow"),
    ("allee", ["boundedness"], "steps.0.side", ">=", "does not follow"),
    ("allee", ["boundedness"], "steps.0.quantity", "2*x", "does not follow"),
    ("cycle", ["persistence"], "steps.1.level", "2", "does not follow"),
    ("cycle", ["persistence"], "steps.2.level", "0.5", "does not follow"),
    ("irrational-corollaries", ["global_stability"], "steps.2.level", "1.3", "does not follow"),
    ("cycle", ["persistence"], "average.weights.y", "1000", "inequality fails"),
    ("cycle", ["persistence"], "average.plus", "0", "may fall"),
    ("cycle", ["persistence"], "average.strip", "6", "inequality fails"),
    ("cycle", ["persistence"], "average.speed", "10", "inequality fails"),
    ("ratio-collapse", ["persistence"], "walls.1", "x/y - 100", "may not decay"),
    ("ratio-collapse", ["persistence"], "walls", [], "too large"),
    ("ratio-collapse", ["persistence"], "size", "0.001", "too large"),
    ("ratio-collapse", ["persistence"], "point.x", "1", "outside the trap"),
    ("ratio", ["global_stability"], "walls.1", "x/y - 1/2", "may leave"),
    ("rivals", ["global_stability"], "rival.centre", ORIGIN, "does not contract"),
    ("allee", ["persistence"], "ball.centre.x", "3", "no state is absent"),
    ("allee", ["global_stability"], "ball.centre.x", "3", "does not contract"),
    ("damped-corollaries", [*GLOBAL, "persistence", "lyapunov"], "function", WRONG_WEIGHTS, "may increase"),
    ("damped-corollaries", ["global_stability"], "function", "0", "not shown to be compact"),
    ("damped-corollaries", ["global_stability"], "equilibrium.x", "2", "keep the function constant"),
    ("cubic-corollaries", GLOBAL, "ball.radius", "1e-6", "inequality fails"),
    ("irrational-corollaries", GLOBAL, "sign", 1, "may change sign"),
    ("damped", ["no_cycles", "dulac"], "dulac", "1", "may change sign"),
    ("starving", ["no_cycles"], "equations.y", "y*(x - 1/2)", "may be an equilibrium"),
    ("cycle", ["no_cycles"], "ball.signs", [1, 1], "does not contract"),
    ("wrong-functions", ["lyapunov"], "point", {"x": "1", "y": "1"}, "does not rise"),
    ("wrong-functions", ["dulac"], "opposite", {"x": "0.1", "y": "0.1"}, "does not change sign"),
    # A region: its ball, its fall, its sides, and a side on a face.
    ("allee", ["region"], "ball.transform", [["0.01"]], "does not contract"),
    ("allee", ["region"], "level", "1.3", "inequality fails"),
    ("allee", ["region"], "function", "x^2/4", "inequality fails"),
    ("allee", ["region"], "box.x", ["0", "0.5"], "inequality fails"),
    ("harvest", ["region"], "box.x", ["0", "8.439"], "may reach zero"),
    # A theorem must be about these values, assume nothing, and conclude the subject.
    (
        "theorems",
        [*PROPERTIES, *OFFERS, "region"],
        "theorem.statement.values.a",
        "3",
        "other parameter values",
    ),
    ("theorems", ["positivity"], "theorem.statement.kinds", {"a": "positive"}, "other parameter values"),
    (
        "theorems",
        ["boundedness"],
        "theorem.statement.hypotheses",
        [{"margin": "-a", "relation": ">"}],
        "has hypotheses",
    ),
    ("theorems", ["boundedness", "persistence", *GLOBAL], "theorem", POSITIVITY, "concludes something else"),
    ("theorems", ["no_cycles"], "theorem.statement.properties", ["count"], "concludes no property"),
    ("theorems", ["global_stability"], "ball.centre.x", "1.1", "does not contract"),
    ("theorems", ["boundedness"], "theorem.arguments.boundedness.steps.0.level", "a/2", "not shown"),
    # Functions that rise up to the boundary, and the theorems that they lean on.
    ("stages", ["persistence"], "logarithms", {"y": "1", "x + j": "1e-6"}, "inequality fails"),
    ("stages", ["persistence"], "logarithms", {}, "stalls|fails|nothing keeps"),
    ("stages", ["persistence", "global_stability"], "logarithms.4*y", "-1", "must be positive"),
    ("stages", ["persistence", "global_stability"], "plus", "1/y", "no bound"),
    ("stages", ["persistence"], "groups", [], "needs a group"),
    ("stages", ["persistence"], "boundedness.statement.values.d", "1", "other parameter values"),
    ("stages", ["persistence"], "positivity.statement.values.d", "1", "other parameter values"),
    ("stages", ["persistence"], "persistence", {}, "is missing"),
    ("stages", GLOBAL, "plus", "0", "inequality fails"),
    ("stages-corollary", ["persistence"], "plus", "0", "inequality fails"),
    ("drift", ["no_cycles"], "logarithms.y", "1", "inequality fails"),
]
CASES = [(file, subject, *rest) for file, subjects, *rest in TAMPERINGS for subject in subjects]


def alone(file, subject):
    """The stored proofs with only this claim, and the claim."""
    path = next(path for folder in (LATER, STORED) if (path := folder / f"{file}.json").exists())
    saved = json.loads(path.read_text(encoding="utf-8"))
    regions, offered = saved["regions_of_attraction"], saved["offered"]
    if file == "rivals":  # the search refutes it by the saddle, so no file has two balls
        certificate = {
            **regions[0]["certificate"],
            "method": "rivals",
            "rival": regions[1]["certificate"]["ball"],
        }
        saved[subject] |= {"certificate": certificate, "state": regions[1]["state"]}
    claim = regions[0] if subject == "region" else (saved | offered)[subject]
    saved |= {name: {"verdict": "undecided"} for name in PROPERTIES if name != subject}
    saved["regions_of_attraction"] = [claim] if subject == "region" else []
    saved["offered"] = {subject: claim} if subject in OFFERS else {}
    return saved, claim


@pytest.mark.parametrize(("file", "subject", "path", "value", "complaint"), CASES)
def test_a_false_certificate_is_refused(file, subject, path, value, complaint):
    saved, claim = alone(file, subject)
    assert len(bionomic.verify(saved)["checked"]) == 1
    *parents, key = (int(part) if part.isdigit() else part for part in path.split("."))
    reduce(getitem, parents, saved["model"] if "equations" in parents else claim["certificate"])[key] = value
    with pytest.raises(bionomic.AnalysisError, match=f"NOT VERIFIED.*({complaint})"):
        bionomic.verify(saved)


def test_every_kind_of_certificate_is_tampered_with():
    claims = [(subject, alone(file, subject)[1]) for file, subject, *_ in CASES]
    tried = {(subject, one.get("verdict", "proved"), one["certificate"]["method"]) for subject, one in claims}
    assert tried == {(*key, method) for key, methods in _METHODS.items() for method in methods}


def test_every_entry_is_tampered_with():
    """The checker can read only the keys in `_SHAPES`, so a new kind of step adds one."""
    tampered = {part for _, _, path, *_ in CASES for part in path.split(".")}
    assert tampered | keys_of_theorems() >= _SHAPES.keys()


@pytest.mark.parametrize(("file", "subject"), dict.fromkeys(case[:2] for case in CASES))
def test_a_missing_or_misshapen_entry_is_no_fault_of_ours(file, subject):
    saved, claim = alone(file, subject)
    whole = copy.deepcopy(claim["certificate"])
    for key in whole:
        claim["certificate"] = whole | {key: None}
        with pytest.raises(bionomic.AnalysisError, match="malformed"):
            _check_all(saved)
    claim["certificate"] = {"method": whole["method"]}
    if whole["method"] != "index":
        with pytest.raises(bionomic.AnalysisError, match="is missing"):
            _check_all(saved)
