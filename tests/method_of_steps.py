"""Equations with delays by the method of steps with SciPy, as truth that owes nothing to the engine."""

import bisect
import itertools

import numpy as np
from scipy.integrate import solve_ivp


def method_of_steps(rates, history, delays, until, kinks=(), tolerance=1e-12):
    """The solution as a function of time. `rates(t, y, past)` gets the state at each delay before t.

    No stretch is longer than the shortest delay, and each ends where a kink of the history comes back.
    """
    sums = {
        sum(some) for order in range(7) for some in itertools.combinations_with_replacement(delays, order)
    }
    edges = {kink + total for kink in (0, *kinks) for total in sums} | set(np.arange(0, until, min(delays)))
    edges = [*sorted({round(edge, 13) for edge in edges if 0 <= edge < until - 1e-9}), until]
    pieces, state = [], np.atleast_1d(history(0.0)).astype(float)

    def solution(t):
        if t < 0 or not pieces:
            return np.atleast_1d(history(min(t, 0.0)))
        return pieces[min(bisect.bisect_right(edges, t), len(pieces)) - 1](t)

    for start, end in itertools.pairwise(edges):

        def field(t, y, start=start, end=end):
            inside = min(max(t, start + 1e-13), end - 1e-13)  # on this stretch's side of any jump
            return rates(t, y, [solution(inside - delay) for delay in delays])

        run = solve_ivp(
            field, (start, end), state, "DOP853", rtol=tolerance, atol=tolerance / 100, dense_output=True
        )
        pieces.append(run.sol)
        state = run.y[:, -1]
    return solution
