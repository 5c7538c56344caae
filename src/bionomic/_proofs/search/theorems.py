"""Asking the prover of theorems about the model's own values, which gives proofs in the model's symbols."""

from collections.abc import Iterator
from typing import Any

import sympy as sp

from bionomic._core.budget import Budget
from bionomic._display.files import plain
from bionomic._display.frozen import FrozenDict
from bionomic._equilibria.result import Equilibrium
from bionomic._proofs.checker.certificate import Certificate, Unproved
from bionomic._proofs.checker.parametric.statement import Statement
from bionomic._proofs.parametric.strategy import prove_statement
from bionomic._proofs.search.context import SearchContext, decimal, wide_coordinates
from bionomic._proofs.search.ledger import Ledger

_PRICE = 1.5
"""Of a unit of that prover's work, in ours."""
_MOST_WORK = 1.0
"""At given values, what more work than this would find is too long to read."""
_WIDTH, _RADIUS = 1e-11, "1e-9"
"""Of the box or the ball around an equilibrium, as a share of each state."""


def find_theorem(context: SearchContext, **conclusion: Any) -> Certificate | None:
    """The arguments are those of a `Statement`."""
    system, field = context.model._system, context.field
    if not field.nonnegative or field.jumps or context.out_of_work:
        return None
    used = sp.Tuple(*system.rates, *(one for one in conclusion.values() if isinstance(one, sp.Expr)))
    values = FrozenDict({p.name: value for p, value in system.assignment.items() if used.has(p)})
    statement = Statement(FrozenDict(), values, **conclusion)
    budget = Budget(work=min(field.budget.work_left / _PRICE, _MOST_WORK))
    try:
        checked = prove_statement(system, statement, budget)
    except Unproved:
        return None
    finally:
        field.budget.charge(_PRICE * budget.spent)
    return {"method": "theorem", "theorem": plain(checked.certificate)}


def present(point: Equilibrium) -> tuple[str, ...]:
    return tuple(name for name in point.state if name not in point._absent)


def located(run: Ledger, proof: Certificate) -> Iterator[Certificate]:
    """The proof that one equilibrium attracts, with each way of showing where that is."""
    if run.target is None:
        return
    if ball := run.balls.get(run.target):
        yield from (proof | run.positive | {"ball": one} for one in (ball | {"radius": _RADIUS}, ball))
    sizes = zip(run.field.names, wide_coordinates(run.context.equilibria[run.target]), strict=True)
    box = {name: [decimal(size * (1 + side * _WIDTH), 15) for side in (-1, 1)] for name, size in sizes}
    yield proof | {"box": box}
