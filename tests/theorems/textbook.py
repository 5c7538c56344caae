"""The theorems of textbook.toml, and a quick way to the prover."""

import re
import tomllib
from pathlib import Path

import bionomic
from bionomic._claims.reading.claim import Claim
from bionomic._claims.reading.theorem import read_theorem
from bionomic._claims.statements import statement_of
from bionomic._core.budget import Budget
from bionomic._proofs.parametric.strategy import prove_statement

ENTRIES = {
    one["name"]: one
    for one in tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))["models"]
}


def textbook_model(name):
    equations = ENTRIES[name]["equations"]
    names = set(re.findall(r"[A-Za-z]\w*", " ".join(equations.values()))) - {
        *equations,
        "log",
        "exp",
        "sqrt",
        "sin",
        "t",
    }
    return bionomic.Model(
        equations, parameters=dict.fromkeys(sorted(names), 1) | ENTRIES[name].get("values", {})
    )


def proof_of(model, theorem):
    claim = Claim(theorem, model)
    return prove_statement(
        model._system, statement_of(claim.model, read_theorem(claim, "then")), Budget(work=8)
    )
