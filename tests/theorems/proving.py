"""Asking the prover directly, and forging certificates for the checker."""

import json

from bionomic import Model
from bionomic._claims.reading.claim import Claim
from bionomic._claims.reading.theorem import read_theorem
from bionomic._claims.statements import statement_of
from bionomic._core.budget import Budget
from bionomic._display.files import plain
from bionomic._proofs.checker.certificate import Entries, Unproved, shaped
from bionomic._proofs.checker.parametric import check_theorem
from bionomic._proofs.checker.parametric.conclusions import check_conclusion
from bionomic._proofs.parametric.context import Context
from bionomic._proofs.parametric.strategy import prove_statement


def model_of(equations, parameters="", **options):
    """Each of the parameters is 1, unless they come with values."""
    values = dict.fromkeys(parameters.split(), 1) if isinstance(parameters, str) else parameters
    return Model(equations, values, **options)


def stated(model, hypotheses, then, **more):
    claim = Claim({"if": list(hypotheses), "then": then, **more}, model)
    return statement_of(claim.model, read_theorem(claim, "then"))


def certificate_of(model, statement, work=4):
    """As it is after saving. None if the search finds no proof."""
    try:
        found = prove_statement(model._system, statement, Budget(work=work))
    except Unproved:
        return None
    return json.loads(json.dumps(plain(found.certificate)))


def forged(model, statement, arguments, work=0.5):
    """Check these arguments, with whichever lemmas can be found for them. Raises `Unproved` if they fail."""
    context = Context(model._system, statement, Budget(work=work))
    for name, argument in shaped(arguments, {str: Entries}, "arguments").items():
        check_conclusion(context.setting, context.setting.flow, name, argument)
    certificate = {"statement": statement.to_dict(), "arguments": arguments, "lemmas": context.search.used}
    return check_theorem(model._system, certificate)
