"""Exact cancellation. It stands apart so that the time-limited process imports nothing else."""

import sympy as sp


def are_identities(residuals: list[sp.Expr]) -> bool:
    """Whether each is zero wherever it is defined. False also where that could not be shown."""
    return all(
        sp.expand(sp.numer(sp.together(residual))) == 0 or sp.simplify(residual) == 0
        for residual in residuals
    )
