"""Whether orbits stay positive, and finite."""

import itertools

import numpy as np
import sympy as sp

from bionomic._model.printing import text
from bionomic._proofs.checker import absorbing
from bionomic._proofs.checker.certificate import Certificate, Unproved
from bionomic._proofs.search.context import SearchContext, accepted, decimal

_ALLOWANCES = (("1000", 0), ("1000", 1), ("1e12", 1), ("1e12", 2), ("1e30", 4))
"""The constants and degrees to try in a limit on a rate, from the easiest for z3."""


def _allowances(context: SearchContext) -> list[tuple[str, int]]:
    return [*_ALLOWANCES, *([(decimal(context.leeway, 1), 4)] if context.leeway > 1 else [])]


def find_declines(context: SearchContext) -> list[Certificate]:
    """A limit on how fast each state can fall, in an order in which each may lean on those before."""
    field, found = context.field, dict[str, Certificate]()
    field.require_defined(field.rates, positive=field.states)
    while left := [name for name in field.names if name not in found]:
        for (constant, degree), name in itertools.product(_allowances(context), left):
            entry = {"state": name, "constant": constant, "degree": degree}
            if accepted(absorbing.check_decline, field, entry, list(found)):
                found[name] = entry
                break
        else:
            raise Unproved(f"no lower limit was found for the growth rate of {left[0]} as it nears zero")
    return list(found.values())


def find_growth(context: SearchContext) -> list[Certificate]:
    """Limits on growth that rule out blow-up in a finite time."""
    field, found, finite = context.field, [], list[sp.Expr]()
    field.require_defined(field.rates)
    allowances = _allowances(context)[1:]
    sizes = {x: x if field.nonnegative else x**2 for x in context.states}
    while left := [sizes[x] for x in context.states if not sp.Add(*finite).has(x)]:
        sums = [sp.Add(*some) for count in (2, len(left)) for some in itertools.combinations(left, count)]
        # A consumer whose gain is more than linear in itself is bounded only together with what it eats.
        sums += [one + sizes[x] for one in left for x in context.states if sizes[x] not in left]
        sums.append(sp.Add(*sizes.values()))
        for quantity, (constant, degree) in itertools.product(dict.fromkeys(left + sums), allowances):
            entry = {"quantity": text(quantity), "constant": constant, "degree": degree}
            if not context.out_of_work and accepted(absorbing.check_growth, field, entry, finite):
                found.append(entry)
                finite.append(quantity)
                break
        else:
            raise Unproved("blow-up in a finite time could not be ruled out")
    return found


def find_exit(context: SearchContext) -> Certificate | None:
    """A point of a face where the flow points out of the orthant."""
    for i, name in enumerate(context.field.names):
        points = np.vstack([context.scale, np.abs(context.scattered(500, 6))])
        points[:, i] = 0
        for point in points[context.value(context.field.rates[i], points) < 0][:5]:
            certificate = {"method": "exit", "state": name, "point": context.written(point, 4)}
            if accepted(absorbing.check_exit, context.field, certificate):
                return certificate
    return None


def find_escape(context: SearchContext, base: Certificate) -> Certificate | None:
    """A state that rises for ever once it is large."""
    for name, size in itertools.product(context.field.names, (2, 1e3)):
        start = context.written([size * typical for typical in context.wide_scale], 2)
        speed = decimal(1e-12 / context.leeway, 1)
        certificate = base | {"method": "escape", "state": name, "point": start, "speed": speed}
        if accepted(absorbing.check_escape, context.field, certificate):
            return certificate
    return None
