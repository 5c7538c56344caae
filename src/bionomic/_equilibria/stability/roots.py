"""What floating point adds to a verdict under delays: the roots, the invasion rates and the critical delays."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from bionomic._core.evidence import Numerical
from bionomic._core.reasons import Method
from bionomic._equilibria.reasons import Delayed, Open
from bionomic._equilibria.result import Switches, Verdict
from bionomic._equilibria.stability.verdict import NON_HYPERBOLIC, NON_SMOOTH
from bionomic._exact.equations import Past
from bionomic._numerics.arrays import Floats
from bionomic._numerics.characteristic import (
    Characteristic,
    TooManyRoots,
    by_delay,
    coupled_states,
    rightmost_roots,
)
from bionomic._numerics.critical_delays import (
    Unconfirmed,
    crossings_at,
    stability_switches,
    swept_frequencies,
)

_AGREEING = 1e-5  # where rates are smooth, two estimates of the roots agree far better than this
_NEARLY_REAL = 1e-7  # rounding splits a double root by about this share


def listed_roots(system: Characteristic, zeros: int = 0, on_axis: int = 0) -> tuple[complex, ...]:
    """So many are known to be 0, and so many more to lie on the axis. Empty if floats cannot list them."""
    with suppress(TooManyRoots):
        if np.isfinite(system.matrices).all():
            roots = rightmost_roots(*system, least=system.matrices.shape[1] + 3 + zeros + on_axis)
            roots[np.abs(roots).argsort()[:zeros]] = 0
            roots.real[np.abs(roots.real).argsort()[: zeros + on_axis]] = 0
            return tuple(roots.tolist())
    return ()


def motion_type(roots: Sequence[complex]) -> str:
    """There are infinitely many roots, so node, focus and saddle would say little. The rightmost rules in the end."""
    if not roots:
        return "point"
    return (
        "oscillatory point" if abs(roots[0].imag) > _NEARLY_REAL * abs(roots[0]) else "non-oscillatory point"
    )


def with_invasions(
    verdict: Verdict, system: Characteristic, groups: Iterable[tuple[list[int], int | None]]
) -> Verdict:
    """Each group of absent states, given with the sign of its rightmost root, invades at that root if it is real."""
    rates, signs = dict[int, float](), dict(verdict.invasion_signs)
    for states, side in groups:
        roots = listed_roots(system.among(states), zeros=int(side == 0))
        if roots and not roots[0].imag:
            rates |= dict.fromkeys(states, roots[0].real)
            signs |= dict.fromkeys(states, side)
    return replace(verdict, invasion_rates=rates, invasion_signs=signs)


def all_switches(
    system: Characteristic, which: int, groups: Sequence[tuple[list[int], list[float] | None]], unstable: int
) -> list[float]:
    """In one delay. It raises `Unconfirmed` or `TooManyRoots` where a direct count does not bear them out."""
    crossings = [
        crossing
        for states, known in groups
        if (part := system.among(states)).matrices[which].any()
        for crossing in crossings_at(part, which, known or swept_frequencies(part, which))
    ]
    return stability_switches(system, which, crossings, unstable)


def nearest_switches(
    system: Characteristic,
    groups: Sequence[tuple[list[int], list[float] | None]],
    unstable: int,
    names: Sequence[str],
) -> dict[str, Switches]:
    """For each delay, with the others as they are. A delay whose switches are not confirmed is left out.

    `groups` are the coupled states whose roots may cross, each with its frequencies if they are known.
    """
    found = {}
    for which, name in enumerate(names, 1):
        with suppress(Unconfirmed, TooManyRoots):
            switches, own = all_switches(system, which, groups, unstable), system.delays[which]
            below = max((delay for delay in switches if delay < own), default=None)
            found[name] = below, min((delay for delay in switches if delay >= own), default=None)
    return found


def by_estimates(past: Past, delays: Floats, slopes: Floats, absent: list[int]) -> Verdict:
    """From two estimates [estimate, rate, present or past value] of the slopes at a point found numerically."""
    size = slopes.shape[-1] - len(past.lags)
    matrices = by_delay(slopes[:, :size], past.lags, len(delays))
    system, other = (Characteristic(one, np.r_[0, delays]) for one in matrices)
    if not np.isfinite(matrices).all():
        return Verdict.undecided(NON_SMOOTH, Open.SEEMS_NOT_SMOOTH())
    if not (roots := listed_roots(system)) or not (again := listed_roots(other)):
        return Verdict.undecided(motion_type(()), Delayed.TOO_LONG())
    error, scale = float(np.abs(np.subtract.outer(roots, again)).min(axis=1)[0]), max(map(abs, roots))
    if not error <= _AGREEING * scale:
        return Verdict.undecided(NON_SMOOTH, Open.SEEMS_NOT_SMOOTH())
    noise = 100 * error + _NEARLY_REAL * abs(roots[0])
    verdict = Verdict.undecided(NON_HYPERBOLIC, Open.SEEMS_NOT_HYPERBOLIC())
    if (matrices[0, 1:][:, absent][:, :, absent] < 0).any():
        names = tuple(past.equations.names[index] for index in absent)
        verdict = Verdict.undecided(motion_type(roots), Open.LEAKS(states=names))
    elif abs(roots[0].real) > noise:
        evidence = Numerical(Method.FLOATING_POINT(), error)
        verdict = Verdict(
            "stable" if roots[0].real < 0 else "unstable", motion_type(roots), Delayed.FLOAT_ROOTS(), evidence
        )
    groups = [states for states in coupled_states(system.matrices) if set(states) <= set(absent)]
    verdict = with_invasions(replace(verdict, eigenvalues=roots), system, [(one, None) for one in groups])
    clear = {i: int(np.sign(rate)) for i, rate in verdict.invasion_rates.items() if abs(rate) > noise}
    return replace(verdict, invasion_signs=clear)
