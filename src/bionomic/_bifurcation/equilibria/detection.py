"""Special points along a branch of equilibria, and what becomes of it at its ends."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import chain, compress
from typing import Any

import numpy as np

from bionomic._bifurcation.equilibria import normal_form
from bionomic._bifurcation.equilibria.conditions import branch_point_equations, branch_point_guess
from bionomic._bifurcation.equilibria.crossing import kind_of_crossing, turns_back
from bionomic._bifurcation.equilibria.curve import Curve, Node, Root
from bionomic._bifurcation.equilibria.face import FaceEquations
from bionomic._bifurcation.equilibria.normal_form import clear_of_rounding, eigenvalues
from bionomic._bifurcation.reasons import CurveEnd, Remark
from bionomic._bifurcation.records import SpecialPoint, rounded_up
from bionomic._core.reasons import Reason
from bionomic._display.frozen import FrozenDict
from bionomic._numerics.arrays import Floats
from bionomic._numerics.newton import Outcome, newton
from bionomic._numerics.scale import Scales

Located = tuple[Root, SpecialPoint]

ZERO_STATE = 1e-11  # of its typical size: a state that may be negative is then zero but for rounding
_ZERO_RATE = 1e-14  # an invasion rate that is mostly smaller is zero all along the branch
_PURELY_IMAGINARY = 1e4  # imaginary over real part, at a crossing that has really been located
_SAME_GROWTH = 1e-10  # as a share of the frequency, the gap between the real parts of a pair
_ZERO_BESIDE_HOPF = 1e-8  # as a share of the frequency, another eigenvalue that counts as zero
_SAME_STATE, _SAME_ZERO = 1e-4, 1e-7  # relative, and absolute about 0; at a fold a state is ill-determined
_SAME_VALUE = 1e-8  # of the range, beyond the stated accuracies of two points
_TANGENT_NOISE = 1e3  # times plain rounding, since a tangent comes from an ill-conditioned solve
_TRUE_CROSSING = 1e-9  # the largest unfolding term; above it, two branches only come close
_RUNNING_OFF = 0.05  # a state's share of the tangent, at an end where the parameters stand still
_ZERO_INVASION = 1e-5  # of the system's fastest rate: at a threshold, the lost state's own rate is zero
_PITCHFORK_POWER = (1.8, 2.2)
"""A parameter nears its limit as the square of the vanishing state at a pitchfork, and linearly otherwise."""


def special(face: FaceEquations, kind: str, root: Root, *remarks: Reason, **details: Any) -> Located:
    """The special point at a root. `details` are further fields of it."""
    point = root.node.unknowns[-face.size - len(face.box) :]
    if not face.system.nonnegative:
        point = np.where((np.abs(point) < ZERO_STATE) & (np.arange(len(point)) < face.size), 0, point)
    parameters = face.parameters(point)
    rounding = 4e-16 * max(map(abs, parameters.values()))
    errors = root.error[-len(face.box) :] * face.scales.widths_at(parameters.values())
    accuracy = rounded_up(float(errors.max() + rounding))
    return root, SpecialPoint(kind, parameters, face.state(point), accuracy, _remarks=remarks, **details)


def imaginary_crossings(
    curve: Curve, spectrum: Callable[[Floats], Any], spectra: Any = None
) -> Iterator[tuple[Root, float]]:
    """Where a complex pair crosses the imaginary axis, with its period. `spectra` are those at the nodes, if known.

    The k-th largest real part is continuous along the curve, so its zeros can be solved for. Unlike a sum
    of pairs, it does not vanish at a neutral saddle. With very different time scales a pair is complex only
    within one step, over which two real eigenvalues then seem to change sign; there their sum is used.
    """
    if spectra is None:
        spectra = np.array([spectrum(node.unknowns) for node in curve.nodes])
    found: list[tuple[int, Floats]] = []
    for rank in range(spectra.shape[1] - 1):
        leading = (spectra[:, rank].imag != 0) & (spectra[:, rank].real == spectra[:, rank + 1].real)
        pair = np.sign(spectra[:, rank : rank + 2].real).sum(axis=1)
        hidden = np.flatnonzero((pair[:-1] * pair[1:] == -4) & ~(leading[:-1] & leading[1:]))
        if not (leading.any() or len(hidden)):
            continue
        # Within two nodes of a complex pair.
        near = np.convolve(leading, np.ones(5), "full")[2:-2].astype(bool)
        values = np.where(near, clear_of_rounding(spectra[:, rank].real, np.abs(spectra).max(axis=1)), np.nan)

        def real_part(node: Node, rank: int = rank) -> float:
            return float(spectrum(node.unknowns)[rank].real)

        def pair_sum(node: Node, rank: int = rank) -> float:
            return float(spectrum(node.unknowns)[rank : rank + 2].real.sum())

        seen = set[int]()
        leaps = (curve.solve(pair_sum, segment) for segment in hidden.tolist() if segment not in seen)
        for root in chain(curve.crossings(real_part, values), filter(None, leaps)):
            value, following = spectrum(root.node.unknowns)[rank : rank + 2]
            # Where a real eigenvalue crosses at the same place, rounding decides the ranks.
            frequency, point = max(abs(value.imag), abs(following.imag)), root.node.unknowns
            paired = abs(value.real - following.real) <= _SAME_GROWTH * frequency
            if frequency > _PURELY_IMAGINARY * abs(value.real) and paired:
                seen.add(root.segment)
                if not any(other != rank and np.abs(point - at).max() < _SAME_VALUE for other, at in found):
                    found.append((rank, point))
                    yield root, float(2 * np.pi / frequency)


def invasions(face: FaceEquations, curve: Curve) -> Iterator[tuple[Root, tuple[str, ...]]]:
    """Where a group of absent states starts or stops being able to invade."""
    rates = face.invasion_rates(curve.points)
    for index, names in enumerate(face.invaders or ()):

        def rate(node: Node, index: int = index) -> float:
            return float(face.invasion_rates(node.unknowns)[index])

        size = np.median(np.abs(np.nan_to_num(rates[:, index])))
        if size > _ZERO_RATE:
            for root in curve.crossings(rate, clear_of_rounding(rates[:, index], size)):
                yield root, names


def points_on_branch(face: FaceEquations, curve: Curve) -> list[Located]:
    """Those with a zero eigenvalue, which no delay moves."""
    found = list(_branch_points(face, curve))
    pitchforks = [root.node.unknowns for root, point in found if point.kind == "pitchfork"]
    drift = clear_of_rounding(np.array([node.tangent[-1] for node in curve.nodes]), _TANGENT_NOISE)
    for root in curve.crossings(lambda node: float(node.tangent[-1]), drift):
        apart = all(np.abs(root.node.unknowns - point).max() > _SAME_STATE for point in pitchforks)
        if apart and turns_back(face, curve, root):
            found.append(special(face, "fold", root))
    for root, names in invasions(face, curve):
        found.append(special(face, "transcritical", root, Remark.THRESHOLD(states=names)))
    return found


def hopf_point(face: FaceEquations, root: Root, period: float) -> Located:
    square, others = normal_form.critical_pair(eigenvalues(face, root.node.unknowns))
    if (np.abs(others) ** 2 < _ZERO_BESIDE_HOPF**2 * square).any():
        return special(face, "hopf", root, Remark.ZERO_EIGENVALUE(), period=period)
    coefficient, noise = normal_form.first_lyapunov(face, root.node.unknowns)
    if not abs(coefficient) > noise:
        return special(face, "hopf", root, Remark.ZERO_COEFFICIENT(), period=period)
    criticality = "supercritical" if coefficient < 0 else "subcritical"
    return special(face, "hopf", root, period=period, coefficient=coefficient, criticality=criticality)


def _branch_points(face: FaceEquations, curve: Curve) -> Iterator[Located]:
    """Crossings with other branches inside the face, where the bordered Jacobian's determinant changes sign."""
    if not face.size:
        return
    points, equations = curve.points, branch_point_equations(face, 0)

    def step_at(unknowns: Floats) -> Any:
        residual, matrix = equations(unknowns)
        return np.linalg.lstsq(matrix, -residual, rcond=1e-14)[0] if np.isfinite(matrix).all() else None

    signs = np.array([node.orientation for node in curve.nodes])
    for segment in np.flatnonzero(signs[:-1] * signs[1:] < 0).tolist():
        middle, chord = points[segment : segment + 2].mean(axis=0), points[segment + 1] - points[segment]
        guess = branch_point_guess(face, middle, 0)
        outcome, unknowns, step = newton(step_at, guess, tolerance=1e-13, most_steps=40)
        if outcome is Outcome.UNDEFINED or step is None:
            continue
        null, point = unknowns[1 : 1 + face.size], unknowns[1 + face.size :]
        length = np.linalg.norm(chord)
        if np.linalg.norm(point - middle) < length and abs(unknowns[0]) < _TRUE_CROSSING:
            # A degenerate crossing converges only linearly, so more than the last step remains.
            error = np.abs(step[1 + face.size :]) * (1 if outcome is Outcome.CONVERGED else 3) + 1e-14
            root = Root(segment, Node(point, chord / length), error)
            kind = kind_of_crossing(face, point, null)
            yield special(face, kind or "transcritical", root, *([] if kind else [Remark.KIND_UNCONFIRMED()]))


def explain_end(face: FaceEquations, curve: Curve, side: int) -> tuple[Reason, SpecialPoint | None]:
    """Why the first (0) or last (1) end is one, and the special point there, if any."""
    if curve.ends[side] is not CurveEnd.ASYMPTOTE:
        return curve.ends[side](), None
    last, before = (curve.nodes[-1], curve.nodes[-2]) if side else (curve.nodes[0], curve.nodes[1])
    outward = last.tangent[: face.size] * (1 if side else -1)
    if not face.system.nonnegative:
        outward = np.maximum(outward * np.sign(last.unknowns[: face.size]), 0)
    if growing := tuple(compress(face.names, outward > _RUNNING_OFF)):
        return CurveEnd.UNBOUNDED(states=growing), None
    lost = tuple(compress(face.names, outward < -_RUNNING_OFF))
    absent = face.absent | {state for state in face.system.states if state.name in lost}
    beyond = FaceEquations(face.system, absent, face.box, face.typical, face.held)
    if set(beyond.chart.absent) != absent:
        return CurveEnd.LEFT_DOMAIN(states=lost), None

    # The parameters close in on their limit like a power of the vanishing states.
    drifts = [np.abs(node.tangent[face.size :]).max() + 1e-300 for node in (before, last)]
    power = np.log(drifts[0] / drifts[1]) / np.abs(last.unknowns - before.unknowns).max()
    kind = "pitchfork" if _PITCHFORK_POWER[0] < power < _PITCHFORK_POWER[1] else "transcritical"
    error = np.full(len(last.unknowns), drifts[1] * 10 + 1e-14)
    _, point = special(face, kind, Root(0, last, error), Remark.THRESHOLD(states=lost))
    point = replace(point, state=FrozenDict({**point.state, **dict.fromkeys(lost, 0.0)}))
    if beyond.invaders is None or not beyond.chart.defined:
        remark = (Remark.ONE_VANISHES if len(lost) == 1 else Remark.SEVERAL_VANISH)(states=lost)
        return CurveEnd.SINGULAR_POINT(states=lost), replace(point, kind="boundary", _remarks=(remark,))
    rates = np.abs(beyond.invasion_rates(beyond.point(point.state, point.parameters)))
    size = np.abs(face.jacobian(curve.nodes[len(curve.nodes) // 2].unknowns)).max() + rates.max()
    neutral = chain.from_iterable(compress(beyond.invaders, rates < _ZERO_INVASION * size))
    # Without a zero rate, the equations degenerate here, as when a carrying capacity is 0.
    return CurveEnd.BOUNDARY(states=lost), point if set(neutral) & set(lost) else None


def merge(points: Iterable[SpecialPoint], scales: Scales) -> list[SpecialPoint]:
    """One entry for a point that several branches found, from the most accurate, in order of the parameters."""
    kept: list[SpecialPoint] = []
    for point in sorted(points, key=lambda point: point.accuracy):
        twin = next((index for index, other in enumerate(kept) if same_place(point, other, scales)), None)
        if twin is None:
            kept.append(point)
        elif point._evidence.is_decided and not kept[twin]._evidence.is_decided:
            kept[twin] = point
        elif point.kind == "pitchfork":
            kept[twin] = replace(kept[twin], kind="pitchfork")
        elif point.kind == "boundary":
            kept[twin] = replace(kept[twin], _remarks=(*dict.fromkeys(kept[twin]._remarks + point._remarks),))
    return sorted(kept, key=lambda point: (*point.parameters.values(), *point.state.values()))


def same_place(first: SpecialPoint, second: SpecialPoint, scales: Scales) -> bool:
    crossing = {"transcritical", "pitchfork"}
    if first.kind != second.kind and {first.kind, second.kind} != crossing:
        return False
    gaps = np.abs(np.subtract(list(first.parameters.values()), list(second.parameters.values())))
    ours, theirs = (np.array(list(point.state.values())) for point in (first, second))
    slack = _SAME_STATE * np.maximum(np.abs(ours), np.abs(theirs)) + _SAME_ZERO * (ours * theirs <= 0)
    blur = _SAME_VALUE * scales.widths_at(first.parameters.values()) + 3 * (first.accuracy + second.accuracy)
    return bool((gaps <= blur).all() and (np.abs(ours - theirs) <= slack).all())
