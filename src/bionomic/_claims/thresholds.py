"""Claims that a bifurcation happens at a value, or somewhere in a range."""

from bionomic._bifurcation.analysis import bifurcate
from bionomic._bifurcation.records import Box, SpecialPoint
from bionomic._claims.claim import Check, Claim, Judgement, Printed, compare
from bionomic._display.blocks import ranges_text, state_text
from bionomic._dynamics.orbits.analysis import orbits
from bionomic._errors import ModelError
from bionomic._model import Model
from bionomic._model.fields import at, interval, table

_OF_EQUILIBRIA = ("fold", "transcritical", "pitchfork", "hopf", "boundary")
_OF_CYCLES = ("cycle-fold", "period-doubling", "torus", "infinite-period")
_IN_THE_PLANE = ("bogdanov-takens", "cusp", "generalized-hopf", "zero-hopf")
_AROUND = 0.2
_ORBIT_POINTS = (64, 400)


def bifurcation(claim: Claim) -> Check:
    model = claim.model
    kind = claim.text("bifurcation", (*_OF_EQUILIBRIA, *_OF_CYCLES, *_IN_THE_PLANE, "crisis"))
    place = claim.numbers("at", model.parameters) if "at" in claim else {}
    criticality = claim.text("criticality", ("supercritical", "subcritical"))
    period = {"period": claim.printed(claim.entries["period"], "period")} if "period" in claim else {}
    box = {name: _around(printed, model.ranges.get(name), kind) for name, printed in place.items()}
    for name, ends in table(
        claim.entries.get("within", {}), ("within",), model.parameters, "parameter"
    ).items():
        with at("within", name):
            low, high = interval(ends, model._parsed.scope)
        box[name] = float(low), float(high)
    with at("bifurcation"):
        if len(box) != (count := 1 + (kind in _IN_THE_PLANE)):
            raise ModelError(
                f"a {kind} point needs {count} parameter(s). "
                "Give at = { NAME = VALUE }, or within = { NAME = [LO, HI] }."
            )
    options = " ".join(f"--vary {name}={low:.12g}:{high:.12g}" for name, (low, high) in box.items())
    searched = ranges_text(box)

    def check() -> Judgement:
        if kind == "crisis":
            # A coarse diagram often settles it, in a quarter of the time.
            for count in _ORBIT_POINTS:
                points = _crises(model, box, count)
                command = claim.command("orbits", f"{options}:{count}")
                if any(compare(place, point.parameters)[0] for point in points):
                    break
            thorough = False
        else:
            diagram = bifurcate(model, box, cycles=kind in _OF_CYCLES)
            points = [point for point in diagram.points if point.kind == kind]
            command = claim.command("bifurcate", options)
            # Cycles can lie on branches that no seed reached, so their absence shows nothing.
            thorough = not diagram.notes and (kind not in _OF_CYCLES or bool(points))
        if not points:
            return Judgement(
                "refuted" if thorough else "undecided",
                f"No {kind} point was found for {searched}.",
                {},
                False,
                command,
            )

        def agrees(point: SpecialPoint) -> bool:
            timed = compare(period, {"period": point.period or 0.0})[0]
            return compare(place, point.parameters)[0] and timed and criticality in ("", point.criticality)

        point = min(
            points, key=lambda p: (not agrees(p), sum(v.misfit(p.parameters[n]) for n, v in place.items()))
        )
        _, differences, words = compare(place | period, {**point.parameters, "period": point.period or 0.0})
        details = point.to_dict() | {"differences": differences}
        title = " ".join(filter(None, (point.criticality, kind)))
        words = words if place else state_text(point.parameters, 7)
        summary = f"{'There is a' if agrees(point) else 'The nearest is a'} {title} point at {words}."
        blurred = point.accuracy > min((printed.slack for printed in place.values()), default=point.accuracy)
        doubtful = blurred and all(abs(differences[n]) <= v.slack + point.accuracy for n, v in place.items())
        if doubtful or (not agrees(point) and (not thorough or (criticality and point.criticality is None))):
            return Judgement("undecided", summary, details, False, command)
        return Judgement("confirmed" if agrees(point) else "refuted", summary, details, False, command)

    return check


def _crises(model: Model, box: Box, count: int) -> list[SpecialPoint]:
    ((name, ends),) = box.items()
    return [
        SpecialPoint(jump.kind, {name: jump.value}, {}, jump.bracket[1] - jump.bracket[0])
        for jump in orbits(model, {name: (*ends, count)}).jumps
        if jump.kind == "crisis"
    ]


def _around(printed: Printed, own: tuple[float, float] | None, kind: str) -> tuple[float, float]:
    """The model's own range, if it has one, and in any case a margin on each side of the value."""
    margin = max(_AROUND * abs(printed.value), 10 * printed.slack, 0.0 if printed.value else 0.1)
    low, high = printed.value - margin, printed.value + margin
    if printed.value > printed.slack:  # models degenerate where a positive parameter reaches 0
        low = max(low, (printed.value - printed.slack) / 10)
    if own is not None and (kind not in _OF_CYCLES or not own[0] < printed.value < own[1]):
        low, high = min(low, own[0]), max(high, own[1])
    return float(f"{low:.6g}"), float(f"{high:.6g}")
