"""Just beyond a sharp theorem lies a false one, which neither the search nor the true argument may prove."""

import json
import re

import pytest
from theorems.proving import certificate_of, forged
from theorems.sharp import THEOREMS, certificate

from bionomic._proofs.checker.certificate import Unproved
from bionomic._proofs.checker.parametric import check_theorem


@pytest.mark.parametrize("name", THEOREMS)
def test_the_certificate_proves_no_weaker_theorem(name):
    theorem = THEOREMS[name]
    assert check_theorem(theorem.model._system, certificate(name)).finding.is_true
    for false in theorem.weakened:
        with pytest.raises(Unproved):
            check_theorem(theorem.model._system, certificate(name) | {"statement": false.to_dict()})


@pytest.mark.slow
@pytest.mark.parametrize("name", THEOREMS)
def test_neither_new_lemmas_nor_a_new_search_prove_one(name):
    theorem = THEOREMS[name]
    for false in theorem.weakened:
        with pytest.raises(Unproved):
            forged(theorem.model, false, certificate(name)["arguments"])
        assert certificate_of(theorem.model, false, work=1) is None


def test_each_kind_of_argument_is_tried():
    methods = set(re.findall(r'"method": "([\w-]+)"', json.dumps(list(map(certificate, THEOREMS)))))
    local, planar = {"roots", "permanence", "jacobian", "decay", "growth"}, {"dulac", "dulac-about-rest"}
    attracting = {"lyapunov", "bendixson", "reduction", "alone", "attractor"}
    assert methods >= {*local, *planar, *attracting, "orders", "comparison", "cases"}
