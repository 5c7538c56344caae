"""Which arguments are tried for each conclusion, and in what order."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import partial

import sympy as sp

from bionomic._core.budget import Budget
from bionomic._model.system import System
from bionomic._proofs.checker.certificate import Certificate, Unproved, require
from bionomic._proofs.checker.parametric import Checked, check_theorem
from bionomic._proofs.checker.parametric.conclusions import (
    CASES,
    at_rest,
    check_conclusion,
    check_existence,
    meant,
)
from bionomic._proofs.checker.parametric.flow import Face, Flow
from bionomic._proofs.checker.parametric.orders import faces
from bionomic._proofs.checker.parametric.region import Unshown
from bionomic._proofs.checker.parametric.stability import Linearisation
from bionomic._proofs.checker.parametric.statement import Statement
from bionomic._proofs.parametric import chains
from bionomic._proofs.parametric.context import Context
from bionomic._proofs.parametric.counting import find_count
from bionomic._proofs.parametric.dulac import find_no_cycles
from bionomic._proofs.parametric.lyapunov import find_lyapunov
from bionomic._proofs.parametric.stability import find_stable, find_unstable

_DEEPEST_CASES, _MOST_SPLITS = 2, 2


def prove_statement(
    system: System,
    statement: Statement,
    budget: Budget,
    left: list[Unshown] | None = None,
    *,
    is_quick: bool = False,
) -> Checked:
    """Raises `Unproved`, with the inequality that was left if there is one. The work is in nominal seconds.

    A statement whose hypotheses nothing meets may be proved, so the caller should look for an example. Each
    inequality on which some argument failed is added to `left`. A quick search goes by no cases, and seeks an
    attractor only if that is the conclusion.
    """
    context = Context(system, statement, budget)
    context.left, context.is_quick = [] if left is None else left, is_quick
    setting, search = context.setting, context.search
    arguments: dict[str, Certificate] = {}
    for name in sorted(statement.conclusions, key=lambda name: name != "global_stability"):
        arguments[name] = _from_attractor(context, name, arguments) or _by_cases(
            context, setting.flow, name, 0
        )
    # Once more from the start, to see which lemmas the finished arguments need.
    search.budget, search.used = Budget(work=budget.work), []
    flow = setting.checked_flow()
    for name, argument in arguments.items():
        check_conclusion(setting, flow, name, argument)
    return check_theorem(
        system, {"statement": statement.to_dict(), "arguments": arguments, "lemmas": search.used}
    )


def _from_attractor(context: Context, name: str, arguments: Mapping[str, Certificate]) -> Certificate | None:
    """A conclusion that follows from the global stability just proved."""
    if "face" in arguments.get("global_stability", ()) and name in ("extinct", "persistence", "no_cycles"):
        proof = {"method": "attractor", "inner": arguments["global_stability"]}
        with suppress(Unproved):
            check_conclusion(context.setting, context.setting.flow, name, proof)
            return proof
    return None


def _by_cases(context: Context, flow: Flow, name: str, depth: int) -> Certificate:
    """Where an argument fails on the sign of a formula in the parameters, each sign is tried on its own."""
    may_split, context.splits = depth < _DEEPEST_CASES and (name == "count" or not context.is_quick), []
    try:
        with context.spending(0.7 if may_split else 1):
            proof = _SEARCHES[name](context, flow)
        check_conclusion(context.setting, flow, name, proof)
    except Unproved as failure:
        doubts = (
            context.factors(failure.condition[0])[:1]
            if isinstance(failure, Unshown) and not context.is_quick
            else []
        )
        splits = [
            one for one in (*context.splits, *doubts) if one.free_symbols <= set(context.setting.parameters)
        ]
        for split in list(dict.fromkeys(splits))[:_MOST_SPLITS] if may_split else ():
            with suppress(Unproved):
                return _cases(context, flow, name, split, depth)
        raise
    return proof


def _cases(context: Context, flow: Flow, name: str, split: sp.Expr, depth: int) -> Certificate:
    flow.region.demand_defined(split)
    narrowed = [flow.given((split, relation)) for relation in CASES]
    is_open = [not one.region.is_empty() for one in narrowed]
    require(sum(is_open) > 1, "the sign is settled")
    cases = [
        _by_cases(context, one, name, depth + 1) if is_needed else {}
        for one, is_needed in zip(narrowed, is_open, strict=True)
    ]
    return {"method": "cases", "split": context.write(split), "cases": cases}


def _existence(context: Context, flow: Flow, face: Face, count: int | None) -> Certificate:
    setting = context.setting

    def checked(proof: Certificate) -> Certificate:
        check_existence(setting, flow, face, proof, count)
        return proof

    searches: list[Callable[[], Certificate]] = [partial(find_count, context, flow, face, count)]
    if count in (1, None):
        searches.append(
            lambda: checked({"method": "permanence", "permanence": _permanence(context, flow.on(face))})
        )
        if setting.has_premise and face == setting.face:
            searches.insert(0, lambda: checked({"method": "premise"}))
    return context.either(*searches)


def _permanence(context: Context, flow: Flow) -> Certificate:
    return chains.find_permanence(context, flow, partial(find_no_cycles, context), flow.states)


def _attractor(context: Context, flow: Flow, face: Face, offered: sp.Expr | None = None) -> Certificate:
    resting, names = at_rest(context.setting, flow, face), [x.name for x in face]
    existence = _existence(context, flow, face, None)

    def local() -> Certificate:
        return find_stable(context, Linearisation(resting, face, context.stars))

    def by_bendixson() -> Certificate:
        proof = {"method": "bendixson", "local": local(), "permanence": _permanence(context, resting)}
        return proof | {
            "cycles": find_no_cycles(context, resting, has_rest=True),
            "existence": _existence(context, flow, face, 1),
        }

    def by_reduction() -> Certificate:
        proof = {"local": local(), **chains.find_extinction(context, resting, flow.others(face), face)}
        return (
            proof
            | {"method": "reduction"}
            | ({"inner": _attractor(context, resting.on(face), face)} if face else {})
        )

    def by_being_alone() -> Certificate:
        require(
            flow.region.given(*flow.resting(flow.states)).is_empty(), "there may be an interior equilibrium"
        )
        proof = {"local": local(), "existence": _existence(context, flow, face, 1)}
        lasting = chains.find_permanence(context, resting, partial(find_no_cycles, context), face)
        return proof | lasting | {"method": "alone"}

    others = [by_reduction] if face != flow.states else []
    if len(flow.states) <= 2:
        others.append(by_bendixson if face == flow.states else by_being_alone)
    everywhere, boxed = (
        partial(find_lyapunov, context, resting, face, offered, in_box=one) for one in (False, True)
    )
    searches = [everywhere, *(others if offered is None else ()), boxed]
    return {"face": names, "existence": existence} | context.either(*searches)


def _any_attractor(
    context: Context, flow: Flow, options: Sequence[Face], offered: sp.Expr | None = None
) -> Certificate:
    setting = context.setting

    def on(face: Face) -> Certificate:
        function = None if offered is None else setting.put_in(offered).xreplace(setting.absent_stars(face))
        return _attractor(context, flow, face, function)

    options = [face for face in options if not setting.has_premise or face == setting.face]
    return context.either(
        *(partial(on, face) for face in options if len(options) == 1 or _may_attract(context, flow, face))
    )


def _may_attract(context: Context, flow: Flow, face: Face) -> bool:
    try:
        if flow.region.given(*flow.resting(face)).is_empty():
            return False
    except Unproved:
        return False
    with suppress(Unproved), context.spending(0.1):
        return not find_unstable(context, Linearisation(flow, face, context.stars))
    return True


def _every_face(flow: Flow, without: Face = ()) -> list[Face]:
    return faces(flow.others(without))[::-1]


def _through_attractor(context: Context, flow: Flow, options: Sequence[Face]) -> Certificate:
    require(not context.is_quick, "no direct argument was found")
    return {"method": "attractor", "inner": _any_attractor(context, flow, options)}


def _global_stability(context: Context, flow: Flow) -> Certificate:
    statement = context.setting.statement
    is_named = statement.positive is not None and statement.count != 0
    return _any_attractor(
        context, flow, [context.setting.face] if is_named else _every_face(flow), statement.lyapunov
    )


def _stability(context: Context, flow: Flow) -> Certificate:
    find = find_stable if context.setting.statement.stability == "stable" else find_unstable
    return find(context, meant(context.setting, flow))


def _extinction(context: Context, flow: Flow) -> Certificate:
    gone = flow.face(context.setting.statement.extinct)
    return context.either(
        partial(chains.find_extinction, context, flow, gone),
        partial(_through_attractor, context, flow, _every_face(flow, gone)),
    )


def _boundedness(context: Context, flow: Flow) -> Certificate:
    attracting = partial(_through_attractor, context, flow, [flow.states])
    return context.either(partial(chains.find_bounds, context, flow), attracting)


def _persistence(context: Context, flow: Flow) -> Certificate:
    return context.either(
        partial(_permanence, context, flow), partial(_through_attractor, context, flow, [flow.states])
    )


def _no_cycles(context: Context, flow: Flow) -> Certificate:
    setting = context.setting
    offered = None if setting.statement.dulac is None else setting.put_in(setting.statement.dulac)
    has_rest = setting.has_premise and setting.face == flow.states
    planar = partial(
        find_no_cycles,
        context,
        flow,
        stars_are_free=not setting.has_premise,
        has_rest=has_rest,
        offered=offered,
    )
    attracting = partial(_through_attractor, context, flow, _every_face(flow))
    if offered is not None:
        return planar()
    return context.either(planar, attracting) if len(flow.states) <= 2 else attracting()


_SEARCHES: dict[str, Callable[[Context, Flow], Certificate]] = {
    "count": lambda context, flow: _existence(
        context, flow, context.setting.face, context.setting.statement.count
    ),
    "stability": _stability,
    "type": lambda *_: {"method": "jacobian"},
    "extinct": _extinction,
    "positivity": lambda *_: {"method": "orders"},
    "boundedness": _boundedness,
    "persistence": _persistence,
    "no_cycles": _no_cycles,
    "global_stability": _global_stability,
}
