"""`verify` on the files of `check` and `theorems`."""

import copy
import json
from functools import cache

import pytest
from theorems.proving import certificate_of, model_of, stated

import bionomic
from bionomic._model.loading import from_text
from bionomic._proofs.saving import described
from bionomic._verification.analysis import _check_all, read_saved

FILE = """
[equations]
x = "growth - h"
[definitions]
growth = "r*x*(1 - x/K)"
[parameters]
r = 1
K = "100/3"
h = 1
[scenarios.slow]
r = 0.30000000000000000001
initial = { x = 2.5 }

[[claims]]
source = "none"
if = ["h > most"]
where = { most = "r*K/4" }
then = { count = 0 }

[[claims]]
source = "one"
if = ["h = r*K/4"]
vary = { h = [0.1, 20.5] }
scenario = "slow"
then = { count = 1 }

[[claims]]
source = "two"
set = { h = "r*K/7", r = 0.7 }
then = { count = 2 }

[[claims]]
source = "a number"
equilibria = 2
"""


@cache
def checked():
    return bionomic.check(from_text(FILE, "quota", "quota.toml"))


@cache
def found():
    model = model_of({"x": "r*x*(1 - x/K) - h"}, "r K h")
    certificate = certificate_of(model, stated(model, ["h > r*K/4", "K > 1/2"], {"count": 0}))
    theorem = {"if": ["K > 1/2", "r*(K/4 + 1) < h + r"], "then": {"count": 0}, "applies": True, "proof": []}
    theorem |= {"example": {"r": 1.0, "K": "2/3", "h": 0.2}, "certificate": certificate}
    return {"format": 1, "model": described(model), "theorems": [theorem]}


def changed(saved, path, value):
    place = saved = copy.deepcopy(saved)
    *outer, last = (int(key) if key.isdigit() else key for key in path.split("."))
    for key in outer:
        place = place[key]
    place[last] = value
    return saved


def verified(saved):
    """In this process, which is quicker."""
    return _check_all(read_saved(saved))


def test_the_command_takes_what_check_saves(cli):
    checked().save("claims.json")
    outcome = cli("verify", "claims.json")
    assert outcome.status == 0 and "Verified: none, one and two." in outcome.out
    assert "Without a certificate, so not checked: a number." in outcome.out


def test_the_order_of_keys_does_not_matter():
    saved = json.loads(json.dumps(checked().to_dict(), sort_keys=True))
    assert verified(saved) == {"checked": ["none", "one", "two"], "unchecked": ["a number"]}


def test_found_theorems_are_verified_without_a_search(monkeypatch):
    saved = found()
    monkeypatch.setattr("bionomic._proofs.parametric.signs.Search.__init__", None)
    assert verified(saved) == {"checked": ["theorems[0]"], "unchecked": []}
    assert verified(changed(saved, "theorems.0.certificate", None))["unchecked"] == ["theorems[0]"]


@pytest.mark.parametrize(
    ("path", "value", "complaint"),
    [
        ("model.equations.x", "growth - h/2", "none"),
        ("model.definitions.growth", "1.001*r*x*(1 - x/K)", "none"),
        ("model.parameters.K", "33", "one: the certificate is for another"),
        ("scenarios.slow.r", "0.3", "one: the certificate is for another"),
        ("model_file", FILE.replace("- h", "+ h"), "`model_file` and `model` differ"),
        ("claims.0.verdict", "refuted", "the verdict"),
        ("claims.0.statement", "if = [h < most], where = {most = r*K/4}, then = {count = 0}", "differ"),
        ("claims.0.claim.if", [], "differ"),
        ("claims.0.claim", None, "malformed"),
        ("claims.0.found.example.h", 1e-9, "does not meet h > most"),
        ("claims.0.found.example.r", -1.0, "wrong sign for r"),
        ("claims.0.found.example", None, "malformed"),
        ("claims.1.found.example.h", 2.500001, "does not meet h = r"),
        ("claims.1.found.example.K", 40.0, "another value of K"),
        ("claims.2.found.example.h", 3.0, "another value of h"),
        ("claims.0.found.certificate.lemmas", [], "none"),
        ("claims.0.found.certificate", 7, "malformed"),
        ("claims", {}, "malformed"),
    ],
)
def test_a_changed_file_of_claims_is_refused(path, value, complaint):
    with pytest.raises(bionomic.AnalysisError, match=f"NOT VERIFIED.*{complaint}"):
        verified(changed(checked().to_dict(), path, value))


def test_a_true_certificate_of_another_theorem_is_refused():
    saved = checked().to_dict()
    with pytest.raises(bionomic.AnalysisError, match="another theorem"):
        verified(changed(saved, "claims.0.found.certificate", saved["claims"][2]["found"]["certificate"]))


@pytest.mark.parametrize(
    ("key", "value", "complaint"),
    [
        ("if", ["K > 1/2", "h >= r*K/4"], "another theorem"),
        ("if", ["K > 1/2", "h > 0.999*r*K/4"], "another theorem"),
        ("if", ["h > r*K/4"], "another theorem"),
        ("if", ["K > 1/2", "h > nothing"], "nothing"),
        ("if", 3, "inequality"),
        ("then", {"count": 0, "boundedness": True}, "another theorem"),
        ("then", {"count": 1}, "another theorem"),
        ("then", None, "no theorem"),
        ("vary", {"r": [-1, 1]}, "another theorem"),
        ("example", {"K": 4.0}, "does not meet"),
        ("example", {"x": 1}, "not a parameter"),
        ("example", {"K": [1]}, ""),
    ],
)
def test_a_changed_theorem_is_refused(key, value, complaint):
    with pytest.raises(bionomic.AnalysisError, match=f"NOT VERIFIED: theorems.0.: .*{complaint}"):
        verified(changed(found(), f"theorems.0.{key}", value))


def test_a_theorem_must_apply_where_it_says_so():
    with pytest.raises(bionomic.AnalysisError, match="despite `applies`"):
        verified(changed(found(), "model.parameters.h", "1/8"))


def test_other_files_get_advice():
    with pytest.raises(bionomic.ModelError, match="Upgrade"):
        bionomic.verify(changed(found(), "format", 2))
    with pytest.raises(bionomic.ModelError, match="not saved proofs"):
        bionomic.verify({"format": 1, "claims": []})
