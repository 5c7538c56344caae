"""The symbolic work, in the order in which it is worth having. It runs in a time-limited process."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

import sympy as sp

from bionomic._core.reasons import Reason
from bionomic._derivation.branches import Branch, NotIsolated, UnknownLimit, branches
from bionomic._derivation.checks import Mismatch, at_rest, counterpart, equilibria_at, require
from bionomic._derivation.evaluation import MP, Values, sign_at
from bionomic._derivation.field import VectorField
from bionomic._derivation.points import feasible_points, other_values, points
from bionomic._derivation.reasons import Gap, Omission, Place
from bionomic._derivation.recording import Recorder, Sample
from bionomic._derivation.result import ClosedForm
from bionomic._equilibria.result import Equilibria
from bionomic._exact.numbers import TooLong, Undefined
from bionomic._exact.symbolic.size import MOST_PRESENT
from bionomic._model.system import System

_OTHER_VALUES = 2  # sets of values, beside the present ones, at which each formula is checked
_NEWTON_TRIALS = 25  # sets tried where each needs Newton's method
_INFEASIBLE_TRIALS = 50  # sets tried for a real point outside the domain
_FEW_EQUILIBRIA = 8


@dataclass(frozen=True)
class Request:
    system: System
    kept: tuple[str, ...]
    preferred: tuple[str, ...]
    """The parameters for which thresholds are solved, best first."""
    taken: frozenset[str]
    numerical: Equilibria
    is_brief: bool = False
    """Whether to stop after the first few equilibria."""


def search(request: Request) -> Iterator[tuple[int, ClosedForm] | Reason]:
    """Gaps, and numbered equilibria. A later one of the same number says more than the earlier."""
    field = VectorField.of(request.system, request.kept)
    recorders: list[Recorder] = []
    pieces = list(field.pieces())
    for present in field.faces():
        if request.is_brief and len(present) > MOST_PRESENT:
            yield Gap.LARGE_MODEL(most=MOST_PRESENT)
            break
        if request.is_brief and len(recorders) >= _FEW_EQUILIBRIA:
            yield Gap.MANY_EQUILIBRIA(count=len(recorders))
            break
        place, found = place_of(field, present), list[Branch]()
        for piece in pieces:
            try:
                found.extend(branches(piece, present))  # which keeps those found before an error
            except NotIsolated:
                yield Gap.CONTINUUM(place=place)
            except UnknownLimit:
                yield Gap.UNKNOWN_LIMIT(place=place)
            except (TooLong, Undefined):
                yield Gap.TOO_LONG(place=place)
        for branch in _distinct(found):
            try:
                samples = _samples(branch, field, request)
                recorder = Recorder(branch, samples, request.taken, request.preferred)
            except (Mismatch, TooLong, Undefined):
                yield Gap.UNCONFIRMED(place=place)
                continue
            recorders.append(recorder)
            yield len(recorders), recorder.record
            if any(sample.timed_out for sample in samples):
                yield Gap.IN_EQUILIBRIUM(number=len(recorders), omission=Omission.FEWER_CHECKS())
    for stage in (Recorder.add_stability, Recorder.add_responses):
        for number, recorder in enumerate(recorders, 1):
            try:
                omission = stage(recorder)
            except TooLong:
                omission = Omission.TOO_LONG()
            except (Mismatch, Undefined):
                omission = Omission.UNCONFIRMED()
            if omission:
                yield Gap.IN_EQUILIBRIUM(number=number, omission=omission)
            yield number, recorder.record


def place_of(field: VectorField, present: Sequence[sp.Symbol]) -> Reason:
    if len(present) == len(field.rates):
        return Place.INTERIOR() if field.nonnegative else Place.REAL_DOMAIN()
    return Place.FACE(present=tuple(state.name for state in present)) if present else Place.ORIGIN()


def _distinct(found: Sequence[Branch]) -> list[Branch]:
    """An equilibrium on a kink belongs to the pieces on both sides."""
    kept: dict[object, Branch] = {}
    for branch in found:
        kept.setdefault((frozenset(branch.explicit.items()), branch.roots, branch.conditions), branch)
    return list(kept.values())


def _samples(branch: Branch, field: VectorField, request: Request) -> list[Sample]:
    """Points at which the formulas are feasible and confirmed: at the present values, and at others."""
    guesses: list[Values] = [
        {state: MP.mpf(found.state[state.name]) for state in field.rates} for found in request.numerical
    ]
    samples = []
    for point in feasible_points(branch, field.values, guesses):
        found = counterpart(branch, point, request.numerical)
        if found or at_rest(field, point):
            require(found or not request.numerical._completeness.is_true)
            samples.append(Sample(point, found, present=True))
        else:
            require(_on_a_pole(field, point))
    compared = bool(samples)
    guesses = [sample.point for sample in samples] or [*guesses, dict.fromkeys(field.rates, MP.one)]
    transcendental = any(root.coefficients is None for root in branch.roots)
    trials = islice(other_values(field.values), _NEWTON_TRIALS if transcendental else None)
    elsewhere = ((values, p) for values in trials for p in feasible_points(branch, values, guesses))
    for values, point in islice(elsewhere, _OTHER_VALUES):
        require(at_rest(field, point))
        if compared:
            samples.append(Sample(point))
        else:
            numerical = equilibria_at(request.system, values)
            found = counterpart(branch, point, numerical)
            require(found or not numerical._completeness.is_true)
            samples.append(Sample(point, found, timed_out=numerical._interrupted))
    if not samples:
        # Nowhere found feasible: outside the domain, the formula must still solve the equations.
        everywhere = [field.values, *other_values(field.values)]
        trials = islice(everywhere, 1 if transcendental else _INFEASIBLE_TRIALS)
        outside = (point for values in trials for point in points(branch, values, guesses))
        require(all(at_rest(branch.field, p) or _on_a_pole(field, p) for p in islice(outside, _OTHER_VALUES)))
    return samples


def _on_a_pole(field: VectorField, point: Values) -> bool:
    return any(sign_at(rate, point) is None for rate in field.rates.values())
