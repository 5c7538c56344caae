"""The type and stability of degenerate equilibria, against planted normal forms and simulation."""

import numpy as np
import pytest
from helpers import model
from scipy.integrate import solve_ivp

from bionomic import equilibria


def at(subject, **state):
    (point,) = (one for one in equilibria(subject) if all(one.state[x] == state[x] for x in state))
    return point


def planted(first, second, third=None):
    """A flow in u, v and w, bent and moved to (1, 2, 3)."""
    u, v, w = "(x - 1)", "(y - 2 - (x - 1) - (x - 1)^2)", "(z - 3 - (x - 1)*y)"
    du, dv, dw = (
        f"({rate})".replace("u", u).replace("v", v).replace("w", w) for rate in (first, second, third)
    )
    dy = f"({dv} + (2*x - 1)*{du})"
    rates = {"x": du, "y": dy} | ({"z": f"{dw} + y*{du} + (x - 1)*{dy}"} if third else {})
    return at(model(**rates), x=1, y=2)


@pytest.mark.parametrize(
    ("rates", "kind", "stability"),
    [
        (("v", "u^2 + u*v"), "cusp", "unstable"),
        (("v", "u^2 - u^3*v"), "cusp", "unstable"),
        (("v", "u^3 - u*v"), "nilpotent saddle", "unstable"),
        (("v", "-u^3 + 3*u*v"), "nilpotent elliptic point", "partly-attracting"),
        (("v", "-u^3 + u*v"), "focus or centre", "undecided"),
        (("v", "-u^5 - 4*u^2*v"), "nilpotent node", "stable"),
        (("v", "u^4 + u*v"), "saddle-node", "partly-attracting"),
        (("v", "u^4 - u*v"), "saddle-node", "unstable"),
        (("u^2", "v"), "saddle-node", "unstable"),
        (("u^3", "v"), "weak node", "unstable"),
        (("-u^3", "v"), "weak saddle", "unstable"),
        (("v", "w + u^2", "-w"), "cusp", "unstable"),
        (("v", "u^2", "w"), "cusp", "unstable"),
        # On the centre manifold w = u²/2 - u v/2 + ...
        (("v", "-2*u*w + 3*u*v", "u^2 - 2*w"), "nilpotent elliptic point", "partly-attracting"),
        (("v", "-2*u*w + 2.8*u*v", "u^2 - 2*w"), "focus or centre", "undecided"),
        (("v", "-u^5 - 8*w*v", "u^2 - 2*w"), "nilpotent node", "stable"),
        (("-u*w", "-v", "u^2 - w"), "weak node", "stable"),
    ],
)
def test_planted_normal_forms(rates, kind, stability):
    point = planted(*rates)
    assert (point.type, point.stability, point.evidence) == (kind, stability, "proved")


def share_that_converges(rates, lowest):
    """Of starts on a small parabolic patch, without leaving a box round it."""

    def leaves(_, state):
        return np.abs(state).max() - 0.5

    leaves.terminal = True
    starts = [(u, v * u * u) for u in (-0.03, 0.03) for v in np.linspace(lowest, 3, 9) + 0.0137]
    ends = [
        solve_ivp(rates, (0, 1e8), one, "LSODA", events=leaves, rtol=1e-9, atol=1e-22).y[:, -1]
        for one in starts
    ]
    return np.mean(np.abs(ends).max(axis=1) < 3e-3)


@pytest.mark.slow
@pytest.mark.parametrize(("power", "a", "b"), [(2, 1, -1), (4, 1, 1), (4, 1, -1), (4, -1, -1)])
def test_only_a_partly_attracting_point_draws_in_an_open_set(power, a, b):
    share = share_that_converges(lambda _, s: [s[1], a * s[0] ** power + b * s[0] * s[1]], -3)
    point = planted("v", f"{a}*u^{power} + ({b})*u*v")
    assert point.stability == ("partly-attracting" if share else "unstable") and share < 1


@pytest.mark.parametrize(
    ("alpha", "beta", "kappa"), [(1, 1, 1), (1, 1, 3), (1, -1, 1), (-1, -2, -1), (-1, 1, 1)]
)
def test_a_fold_on_an_axis_at_the_threshold_of_the_other_species(alpha, beta, kappa):
    share = share_that_converges(lambda _, s: [alpha * s[0] ** 2 + beta * s[1], kappa * s[0] * s[1]], 0.1)
    point = at(model(x=f"{alpha}*(x - 1)^2 + ({beta})*y", y=f"{kappa}*y*(x - 1)"), x=1, y=0)
    assert point.stability == ("partly-attracting" if share else "unstable")


def test_a_cusp_on_a_face_that_attracts():
    point = at(model(x="y - 1 + z", y="(x - 1)^2 - (x - 1)*(y - 1)", z="-z*x"), x=1, y=1, z=0)
    assert (point.type, point.stability, point.evidence) == ("cusp", "unstable", "proved")
