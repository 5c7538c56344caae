"""Pontryagin's conditions as formulas."""

import sympy as sp

from bionomic._core.result import unused_name
from bionomic._economics.fishery import Fishery
from bionomic._model import Model
from bionomic._model.evaluator import slope
from bionomic._model.printing import latex
from bionomic._model.system import symbol

Formulas = dict[sp.Symbol, sp.Expr]


def discount_name(fishery: Fishery) -> str:
    taken = fishery.model._parsed.scope.names
    return next((name for name in ("delta", "rho") if name not in taken), unused_name("delta_0", taken))


def conditions(fishery: Fishery) -> tuple[sp.Expr, Formulas, Formulas]:
    """The Hamiltonian, the time derivative of each shadow price, and each control's switching function."""
    system, taken = fishery.system, fishery.model._parsed.scope.names
    prices = [symbol(unused_name(f"lambda_{name}", taken)) for name in system.names]
    discount = symbol(discount_name(fishery))

    def priced(terms: list[sp.Expr]) -> sp.Expr:
        return sp.Add(*(price * term for price, term in zip((1, *prices), terms, strict=True)))

    flows = [fishery.terms.rent, *system.rates]
    slopes = {v: priced([slope(flow, v) for flow in flows]) for v in (*system.states, *fishery.controls)}
    adjoint = {p: discount * p - slopes[x] for p, x in zip(prices, system.states, strict=True)}
    return priced(flows), adjoint, {control: slopes[control] for control in fishery.controls}


def conditions_as_latex(model: Model) -> str:
    """An amsmath environment."""
    hamiltonian, adjoint, switching = conditions(Fishery.managed(model))
    lines = [rf"\mathcal{{H}} &= {latex(hamiltonian)}"]
    lines += [rf"\frac{{d {latex(price)}}}{{dt}} &= {latex(rate)}" for price, rate in adjoint.items()]
    for u, function in switching.items():
        lines.append(rf"\frac{{\partial \mathcal{{H}}}}{{\partial {latex(u)}}} &= {latex(function)}")
    return "\\begin{align*}\n" + " \\\\\n".join(lines) + "\n\\end{align*}"
