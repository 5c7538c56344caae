"""Whether continuation applies to a model."""

import sympy as sp

from bionomic._bifurcation.reasons import NotContinuable
from bionomic._bifurcation.records import Box
from bionomic._core.reasons import Reason
from bionomic._model import Model
from bionomic._model.functions import BY_CLASS, NOT_SMOOTH
from bionomic._model.system import TIME


def obstacle_to_continuation(model: Model, box: Box) -> Reason | None:
    system = model._system
    fixed = {p: value for p, value in system.assignment.items() if p.name not in box and value == 0}
    for name, rate in zip(system.names, system.rates, strict=True):
        rate = rate.xreplace(fixed)
        if rate.has(TIME):
            return NotContinuable.FORCED(state=name)
        for part in sorted(rate.atoms(*NOT_SMOOTH), key=sp.default_sort_key):
            if any(symbol in system.unfolded.states or symbol.name in box for symbol in part.free_symbols):
                function = "floor or mod" if part.func is sp.floor else BY_CLASS[part.func].name
                return NotContinuable.NOT_SMOOTH(state=name, function=function)
    return None
