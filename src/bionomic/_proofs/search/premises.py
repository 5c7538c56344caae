"""The stages that settle positivity, boundedness and persistence, on which the other arguments lean."""

from functools import partial

from bionomic._core.reasons import Reason
from bionomic._proofs import refutations
from bionomic._proofs.checker.certificate import Certificate
from bionomic._proofs.reasons import Unsettled
from bionomic._proofs.search import orthant
from bionomic._proofs.search.balls import find_ball
from bionomic._proofs.search.comparison import Comparisons
from bionomic._proofs.search.ledger import Ledger
from bionomic._proofs.search.potentials import find_potential
from bionomic._proofs.search.survival import find_average, find_trap
from bionomic._proofs.search.theorems import find_theorem, located

_PERSISTENCE_SWEEPS = 5


def positivity(run: Ledger) -> None:
    if leak := orthant.find_exit(run.context):
        for subject in ("positivity", "persistence", "global_stability"):
            run.submit(subject, False, leak)
    elif (proof := find_theorem(run.context, properties=("positivity",))) and run.submit(
        "positivity", True, proof
    ):
        run.premises["positivity"] = {"positivity": proof["theorem"]}
    else:
        declines = {"declines": orthant.find_declines(run.context)}
        if run.submit("positivity", True, {"method": "declines", **declines}, explain=True):
            run.premises["positivity"] = declines


def neighbourhoods(run: Ledger) -> None:
    for i in dict.fromkeys([*run.stable, *run.interior]):
        if not run.context.out_of_work and (ball := find_ball(run.context, run.context.equilibria[i])):
            run.balls[i] = ball
            if i in run.stable:
                run.submit_region(i, {"method": "region", **run.positive, "ball": ball})


def boundedness(run: Ledger) -> Reason | None:
    with run.field.spending(0.5):
        proof = find_theorem(run.context, properties=("boundedness",))
    if proof and run.submit("boundedness", True, proof):
        run.premises["boundedness"] = run.positive | {"boundedness": proof["theorem"]}
        return None
    if run.field.nonnegative and not run.positive:
        return Unsettled.NEEDS_POSITIVITY()
    if escape := orthant.find_escape(run.context, run.positive):
        for subject in ("boundedness", "global_stability"):
            run.submit(subject, False, escape)
        return None
    comparisons = Comparisons(run.context, run.positive | {"growth": orthant.find_growth(run.context)}, ())
    comparisons.bound_above()
    if run.submit("boundedness", True, comparisons.certificate, explain=True):
        run.keep_bounds(comparisons)
    return None


def exact_refutations(run: Ledger) -> None:
    def refute(subject: str, method: str, certificate: Certificate) -> None:
        run.submit(subject, False, certificate | {"method": method})

    attracting = [run.positive | {"ball": run.balls[i]} for i in run.stable if i in run.balls]
    for i in run.interior:
        if i in run.balls and i not in run.stable:
            refute("global_stability", "instability", {"ball": run.balls[i]})
    for one in attracting:
        refute("persistence", "absence", one)
    for one in attracting[1:]:
        refute("global_stability", "rivals", attracting[0] | {"rival": one["ball"]})
    if run.positive and (trap := find_trap(run.context, run.positive)):
        refute("persistence", "trap", trap)
        for one in attracting:
            refute("global_stability", "rivals", trap | one)
    # For the points that no ball or wedge covers, such as those with a zero eigenvalue.
    found = refutations.from_equilibria(run.context.model, run.context.equilibria)
    run.note({subject: one for subject, one in found.items() if one._finding.evidence.is_proved})


def persistence_theorem(run: Ledger) -> None:
    if run.is_open("persistence") and run.positive and not run.context.is_large:
        proof = find_theorem(run.context, properties=("persistence",))
        if proof and any(run.submit("persistence", True, one) for one in (proof, *located(run, proof))):
            run.premises["persistence"] = premise = {"persistence": proof["theorem"]}
            if run.comparisons:  # for the sake of its floors
                run.keep_bounds(
                    Comparisons(run.context, run.comparisons.existence | premise, run.comparisons.steps)
                )


def persistence(run: Ledger) -> Reason | None:
    if not run.field.nonnegative:
        return Unsettled.NOT_POPULATIONS()
    if not run.is_open("persistence"):
        return None
    if not (run.positive and (comparisons := run.comparisons)):
        return Unsettled.NEEDS_BOUNDEDNESS() if run.positive else Unsettled.NEEDS_POSITIVITY()
    for sweep in range(_PERSISTENCE_SWEEPS):
        if not comparisons.known.scarce:
            break
        find_potential(comparisons, "repulsion", partial(run.objection, "persistence"))
        if run.holds("persistence"):
            return None
        with run.field.spending(0.5):
            separated = sweep > 1 and comparisons.separate()
            has_moved = comparisons.sweep(thorough=sweep > 0)
        if sweep and not (has_moved or separated):
            break
    extra = {}
    if scarce := comparisons.known.scarce:
        if not (average := find_average(comparisons, comparisons.certificate)):
            return Unsettled.NO_FLOOR(name=scarce[0].name)
        extra["average"] = average
    if run.submit("persistence", True, comparisons.certificate | extra, explain=True):
        run.premises["persistence"] = extra
    return None
