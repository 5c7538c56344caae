"""Pontryagin's conditions as formulas."""

from dataclasses import dataclass

import sympy as sp

from bionomic._core.result import unused_name
from bionomic._economics.fishery import Fishery
from bionomic._engine.field import slope
from bionomic._model import Model
from bionomic._model.printing import latex
from bionomic._model.system import symbol


@dataclass(frozen=True)
class Conditions:
    hamiltonian: sp.Expr
    adjoint: dict[sp.Symbol, sp.Expr]
    """The time derivative of each shadow price."""
    switching: dict[sp.Symbol, sp.Expr]

    @classmethod
    def of(cls, fishery: Fishery) -> "Conditions":
        system, taken = fishery.system, fishery.model._parsed.scope.names
        prices = [symbol(unused_name(f"lambda_{name}", taken)) for name in system.names]
        discount = symbol(
            next(name for name in ("delta", "rho", unused_name("delta_0", taken)) if name not in taken)
        )

        def with_prices(rent: sp.Expr, rates: list[sp.Expr]) -> sp.Expr:
            return rent + sp.Add(*(price * rate for price, rate in zip(prices, rates, strict=True)))

        def derivative(variable: sp.Symbol) -> sp.Expr:
            return with_prices(
                slope(fishery.terms.rent, variable), [slope(rate, variable) for rate in system.rates]
            )

        return cls(
            with_prices(fishery.terms.rent, list(system.rates)),
            {
                price: discount * price - derivative(state)
                for price, state in zip(prices, system.states, strict=True)
            },
            {control: derivative(control) for control in fishery.controls},
        )

    def latex(self) -> str:
        """An amsmath environment: the current-value Hamiltonian, the adjoint equations, the switching functions."""
        lines = [rf"\mathcal{{H}} &= {latex(self.hamiltonian)}"]
        lines += [
            rf"\frac{{d {latex(price)}}}{{dt}} &= {latex(rate)}" for price, rate in self.adjoint.items()
        ]
        lines += [
            rf"\frac{{\partial \mathcal{{H}}}}{{\partial {latex(u)}}} &= {latex(s)}"
            for u, s in self.switching.items()
        ]
        return "\\begin{align*}\n" + " \\\\\n".join(lines) + "\n\\end{align*}"


def conditions_as_latex(model: Model) -> str:
    return Conditions.of(Fishery.managed(model)).latex()
