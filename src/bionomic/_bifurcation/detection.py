"""Special points along a branch of equilibria, and what becomes of it at its ends."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np

from bionomic._bifurcation.conditions import branch_point_equations, branch_point_guess
from bionomic._bifurcation.curve import Curve, End, Node, Root, inside
from bionomic._bifurcation.face import Face
from bionomic._bifurcation.normal_form import clear_of_rounding, critical_pair, eigenvalues, first_lyapunov
from bionomic._bifurcation.records import SpecialPoint
from bionomic._display.blocks import listing
from bionomic._display.frozen import FrozenDict
from bionomic._numerics.arrays import Floats
from bionomic._numerics.scale import Scales

Located = tuple[Root, SpecialPoint]

_ZERO_BESIDE_HOPF = 1e-8
"""Of the frequency."""
_ENDS = {
    End.RANGE: "it reached the end of the range",
    End.CLOSED: "it closed into a loop",
    End.STALLED: "it could not be followed further; the equations may be undefined or degenerate there",
    End.TOO_LONG: "it took the most steps allowed",
    End.STOPPED: "it was stopped",
}


def special(face: Face, kind: str, root: Root, **details: Any) -> Located:
    point = root.node.point[-face.size - len(face.box) :]
    if not face.system.nonnegative:
        point = np.where((np.abs(point) < 1e-11) & (np.arange(len(point)) < face.size), 0, point)
    parameters = face.parameters(point)
    details = {
        key: value.item() if isinstance(value, np.generic) else value for key, value in details.items()
    }
    rounding = 4e-16 * max(map(abs, parameters.values()))
    errors = root.error[-len(face.box) :] * face.scales.widths_at(parameters.values())
    accuracy = float(errors.max() + rounding)
    return root, SpecialPoint(kind, parameters, face.state(point), float(f"{accuracy:.0e}"), **details)


def imaginary_crossings(curve: Curve, spectrum: Callable[[Floats], Any]) -> Iterator[tuple[Root, float]]:
    """Where a complex pair crosses the imaginary axis, with its frequency.

    The k-th largest real part is continuous along the curve, so its zeros can be solved for. Unlike a sum
    of pairs, it does not vanish at a neutral saddle. With very different time scales a pair is complex only
    within one step, over which two real eigenvalues then seem to change sign; there their sum is used.
    """
    spectra = np.array([spectrum(node.point) for node in curve.nodes])
    for rank in range(spectra.shape[1] - 1):
        leading = (spectra[:, rank].imag != 0) & (spectra[:, rank].real == spectra[:, rank + 1].real)
        near = np.convolve(leading, np.ones(5), "full")[2:-2] > 0
        values = np.where(near, clear_of_rounding(spectra[:, rank].real, np.abs(spectra).max(axis=1)), np.nan)

        def real_part(node: Node, rank: int = rank) -> float:
            return float(spectrum(node.point)[rank].real)

        def pair_sum(node: Node, rank: int = rank) -> float:
            return float(spectrum(node.point)[rank : rank + 2].real.sum())

        pair = np.sign(spectra[:, rank : rank + 2].real).sum(axis=1)
        hidden = np.flatnonzero((pair[:-1] * pair[1:] == -4) & ~(leading[:-1] & leading[1:]))
        seen = set[int]()
        leaps = (curve.solve(pair_sum, segment) for segment in hidden.tolist() if segment not in seen)
        for root in chain(curve.crossings(real_part, values), filter(None, leaps)):
            value, following = spectrum(root.node.point)[rank : rank + 2]
            if abs(value.imag) > 1e4 * abs(value.real) and value.imag != 0 and value.real == following.real:
                seen.add(root.segment)
                yield root, abs(value.imag)


def invasions(face: Face, curve: Curve) -> Iterator[tuple[Root, tuple[str, ...]]]:
    """Where a group of absent states starts or stops being able to invade."""
    rates = np.array([face.invasion_rates(node.point) for node in curve.nodes])
    for index, names in enumerate(face.invaders or ()):

        def rate(node: Node, index: int = index) -> float:
            return float(face.invasion_rates(node.point)[index])

        size = np.median(np.abs(np.nan_to_num(rates[:, index])))
        if size > 1e-14:
            yield from (
                (root, names) for root in curve.crossings(rate, clear_of_rounding(rates[:, index], size))
            )


def points_on_branch(face: Face, curve: Curve) -> list[Located]:
    found = list(_branch_points(face, curve))
    pitchforks = [root.node.point for root, point in found if point.kind == "pitchfork"]
    drift = np.array([node.tangent[-1] for node in curve.nodes])
    for root in curve.crossings(lambda node: float(node.tangent[-1]), clear_of_rounding(drift, 1e3)):
        if all(np.abs(root.node.point - point).max() > 1e-4 for point in pitchforks):
            found.append(special(face, "fold", root))
    for root, frequency in imaginary_crossings(curve, lambda point: eigenvalues(face, point)):
        criticality = _criticality(face, root.node.point)
        found.append(special(face, "hopf", root, period=2 * np.pi / frequency, **criticality))
    for root, names in invasions(face, curve):
        found.append(special(face, "transcritical", root, note=_threshold_note(names)))
    return found


def _threshold_note(names: Iterable[str]) -> str:
    return f"the threshold for {listing(names)} to persist"


def _criticality(face: Face, point: Floats) -> dict[str, Any]:
    square, others = critical_pair(eigenvalues(face, point))
    if (np.abs(others) ** 2 < _ZERO_BESIDE_HOPF**2 * square).any():
        return {"note": "another eigenvalue is zero too, so the criticality is undecided"}
    coefficient, noise = first_lyapunov(face, point)
    if not abs(coefficient) > noise:
        return {"note": "the first Lyapunov coefficient vanishes, so the criticality is undecided"}
    return {"coefficient": coefficient, "criticality": "supercritical" if coefficient < 0 else "subcritical"}


def _branch_points(face: Face, curve: Curve) -> Iterator[Located]:
    """Crossings with other branches inside the face, where the bordered Jacobian's determinant changes sign."""
    if not face.size:
        return
    points = curve.points
    signs = np.array([node.orientation for node in curve.nodes])
    for segment in np.flatnonzero(signs[:-1] * signs[1:] < 0).tolist():
        middle = points[segment : segment + 2].mean(axis=0)
        chord = points[segment + 1] - points[segment]
        unknowns, equations = branch_point_guess(face, middle, 0), branch_point_equations(face, 0)
        for _ in range(40):
            residual, matrix = equations(unknowns)
            if not np.isfinite(matrix).all():
                break
            change = np.linalg.lstsq(matrix, -residual, rcond=1e-14)[0]
            unknowns = unknowns + change
            if np.abs(change).max() < 1e-13:
                break
        else:
            change = 3 * change  # a degenerate crossing converges only linearly
        null, point = unknowns[1 : 1 + face.size], unknowns[1 + face.size :]
        length = np.linalg.norm(chord)
        if np.isfinite(matrix).all() and np.linalg.norm(point - middle) < length and abs(unknowns[0]) < 1e-9:
            root = Root(segment, Node(point, chord / length), np.abs(change[1 + face.size :]) + 1e-14)
            yield special(face, _kind_of_crossing(face, point, null), root)


def _kind_of_crossing(face: Face, point: Floats, null: Floats) -> str:
    """At a pitchfork one branch is vertical: the quadratic term vanishes along the Jacobian's null vector."""
    direction = np.append(np.linalg.svd(face.jacobian(point))[2][-1], 0)
    curvature = np.tensordot(null, face.derivatives(point, 2), 1)
    vertical = abs(direction @ curvature @ direction) < 1e-6 * np.abs(curvature).max()
    return "pitchfork" if vertical else "transcritical"


def explain_end(face: Face, curve: Curve, side: int) -> tuple[str, SpecialPoint | None]:
    """Why the first (0) or last (1) end is one, and the special point there, if any."""
    end = curve.ends[side]
    if end is not End.ASYMPTOTE:
        return _ENDS[end], None
    last, before = (curve.nodes[-1], curve.nodes[-2]) if side else (curve.nodes[0], curve.nodes[1])
    outward = last.tangent[: face.size] * (1 if side else -1)
    if not face.system.nonnegative:
        outward = np.maximum(outward * np.sign(last.point[: face.size]), 0)
    if growing := [name for name, speed in zip(face.names, outward, strict=True) if speed > 0.05]:
        return f"{listing(growing)} grew without bound", None
    lost = [name for name, speed in zip(face.names, outward, strict=True) if speed < -0.05]
    absent = face.absent | {state for state in face.system.states if state.name in lost}
    beyond = Face(face.system, frozenset(absent), face.box, face.typical)
    if set(beyond.chart.absent) != absent:
        return f"it left the domain where {listing(lost)} reached 0", None

    # The parameters close in on their limit like a power of the vanishing states.
    drifts = [np.abs(node.tangent[face.size :]).max() + 1e-300 for node in (before, last)]
    power = np.log(drifts[0] / drifts[1]) / np.abs(last.point - before.point).max()
    error = np.full(len(last.point), drifts[1] * 10 + 1e-14)
    _, point = special(face, "transcritical", Root(0, last, error))
    state = FrozenDict({name: 0.0 if name in lost else value for name, value in point.state.items()})
    point = replace(point, state=state, note=_threshold_note(lost))
    if not inside(last.point, len(face.box), 1e-9):
        return _ENDS[End.RANGE], None
    if beyond.invaders is None or not beyond.chart.defined:
        note = f"a branch meets this 0/0 point, as {listing(lost)} reach{'es' * (len(lost) == 1)} 0"
        point = replace(point, kind="boundary", note=note)
        return f"it met a 0/0 point, where {listing(lost)} reached 0", point
    text = f"it met the boundary where {listing(lost)} reached 0"
    rates = np.abs(beyond.invasion_rates(beyond.point(state, point.parameters)))
    size = np.abs(face.jacobian(curve.nodes[len(curve.nodes) // 2].point)).max() + rates.max()
    if not any(
        rate < 1e-5 * size and {*names} & {*lost} for rate, names in zip(rates, beyond.invaders, strict=True)
    ):
        return text, None  # the equations degenerate here, as when a carrying capacity is 0
    return text, replace(point, kind="pitchfork") if abs(power - 2) < 0.2 else point


def merge(points: list[SpecialPoint], scales: Scales) -> list[SpecialPoint]:
    """One entry for a point that several branches found, from the most accurate, in order of the parameters."""
    kept: list[SpecialPoint] = []
    for point in sorted(points, key=lambda point: point.accuracy):
        twin = next((index for index, other in enumerate(kept) if same_place(point, other, scales)), None)
        if twin is None:
            kept.append(point)
        elif point.kind == "pitchfork":
            kept[twin] = replace(kept[twin], kind="pitchfork")
        elif point.kind == "boundary" and point.note not in kept[twin].note:
            kept[twin] = replace(kept[twin], note=f"{kept[twin].note}; {point.note}")
    return sorted(kept, key=lambda point: (*point.parameters.values(), *point.state.values()))


def same_place(first: SpecialPoint, second: SpecialPoint, scales: Scales) -> bool:
    crossing = {"transcritical", "pitchfork"}
    if first.kind != second.kind and {first.kind, second.kind} != crossing:
        return False
    gaps = np.abs(np.subtract(list(first.parameters.values()), list(second.parameters.values())))
    ours, theirs = (np.array(list(point.state.values())) for point in (first, second))
    slack = 1e-4 * np.maximum(np.abs(ours), np.abs(theirs)) + 1e-7 * (ours * theirs <= 0)
    blur = 1e-8 * scales.widths_at(first.parameters.values()) + 3 * (first.accuracy + second.accuracy)
    return bool((gaps <= blur).all() and (np.abs(ours - theirs) <= slack).all())
