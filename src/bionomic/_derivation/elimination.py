"""Triangular solution of equations whose coefficients hold parameters.

The method is Wu's elimination with factoring (Wang, Elimination Methods, 2001): split at every factor,
solve for an unknown that occurs linearly, and otherwise lower degrees by pseudo-division. The case in which
a leading coefficient vanishes is followed as well, so no solution is lost, except those that exist only
when the parameters satisfy an equation.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import sympy as sp

from bionomic._exact.numbers import TooLong, Undefined
from bionomic._exact.symbolic import algebra
from bionomic._exact.symbolic.algebra import factored, factors_above, generators, is_zero, powers_of
from bionomic._exact.symbolic.signs import Signs


@dataclass(frozen=True)
class Root:
    """States that are known as a solution of equations."""

    states: tuple[sp.Symbol, ...]
    equations: tuple[sp.Expr, ...]
    radical: sp.Expr | None = None
    """One root of a quadratic, written out."""

    @property
    def coefficients(self) -> list[sp.Expr] | None:
        return powers_of(self.equations[0], self.states[0]) if len(self.states) == 1 else None


@dataclass(frozen=True)
class Solution:
    roots: tuple[Root, ...] = ()
    """Each may use the states of those before it."""
    explicit: tuple[tuple[sp.Symbol, sp.Expr], ...] = ()
    """The other states, in terms of those."""
    conditions: tuple[sp.Expr, ...] = ()
    isolated: bool = True


@dataclass(frozen=True)
class Order:
    """How to eliminate, where some unknowns are of less interest than others."""

    first: tuple[sp.Symbol, ...] = ()
    """These are solved for in terms of the others, if they can be."""
    longest: float = math.inf
    """No unknown is eliminated from an equation of more names and numbers than this."""


@dataclass(frozen=True)
class _Subsystem:
    equations: tuple[sp.Expr, ...]
    unknowns: tuple[sp.Symbol, ...]
    nonzero: frozenset[sp.Expr]
    signs: Signs
    order: Order

    def without(self, equation: sp.Expr, *added: sp.Expr) -> "_Subsystem":
        return replace(self, equations=(*(e for e in self.equations if e != equation), *added))

    def knowing(self, unknown: sp.Symbol) -> "_Subsystem":
        return replace(self, unknowns=tuple(other for other in self.unknowns if other != unknown))

    def excluding(self, expressions: Iterable[sp.Expr]) -> "_Subsystem":
        return replace(self, nonzero=self.nonzero.union(*map(factors_above, expressions)))

    def doubtful(self, expression: sp.Expr) -> list[sp.Expr]:
        """The factors that may vanish."""
        varying = (f for f in factors_above(expression) if f.free_symbols.intersection(self.unknowns))
        return [factor for factor in varying if factor not in self.nonzero and not self.signs.of(factor)]


def solve(
    equations: Iterable[sp.Expr],
    unknowns: Iterable[sp.Symbol],
    nonzero: Iterable[sp.Expr],
    signs: Signs,
    order: Order | None = None,
) -> list[Solution]:
    """Every solution at which nothing in `nonzero` vanishes, less some that contradict `signs`.

    Where elimination gives formulas too long to read, the equations themselves define the solution.
    """
    system = _Subsystem(tuple(equations), tuple(unknowns), frozenset(), signs, order or Order()).excluding(
        nonzero
    )
    try:
        return list(_solve(system))
    except TooLong:
        cleared = tuple(sp.Mul(*system.doubtful(e)) for e in system.equations if not is_zero(e))
        if len(cleared) != len(system.unknowns):
            raise
        return [Solution((Root(system.unknowns, cleared),))]


def _solve(system: _Subsystem) -> Iterator[Solution]:
    choices = sorted((system.doubtful(e) for e in system.equations if not is_zero(e)), key=len)
    if not choices:
        yield Solution(isolated=not system.unknowns)
    elif choices[0] and len(choices[-1]) > 1:
        others = tuple(sp.Mul(*factors) for factors in choices[:-1])
        for index, factor in enumerate(choices[-1]):
            yield from _solve(replace(system, equations=(*others, factor)).excluding(choices[-1][:index]))
    elif choices[0]:
        yield from _eliminate(replace(system, equations=tuple(dict.fromkeys(only for (only,) in choices))))


def _eliminate(system: _Subsystem) -> Iterator[Solution]:
    options = []
    for unknown in system.unknowns:
        holders = {e: powers_of(e, unknown) for e in system.equations if e.has(unknown)}
        for equation, terms in holders.items():
            if terms and (len(terms) == 2 or all(holders.values())):
                rank = (
                    len(terms) > 2,
                    len(terms) > 2 and (len(holders) > 1, len(terms)),
                    unknown not in system.order.first,
                    bool(system.doubtful(terms[-1])),
                    len(equation.free_symbols.intersection(system.unknowns)) > 1,
                    len(holders),
                    -system.unknowns.index(unknown),  # papers keep the first state, the prey, to the end
                    algebra.length(equation),
                )
                options.append((rank, unknown, equation, terms, [e for e in holders if e != equation]))
    if not options:
        yield from _transcendental(system)
        return
    _, unknown, equation, terms, others = min(options, key=lambda option: option[0])
    if system.order.longest < math.inf and len(system.equations) == len(system.unknowns):
        # Eliminating by pseudo-division multiplies lengths, where substituting a short value hardly adds to them.
        growth = algebra.length(equation) if len(terms) > 2 else 1
        if any(growth * algebra.length(other) > system.order.longest for other in others):
            yield Solution((Root(system.unknowns, system.equations),))
            return
    regular = system.excluding([terms[-1]])
    if len(terms) == 2:
        yield from _substituted(regular.without(equation), unknown, factored(-terms[0] / terms[1]))
    elif others:
        yield from _solve(regular.without(others[0], algebra.remainder(others[0], equation, unknown)))
    else:
        for rest in _solve(regular.without(equation).knowing(unknown)):
            factors = factors_above(equation.xreplace(dict(rest.explicit)))
            root = Root((unknown,), (sp.Mul(*(factor for factor in factors if factor.has(unknown))),))
            yield replace(rest, roots=(*rest.roots, root))
    if system.doubtful(terms[-1]):
        lower = sp.Add(*(term * unknown**power for power, term in enumerate(terms[:-1])))
        yield from _solve(system.without(equation, terms[-1], lower))


def _substituted(system: _Subsystem, unknown: sp.Symbol, value: sp.Expr) -> Iterator[Solution]:
    positive = unknown in system.signs.symbols
    if positive and system.signs.of(value) in (0, -1):
        return
    try:
        nonzero = [factor.xreplace({unknown: value}) for factor in system.nonzero] + [value] * positive
        equations = tuple(equation.xreplace({unknown: value}) for equation in system.equations)
        generators(sp.Add(*equations))
        if any(map(is_zero, nonzero)):
            return
    except Undefined:
        return
    for rest in _solve(replace(system.knowing(unknown), equations=equations).excluding(nonzero)):
        try:
            known = factored(value.xreplace(dict(rest.explicit)))
        except Undefined:
            continue
        yield replace(rest, explicit=(*rest.explicit, (unknown, known)))


def _transcendental(system: _Subsystem) -> Iterator[Solution]:
    """Undo an exponential, logarithm or power that holds all of an equation's unknowns; or stop there."""
    for equation in system.equations:
        call, *others = (g for g in generators(equation) if g.has(*system.unknowns))
        terms = None if others else powers_of(equation, call)
        if terms is None or len(terms) != 2:
            continue
        value = factored(-terms[0] / terms[1])
        if isinstance(call, sp.log):
            inverse, needed = call.args[0] - sp.exp(value), sp.S.One
        elif isinstance(call, sp.exp):
            inverse, needed = call.args[0] - sp.log(value), value
        elif call.is_Pow and not call.exp.has(*system.unknowns):
            inverse, needed = call.base - value ** (1 / call.exp), value
        else:
            continue
        if system.signs.of(needed) not in (0, -1):
            for rest in _solve(system.without(equation, inverse)):
                yield replace(rest, conditions=(*rest.conditions, needed))
        return
    square = len(system.equations) == len(system.unknowns)
    yield Solution((Root(system.unknowns, system.equations),), isolated=square)
