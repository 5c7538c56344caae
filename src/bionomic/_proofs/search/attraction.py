"""The stages that prove global stability, and that judge an offered Lyapunov function."""

from functools import partial

import sympy as sp

from bionomic._core.reasons import Reason
from bionomic._display.frozen import FrozenDict
from bionomic._model.exact import substitute
from bionomic._model.printing import text
from bionomic._model.system import symbol
from bionomic._proofs.reasons import Function, Unsettled
from bionomic._proofs.search import lyapunov
from bionomic._proofs.search.ledger import Ledger
from bionomic._proofs.search.potentials import find_potential
from bionomic._proofs.search.theorems import find_theorem, located, present

_SWEEPS, _POTENTIAL_SWEEPS = 25, 3


def by_theorem(run: Ledger, function: sp.Expr | None = None) -> None:
    """With the offered function, if there is one."""
    subject = "global_stability" if function is None else "lyapunov"
    if run.target is None or not (run.is_open("global_stability") or run.holds("global_stability")):
        return
    if run.context.is_large:
        return
    face = present(run.context.equilibria[run.target]) if run.field.nonnegative else None
    proof = find_theorem(run.context, properties=("global_stability",), positive=face, lyapunov=function)
    found = (
        next((one for one in located(run, proof) if run.submit(subject, True, one)), None) if proof else None
    )
    run.submit_attractor(found)


def _lasalle(run: Ledger, subject: str, function: sp.Expr, rest: list[sp.Expr], readable: Reason) -> bool:
    equilibrium = dict(zip(run.field.names, map(text, rest), strict=True))
    plain = {"method": "lasalle", "function": text(function), "equilibrium": equilibrium}
    plain |= run.positive if 0 in rest else {}
    for certificate in (plain, *([run.compact | plain] if run.compact else [])):
        if run.submit(subject, True, certificate, explain=subject == "lyapunov", function=readable):
            return run.submit_attractor(certificate, readable)
    return False


def offered(run: Ledger, written: sp.Expr) -> Reason | None:
    if not run.field.autonomous:
        return Unsettled.FORCED()
    with run.field.spending(0.5):
        by_theorem(run, written)
    if run.holds("lyapunov"):
        return None
    context, states = run.context, run.context.states
    function = substitute(written, context.model._system.assignment)
    point = next(iter(context.interior), None) if run.target is None else context.equilibria[run.target]
    rest = point and context.exact_equilibrium(point)
    if point and rest:
        stars = {symbol(f"{x.name}_star"): value for x, value in zip(states, rest, strict=True)}
        function = function.xreplace({star: stars[star] for star in stars if star not in states})
        if function.has(sp.nan, sp.zoo, sp.I):
            return Unsettled.UNDEFINED_FUNCTION(state=point.state)
    is_explicit = function.free_symbols <= set(states)
    if is_explicit and (rises := context.positive_point(run.field.rate_of(function))):
        rise = {"method": "increase", "function": text(function), "point": rises}
        run.submit("lyapunov", False, rise, explain=True)
    elif rest:
        _lasalle(run, "lyapunov", function, rest, Function.PLAIN(formula=text(written)))
    else:
        return Unsettled.NO_CLOSED_FORM()
    return None


def whole_domain(run: Ledger) -> Reason | None:
    if not run.field.autonomous:
        return Unsettled.FORCED()
    if run.target is None:
        return Unsettled.NO_STABLE_EQUILIBRIUM()
    rest = run.context.exact_equilibrium(run.context.equilibria[run.target])
    # With many states, roots make SymPy slow, and the theorems have tried much the same functions.
    is_quick = rest and (run.context.size <= 2 or all(one.is_Rational for one in rest))
    if rest and is_quick and run.is_open("global_stability"):
        for function, readable in lyapunov.candidates(run.context, rest, run.balls.get(run.target)):
            if _lasalle(run, "global_stability", function, rest, readable):
                break
    return None


def by_potential(run: Ledger) -> None:
    """Tighten the absorbing set a few times, until samples allow a function that rises on it."""
    ball = None if run.target is None else run.balls.get(run.target)
    if ball and run.is_open("global_stability") and run.positive and (comparisons := run.comparisons):
        submit = partial(run.objection, "global_stability")
        for _ in range(_POTENTIAL_SWEEPS):
            with run.field.spending(0.3):
                has_moved = comparisons.sweep(thorough=False)
            if find_potential(comparisons, "ascent", submit, ball) or not has_moved:
                return


def shrinking(run: Ledger) -> Reason | None:
    """Tighten the absorbing set until a Lyapunov function is found on it."""
    ball = None if run.target is None else run.balls.get(run.target)
    if not (ball and run.is_open("global_stability")):
        return None
    if not (comparisons := run.comparisons) or (run.field.nonnegative and not run.positive):
        return Unsettled.NO_LYAPUNOV()
    context = run.context
    for sweep in range(_SWEEPS):
        stalled = context.out_of_work or not comparisons.sweep() or sweep == _SWEEPS - 1
        premises = comparisons.certificate | {"method": "descent", "ball": ball}
        for degree in (2, 3, 4) if stalled else (2,):
            if not context.out_of_work and run.submit_attractor(
                lyapunov.find_descent(comparisons, premises, degree)
            ):
                return None
        if stalled:
            break
    run.submit(
        "persistence", True, comparisons.certificate
    )  # the steps may have reached a floor for each state
    box = FrozenDict(zip(run.field.names, map(tuple, comparisons.box.T.tolist()), strict=True))
    return (Unsettled.LATE_LYAPUNOV if context.out_of_work else Unsettled.NO_LYAPUNOV_IN_BOX)(box=box)
