"""`theorems`: running the search within its time, and putting each theorem to the model's own values."""

from collections.abc import Iterator, Sequence
from typing import Any

from bionomic._core.budget import Budget
from bionomic._core.clocks import THEOREMS_LIMIT
from bionomic._core.reasons import Reason
from bionomic._core.study import once
from bionomic._derivation.analysis import kept_parameters
from bionomic._display.frozen import FrozenDict
from bionomic._display.labels import worded
from bionomic._errors import OutOfTime
from bionomic._exact.symbolic.size import MOST_PRESENT, is_large
from bionomic._model import Model, require_model
from bionomic._model.printing import text
from bionomic._proofs.checker.certificate import Unproved
from bionomic._proofs.checker.parametric.statement import Statement
from bionomic._proofs.discovery.records import Discovery
from bionomic._proofs.discovery.survey import discoveries, preferred_parameters
from bionomic._proofs.parametric.analysis import kind_of
from bionomic._proofs.parametric.view import proof_text
from bionomic._theorems import wording
from bionomic._theorems.instances import example_for, is_met
from bionomic._theorems.reasons import Open, Says
from bionomic._theorems.result import FoundTheorem, Theorems

_WORK_SHARE = 0.25
"""Of the time limit. Time then ends a search only on a slow machine."""
_MOST_WORK, _BRIEF_WORK = 1e5, 6.0
_LONGEST_LEFT = 240


@worded
def theorems(
    model: Model, keep: Sequence[str] | None = None, *, time_limit: float = THEOREMS_LIMIT
) -> Theorems:
    """Find and prove theorems that hold for all parameter values that meet their hypotheses.

    They say when each equilibrium exists and is stable. They also give bounds, and conditions for extinction,
    permanence and global stability.

    Args:
        model: The model. The values of the symbols matter only for their signs, and for whether each theorem
            applies.
        keep: The parameters that stay symbols, which by default are all. The others take their values.
        time_limit: How many seconds it may take. A limit that you give is read off the clock, and the default
            counts processor time. A higher limit can find more.

    Returns:
        A `Theorems`. Each theorem has its proof and a certificate for `verify`, and the questions that were left
        open are listed.

    Raises:
        ModelError: A name in `keep` is not a parameter.

    >>> model = bionomic.Model({"B": "r*B*(1 - B) - E*B"}, {"r": 0.5, "E": 0.2})
    >>> found = bionomic.theorems(model)
    >>> [(one.if_, one.applies) for one in found.theorems if "extinct" in one.then]
    [(('E > r',), False)]
    """
    require_model(model, "theorems")
    return _theorems(model, _kept(model, keep), Budget.from_time_limit(time_limit).seconds, False)


def theorems_for_report(model: Model) -> Theorems:
    """Of a large model, only its bounds and the equilibria with the fewest states."""
    return _theorems(model, _kept(model, None), THEOREMS_LIMIT, is_large(model._system))


def _kept(model: Model, keep: Sequence[str] | None) -> tuple[str, ...]:
    """A delay of 0 must stay 0, though it may also be in a coefficient."""
    kept = tuple(
        name for name in kept_parameters(model, keep) if keep is not None or name not in model._dormant
    )
    require_model(model, "theorems", varying=kept)
    return kept


@once
def _theorems(model: Model, kept: tuple[str, ...], seconds: float, is_brief: bool) -> Theorems:
    system, used = model._system, kept_parameters(model, None)
    own = {p.name: value for p, value in system.assignment.items()}
    scope = Statement(
        kinds=FrozenDict({name: kind_of(own[name]) for name in kept}),
        values=FrozenDict({name: own[name] for name in used if name not in kept}),
    )
    items: list[FoundTheorem | Reason] = []
    try:
        work = _BRIEF_WORK if is_brief else min(_WORK_SHARE * seconds, _MOST_WORK)
        for item in Budget(seconds).stream(_search, model, scope, work, is_brief, study=model._study):
            items.append(item)
    except OutOfTime:
        items.append(Open.OUT_OF_TIME(seconds=seconds))
    found = [item for item in items if isinstance(item, FoundTheorem)]
    gaps = [item for item in items if isinstance(item, Reason)]
    return Theorems(tuple(found), proof_text(gaps), Says.SCOPE(statement=scope), _model=model)


def _search(model: Model, scope: Statement, work: float, is_brief: bool) -> Iterator[FoundTheorem | Reason]:
    unasked, preferred = [], preferred_parameters(model)
    try:
        for one in discoveries(model._system, scope, preferred, Budget(work=work), is_brief=is_brief):
            if isinstance(one, Discovery):
                yield from _with_instances(model, one)
                continue
            said = tuple(wording.conclusions(one.conclusion, model.states))
            if one.is_cut_short and not one.left:
                unasked.append(said)
                continue
            is_telling = 0 < len(one.left) <= _LONGEST_LEFT
            yield (
                Open.LEFT(conclusions=said, left=one.left) if is_telling else Open.QUESTION(conclusions=said)
            )
    except Unproved as refusal:  # the equations themselves are beyond the checker
        yield Open.REFUSED(error=str(refusal))
    if is_brief:
        yield Open.LARGE_MODEL(most=MOST_PRESENT)
    if unasked:
        yield Open.UNASKED(questions=tuple(said[0] for said in unasked if said))


def _with_instances(model: Model, found: Discovery) -> Iterator[FoundTheorem]:
    """Nothing, unless some values are shown to meet the hypotheses."""
    statement, applies = found.checked.statement, is_met(model, found)
    if (example := example_for(model, found)) is None:
        return
    then: dict[str, Any] = {
        key: value
        for key, value in statement.to_dict().items()
        if key in ("positive", "count", "stability") or (key == "extinct" and value)
    }
    yield FoundTheorem(
        statement=proof_text([wording.statement_of(found, model.states)], example.parameters)[0],
        if_=tuple(map(str, found.hypotheses)),
        then=FrozenDict(then | dict.fromkeys(statement.properties, True)),
        vary=tuple(statement.kinds),
        applies=applies.holds,
        sharp=found.is_sharp or None,
        sharp_given=tuple(map(str, found.assumed)) if found.is_sharp else (),
        thresholds=tuple(
            FrozenDict(kind=one.kind, parameter=one.parameter.name, value=text(one.value))
            for one in found.thresholds
        ),
        example=FrozenDict(example.parameters),
        proof=" ".join(proof_text(found.checked.lines, example.parameters)),
        evidence=found.checked.finding.evidence,
        certificate=found.checked.certificate,
        _discovery=found,
    )
