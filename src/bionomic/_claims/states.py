"""Claims about equilibria at the given parameter values."""

from collections.abc import Callable, Collection, Sequence
from functools import partial
from itertools import permutations

import sympy as sp
from flint import arb

from bionomic._claims.formulas import eigenvalue_residuals, has_jacobian
from bionomic._claims.judgement import IN_FLOATING_POINT, Judgement, consult, evaluated, one_exists
from bionomic._claims.local import has_stability, has_type, type_of
from bionomic._claims.printed import Printed, PrintedValues, compare, misfit
from bionomic._claims.reasons import Found, Unsettled
from bionomic._core.evidence import Finding, all_of
from bionomic._core.reasons import Reason
from bionomic._display.blocks import listing
from bionomic._equilibria.analysis import equilibria
from bionomic._equilibria.result import Equilibria, Equilibrium
from bionomic._exact.symbolic.decisions import has_sign, is_zero_constant
from bionomic._model import Model
from bionomic._model.system import System, symbol

PrintedEigenvalues = Sequence[tuple[Printed, Printed]]
"""The real and imaginary part of each."""
_Positive = Collection[str] | None
"""The states that are positive, the others being zero. None is anywhere."""
_ROOT_ERROR = 1e-10
"""The relative error allowed for in an equilibrium that was found numerically, and in an eigenvalue."""


def has_sign_at(
    expression: sp.Expr, signs: Collection[int], point: Equilibrium, names: dict[sp.Symbol, str]
) -> Finding:
    """Whether an expression has one of these signs, where the symbols in `names` are the equilibrium's states."""
    coordinates = {one: point._coordinates[name] for one, name in names.items() if expression.has(one)}
    balls = {one: value.ball() for one, value in coordinates.items()}
    if not point._existence.is_proved:
        balls = {one: ball * arb(1, _ROOT_ERROR) for one, ball in balls.items()}
    finding = has_sign(expression, signs, balls)
    if not finding.evidence.is_decided and point._existence.is_proved:  # only exact values show a zero
        exact = {one: value.to_sympy() for one, value in coordinates.items()}
        finding = finding if None in exact.values() else has_sign(evaluated(expression, exact), signs)
    return Finding.of(finding.is_true, finding.evidence, point._existence)


def lies_at(point: Equilibrium, claimed: PrintedValues) -> Finding:
    """Exactly where that can be told, and else in floating point."""

    def agrees(name: str, printed: Printed) -> Finding:
        if printed.exact.is_Rational:
            finding = point._lies_in(name, *printed.ends())
        else:
            room = sp.Rational(printed.slack) - abs(symbol(name) - printed.exact)
            finding = has_sign_at(room, (0, 1), point, {symbol(name): name})
        return finding if finding.evidence.is_proved else printed.admits(point.state[name])

    return all_of(agrees(name, printed) for name, printed in claimed.items())


def _meant(
    found: Equilibria, claimed: PrintedValues, will_do: Callable[[Equilibrium], Finding]
) -> tuple[Equilibrium, Reason]:
    """The equilibrium that a claim seems to be about, and what to say of it."""
    matches = [point for point in found if not lies_at(point, claimed).is_false]
    best = min(matches or found, key=lambda point: misfit(claimed, point.state, will_do(point)))
    wording = Found.UNCLASSIFIED_EQUILIBRIUM if best.stability == "undecided" else Found.EQUILIBRIUM
    wording = wording if matches else Found.NEAREST_EQUILIBRIUM
    return best, wording(values=compare(claimed, best.state), stability=best.stability)


def is_on_face(point: Equilibrium, positive: _Positive) -> Finding:
    if positive is None:
        return point._exists()
    return all_of(point._has_sign(name, int(name in positive)) for name in point.state)


def on_face(found: Equilibria, positive: _Positive) -> list[Equilibrium]:
    return [point for point in found if is_on_face(point, positive).is_true]


def has_no_others(found: Equilibria, positive: _Positive) -> Finding:
    """Whether `on_face` gives all that are there. False means that a continuum is there too."""
    if positive is None:
        return found._completeness
    if found._model and found._model._system.nonnegative:
        return found._completeness_of([name for name in found._names if name not in positive])
    if found._completeness.is_true and all(is_on_face(p, positive).evidence.is_decided for p in found):
        return found._completeness
    return Finding.unknown(Unsettled.INCOMPLETE())


def _has_eigenvalues(system: System, point: Equilibrium, claimed: PrintedEigenvalues) -> Finding:
    if point._verdict.jacobian is None:  # rates that are 0/0 may yet have a derivative, as x² y/(x + y) has
        if (state := point._exact_state()) is None:
            return Finding.unknown(Unsettled.JACOBIAN())
        return has_jacobian(system, system.exact_rates, dict(zip(system.states, state, strict=True)))
    exact = point._has_eigenvalues([(real.ends(), imaginary.ends()) for real, imaginary in claimed])
    is_rational = all(part.exact.is_Rational for parts in claimed for part in parts)
    if is_rational and exact.evidence.is_proved:
        return exact
    if point._existence.is_proved and not any(part.slack for parts in claimed for part in parts):
        # No enclosure can show an equality, but the characteristic polynomial can.
        jacobian = [[entry.to_sympy(most_degree=2) for entry in row] for row in point._verdict.jacobian]
        if not any(None in row for row in jacobian):
            values = [real.exact + sp.I * imag.exact for real, imag in claimed]
            exact = all_of(map(is_zero_constant, eigenvalue_residuals(sp.Matrix(jacobian), values)))
            if exact.evidence.is_decided:
                return exact
    boxes = []
    for real, imaginary in claimed:
        error = _ROOT_ERROR * abs(complex(real.value, imaginary.value)) or real.rounding
        boxes.append((real.ends(error), imaginary.ends(error)))
    rounded = point._has_eigenvalues(boxes)
    return Finding.of(rounded.is_true, rounded.evidence, IN_FLOATING_POINT)


def _as_described(point: Equilibrium, stability: str, kind: str) -> list[Finding]:
    """A finding on each of the two that is claimed."""
    tests = (has_stability, stability), (has_type, kind)
    return [test(point, word) for test, word in tests if word]


def _description(point: Equilibrium, reason: Reason, stability: str, kind: str) -> list[Reason]:
    reasons = [reason]
    if kind and (known := type_of(point)):
        reasons.append(Found.TYPE(kinds=listing(known.kinds, "or")))
    if (stability, point.stability) == ("unstable", "partly-attracting"):
        reasons.append(Found.LEAVES())
    return reasons


def judge_equilibrium(
    model: Model, claimed: PrintedValues, stability: str, eigenvalues: PrintedEigenvalues, kind: str = ""
) -> Judgement:
    """Some equilibrium must have all that is claimed. Several may have the claimed states."""
    found = consult(equilibria, model)
    if not found:
        return Judgement(one_exists([], found._completeness), (Found.NO_EQUILIBRIUM(),), {}, "equilibria")

    def will_do(point: Equilibrium) -> Finding:
        tests = [lies_at(point, claimed), *_as_described(point, stability, kind)]
        if eigenvalues and not tests[0].is_false:
            tests.append(_has_eigenvalues(model._system, point, eigenvalues))
        return all_of(tests)

    best, reason = _meant(found, claimed, will_do)
    matches, complete, reasons = reason.kind is not Found.NEAREST_EQUILIBRIUM, found._completeness, [reason]
    if matches and len(claimed) == len(model.states) and not complete.is_true:
        # All its states single a point out, though only exact ones rule out a twin that the search missed.
        is_exact = not any(printed.slack for printed in claimed.values())
        complete = lies_at(best, claimed) if is_exact else Finding(True, IN_FLOATING_POINT)

    gaps = compare(claimed, best.state).differences
    details: dict[str, object] = {"state": best.state, "differences": gaps, "stability": best.stability}
    if matches and (stability or kind):
        reasons = _description(best, reason, stability, kind)
        if kind and (known := type_of(best)) and len(known.kinds) == 1:
            details["type"] = known.kinds[0]
    if matches and eigenvalues:
        details["eigenvalues"] = best.eigenvalues
        if best.eigenvalues:
            reasons.append(Found.EIGENVALUES(eigenvalues=best.eigenvalues))
        elif _has_eigenvalues(model._system, best, eigenvalues).is_false:
            reasons.append(Found.NO_JACOBIAN())
    return Judgement(one_exists(map(will_do, found), complete), tuple(reasons), details, "equilibria")


def judge_attractors(model: Model, claimed: Sequence[PrintedValues]) -> Judgement:
    """Each of these states must be an equilibrium that attracts, and they must not all be the same one."""
    if len(claimed) < 2:
        return Judgement(Finding.unknown(Unsettled.TOO_FEW()))
    found = consult(equilibria, model)
    if not found:
        return Judgement(one_exists([], found._completeness), (Found.NO_EQUILIBRIUM(),), {}, "equilibria")

    def will_do(state: PrintedValues, point: Equilibrium) -> Finding:
        return all_of([lies_at(point, state), point._attracts()])

    fits = [[will_do(state, point) for point in found] for state in claimed]
    two_differ = (
        all_of([first[one], second[other]])
        for first, second in permutations(fits, 2)
        for one, other in permutations(range(len(found)), 2)
    )
    finding = all_of(one_exists(candidates, found._completeness) for candidates in (*fits, two_differ))
    points, reasons = zip(*(_meant(found, state, partial(will_do, state)) for state in claimed), strict=True)
    if finding.is_false and len(set(points)) == 1:
        reasons += (Found.SAME_EQUILIBRIUM(),)
    listed = [{"state": point.state, "stability": point.stability} for point in points]
    return Judgement(finding, reasons, {"equilibria": listed}, "equilibria")


def judge_count(
    model: Model, positive: _Positive, count: int | None, stability: str, kind: str = ""
) -> Judgement:
    return judge_face(consult(equilibria, model), positive, count, stability, kind)


def judge_face(
    found: Equilibria,
    positive: _Positive,
    count: int | None,
    stability: str = "",
    kind: str = "",
) -> Judgement:
    """With no count, there must be at least one. A stability or a type must hold for each."""
    points, no_others = on_face(found, positive), has_no_others(found, positive)
    reasons = [Found.COUNT(points=points, positive=positive, size=len(found._names))]
    complete = no_others if no_others.is_true else Finding.unknown(Unsettled.INCOMPLETE())
    if no_others.is_false:
        enough, reasons = Finding(count is None, no_others.evidence), [*reasons, Found.CONTINUUM()]
    elif count is None:
        enough = one_exists((point._exists() for point in points), complete)
    elif len(points) > count:  # an incomplete list can show too many, but neither too few nor just enough
        enough = all_of(point._exists() for point in points).negated()
    else:
        enough = Finding.of(len(points) == count, complete.evidence, *(point._existence for point in points))
    each = [test for point in points for test in _as_described(point, stability, kind)]
    each += [complete] if stability or kind else []
    listed: list[dict[str, object]] = [{"state": one.state, "stability": one.stability} for one in points]
    for point, entry in zip(points, listed, strict=True):
        if kind and (known := type_of(point)):
            entry["type"] = listing(known.kinds, "or")
            reasons.append(Found.TYPE_AT(state=point.state, kinds=entry["type"]))
    details = {"count": len(points), "equilibria": listed}
    return Judgement(all_of([enough, *each]), tuple(reasons), details, "equilibria")
