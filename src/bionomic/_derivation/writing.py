"""Formulas as the text of a result, and conditions as the inequalities that an author would write."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import lru_cache
from typing import Any

import sympy as sp

from bionomic._derivation.branches import Branch, feasibility
from bionomic._derivation.checks import close, require
from bionomic._derivation.evaluation import NEGLIGIBLE, Values, evaluate, sign_at
from bionomic._display.frozen import FrozenDict
from bionomic._exact.numbers import TooLong
from bionomic._exact.symbolic.algebra import generators, length, powers_of
from bionomic._exact.symbolic.signs import Signs
from bionomic._model.printing import text

# For a model that has taken a function's usual name for a parameter.
_SYNONYMS = {"sqrt": "√", "log": "ln"}
_LONGEST_SOLVED = 60  # names and numbers in a condition that is tried for each parameter
_MINUS_COST = 2  # in names, of a bound that begins with a minus sign

Inequality = tuple[sp.Expr, str, sp.Expr]


@lru_cache(maxsize=4096)
def _text(formula: sp.Expr) -> str:
    """With `sqrt(K*(r - h))` whole. SymPy gives each positive symbol a root of its own."""
    if not formula.args or not any(power.exp == sp.S.Half for power in formula.atoms(sp.Pow)):
        return text(formula)
    names = {}
    for term in formula.atoms(sp.Mul):
        roots = [factor for factor in term.args if factor.is_Pow and factor.exp == sp.S.Half]
        if len(roots) > 1 and sum(not root.base.is_positive for root in roots) <= 1:
            inside = sp.Mul(*(root.base for root in roots), evaluate=False)
            names[term] = term / sp.Mul(*roots) * sp.Symbol(f"sqrt({text(inside)})")
    return text(formula.xreplace(names))


def written(data: Any, taken: Collection[str]) -> Any:
    """Nested formulas as frozen text."""
    if isinstance(data, sp.Expr):
        formula = _text(data)
        for name in _SYNONYMS.keys() & taken:
            formula = formula.replace(f"{name}(", f"{_SYNONYMS[name]}(")
        return formula
    if isinstance(data, Mapping):
        return FrozenDict({written(key, taken): written(value, taken) for key, value in data.items()})
    return tuple(written(item, taken) for item in data) if isinstance(data, list | tuple) else data


def descending(formula: sp.Expr, variable: sp.Symbol) -> sp.Expr:
    """For `written` only: with each sum in falling powers of the variable, and its exponentials last."""

    def rank(term: sp.Expr) -> tuple[bool, int]:
        is_late = any(part.has(variable) for part in term.atoms(sp.exp))
        return is_late, -term.as_coeff_exponent(variable)[1]

    def arranged(total: sp.Expr) -> str:
        terms = sorted(sp.Add.make_args(total), key=rank)
        inner = {
            part: sp.Symbol(f"({arranged(part)})")
            for term in terms
            for part in sp.Mul.make_args(term)
            if part.is_Add and part.has(variable)
        }
        return " + ".join(_text(term.xreplace(inner)) for term in terms).replace(" + -", " - ")

    return sp.Symbol(arranged(formula))


def location(branch: Branch, points: Sequence[Values]) -> dict[str, Any]:
    """The `state`, `root_of` and `feasibility` of a result, checked as they are written at feasible points."""
    state, conditions = branch.written_out(), feasibility(branch)
    root_of = {
        unknown: _by_powers(branch, equation, unknown)
        for root in branch.roots
        for unknown, equation in zip(root.states, root.equations, strict=True)
        if root.radical is None
    }
    for point in points:
        require(all(close(evaluate(value, point), point[s]) for s, value in state.items()))
        require(all(sign_at(condition, point) == 1 for condition in conditions))
        require(all(abs(evaluate(equation, point)) < NEGLIGIBLE for equation in root_of.values()))
    return {"state": state, "root_of": root_of, "feasibility": conditions}


def brief(branch: Branch) -> dict[sp.Symbol, sp.Expr]:
    """The states for people: a radical is written once, and the other states refer to it."""
    radicals = {root.states[0]: root.radical for root in branch.roots if root.radical is not None}
    return {s: radicals.get(s, branch.tidy(branch.explicit.get(s, s))) for s in branch.field.rates}


def _by_powers(branch: Branch, equation: sp.Expr, state: sp.Symbol) -> sp.Expr:
    terms = powers_of(equation, state)
    if terms is None:
        return min(equation, branch.tidy(equation), key=length)
    return sp.Add(*(branch.tidy(term) * state**power for power, term in enumerate(terms)))


def inequalities(
    conditions: Iterable[sp.Expr], branch: Branch, signs: Signs, preferred: Sequence[sp.Symbol]
) -> dict[sp.Expr, Inequality]:
    """`condition > 0` with its negative terms moved across, or solved for a parameter if that is shorter.

    The two are equivalent wherever `signs` hold. A parameter is not solved for beside a state, which depends on it.
    """
    found = {}
    for condition in conditions:
        terms = sp.Add.make_args(condition)
        right = sp.Add(*(-term for term in terms if term.as_coeff_Mul()[0].is_negative))
        left = sp.Add(*(term for term in terms if not term.as_coeff_Mul()[0].is_negative))
        forms = [(right, "<", left) if left.is_Number and not right.is_Number else (left, ">", right)]
        if condition.free_symbols <= set(branch.field.values) and length(condition) <= _LONGEST_SOLVED:
            solved = [form for name in preferred if (form := _solved(condition, name, branch, signs))]
            # The first parameter is the one that the user varies, so it wins a tie.
            forms = [form for form in solved if form[0] == preferred[0]] + forms + solved
        found[condition] = min(forms, key=_cost)
    return found


def _cost(form: Inequality) -> int:
    left, _, right = form
    return length(left) + length(right) + _MINUS_COST * bool(right.as_coeff_Mul()[0].is_negative)


def _solved(condition: sp.Expr, parameter: sp.Symbol, branch: Branch, signs: Signs) -> Inequality | None:
    try:
        terms = powers_of(condition, parameter) if parameter in generators(condition) else None
        if terms is None or len(terms) != 2 or not (sign := signs.of(terms[1])):
            return None
        return parameter, ">" if sign > 0 else "<", branch.tidy(-terms[0] / terms[1])
    except TooLong:
        return None
