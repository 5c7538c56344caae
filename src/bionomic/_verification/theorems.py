"""Theorems for all parameter values, as `check` and `theorems` save them.

What is checked is the theorem that the file shows, which is read like any claim.
"""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import sympy as sp

from bionomic._claims.reading.kinds import read_claim
from bionomic._claims.reading.theorem import read_theorem
from bionomic._claims.statements import statement_of
from bionomic._errors import AnalysisError, ModelError
from bionomic._model import Model, require_model
from bionomic._model.fields import as_toml_data
from bionomic._model.loading import from_text
from bionomic._proofs.checker.certificate import Certificate, Unproved, require, shaped
from bionomic._proofs.checker.parametric import check_theorem
from bionomic._proofs.checker.parametric.statement import Statement
from bionomic._proofs.saving import described
from bionomic._verification.examples import require_example
from bionomic._verification.models import restored

_CLAIM_KEYS = ("if", "then", "vary", "set", "where", "scenario", "lyapunov", "dulac")
_TABLE = {str: object}
_Speller = Callable[[Mapping[str, Any]], str]


class _Saved(NamedTuple):
    claim: Certificate
    certificate: Any
    example: Any
    applies: bool = False


def check_theorems(data: dict[str, Any], spelt: _Speller) -> dict[str, list[str]]:
    """`spelt` gives the `statement` that belongs to a claim's table."""
    model = restored(data["model"], data.get("scenarios"))
    key = "claims" if "claims" in data else "theorems"
    outcome: dict[str, list[str]] = {"checked": [], "unchecked": []}
    name = "the file"
    try:
        if "model_file" in data:
            written = from_text(shaped(data["model_file"], str, "model_file"), model.name, "`model_file`")
            require(described(written) == described(model), "`model_file` and `model` differ")
        for number, entries in enumerate(shaped(data[key], [_TABLE], key)):
            name = f"{key}[{number}]"
            name = shaped(entries.get("source", name), str, "source")
            if saved := _from_check(entries, spelt) if key == "claims" else _from_theorems(entries):
                _check(model, saved)
            outcome["checked" if saved else "unchecked"].append(name)
    except (Unproved, ModelError) as failure:
        raise AnalysisError(f"NOT VERIFIED: {name}: {str(failure).rstrip('.')}.") from None
    return outcome


def _from_check(entries: Certificate, spelt: _Speller) -> _Saved | None:
    found = shaped(entries["found"], _TABLE, "found")
    if found.get("certificate") is None:
        return None
    require(entries["verdict"] == "confirmed", "the verdict is not what the certificate shows")
    claim = shaped(entries["claim"], _TABLE, "claim")
    shown = shaped(entries["statement"], str, "statement")
    require(_pieces(shown) == _pieces(spelt(claim)), "`statement` and `claim` differ")
    return _Saved(claim, found["certificate"], found["example"])


def _pieces(text: str) -> list[str]:
    """In no order, since a program may have sorted the file's keys."""
    return sorted(re.split(r", |[{}]", text))


def _from_theorems(entries: Certificate) -> _Saved | None:
    if entries.get("certificate") is None:
        return None
    claim = {key: entries[key] for key in _CLAIM_KEYS if entries.get(key) is not None}
    return _Saved(claim, entries["certificate"], entries["example"], entries.get("applies") is True)


def _check(model: Model, saved: _Saved) -> None:
    require("then" in saved.claim, "the claim is no theorem")
    claim, _ = read_claim(as_toml_data(saved.claim), model)
    theorem, system = read_theorem(claim, "then"), require_model(claim.model, "verify", claim.varied)._system
    shown = statement_of(claim.model, theorem)
    written = shaped(shown.to_dict(), _TABLE, "statement")
    proved, wanted = check_theorem(system, saved.certificate).statement, Statement.from_dict(written, system)
    if proved != wanted:
        require(
            _in_standard_form(proved) == _in_standard_form(wanted), "the certificate is for another theorem"
        )
        # Formulas that expand alike may still have different poles.
        check_theorem(system, {**saved.certificate, "statement": written})
    require_example(claim.model, theorem, shown, shaped(saved.example, _TABLE, "example"), "`example`")
    if saved.applies:
        require_model(model, "verify")
        require_example(model, theorem, shown, model.parameters, "despite `applies`, the model")


def _in_standard_form(statement: Statement) -> tuple[object, ...]:
    """Without the order of lists, the brackets of hypotheses, or which side of an equation is which."""

    def hypotheses() -> Iterator[tuple[sp.Expr, str]]:
        for margin, relation in statement.hypotheses:
            yield from (
                (sp.expand(side * margin), relation) for side in ((1, -1) if relation == "=" else (1,))
            )

    positive = None if statement.positive is None else tuple(sorted(statement.positive))
    properties, extinct = tuple(sorted(statement.properties)), tuple(sorted(statement.extinct))
    return set(hypotheses()), replace(
        statement, hypotheses=(), positive=positive, properties=properties, extinct=extinct
    )
