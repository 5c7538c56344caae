"""The stability along a branch of equilibria under delays, and its Hopf points."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from flint import arb, ctx

from bionomic._bifurcation.delays.criticality import first_lyapunov, small_cycles_agree
from bionomic._bifurcation.delays.face import DelayedFace
from bionomic._bifurcation.delays.tracking import MOST_UNSTABLE, Crossing, Roots, Tracker, roots_of
from bionomic._bifurcation.equilibria.curve import Curve, Root
from bionomic._bifurcation.equilibria.detection import Located, special
from bionomic._bifurcation.equilibria.face import FaceEquations
from bionomic._bifurcation.reasons import Gap, Remark, WhyUndecided
from bionomic._bifurcation.records import Gaps, UnresolvedRange
from bionomic._exact.numbers import PRECISION
from bionomic._exact.quasipolynomial import Quasipolynomial
from bionomic._numerics.arrays import Floats

_ON_AXIS = 1e-8  # as a share of the frequency, the real part of another root that counts as zero
_CLEAR = 1e3  # times rounding: a real part that two counts must agree on


class DelayedSpectrum:
    def __init__(self, face: FaceEquations) -> None:
        self.face, self.delayed = face, DelayedFace(face)
        self._known: dict[bytes, Roots | None] = {}

    def _roots(self, point: Floats) -> Roots | None:
        if (key := point.tobytes()) not in self._known:
            self._known[key] = roots_of(self.delayed.system(point))
        return self._known[key]

    def stabilities(self, points: Floats) -> list[str]:
        lone = np.array([len(group) == 1 for group in self.face.invaders or ()], bool)
        found = []
        for point, rates, leaks in zip(
            points, self.face.invasion_rates(points), self.delayed.may_leak(points), strict=True
        ):
            roots = self._roots(point)
            rounding = roots.rounding if roots else 0
            # A lone state that grows at rest has a positive root, whatever the signs of its delayed terms.
            growth = np.max([-np.inf, *rates[lone | ~leaks], *(roots.values.real if roots else ())])
            is_stable = roots and not leaks and growth < -rounding
            found.append("unstable" if growth > rounding else "stable" if is_stable else "undecided")
        return found

    def hopf_points(self, curve: Curve, others: Sequence[Root], gaps: Gaps) -> list[Located]:
        """`others` are the branch's folds and crossings."""
        if not self.face.size:
            return []
        tracker = Tracker(self.delayed, curve, list(map(self._roots, curve.points)))
        found = list(map(self._hopf_point, tracker.crossings()))
        (name,) = self.face.box

        def span(ends: Sequence[Floats]) -> tuple[float, float]:
            values = self.face.parameters(np.vstack(ends))[name]
            return float(values.min()), float(values.max())

        if tracker.crowded:
            low, high = span(tracker.crowded)
            gaps.add(Gap.CROWDED(name=name, low=low, high=high, count=MOST_UNSTABLE), once=True)
        if doubted := tracker.lost + self._miscounted(curve, [*others, *(root for root, _ in found)]):
            low, high = span(doubted)
            # Where an absent state invades, the equilibrium is unstable whatever those roots do.
            matters = not (self.face.invasion_rates(np.vstack(doubted)) > 0).any(axis=1).all()
            where = UnresolvedRange(WhyUndecided.ROOTS_LOST, low, high) if matters else None
            gaps.add(Gap.ROOTS_LOST(name=name, low=low, high=high), where)
        return found

    def _hopf_point(self, crossing: Crossing) -> Located:
        root, frequency, point = crossing.root, crossing.frequency, crossing.root.node.unknowns
        roots = self._roots(point)
        others = (
            np.delete(roots.values, np.abs(roots.values - 1j * frequency).argmin()) if roots else np.empty(0)
        )
        growth = np.max([-np.inf, *others.real, *self.face.invasion_rates(point)])
        (name,) = self.face.box
        rises = crossing.direction > 0
        if growth > 0:
            change = Remark.MORE_UNSTABLE if rises else Remark.LESS_UNSTABLE
        else:
            change = Remark.LOSES_STABILITY if rises else Remark.GAINS_STABILITY
        details = {"period": 2 * np.pi / frequency, "direction": crossing.direction}
        coefficient, noise = first_lyapunov(self.delayed, point, frequency)
        if not crossing.alone or (np.abs(others.real) < _ON_AXIS * frequency).any():
            doubt = Remark.OTHER_ROOTS_ON_AXIS()
        elif not abs(coefficient) > noise:
            doubt = Remark.ZERO_COEFFICIENT()
        elif not small_cycles_agree(self.delayed, point, frequency, coefficient):
            doubt = Remark.CYCLES_DISAGREE()
        else:
            criticality = "supercritical" if coefficient < 0 else "subcritical"
            return special(
                self.face,
                "hopf",
                root,
                change(name=name),
                coefficient=coefficient,
                criticality=criticality,
                **details,
            )
        return special(self.face, "hopf", root, change(name=name), doubt, **details)

    def _miscounted(self, curve: Curve, special_points: Sequence[Root]) -> list[Floats]:
        """The stretches between special points in which a winding number does not confirm the unstable roots."""
        first, last = (-1, curve.points[0]), (len(curve.nodes), curve.points[-1])
        cuts = [(root.segment, root.node.unknowns) for root in sorted(special_points, key=curve.position)]
        failed = []
        for (start, before), (stop, after) in pairwise([first, *cuts, last]):
            inside = list(curve.points[start + 1 : stop + 1])
            if not inside and (
                node := curve.tracer.correct((before + after) / 2, curve.nodes[start].tangent)
            ):
                inside = [node.unknowns]
            clear = [
                (point, roots.growing)
                for point in inside
                if (roots := self._roots(point))
                and (np.abs(roots.values.real) > _CLEAR * roots.rounding).all()
                if roots.growing <= MOST_UNSTABLE
            ]
            if clear and (len({count for _, count in clear}) > 1 or not self._winds(*clear[len(clear) // 2])):
                failed.append(np.array([before, *inside, after]))
        return failed

    def _winds(self, point: Floats, unstable: int) -> bool:
        matrices, delays = self.delayed.system(point)
        with ctx.workprec(PRECISION):
            balls = [[list(map(arb, row)) for row in matrix] for matrix in matrices.tolist()]
            count = Quasipolynomial.of(balls, list(map(arb, np.maximum(delays[1:], 0).tolist()))).count()
        return count is not None and count.right == unstable
