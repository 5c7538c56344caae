"""The symbolic work, in the order in which it is worth having. It runs in a time-limited process."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice

from bionomic._derivation.branches import Branch, NotIsolated, branches
from bionomic._derivation.checks import Mismatch, at_rest, counterpart, equilibria_at, require
from bionomic._derivation.evaluation import MP, Values, sign_at
from bionomic._derivation.faces import Field
from bionomic._derivation.points import feasible_points, other_values, points
from bionomic._derivation.records import ClosedForm
from bionomic._derivation.writing import Entry, Witness, place
from bionomic._equilibria.result import Equilibria
from bionomic._exact.conversion import TooLong
from bionomic._exact.numbers import Undefined
from bionomic._model.system import System

_OTHER_VALUES = 2
_HURRIED = "the numerical search at other values reached its time limit, so fewer checks may have been made."
_SHORTEN = "Leave fewer parameters as symbols with --keep."


@dataclass(frozen=True)
class Request:
    system: System
    kept: tuple[str, ...]
    preferred: tuple[str, ...]
    """The parameters for which thresholds are solved, best first."""
    taken: frozenset[str]
    numerical: Equilibria


def search(request: Request) -> Iterator[tuple[int, ClosedForm] | str]:
    """Notes, and numbered equilibria. A later one of the same number says more than the earlier."""
    field = Field.of(request.system, request.kept)
    entries = []
    pieces = list(field.pieces())
    for present in field.faces():
        where, found = place(field, present), []
        for piece in pieces:
            try:
                for branch in branches(piece, present):
                    found.append(branch)
            except NotIsolated:
                yield f"The equations {where} do not fix every state, so a continuum there has no formula."
            except (TooLong, Undefined):
                yield f"The equations {where} were not solved in full: the formulas grow too long. {_SHORTEN}"
        for branch in _distinct(found):
            try:
                entry = Entry(branch, _witnesses(branch, field, request), request.taken, request.preferred)
                record = entry.record
            except (Mismatch, TooLong, Undefined):
                yield f"A formula {where} is withheld, because it could not be confirmed numerically."
                continue
            entries.append(entry)
            yield len(entries), record
            if any(witness.hurried for witness in entry.witnesses):
                yield f"Equilibrium {len(entries)}: {_HURRIED}"
    for stage in (Entry.add_stability, Entry.add_responses):
        for number, entry in enumerate(entries, 1):
            if note := _advance(entry, stage):
                yield f"Equilibrium {number}: {note}"
            yield number, entry.record


def _advance(entry: Entry, stage: Callable[[Entry], str | None]) -> str | None:
    try:
        return stage(entry)
    except TooLong:
        return f"some formulas are too long to give. {_SHORTEN}"
    except (Mismatch, Undefined):
        return "some formulas are withheld, because they could not be confirmed numerically."


def _distinct(found: Sequence[Branch]) -> list[Branch]:
    """An equilibrium on a kink belongs to the pieces on both sides."""
    kept: dict[object, Branch] = {}
    for branch in found:
        kept.setdefault((frozenset(branch.explicit.items()), branch.roots, branch.conditions), branch)
    return list(kept.values())


def _witnesses(branch: Branch, field: Field, request: Request) -> list[Witness]:
    """Points at which the formulas are feasible and confirmed: at the present values, and at others."""
    guesses: list[Values] = [
        {state: MP.mpf(found.state[state.name]) for state in field.rates} for found in request.numerical
    ]
    witnesses = []
    for point in feasible_points(branch, field.values, guesses):
        found = counterpart(branch, point, request.numerical)
        if found or at_rest(field, point):
            require(found or not request.numerical.complete)
            witnesses.append(Witness(point, found, True))
        else:
            require(_on_a_pole(field, point))
    compared = bool(witnesses)
    guesses = [witness.point for witness in witnesses] or [*guesses, dict.fromkeys(field.rates, MP.one)]
    transcendental = any(root.coefficients is None for root in branch.roots)
    trials = islice(other_values(field.values), 25 if transcendental else None)
    elsewhere = ((values, p) for values in trials for p in feasible_points(branch, values, guesses))
    for values, point in islice(elsewhere, _OTHER_VALUES):
        require(at_rest(field, point))
        witness = Witness(point, None, False)
        if not compared:
            numerical = equilibria_at(request.system, values)
            witness = replace(
                witness, numerical=counterpart(branch, point, numerical), hurried=numerical._interrupted
            )
            require(witness.numerical or not numerical.complete)
        witnesses.append(witness)
    if not witnesses:
        # Nowhere found feasible: outside the domain, the formula must still solve the equations.
        trials = islice([field.values, *other_values(field.values)], 1 if transcendental else 50)
        outside = (point for values in trials for point in points(branch, values, guesses))
        require(all(at_rest(branch.field, p) or _on_a_pole(field, p) for p in islice(outside, _OTHER_VALUES)))
    return witnesses


def _on_a_pole(field: Field, point: Values) -> bool:
    return any(sign_at(rate, point) is None for rate in field.rates.values())
