"""Whether orbits stay positive, and finite."""

import itertools

import numpy as np
import sympy as sp

from bionomic._model.printing import text
from bionomic._proofs.checker import absorbing
from bionomic._proofs.checker.certificate import Certificate, Unproved
from bionomic._proofs.search.context import SearchContext, decimal


def _allowances(context: SearchContext) -> list[Certificate]:
    """The constants and degrees to try in a limit on a rate, from the easiest for z3."""
    pairs = [("1000", 0), ("1000", 1), ("1e12", 1), ("1e12", 2), ("1e30", 4)]
    pairs += [(decimal(context.leeway, 1), 4)] if context.leeway > 1 else []
    return [{"constant": constant, "degree": degree} for constant, degree in pairs]


def find_declines(context: SearchContext) -> list[Certificate]:
    """A limit on how fast each state can fall, in an order in which each may lean on those before."""
    field, found = context.field, dict[str, Certificate]()
    field.require_defined(field.rates, positive=field.states)
    while left := [name for name in field.names if name not in found]:
        entries = ({"state": name, **allowance} for allowance in _allowances(context) for name in left)
        if not (entry := context.first_accepted(absorbing.check_decline, entries, list(found))):
            raise Unproved(f"no lower limit was found for the growth rate of {left[0]} as it nears zero")
        found[entry["state"]] = entry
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
        for quantity, allowance in itertools.product(dict.fromkeys(left + sums), allowances):
            entry = {"quantity": text(quantity), **allowance}
            if not context.out_of_work and not context.objection(absorbing.check_growth, entry, finite):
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
            if not context.objection(absorbing.check_exit, certificate):
                return certificate
    return None


def find_escape(context: SearchContext, base: Certificate) -> Certificate | None:
    """A state that rises for ever once it is large."""
    escape = base | {"method": "escape", "speed": decimal(1e-12 / context.leeway, 1)}
    starts = [context.written([size * typical for typical in context.wide_scale], 2) for size in (2, 1e3)]
    proposals = (escape | {"state": name, "point": start} for name in context.field.names for start in starts)
    return context.first_accepted(absorbing.check_escape, proposals)
