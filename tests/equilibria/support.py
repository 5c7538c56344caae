"""Shorthand for the tests of equilibria."""

import numpy as np
import sympy as sp

from bionomic import Model, equilibria


def solved(domain="nonnegative", **equations):
    return equilibria(Model(equations=equations, parameters={}, domain=domain))


def states(result):
    return np.array([list(point.state.values()) for point in result])


def at(result, *state, rtol=1e-9):
    """The one equilibrium at a state, whose zeros must be exact."""
    (point,) = (p for p in result if np.allclose(list(p.state.values()), state, rtol=rtol, atol=0))
    return point


def verdict(point):
    assert point.evidence == "proved"
    return point.stability


def rates_and_jacobian(model):
    """The vector field through SymPy, which shares no code with the search."""
    system = model._system
    rates = sp.Matrix(system.exact_rates)
    return (
        sp.lambdify([system.states], list(rates), dummify=True),
        sp.lambdify([system.states], rates.jacobian(system.states), dummify=True),
    )
