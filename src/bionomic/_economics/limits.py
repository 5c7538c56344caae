"""The conditions that a policy must keep, at states and controls. A floor is one of them."""

from collections.abc import Collection, Mapping

import numpy as np
import sympy as sp

from bionomic._dynamics.inputs import evaluate
from bionomic._economics.fishery import Fishery, term_sizes, with_idling
from bionomic._model.conditions import Condition
from bionomic._numerics.arrays import Floats

Floors = Mapping[int, float]  # from a state's index to the level that it must not fall below
_TINY = 1e-300


def constraints_with(fishery: Fishery, floors: Floors) -> tuple[Condition, ...]:
    """The floors, and then the file's constraints."""
    levels = {fishery.system.states[index]: level for index, level in floors.items()}
    kept = [
        Condition(f"{x} >= {level:g}", x - sp.Rational(repr(level)), x.name, x, is_floor=True)
        for x, level in levels.items()
    ]
    return (*kept, *(c for c in fishery.terms.constraints if all(c.margin != one.margin for one in kept)))


def values_of(
    fishery: Fishery, formulas: Collection[sp.Expr], states: Floats, controls: Floats, times: Floats | float
) -> Floats:
    """[..., formula] at points [..., state]."""
    idling = tuple(with_idling(formula, fishery.controls) for formula in formulas)
    return evaluate(fishery.model, idling, states, fishery.parameters(controls), times)


def relative_margins(
    fishery: Fishery,
    conditions: Collection[Condition],
    states: Floats,
    controls: Floats,
    times: Floats | float = 0.0,
) -> Floats:
    """[..., condition]: each margin over the size of its terms. It is negative where the condition is broken."""
    margins = [one.margin for one in conditions]
    values = values_of(fishery, [*margins, *map(term_sizes, margins)], states, controls, times)
    return values[..., : len(margins)] / (values[..., len(margins) :] + _TINY)


def margin_sizes(
    fishery: Fishery, conditions: Collection[Condition], states: Floats, controls: Floats
) -> Floats:
    """[condition]: a unit for each margin. It is the limit that is set or, if that is 0, the size at this point."""
    limits = [
        one.margin.as_independent(*fishery.system.states, *fishery.controls, as_Add=True)[0]
        for one in conditions
    ]
    whole = [term_sizes(one.margin) for one in conditions]
    own, there = np.abs(values_of(fishery, [*limits, *whole], states, controls, 0.0)).reshape(2, -1)
    sizes = np.where(own > _TINY, own, there)
    return np.where(np.isfinite(sizes) & (sizes > _TINY), sizes, 1.0)
