"""Every branch of equilibria along one parameter."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np
import sympy as sp

from bionomic._bifurcation.equilibria import assembly, census
from bionomic._bifurcation.equilibria.curve import SAME_POINT, STRIDE, Curve, Node, Root, Tracer
from bionomic._bifurcation.equilibria.detection import (
    ZERO_STATE,
    explain_end,
    merge,
    points_on_branch,
    same_place,
)
from bionomic._bifurcation.equilibria.elimination import Elimination
from bionomic._bifurcation.equilibria.face import FaceEquations, absent_from
from bionomic._bifurcation.equilibria.spectrum import Spectrum, spectrum_on
from bionomic._bifurcation.reasons import Gap, WhyUndecided
from bionomic._bifurcation.records import BLUR, Box, Branch, Diagram, Gaps, SpecialPoint, UnresolvedRange
from bionomic._core.evidence import Finding, Numerical
from bionomic._core.reasons import Method, Reason
from bionomic._core.study import once
from bionomic._equilibria.analysis import EquilibriumSweep
from bionomic._equilibria.result import Equilibrium
from bionomic._errors import ModelError
from bionomic._model import Model
from bionomic._numerics.arrays import Floats, Integers
from bionomic._numerics.scale import Scales, scale_of

_SHARES = (0.0013, 0.1319, 0.3137, 0.4973, 0.6829, 0.8647, 0.9987)
"""Where in the range equilibria are listed. Round values are avoided, since models degenerate at them."""
_BESIDE = 1e-4  # of the range: far enough from a crossing to tell its branches apart
_SLIVER = 1.37e-6  # of the range: the seed beside 0
_NEXT_TO_NOTHING = 1e-3  # as a share of what it is compared with
_MOST_NODES = 0.9  # as a share of a branch's
_MOST_BRANCHES = 300
_SAME_STRETCH = 8  # places of the census, whose starts can all miss at a few in a row
_MOST_CHECKS = 8  # further lists of equilibria: between special points, and again where the census finds more


class SingularBranch(NamedTuple):
    """A branch of 0/0 points, whose stability is still to be found."""

    absent: frozenset[sp.Symbol]
    typical: Floats
    nodes: tuple[Node, ...]
    ends: tuple[Reason, ...]


@dataclass(frozen=True, eq=False)
class EquilibriumBranches(Diagram):
    """Its `branches` are those that have a Jacobian, the ones with most survivors first."""

    singular: tuple[SingularBranch, ...] = ()

    @property
    def finished(self) -> Finding:
        return Finding.unknown(self.gaps[0]) if self.gaps else Finding(True, Numerical(Method.CONTINUATION()))


@once
def equilibrium_branches(model: Model, box: Box) -> EquilibriumBranches:
    """The equilibria of a smooth, autonomous model along the one parameter of `box`."""
    with np.errstate(all="ignore"):
        elimination = Elimination(model._system, box)
        search = BranchSearch(model, box, elimination=elimination if elimination.exhaustive else None)
        return search.explore().recounted().checked().result()


class Sampler:
    """Lists the equilibria at single values of the varied parameter, and adds a gap wherever a list may be short."""

    def __init__(self, model: Model, box: Box) -> None:
        (self.name,) = box
        self.model, self.scale, self.gaps = model, scale_of(*box[self.name]), Gaps()
        self.held: Mapping[str, float] = {}
        """Values that replace the model's own, for other parameters."""
        self._sweep = EquilibriumSweep()
        self._shortfalls: dict[float, WhyUndecided | None] = {}
        """For each value listed so far; None where the list is complete."""

    def short(self, value: float, resolution: float = 1e-6) -> float:
        """A short decimal within this share of the range, which keeps exact arithmetic fast."""
        return round(float(value), 1 - math.floor(math.log10(resolution * self.scale.width_at(value))))

    def equilibria(self, value: float) -> tuple[Equilibrium, ...]:
        place, self._shortfalls[value] = {self.name: value}, WhyUndecided.UNLISTED
        try:
            model = self.model.with_values({**self.held, **place})
        except ModelError as error:  # the equations or the start are undefined at this value
            self.gaps.add(Gap.UNDEFINED(place=place, error=str(error)), once=True)
            return ()
        found = self._sweep.at(model)
        if found._interrupted:
            self.gaps.add(Gap.OUT_OF_TIME(seconds=EquilibriumSweep.SECONDS), once=True)
        elif not found._completeness.is_true:
            self.gaps.add((Gap.CONTINUUM if found.continua else Gap.INCOMPLETE)(place=place), once=True)
            if not found.continua:
                self._shortfalls[value] = WhyUndecided.UNPROVED
        else:
            self._shortfalls[value] = None
        return found.equilibria

    def unresolved(self) -> tuple[UnresolvedRange, ...]:
        """A branch that a short list has missed can reach as far as the next complete list on each side."""
        unlisted = []
        for why in (WhyUndecided.UNLISTED, WhyUndecided.UNPROVED):
            # A finished numerical search bounds the reach of one that did not finish.
            bounds = sorted(
                value
                for value, own in self._shortfalls.items()
                if own in (None, WhyUndecided.UNPROVED) and own is not why
            )
            unlisted += [
                UnresolvedRange(why, low, high)
                for low, high in pairwise([-np.inf, *bounds, np.inf])
                if any(low < value < high and own is why for value, own in self._shortfalls.items())
            ]
        return (*self.gaps.unresolved, *unlisted)


class _Seed(NamedTuple):
    state: Mapping[str, float]
    may_attract: bool = True
    singular: bool = False
    classified: bool = False


class _Traced(NamedTuple):
    face: FaceEquations
    spectrum: Spectrum
    curve: Curve
    roots: list[Root]
    singular: bool
    ends: tuple[Reason, ...]


class BranchSearch(Sampler):
    """Seeds come from the complete list of equilibria at several values, so that disconnected branches are found.

    A crossing at which only one branch is known is resolved in the same way, by listing the equilibria just
    beside it. A numerical census at many more values shows where a short branch needs another list.
    """

    def __init__(
        self,
        model: Model,
        box: Box,
        stride: float = STRIDE,
        elimination: Elimination | None = None,
        held: Mapping[str, float] | None = None,
    ) -> None:
        """The elimination may also have the `held` parameters, whose values replace the model's own."""
        super().__init__(model, box)
        self.elimination, self.held = elimination, held or {}
        self.box, self.scales = box, Scales(box)
        self.stride = stride / self.scale.parts
        self.typical = np.ones(len(model.states))
        self.traced: list[_Traced] = []
        self.points: list[SpecialPoint] = []
        self._faces: dict[frozenset[sp.Symbol], FaceEquations] = {}
        self._communities = assembly.first_communities(model)

    def _seeds(self, value: float) -> list[_Seed]:
        if self._communities:
            self._shortfalls[value] = WhyUndecided.UNPROVED
            self.gaps.add(Gap.ASSEMBLED(), once=True)
            found = assembly.assembled(self.model, self._face, self._communities, {self.name: value})
            return [_Seed(state, classified=True) for state in found]
        states = self.elimination.at({self.name: value, **self.held}) if self.elimination else None
        if states is None:
            return self._classified_seeds(value)
        self._shortfalls[value] = None
        return list(map(_Seed, states))

    def _classified_seeds(self, value: float) -> list[_Seed]:
        found = self.equilibria(value)
        return [_Seed(one.state, one.stability != "unstable", one.eigenvalues is None, True) for one in found]

    def _face(self, absent: frozenset[sp.Symbol]) -> FaceEquations:
        if absent not in self._faces:
            self._faces[absent] = FaceEquations(self.model._system, absent, self.box, self.typical, self.held)
        return self._faces[absent]

    def explore(self, shares: Iterable[float] = _SHARES) -> Self:
        scale = self.scale
        values = [self.short(scale.value(place)) for place in scale.spread(shares)]
        listed = {value: self._seeds(value) for value in values + self._extra_values()}
        if sizes := [
            np.abs([[*one.state.values()] for one in points]).max(axis=0)
            for points in listed.values()
            if points
        ]:
            self.typical = _typical_sizes(np.array(sizes))
        for value, points in listed.items():
            self._seed(value, points)
        tried: list[SpecialPoint] = []
        while lonely := next((point for point in self._lonely_crossings() if point not in tried), None):
            tried.append(lonely)
            crossing = lonely.parameters[self.name]
            for side in (-1, 1):
                value = self.short(crossing + side * _BESIDE * scale.width_at(crossing))
                if scale.low < value < scale.high:
                    self._seed(value, self._seeds(value))
        return self

    def recounted(self) -> Self:
        """List the equilibria wherever the census finds more than the branches explain, and follow the new ones."""
        system, scale, spare = self.model._system, self.scale, _MOST_CHECKS
        seen = {name for one in self.traced for name in one.face.names}
        sizes = {
            name: size if name in seen else abs(self.model.initial[name]) or size
            for name, size in zip(system.names, self.typical, strict=True)
        }
        for absent in census.faces_to_count(system):
            face = self._face(absent)
            if not face.invariant:
                continue
            centre = face.point(sizes, {self.name: scale.low})[:-1] * system.nonnegative
            counts = census.root_counts(face, centre)
            while spare and (value := self._unexplained(absent, counts)) is not None:
                spare -= 1
                self._seed(value, self._seeds(value))
        return self

    def _unexplained(self, absent: frozenset[sp.Symbol], counts: Integers) -> float | None:
        """The middle of a stretch with too few branches on this face, where no list has been made yet."""
        curves = [one.curve for one in self.traced if one.face.absent == absent]
        indices = np.flatnonzero(census.unexplained(counts, curves))
        listed = self.scale.place(np.array(list(self._shortfalls)))
        for run in (
            np.split(indices, np.flatnonzero(np.diff(indices) > _SAME_STRETCH) + 1) if len(indices) else ()
        ):
            places = census.PLACES[run]
            if not ((places[0] - _BESIDE < listed) & (listed < places[-1] + _BESIDE)).any():
                return self.short(self.scale.value(places[len(places) // 2]))
        return None

    def checked(self) -> Self:
        """List the equilibria between any two special points that have no list between them, and follow new ones."""
        scale = self.scale
        for _ in range(_MOST_CHECKS):
            cuts = sorted({scale.low, scale.high, *(point.parameters[self.name] for point in self.points)})
            unseen = [
                (share, scale.between(low, high, _SHARES[3]))
                for low, high in pairwise(cuts)
                if (share := float(scale.place(high) - scale.place(low))) > _BESIDE
                and not any(low < value < high for value in self._shortfalls)
            ]
            if not unseen:
                break
            share, middle = max(unseen)
            value = self.short(middle, share / 100)
            self._seed(value, self._seeds(value))
        return self

    def _extra_values(self) -> list[float]:
        """Beside the model's own value, and beside 0: a generous range can leave all that happens in a sliver there."""
        low, high = self.scale.low, self.scale.high
        own = 1.00137 * self.model.parameters[self.name]
        if self.scale.logarithmic:
            return [self.short(own)] if low < own < high else []
        width = high - low
        values = [own, max(low, 0) + _SLIVER * width] if low < _SHARES[0] * width else [own]
        values = [value for value in values if abs(value) > _NEXT_TO_NOTHING * _SLIVER * width]
        values = [self.short(value, 1e-5 * min(abs(value) / width, 0.1)) for value in values]
        return [value for value in values if low < value < high]

    def _lonely_crossings(self) -> Iterator[SpecialPoint]:
        """Crossings that only one branch has reported."""
        crossings = [point for point in self.points if point.kind in ("transcritical", "pitchfork")]
        for one in crossings:
            if sum(same_place(one, other, self.scales) for other in crossings) == 1:
                yield one

    def _seed(self, value: float, points: Iterable[_Seed]) -> None:
        place = {self.name: value}
        for point in points:
            if len(self.traced) >= _MOST_BRANCHES:
                everywhere = UnresolvedRange(WhyUndecided.UNLISTED)
                self.gaps.add(Gap.TOO_MANY(count=_MOST_BRANCHES, things="branches"), everywhere, once=True)
                return
            face = self._face(absent_from(self.model._system, point.state))
            here = UnresolvedRange(WhyUndecided.EQUILIBRIA_LOST, value, value) if point.may_attract else None
            with self.gaps.on_failure(Gap.BRANCH_FAILED, here, state=point.state, place=place):
                if not self._follow(face, face.point(point.state, place), point.singular):
                    if not point.classified:  # the exact search knows more of a degenerate point
                        self._seed(value, self._classified_seeds(value))
                        return
                    self.gaps.add(Gap.DEGENERATE(state=point.state, place=place), here)

    def _follow(self, face: FaceEquations, seed: Floats, singular: bool) -> bool:
        """Whether the branch through the seed is now known."""
        if any(one.face.absent == face.absent and one.curve.contains(seed) for one in self.traced):
            return True
        tracer = Tracer(face.equations, 1, self.stride)
        start = tracer.first_node(seed) if face.invariant else None
        if start is None or np.abs(start.unknowns - seed).max() > SAME_POINT:
            return False
        curve = tracer.trace(start)
        if len(curve.nodes) < 2:
            return False
        ends, at_ends = zip(*(explain_end(face, curve, side) for side in (0, 1)), strict=True)
        located, singular = points_on_branch(face, curve), singular or face.invaders is None
        spectrum = spectrum_on(face)
        located += spectrum.hopf_points(
            curve, [root for root, _ in located], Gaps() if singular else self.gaps
        )
        self.traced.append(_Traced(face, spectrum, curve, [root for root, _ in located], singular, ends))
        self.points += [*(point for _, point in located), *filter(None, at_ends)]
        for points, end in zip((curve.points[::-1], curve.points), curve.ends, strict=True):
            if end.is_failure:
                may_attract = singular or spectrum.stabilities(points[-1:])[0] != "unstable"
                lost = UnresolvedRange.beyond(
                    face.parameters(points)[self.name], WhyUndecided.EQUILIBRIA_LOST
                )
                gap = Gap.BRANCH_STOPS(place=face.parameters(points[-1]), end=end())
                self.gaps.add(gap, lost if may_attract else None)
        return True

    def result(self) -> EquilibriumBranches:
        regular = sorted((one for one in self.traced if not one.singular), key=lambda one: -one.face.size)
        branches, points = tuple(map(_regular_branch, regular)), tuple(merge(self.points, self.scales))
        for branch in branches:
            self._note_unexplained_changes(branch, points)
        self._note_crowding_at_zero(points)
        for point in points:
            if not point._evidence.is_decided:
                self.gaps.add(Gap.CROSSING_UNCONFIRMED(place=point.parameters))
        singular = tuple(
            SingularBranch(one.face.absent, self.typical, tuple(one.curve.nodes), one.ends)
            for one in self.traced
            if one.singular
        )
        return EquilibriumBranches(branches, points, tuple(self.gaps), self.unresolved(), (), singular)

    def _note_unexplained_changes(self, branch: Branch, points: Iterable[SpecialPoint]) -> None:
        known = (self.scale.low, self.scale.high, *(point.parameters[self.name] for point in points))
        for index, labels in enumerate(pairwise(branch.stability or ())):
            if {*labels} != {"stable", "unstable"}:
                continue
            first, last = sorted(branch.parameters[self.name][index : index + 2].tolist())
            blur = BLUR * self.scale.width_at(last)
            if not any(first - blur <= value <= last + blur for value in known):
                where = UnresolvedRange(WhyUndecided.UNLOCATED, first, last)
                self.gaps.add(Gap.UNLOCATED(name=self.name, low=first, high=last), where)

    def _note_crowding_at_zero(self, points: Iterable[SpecialPoint]) -> None:
        blur = BLUR * (self.scale.high - self.scale.low)
        crowded = any(2 * point.accuracy < abs(point.parameters[self.name]) < blur for point in points)
        if crowded and not self.scale.logarithmic:
            where = UnresolvedRange(WhyUndecided.TOO_WIDE, -blur, blur)
            self.gaps.add(Gap.TOO_WIDE(blur=blur, name=self.name), where)


def _typical_sizes(sizes: Floats) -> Floats:
    """From each state's largest size at each value: the median, since a state can run off near one of them."""
    medians = np.array([np.median(column[column > 0]) if column.any() else 0 for column in sizes.T])
    return np.where(medians > 0, medians, medians.max() or 1)


def _regular_branch(one: _Traced) -> Branch:
    """The nodes with the special points put in, and a regular point between any two of those."""
    face, curve, roots = one.face, one.curve, sorted(one.roots, key=one.curve.position)
    rows: list[tuple[Floats, str]] = []
    at_nodes = one.spectrum.stabilities(curve.points)
    for segment, node in enumerate(curve.nodes):
        rows.append((node.unknowns, at_nodes[segment]))
        for count, point in enumerate(root.node.unknowns for root in roots if root.segment == segment):
            if count and (between := curve.tracer.correct((rows[-1][0] + point) / 2, node.tangent)):
                rows.append((between.unknowns, one.spectrum.stabilities(between.unknowns[None])[0]))
            rows.append((point, "undecided"))
    points, stability = zip(*rows, strict=True)
    table = np.array(points)
    if not face.system.nonnegative:
        states = table[:, : face.size]
        # Not the largest size, since rounding is magnified where branches cross.
        states[:, np.quantile(np.abs(states), _MOST_NODES, axis=0) < ZERO_STATE] = 0
    return face.branch("equilibrium", table, one.ends, stability)
