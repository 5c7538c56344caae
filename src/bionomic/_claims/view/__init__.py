"""Claims and their verdicts in words."""

import shlex
from collections import Counter
from collections.abc import Mapping
from typing import Any, NamedTuple

from bionomic._claims.judgement import Judgement
from bionomic._claims.printed import Comparison
from bionomic._claims.reasons import Found, Unsettled
from bionomic._claims.result import VERDICTS, CheckedClaim, Checks
from bionomic._claims.view.wording import inline
from bionomic._core.evidence import Undecided
from bionomic._core.reasons import Reason, say
from bionomic._display.blocks import Block, Table, listing, number, ranges_text, state_text, values_text
from bionomic._display.names import with_capitals
from bionomic._dynamics.fates.result import Attractor
from bionomic._dynamics.fates.view import describe
from bionomic._model import Model
from bionomic._proofs.checker.parametric.statement import Statement
from bionomic._proofs.parametric.view import scope_text

_MOST_EQUILIBRIA = 6


class Origin(NamedTuple):
    """What the command line would be given to load the model."""

    argument: str
    model: Model

    def command(self, command: str, model: Model) -> str:
        name, _, options = command.partition(" ")
        settings = [
            f"--set {shlex.quote(f'{key}={value}')}"
            for section in ("parameters", "initial")
            for key, value in model._document.get(section, {}).items()
            if value != self.model._document.get(section, {}).get(key)
        ]
        return " ".join(filter(None, ["bionomic", name, shlex.quote(self.argument), *settings, options]))


def blocks(result: Checks) -> list[Block]:
    rows = [
        [
            f"{claim.says or claim.statement} ({claim.source})",
            claim.verdict + (f" ({claim.evidence})" if claim.evidence else ""),
            claim.summary + (f" Note: {claim.note}" if claim.note else ""),
        ]
        for claim in result.claims
    ]
    tables = [Table(["claim", "verdict", "found (and its difference from the claim)"], rows)]
    if commands := [[claim_name(claim), claim.command] for claim in result.refuted if claim.command]:
        tables.append(
            Table(["refuted", "to reproduce"], commands, "Commands that reproduce the refutations.")
        )
    if proofs := [[claim_name(claim), " ".join(claim.proof)] for claim in result.claims if claim.proof]:
        tables.append(Table(["theorem", "proof"], proofs, "Proofs of the claims that are theorems."))
    counts = Counter(claim.verdict for claim in result.claims)
    tally = listing(f"{counts[verdict]} {verdict}" for verdict in VERDICTS if counts[verdict])
    return [*tables, f"{len(rows)} claim{'s' * (len(rows) != 1)} checked: {tally}."]


def claim_name(claim: CheckedClaim) -> str:
    """What it says in brief, then its source: 'the equilibrium (0.44, 0.385) is stable (Fig. 4)'."""
    return f"{claim._brief} ({claim.source})" if claim._brief else claim.source


def statement(entries: Mapping[str, Any]) -> str:
    return ", ".join(
        f"{key} = {inline(value)}" for key, value in entries.items() if key not in ("source", "note")
    )


def summary(judgement: Judgement) -> str:
    """What was found and then, unless an analysis has said so itself, why that does not decide the claim."""
    reasons, evidence = list(judgement.reasons), judgement.finding.evidence
    if isinstance(evidence, Undecided) and isinstance(evidence.reason.kind, Unsettled):
        reasons += [] if evidence.reason in reasons else [evidence.reason]
    return " ".join(map(_sentence, reasons))


def _sentence(reason: Reason) -> str:
    facts = {name: _in_words(fact) for name, fact in reason.facts.items()}
    if isinstance(facts.get("kind"), str):
        facts["kind"] = with_capitals(facts["kind"])
    if reason.kind is Found.NO_BIFURCATION:
        facts["ranges"] = ranges_text(facts["ranges"])
    if reason.kind in (Found.AT_EXACT_VALUES, Found.RISES, Found.CHANGES_SIGN, Found.CYCLES_NEARBY):
        for name in facts.keys() & {"values", "opposite"}:
            facts[name] = ", ".join(f"{key} = {value}" for key, value in facts[name].items())
    if reason.kind is Found.COUNT:
        points, positive = facts["points"], facts["positive"]
        which = "" if positive is None else " interior" if len(positive) == facts["size"] else " such"
        count = f"is 1{which} equilibrium" if len(points) == 1 else f"are {len(points)}{which} equilibria"
        listed = "; ".join(f"{values_text(one.state)}, {one.stability}" for one in points[:_MOST_EQUILIBRIA])
        facts["points"] = f"{count}: {listed}" if points else f"is no{which} equilibrium"
    return say(reason.kind(**facts))


def _in_words(fact: Any) -> Any:
    match fact:
        case Reason():
            return _sentence(fact)
        case Attractor():
            return describe(fact)
        case Comparison(values, differences):
            each = (f"{x} = {number(values[x], 7)} ({gap + 0.0:+.2g})" for x, gap in differences.items())
            return ", ".join(each) or state_text(values, 7)
        case Statement():
            return scope_text(fact)
        case complex():
            return number(fact.real) + (f"{fact.imag:+.6g}i" if fact.imag else "")
    return tuple(map(_in_words, fact)) if type(fact) is tuple else fact
