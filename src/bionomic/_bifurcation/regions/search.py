"""What holds in each region between a diagram's curves.

The curves say where the phase portrait can change, and orbits at several places in each cell say what it is. The
two are independent, so a cell whose samples differ shows that a curve is missing. One that passes between the samples
and cuts off none of them goes unnoticed.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from functools import partial, reduce
from itertools import compress
from operator import add, lt, or_
from typing import NamedTuple

import numpy as np

from bionomic._bifurcation.intervals import holds_populations
from bionomic._bifurcation.records import Box, Branch, IntervalAttractor, by_name
from bionomic._bifurcation.regions.borders import Plane
from bionomic._bifurcation.regions.cells import MOST_CELLS, Cell, cells_of
from bionomic._bifurcation.regions.reasons import RegionDoubt
from bionomic._bifurcation.regions.records import Contents, Region, Sample
from bionomic._core.reasons import Reason
from bionomic._dynamics.fates import table as fate
from bionomic._dynamics.inputs import repeated
from bionomic._dynamics.portraits.skeleton import Skeleton, skeletons
from bionomic._model import Model
from bionomic._numerics.arrays import Floats

_MOST_KINDS = 12  # beyond them, the smallest are told apart only by their attractors
_MOST_CELLS_IN_SPACE = 24  # a cascade of doublings makes countless strips, and chaos is slow to tell
_KNOWN_STATES = 12
_FIRST_SAMPLES, _MOST_HINTS, _MOST_GAPS = 2, 4, 8
_FAMILY = 4  # so many outcomes of one kind, from about ten starts
_SETTLED = 0.75  # the share of a cell's samples that must be; beside a curve orbits are slow
_COUNTED = (fate.EQUILIBRIUM, fate.PERIODIC)  # irregular attractors are not told apart reliably


class _Group(NamedTuple):
    cells: list[Cell]
    samples: list[Sample]
    """Those that its name rests on."""
    doubt: RegionDoubt | None

    @property
    def area(self) -> float:
        return sum(cell.area for cell in self.cells)


def examined_model(model: Model, box: Box) -> Model:
    """As for intervals, populations that cannot turn negative do not start so."""
    populations = all(holds_populations(model, {name: ends}) for name, ends in box.items())
    return model.with_domain("nonnegative") if populations else model


def known_states(model: Model, branches: Sequence[Branch]) -> Floats:
    """The model's start, and some states along the curves."""
    start = repeated(model)[0]
    states = np.vstack([start, *(np.transpose(list(branch.states.values())) for branch in branches)])
    states = states[
        np.isfinite(states).all(axis=1) & ((states >= 0).all(axis=1) | (not model._system.nonnegative))
    ]
    return np.vstack([start, start, states[np.linspace(0, len(states) - 1, _KNOWN_STATES).astype(int)]])


def regions_of(model: Model, box: Box, branches: Sequence[Branch], gaps: Sequence[Reason]) -> list[Region]:
    """The decided ones first, and by falling size. Their names are left for the view."""
    model, plane = examined_model(model, box), Plane(box)
    most = MOST_CELLS if len(model.states) <= 2 else _MOST_CELLS_IN_SPACE
    lost_at = [plane.places(place) for gap in gaps if set(place := gap.facts.get("place", ())) == set(box)]
    cells = [cell for cell in cells_of(branches, plane, most, lost_at[:_MOST_GAPS]) if len(cell.samples)]
    examine = partial(_examined, model, plane, known_states(model, branches))
    spots = [list(zip(cell.samples, cell.room.tolist(), strict=True)) for cell in cells]

    # Chaos is slow to tell and settles the matter, so where it is possible a few samples go first.
    found = examine([own[: None if len(model.states) <= 2 else _FIRST_SAMPLES] for own in spots])
    more = examine(
        [[] if _is_irregular(done) else own[len(done) :] for own, done in zip(spots, found, strict=True)]
    )
    groups = []
    for cell, samples in zip(cells, map(add, found, more), strict=True):
        if (
            len(examples := _examples(samples)) > 1
            and not _is_irregular(examples)
            and not any(map(_is_family, examples))
        ):
            # What one sample shows may only have been missed at another.
            lacking = [any(_lacks(one, other) for other in examples) for one in samples]
            hints = [one.skeleton for one in examples[:_MOST_HINTS]]
            (again,) = examine([[(one.place, one.room) for one in compress(samples, lacking)]], hints)
            samples = [again.pop(0) if redo else one for one, redo in zip(samples, lacking, strict=True)]
        groups.append(_judged(cell, samples))
    groups = _merged(groups, by_attractors=False)
    if len(groups) > _MOST_KINDS:
        kept = _MOST_KINDS
        while kept and len(fewer := groups[:kept] + _merged(groups[kept:], by_attractors=True)) > _MOST_KINDS:
            kept -= 1
        groups = fewer
    return [_region(model, plane, number, group) for number, group in enumerate(groups, start=1)]


def _examined(
    model: Model,
    plane: Plane,
    known: Floats,
    spots: Sequence[Sequence[tuple[Floats, float]]],
    hints: Sequence[Skeleton] = (),
) -> list[list[Sample]]:
    """A sample for each place and its room, all in one batch."""
    places = np.array([place for own in spots for place, _ in own]).reshape(-1, 2)
    parameters = repeated(model, len(places))[1]
    for name, values in plane.values(places).items():
        parameters[:, list(model.parameters).index(name)] = values
    found = iter(skeletons(model, parameters, known, hints) if len(places) else ())
    return [
        [Sample(*spot, _contents(model, one), one) for spot, one in zip(own, found, strict=False)]
        for own in spots
    ]


def _contents(model: Model, skeleton: Skeleton) -> Contents:
    table, names, found = skeleton.attractors, model.states, dict[object, IntervalAttractor]()
    for row, kind in enumerate(table.kind):
        depleted = tuple(compress(names, table.depleted[row]))
        extinct = tuple(
            compress(names, table.vanished[row] & model._system.nonnegative | table.depleted[row])
        )
        one = IntervalAttractor(fate.KINDS[kind], () if kind == fate.UNBOUNDED else extinct, depleted)
        found.setdefault((row, one) if kind in _COUNTED and not depleted else one, one)
    # Without a portrait there are no saddles and sources to tell apart, and regions go by their attractors.
    points = skeleton.rest_points if model._system.point_is_state else ()
    inner = [point for point in points if point.inside and point.growing]
    saddles = sum(point.is_saddle for point in inner)
    attractors = tuple(sorted(found.values(), key=_fewest_lost))
    return Contents(attractors, saddles, len(inner) - saddles, len(skeleton.unstable_cycles.kind))


def _fewest_lost(attractor: IntervalAttractor) -> tuple[int, IntervalAttractor]:
    return len(attractor.extinct), attractor


def _outcomes(sample: Sample) -> tuple[tuple[str, tuple[str, ...]], ...]:
    """Whether a stock dies out in finite time makes no other portrait."""
    gradual = [(one.kind, one.extinct) for one in sample.contents.attractors if not one._depleted]
    sudden = {(one.kind, one.extinct) for one in sample.contents.attractors if one._depleted}
    return tuple(sorted([*gradual, *(sudden - set(gradual))]))


def _portrait(sample: Sample) -> object:
    return _outcomes(sample), sample.contents[1:]


def _lacks(sample: Sample, other: Sample) -> bool:
    fewer = any(map(lt, sample.contents[1:], other.contents[1:]))
    return fewer or bool(Counter(_outcomes(other)) - Counter(_outcomes(sample)))


def _is_irregular(samples: Iterable[Sample]) -> bool:
    return any(
        np.isin(one.skeleton.attractors.kind, (fate.CHAOTIC, fate.QUASI_PERIODIC)).any() for one in samples
    )


def _is_family(sample: Sample) -> bool:
    alike = max(Counter(_outcomes(sample)).values(), default=0)
    return alike >= _FAMILY and alike > sum(point.is_stable for point in sample.skeleton.rest_points)


def _examples(samples: Iterable[Sample]) -> list[Sample]:
    """The innermost sample with each portrait."""
    found: dict[object, Sample] = {}
    for sample in sorted(samples, key=lambda one: -one.room):
        found.setdefault(_portrait(sample), sample)
    return list(found.values())


def _judged(cell: Cell, samples: list[Sample]) -> _Group:
    settled = [one for one in samples if one.skeleton.settled]
    if _is_irregular(samples):
        return _Group([cell], [one for one in samples if one.contents.attractors], RegionDoubt.IRREGULAR)
    if any(map(_is_family, samples)):
        return _Group([cell], _examples(filter(_is_family, samples))[:1], RegionDoubt.FAMILY)
    if not settled:
        return _Group([cell], samples, RegionDoubt.UNSETTLED)
    usual = Counter(_outcomes(settled[0]))
    others = [one for one in samples if not one.skeleton.settled and Counter(_outcomes(one)) - usual]
    doubt = None
    if others or len(set(map(_outcomes, settled))) > 1:
        doubt = RegionDoubt.ATTRACTORS_DIFFER
    elif len(set(map(_portrait, settled))) > 1:
        doubt = RegionDoubt.REPELLERS_DIFFER
    # Orbits that do not settle, where an attractor is lacking, may be on their way to one of another kind.
    elif len(settled) < _SETTLED * len(samples) or any(usual - Counter(_outcomes(one)) for one in samples):
        doubt = RegionDoubt.UNSETTLED
    return _Group([cell], settled + others, doubt)


def _merged(groups: Iterable[_Group], by_attractors: bool) -> list[_Group]:
    alike = defaultdict[object, list[_Group]](list)
    for group in groups:
        by_doubt = group.doubt is RegionDoubt.IRREGULAR or (by_attractors and group.doubt)
        portraits = frozenset(map(_outcomes if by_attractors else _portrait, group.samples))
        alike[group.doubt, None if by_doubt else portraits].append(group)
    merged = [
        _Group(
            [cell for one in own for cell in one.cells], [s for one in own for s in one.samples], own[0].doubt
        )
        for own in alike.values()
    ]
    return sorted(merged, key=lambda group: (group.doubt is not None, -group.area))


def _region(model: Model, plane: Plane, number: int, group: _Group) -> Region:
    examples = _examples(group.samples)
    first, same = examples[0], len(examples) == 1 and not group.doubt and model._system.point_is_state
    seen = reduce(or_, (Counter(one.contents.attractors) for one in examples))
    return Region(
        number=number,
        name="",
        parameters=by_name(plane.box, np.array(list(plane.values(first.place).values()))),
        attractors=tuple(sorted(seen.elements(), key=_fewest_lost))
        if group.doubt
        else first.contents.attractors,
        decided=not group.doubt,
        fraction=min(group.area, 1.0),
        saddles=first.contents.saddles if same else None,
        sources=first.contents.sources if same else None,
        unstable_cycles=first.contents.unstable_cycles if same and len(model.states) == 2 else None,
        _cells=tuple(group.cells),
        _examples=tuple(examples if group.doubt else examples[:1]),
        _doubt=group.doubt,
    )
