"""Curves of period doublings and of cycle folds in two parameters."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from bionomic._bifurcation.cycles import starts
from bionomic._bifurcation.cycles.cycle import Cycle, correct, normalised
from bionomic._bifurcation.cycles.events import INVASION
from bionomic._bifurcation.cycles.floquet import DOUBLING, FOLD, TORUS, TRUSTED
from bionomic._bifurcation.cycles.frame import VariedSystem
from bionomic._bifurcation.cycles.output import branch, long_cycle
from bionomic._bifurcation.cycles.search import FIRST_STEP, LEAST_SPLIT, CycleBranch, CycleSearch, follow
from bionomic._bifurcation.cycles.walk import Stepper
from bionomic._bifurcation.reasons import CycleEnd, CycleGap
from bionomic._bifurcation.records import Branch, Diagram, Gaps, LongCycle, SpecialPoint
from bionomic._core.budget import Budget
from bionomic._display.frozen import FrozenDict
from bionomic._errors import AnalysisError
from bionomic._model import Model
from bionomic._numerics.arrays import Floats
from bionomic._numerics.continuation import inside

_SLICES = (0.13, 0.51, 0.89)
_SIMULATED = np.linspace(0.04, 0.97, 6)
_WORK_PER_SLICE = 150_000
_MOST_CURVES, _MOST_SLICES = 24, 12
_NUDGE = 1e-6  # for differences of multipliers, whose own error is near 1e-12
_ON_CURVE = 2e-9  # the last shift of the secant method


class CurveStepper(Stepper):
    """Steps along the zero set of a test function on the surface of cycles.

    The secant method moves across the curve, each trial being a whole cycle, and differences give the tangent.
    That needs no second derivatives. It stops where the multipliers lose their accuracy, near homoclinic orbits.
    """

    smallest_amplitude, smallest_split = 2e-2, 3e-3
    most_work = 700_000

    def __init__(self, kind: str) -> None:
        super().__init__()
        self.kind = kind

    def tests(self, cycle: Cycle) -> Sequence[float]:
        return ()

    def solve(self, base: Cycle, guess: Floats, row: Floats, reach: float = 0.1) -> Cycle | None:
        rows = [row, base.metric * base.directions[1]]

        def moved(cycle: Cycle, direction: int, distance: float) -> tuple[Cycle, float] | None:
            found = correct(base, cycle.unknowns + distance * cycle.directions[direction], rows)
            if found is None or not found.spectrum.error < TRUSTED:
                return None
            return found, found.spectrum.test(self.kind) - cycle.spectrum.test(self.kind)

        cycle, shift = correct(base, guess, rows), _NUDGE
        for _ in range(12):
            trial = moved(cycle, 1, shift) if cycle is not None and abs(shift) < reach else None
            if trial is None or not trial[1]:
                return None
            cycle, change = trial
            shift = -cycle.spectrum.test(self.kind) * shift / change
            if abs(shift) < _ON_CURVE:
                break
        else:
            return None
        along, across = moved(cycle, 0, _NUDGE), moved(cycle, 1, _NUDGE)
        if along is None or across is None or not across[1]:
            return None
        cycle.directions[0] -= along[1] / across[1] * cycle.directions[1]
        return normalised(cycle)

    def onto_curve(self, guess: Cycle) -> Cycle | None:
        """The point of the curve that is level with `guess` along its first direction."""
        guess = normalised(guess)
        found = self.solve(guess, guess.unknowns, guess.metric * guess.tangent, reach=0.5)
        if found is None or (adapted := found.adapted()) is found:
            return found
        return self.solve(adapted, adapted.unknowns, adapted.metric * adapted.tangent)


class CycleCurveSearch:
    """Follows the curve through each seed, once."""

    def __init__(self, model: Model, varied: VariedSystem) -> None:
        self.model, self.varied = model, varied
        self.families: dict[str, list[CycleBranch]] = {DOUBLING: [], FOLD: []}
        self.gaps = Gaps()
        self.long_cycles: list[LongCycle] = []
        self._not_followed: dict[str, Mapping[str, float]] = {}

    def _add_generalized_hopf(self, point: SpecialPoint) -> None:
        varied, stepper = self.varied, CurveStepper(FOLD)
        place = varied.scales.places(point.parameters)
        state = np.array([point.state[name] for name in varied.system.names])
        with self.gaps.on_failure(CycleGap.FROM_GENERALIZED_HOPF, place=point.parameters):
            origin = starts.at_hopf(varied, state, place, point.period)
            # One of the axes crosses the lines of equal amplitude, but which is not known.
            for amplitude, axis in product((0.04, 0.01, 0.15), (-1, -2)):
                if origin is None:
                    break
                guess = starts.displaced(origin, amplitude)
                directions = np.array([guess.tangent, np.zeros(len(guess.tangent))])
                directions[1, axis] = 1
                first = stepper.onto_curve(replace(guess, directions=directions))
                if first is not None and inside(first.place, 2):
                    self._add(stepper, first, CycleEnd.HOPF, 0)
                    return
            raise AnalysisError("Newton's method finds no fold beside that point within the range")

    def _add_slice(self, axis: int, level: float, hopf_curves: Sequence[Branch]) -> None:
        """Seed from the diagram in the other parameter, with this one held at `level`."""
        varied = self.varied
        box = {name: span for index, (name, span) in enumerate(varied.box.items()) if index != axis}
        line = VariedSystem(varied.system, varied.at(np.full(2, level)), box, Budget(work=_WORK_PER_SLICE))
        search, hints = CycleSearch(line, doublings=1), []
        for curve in hopf_curves:
            for state, place in _crossings(varied, curve, axis, level):
                search.add_hopf(state, place, None)
                hints.append(state)
        (name,) = box
        search.add_simulated(self.model, line.scales[name].spread(_SIMULATED), np.array(hints))
        search.finish()
        held = {name: value for name, value in varied.named(np.full(2, level)).items() if name not in box}
        for gap in search.gaps:
            self.gaps.add(CycleGap.ON_SLICE(place=FrozenDict(held), gap=gap), once=True)
        for family in search.families:
            for path in (path for path in family.paths if path.end is CycleEnd.INFINITE_PERIOD):
                seed = long_cycle(path.nodes)
                both = FrozenDict({one: {**held, **seed.parameters}[one] for one in varied.box})
                self.long_cycles.append(seed._replace(parameters=both, held=next(iter(held))))
            for event in (event for event in family.events if event.kind in (TORUS, INVASION)):
                self._not_followed.setdefault(event.kind, FrozenDict({**held, **event.cycle.parameters}))
            for event in (event for event in family.events if event.kind in self.families):
                guess = _lifted(event.cycle.adapted(), varied, axis, level)
                stepper = CurveStepper(event.kind)
                with self.gaps.on_failure(CycleGap.FROM_SLICE, point=event.kind, place=guess.parameters):
                    if (first := stepper.onto_curve(guess)) is None:
                        raise AnalysisError("its multipliers are too sensitive")
                    self._add(stepper, first, None, family.doublings)

    def _add(self, stepper: CurveStepper, first: Cycle, origin: CycleEnd | None, doublings: int) -> None:
        known = self.families[stepper.kind]
        # A doubling, run through twice, has the multiplier of a fold.
        if first.length(first.split) < LEAST_SPLIT:
            return
        if len(known) >= _MOST_CURVES or self.varied.budget.exhausted:
            self.gaps.add(CycleGap.TOO_MANY_CURVES(), once=True)
        elif (family := follow(stepper, first, origin, FIRST_STEP, known)) is not None:
            family.doublings = doublings
            known.append(family)
            for path in family.paths:
                if path.end.is_failure:
                    place = path.nodes[-1].parameters
                    self.gaps.add(CycleGap.CURVE_STOPS(curve=stepper.kind, place=place, end=path.end()))

    def _slices(self, hopf_curves: Sequence[Branch]) -> list[tuple[int, float]]:
        """Each as the axis held and its level: a fixed few, and one through each Hopf curve that those miss."""
        chosen = [(axis, level) for level in _SLICES for axis in (0, 1)]
        for curve in hopf_curves:
            if not any(list(_crossings(self.varied, curve, *line)) for line in chosen):
                places = self.varied.scales.places(curve.parameters)
                axis = int(np.argmax(np.ptp(places, axis=0)))
                chosen.append((axis, float(places[:, axis].min() + places[:, axis].max()) / 2))
        if len(chosen) > _MOST_SLICES:
            self.gaps.add(CycleGap.TOO_MANY_CURVES(), once=True)
        return chosen[:_MOST_SLICES]

    def explore(self, equilibria: Diagram) -> Diagram:
        hopf_curves = [curve for curve in equilibria.branches if curve.kind == "hopf"]
        for point in equilibria.points:
            if point.kind == "generalized-hopf":
                self._add_generalized_hopf(point)
        for axis, level in self._slices(hopf_curves):
            self._add_slice(axis, level, hopf_curves)
        branches = [
            branch(kind, family, family.cycles)
            for kind, families in self.families.items()
            for family in families
            if len(family.cycles) > 1
        ]
        self.gaps += [CycleGap.NOT_FOLLOWED(point=kind, place=at) for kind, at in self._not_followed.items()]
        return Diagram(tuple(branches), gaps=tuple(self.gaps), long_cycles=tuple(self.long_cycles))


def _crossings(
    varied: VariedSystem, curve: Branch, axis: int, level: float
) -> Iterator[tuple[Floats, Floats]]:
    """The state, and the other parameter's place, where a curve crosses a slice."""
    places = varied.scales.places(curve.parameters)
    table = np.column_stack([places[:, 1 - axis], *(curve.states[name] for name in varied.system.names)])
    offsets = places[:, axis] - level
    for index in np.flatnonzero(np.diff(offsets > 0)):
        share = offsets[index] / (offsets[index] - offsets[index + 1])
        row = table[index] + share * (table[index + 1] - table[index])
        yield row[1:], row[:1]


def _lifted(cycle: Cycle, varied: VariedSystem, axis: int, level: float) -> Cycle:
    """A cycle of a slice as one of the plane. Its first direction leaves the slice, and its second lies in it."""
    index = cycle.cut + 1 + axis
    directions = np.array([np.zeros(len(cycle.tangent) + 1), np.insert(cycle.tangent, index, 0)])
    directions[0, index] = 1
    frame = replace(cycle.frame, varied=varied)
    return Cycle(frame, cycle.mesh, np.insert(cycle.unknowns, index, level), directions)
