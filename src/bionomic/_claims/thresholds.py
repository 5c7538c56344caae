"""Claims that a bifurcation happens at a value, or somewhere in a range."""

from collections.abc import Callable

from bionomic._bifurcation.analysis import bifurcate
from bionomic._bifurcation.records import Box, SpecialPoint
from bionomic._claims.judgement import IN_FLOATING_POINT, Judgement, consult, one_exists
from bionomic._claims.printed import Printed, PrintedValues, compare, misfit
from bionomic._claims.reasons import Found, Unsettled
from bionomic._core.evidence import Finding, all_of
from bionomic._dynamics.orbits.analysis import orbits
from bionomic._model import Model

_LOOPS = ("homoclinic", "heteroclinic")
SYNONYMS = {"saddle-node": "fold"}
OF_CYCLES = ("cycle-fold", "period-doubling", "torus", "infinite-period", *_LOOPS)
IN_THE_PLANE = ("bogdanov-takens", "cusp", "generalized-hopf", "zero-hopf")
KINDS = (
    "fold",
    "transcritical",
    "pitchfork",
    "hopf",
    "boundary",
    *OF_CYCLES,
    *IN_THE_PLANE,
    "crisis",
    *SYNONYMS,
)
_AROUND = 0.2
"""The share of a claimed value that is searched on each side, so that a wrong one gets the right value."""
_ORBIT_POINTS = (64, 400)
"""A coarse orbit diagram often shows a crisis, in a quarter of the time."""


def judge_bifurcation(
    model: Model, kind: str, box: Box, place: PrintedValues, criticality: str, period: PrintedValues
) -> Judgement:
    def will_do(point: SpecialPoint) -> Finding:
        tests = [Finding(True, IN_FLOATING_POINT), *(one.admits(point.period) for one in period.values())]
        tests += [one.admits(point.parameters[name], point.accuracy) for name, one in place.items()]
        if criticality and point.criticality is None:
            tests.append(Finding.unknown(Unsettled.NO_VALUE()))
        elif criticality:
            tests.append(Finding(point.criticality == criticality, IN_FLOATING_POINT))
        if kind in _LOOPS:  # papers also call the orbit from a saddle-node back to itself homoclinic
            is_known = point.loop in _LOOPS
            tests.append(
                Finding(point.loop == kind, IN_FLOATING_POINT)
                if is_known
                else Finding.unknown(Unsettled.LOOP_UNKNOWN())
            )
        return all_of(tests)

    points, complete, command = special_points(model, kind, box, lambda point: will_do(point).is_true)
    finding = one_exists(map(will_do, points), complete)
    if not points:
        return Judgement(finding, (Found.NO_BIFURCATION(kind=kind, ranges=box),), {}, command)

    point = min(points, key=lambda point: misfit(place, point.parameters, will_do(point)))
    values = compare({**place, **period}, {**point.parameters, "period": point.period})
    wording = Found.BIFURCATION if finding.is_true else Found.NEAREST_BIFURCATION
    title = " ".join(
        filter(None, (point.criticality, (point.loop or point.kind) if kind in _LOOPS else kind))
    )
    reason = wording(kind=title, values=values if place else compare({}, point.parameters))
    return Judgement(finding, (reason,), point.to_dict() | {"differences": values.differences}, command)


def special_points(
    model: Model, kind: str, box: Box, will_do: Callable[[SpecialPoint], bool]
) -> tuple[list[SpecialPoint], Finding, str]:
    """Those of one kind, whether they are all, and the command that shows them."""
    options = " ".join(f"--vary {name}={low:.12g}:{high:.12g}" for name, (low, high) in box.items())
    complete = Finding.unknown(Unsettled.INCOMPLETE())
    if kind == "crisis":
        for count in _ORBIT_POINTS:
            points, command = _crises(model, box, count), f"orbits {options}:{count}"
            if any(map(will_do, points)):
                break
    else:
        diagram, command = consult(bifurcate, model, box, cycles=kind in OF_CYCLES), f"bifurcate {options}"
        listed_as = "infinite-period" if kind in _LOOPS else kind
        points = [point for point in diagram.points if point.kind == listed_as]
        # Cycles can lie on branches that no seed reached, so their absence shows nothing.
        if points or kind not in OF_CYCLES:
            complete = Finding.of(True, diagram._coverage(listed_as))
    return points, complete, command


def _crises(model: Model, box: Box, count: int) -> list[SpecialPoint]:
    ((name, ends),) = box.items()
    return [
        SpecialPoint(jump.kind, {name: jump.value}, {}, jump.bracket[1] - jump.bracket[0])
        for jump in consult(orbits, model, {name: (*ends, count)}).jumps
        if jump.kind == "crisis"
    ]


def range_around(printed: Printed, own: tuple[float, float] | None, kind: str) -> tuple[float, float]:
    """The model's own range, if it has one, and in any case a margin on each side of the value."""
    margin = max(_AROUND * abs(printed.value), 10 * printed.allowed, 0.0 if printed.value else 0.1)
    low, high = printed.value - margin, printed.value + margin
    if printed.value > printed.allowed:  # models degenerate where a positive parameter reaches 0
        low = max(low, (printed.value - printed.allowed) / 10)
    if own is not None and (kind not in OF_CYCLES or not own[0] < printed.value < own[1]):
        low, high = min(low, own[0]), max(high, own[1])
    return float(f"{low:.6g}"), float(f"{high:.6g}")
