"""The characteristic equation in symbols and, where a factor is P(λ) + Q(λ) exp(-λτ), its critical delays.

A root iω needs |P(iω)| = |Q(iω)|, which is a polynomial in ω², and then exp(-iωτ) = -P/Q gives τ. The pair crosses to
the right where that polynomial rises (Cooke and van den Driessche 1986). If τ is also in the coefficients, the same
formula is an equation for τ, and the direction has a further factor (Beretta and Kuang 2002).
"""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import sympy as sp

from bionomic._derivation.branches import Branch
from bionomic._derivation.field import Past
from bionomic._derivation.linearisation import FormChooser
from bionomic._exact.limits import Limit
from bionomic._exact.numbers import TooLong, Undefined
from bionomic._exact.spectrum import blocks
from bionomic._exact.symbolic.algebra import length, slope

LARGEST_DELAYED_BLOCK = 4  # coupled states
_UNNAMED = 9  # the names and numbers in a coefficient that is written out

Powers = tuple[int, ...]
Terms = dict[Powers, list[sp.Expr]]
"""For each product of the delays' exponentials, the coefficients of λ from the constant upward."""


class TooManyStates(TooLong):
    """A determinant has n! terms."""


class Names(NamedTuple):
    root: sp.Symbol
    frequency: sp.Symbol
    angle: sp.Symbol
    turns: sp.Symbol
    delay: sp.Symbol
    """For one that is typed as a number."""

    @staticmethod
    def free_of(taken: Collection[str]) -> "Names":
        def free(name: str) -> sp.Symbol:
            return free(f"{name}0") if name in taken else sp.Symbol(name, positive=True)

        return Names(*map(free, ("lambda", "omega", "theta", "j", "tau")))


@dataclass
class Crossings:
    """The fields of an entry of `critical_delays` in `ClosedForm.delays`, before they become text."""

    factor: int
    delay: sp.Expr
    implicit: bool
    frequency_polynomial: sp.Expr
    frequencies: list[dict[str, sp.Expr | int]]
    cosine: sp.Expr
    sine: sp.Expr
    angle: sp.Expr
    value: sp.Expr
    direction: sp.Expr


@dataclass
class DelayedLinearisation:
    names: Names
    factors: list[sp.Expr] = field(default_factory=list)
    blocks: list[list[int]] = field(default_factory=list)
    powers: list[list[Powers]] = field(default_factory=list)
    """For each factor, those of its delayed terms."""
    crossings: list[Crossings] = field(default_factory=list)
    steady: list[int] = field(default_factory=list)
    """The factors that have no imaginary root at any delay."""
    definitions: dict[sp.Symbol, sp.Expr] = field(default_factory=dict)
    feeds: bool = True
    """Whether the pasts of absent states only add to their rates. Delays then do not change whether they invade."""


def linearise_with_delays(branch: Branch, past: Past, taken: Collection[str]) -> DelayedLinearisation:
    """Raises `Undefined` where a derivative does not exist, and `TooManyStates`."""
    states, chooser = list(branch.field.rates), FormChooser(branch, taken)
    matrices = [sp.zeros(len(states)) for _ in range(len(past.delays) + 1)]
    for row, rate in enumerate(past.rates.values()):
        for variable, (state, delay) in past.variables.items():
            matrices[delay][row, states.index(state)] = chooser.shortest(_slope(branch, past, rate, variable))
    absent = [states.index(state) for state in branch.absent]
    feeding = (entry for matrix in matrices[1:] for entry in matrix[absent, absent] if absent and entry != 0)
    found = DelayedLinearisation(
        Names.free_of(taken), feeds=all(branch.signs.of(one) == 1 for one in feeding)
    )
    span, root = range(len(states)), found.names.root
    for block in blocks([[int(any(m[i, j] != 0 for m in matrices)) for j in span] for i in span]):
        terms = _named_terms(_determinant([matrix[block, block] for matrix in matrices]), chooser)
        lags = {
            powers: sp.Add(*(k * one for k, one in zip(powers, past.delays, strict=True))) for powers in terms
        }
        found.factors.append(sp.Add(*(_at(terms[m], root) * sp.exp(-root * lags[m]) for m in terms)))
        found.blocks.append(block)
        found.powers.append([powers for powers in terms if any(powers)])
        if len(terms) == 2 and past.can_vary:
            (_, plain), (powers, late) = terms.items()
            delay = sp.Add(*(k * one for k, one in zip(powers, past.typed_delays, strict=True)))
            crossings = _crossings(branch, chooser, found, (plain, late), delay, past.in_coefficients)
            found.crossings += [crossings] if crossings else []
            found.steady += [] if crossings else [len(found.factors) - 1]
    found.definitions = chooser.definitions
    return found


def _slope(branch: Branch, past: Past, rate: sp.Expr, variable: sp.Symbol) -> sp.Expr:
    present = {one: state for one, (state, _) in past.variables.items()}
    whole = slope(rate, variable).xreplace(present)
    if whole.has(sp.Derivative, sp.Subs):
        raise Undefined
    forms = [whole]
    if branch.field.nonnegative and variable in branch.present and rate == past.rates[variable]:
        forms.append(
            whole - rate.xreplace(present) / variable
        )  # the rate is zero, and x*g then gives x*dg/dx
    on_face = [branch.field.on_face(form, branch.absent) for form in forms]
    if on_face[0].limit is not Limit.PLAIN:
        raise Undefined
    return min((branch.tidy(one.value) for one in on_face if one.limit is Limit.PLAIN), key=length)


def _determinant(matrices: Sequence[sp.Matrix]) -> Terms:
    """It is expanded with the entries as symbols, in which it is short."""
    size = matrices[0].rows
    if size > LARGEST_DELAYED_BLOCK:
        raise TooManyStates
    root, *late = (sp.Dummy() for _ in matrices)
    entries = {entry: sp.Dummy() for matrix in matrices for entry in matrix if not entry.is_Number}
    whole = root * sp.eye(size)
    for matrix, factor in zip(matrices, (1, *late), strict=True):
        whole -= matrix.applyfunc(lambda entry: entries.get(entry, entry)) * factor
    terms: Terms = {}
    for (*powers, order), value in sp.Poly(whole.det(method="berkowitz"), *late, root).terms()[::-1]:
        coefficients = terms.setdefault(tuple(powers), [sp.S.Zero] * (size + 1))
        coefficients[order] = value.xreplace({name: entry for entry, name in entries.items()})
    return terms


def _named_terms(terms: Terms, chooser: FormChooser) -> Terms:
    """Long coefficients are A1, A2 and so on without a delay, and B1, B2 and so on with one."""
    named = {}
    for powers, coefficients in terms.items():
        forms = [chooser.shortest(one) for one in coefficients[::-1]]
        if any(form != 0 for form in forms):
            stem = "B" if any(powers) else "A"
            named[powers] = [
                one if length(one) <= _UNNAMED else chooser.next_name(stem, one) for one in forms
            ][::-1]
    return named


def _at(coefficients: Sequence[sp.Expr], variable: sp.Expr) -> sp.Expr:
    return sp.Add(*(one * variable**power for power, one in enumerate(coefficients)))


def _with_mirror(first: Sequence[sp.Expr], second: Sequence[sp.Expr]) -> tuple[list[sp.Expr], list[sp.Expr]]:
    """first(iω) times the conjugate of second(iω): its real part, and its imaginary part over ω, in powers of ω²."""
    parts = [sp.S.Zero] * (2 * len(first))
    for i, a in enumerate(first):
        for k, b in enumerate(second):
            parts[i + k] += (-1) ** (k + (i + k) // 2) * a * b
    return parts[::2], parts[1::2]


def _crossings(
    branch: Branch,
    chooser: FormChooser,
    found: DelayedLinearisation,
    parts: tuple[list[sp.Expr], list[sp.Expr]],
    delay: sp.Expr,
    implicit: bool,
) -> Crossings | None:
    """None if no frequency can be positive."""
    (plain, late), (_, frequency, angle, turns, unnamed) = parts, found.names

    def tidied(terms: Sequence[sp.Expr]) -> list[sp.Expr]:
        return [chooser.short(term) for term in terms]

    def shared_sign(terms: Sequence[sp.Expr]) -> int | None:
        signs = {chooser.sign(term) for term in terms if term != 0}
        return signs.pop() if len(signs) == 1 else None

    own, size = _with_mirror(plain, plain)[0], _with_mirror(late, late)[0]
    terms = tidied([a - b for a, b in zip(own, size, strict=True)])
    if shared_sign(terms):
        return None
    real, imaginary = _with_mirror(plain, late)
    frequencies = list(_frequencies(terms, chooser))

    def ratio(top: Sequence[sp.Expr], factor: sp.Expr) -> sp.Expr:
        whole = factor * _at(tidied(top), frequency**2) / _at(tidied(size), frequency**2)
        return min(whole, branch.tidy(whole), key=length)

    cosine, sine, side = (
        ratio([-term for term in real], sp.S.One),
        ratio(imaginary, frequency),
        shared_sign(imaginary),
    )
    # Where the sine's sign is not known, the half angle gives one formula for the whole turn.
    first = sp.pi + side * (sp.acos(cosine) - sp.pi) if side else sp.pi - 2 * sp.atan(sine / (1 - cosine))
    return Crossings(
        len(found.factors) - 1,
        unnamed if delay.is_number else delay,
        implicit,
        _at(terms, frequency**2),
        frequencies,
        cosine,
        sine,
        first,
        (angle + 2 * sp.pi * turns) / frequency,
        _at([power * term for power, term in enumerate(terms)][1:], frequency**2),
    )


def _frequencies(terms: Sequence[sp.Expr], chooser: FormChooser) -> Iterator[dict[str, sp.Expr | int]]:
    """For a monic polynomial in ω² of degree 1 or 2. Each counts only where it is real and positive."""
    while terms[0] == 0:
        terms = terms[1:]
    if len(terms) == 2:
        yield {"value": chooser.square_root(-terms[0]), "direction": 1}
    elif len(terms) == 3:
        constant, middle, _ = terms
        spread = chooser.square_root(chooser.short(middle**2 - 4 * constant))
        for way in (1,) if chooser.sign(constant) == -1 or chooser.sign(middle) in (0, 1) else (1, -1):
            yield {
                "value": sp.Pow(chooser.branch.tidy((way * spread - middle) / 2), sp.S.Half, evaluate=False),
                "direction": way,
            }
