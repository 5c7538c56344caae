"""What came before time 0, as segments like those that steps leave behind."""

import math
from collections.abc import Callable

import numpy as np

from bionomic._engine.chart import Chart
from bionomic._engine.layout import KINK, LOG, PER_LENGTH, POLYNOMIALS, START, TERMS
from bionomic._errors import ModelError
from bionomic._model.evaluator import array_function
from bionomic._model.system import TIME
from bionomic._numerics.arrays import Flags, Floats, Integers

_MOST_KINKS = 300  # landings that one kink may cause, through all the sums of the delays
_NODES = (1 - np.cos(np.pi * (np.arange(TERMS) + 0.5) / TERMS)) / 2
_CHECKS = np.hstack([1e-9, (np.arange(31) + 0.5) / 31, 1 - 1e-9])
_FIRST_PIECES, _FIRST_CHECKS = 4, 512
"""A first piece is checked at so many points, so a pulse shorter than about 1/1000 of the delay can be missed."""
_MOST_HALVINGS, _ROUGH_HALVINGS = (
    42,
    12,
)  # down to the resolution of time; and from where a piece marks a kink
_MOST_PIECES = 50_000  # for one orbit
_ROUNDING = 1e-13  # no fit of a formula in floats is asked to be better
_SMALL = 1e-2  # of a history's largest value: below it the error allowed is absolute, as its own rounding is
_TIME_ROUNDINGS = 8
_LOG_OF_ZERO = -1e4


def kink_depth(delays: int) -> int:
    """Through how many delays a jump is followed. Each smooths it by one derivative, and the method has order 8."""
    return max(
        depth
        for depth in range(1, TERMS + 1)
        if depth == 1 or math.comb(depth + delays, depth) <= _MOST_KINKS
    )


def polynomials(values: Floats) -> Floats:
    """[segment, row, power] through values [segment, node, row] at `nodes`."""
    shifted = (values - values[:, :1]).transpose(1, 0, 2).reshape(TERMS, -1)
    found = np.linalg.solve(np.vander(_NODES, increasing=True), shifted).reshape(TERMS, len(values), -1)
    found[0] += values[:, 0]
    return found.transpose(1, 2, 0)


def values_of(coefficients: Floats, shares: Floats = _NODES) -> Floats:
    """[segment, share, row] of polynomials [segment, row, power]."""
    return np.asarray(np.vander(shares, TERMS, increasing=True) @ coefficients.transpose(0, 2, 1))


def in_coordinates(states: Floats, logarithmic: Flags) -> Floats:
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(logarithmic, np.maximum(np.log(np.maximum(states, 0)), _LOG_OF_ZERO), states)


def constant_history(position: Floats, longest: Floats) -> tuple[Floats, Integers]:
    """Segments, in order of orbit and of time, and how many each orbit has."""
    segments = np.zeros((len(position), POLYNOMIALS + TERMS * position.shape[1]))
    segments[:, START], segments[:, POLYNOMIALS::TERMS] = -longest, position
    return segments, np.ones(len(position), dtype=np.int64)


def fitted_history(
    chart: Chart, parameters: Floats, longest: Floats, tolerance: float
) -> tuple[Floats, Integers]:
    """The same for the chart's formulas. Orbits with one history and delays within a factor of two share a fit."""
    used = [any(past.has(name) for past in chart.history) for name in chart.parameters]
    keys = np.column_stack([parameters[:, used], np.frexp(longest)[1], longest > 0])
    _, first, kin = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    reach = np.zeros(len(first))
    np.maximum.at(reach, kin, longest)
    segments, counts = _pieces(chart, parameters[first], reach, tolerance)
    shared = np.split(segments, np.cumsum(counts)[:-1])
    return np.vstack([shared[group] for group in kin]), counts[kin]


def _pieces(chart: Chart, parameters: Floats, longest: Floats, tolerance: float) -> tuple[Floats, Integers]:
    """Pieces are halved until they fit, which closes in on kinks and jumps."""
    states_at, logarithmic = _formulas(chart, parameters), np.array(chart.coordinates) == LOG
    owners = np.repeat(np.arange(len(longest)), _FIRST_PIECES)
    widths = longest[owners] / _FIRST_PIECES
    starts = -widths * np.tile(np.arange(_FIRST_PIECES, 0, -1), len(longest))
    sizes, done = np.zeros((len(longest), len(logarithmic))), []
    for halvings in range(_MOST_HALVINGS + 1):
        checks = np.union1d(_CHECKS, np.linspace(0, 1, _FIRST_CHECKS >> halvings)[1:-1])
        at_nodes, truth = (states_at(owners, starts[:, None] + np.outer(widths, s)) for s in (_NODES, checks))
        np.maximum.at(sizes, owners, np.abs(truth).max(axis=1))
        fitted = polynomials(in_coordinates(at_nodes, logarithmic))
        with np.errstate(over="ignore", invalid="ignore"):
            found = values_of(fitted, checks)
            errors = np.abs(np.where(logarithmic, np.exp(found), found) - truth)
        allowed = max(tolerance, _ROUNDING) * np.maximum(np.abs(truth), _SMALL * sizes[owners, None])
        # A formula is no more exact than the time that it is given.
        speeds = np.ptp(truth, axis=1, keepdims=True) / np.where(widths > 0, widths, 1)[:, None, None]
        fits = (errors <= allowed + _TIME_ROUNDINGS * np.spacing(longest[owners, None, None]) * speeds).all(
            axis=(1, 2)
        )
        if halvings == _MOST_HALVINGS:
            fitted[~fits] = 0
            fitted[~fits, :, 0], fits[:] = in_coordinates(at_nodes[~fits, TERMS // 2], logarithmic), True
        segments = np.empty((len(owners), POLYNOMIALS + fitted[0].size))
        segments[:, START], segments[:, PER_LENGTH] = starts, 1 / np.where(widths > 0, widths, np.inf)
        segments[:, KINK] = 1 if halvings < _ROUGH_HALVINGS else kink_depth(len(chart.lags))
        segments[:, POLYNOMIALS:] = fitted.reshape(len(owners), -1)
        done.append((owners[fits], segments[fits]))
        if fits.all():
            break
        owners, widths = np.repeat(owners[~fits], 2), np.repeat(widths[~fits] / 2, 2)
        starts = np.repeat(starts[~fits], 2) + widths * (np.arange(len(owners)) % 2)
        if np.bincount(owners).max() > _MOST_PIECES:
            raise ModelError(
                "[initial]: the history changes too quickly to be followed. Give a smoother one."
            )
    owners, segments = map(np.concatenate, zip(*done, strict=True))
    return segments[np.lexsort((segments[:, START], owners))], np.bincount(owners)


def _formulas(chart: Chart, parameters: Floats) -> Callable[[Integers, Floats], Floats]:
    evaluate = array_function(chart.history, (TIME, *chart.parameters))

    def states_at(owners: Integers, times: Floats) -> Floats:
        values = np.repeat(parameters[owners, None], times.shape[1], axis=1)
        states = evaluate(np.concatenate([times[..., None], values], axis=2))
        bad = ~np.isfinite(states) | ((states < -_ROUNDING) & (not chart.real))
        if bad.any():
            piece, point, state = np.argwhere(bad)[0]
            raise ModelError(
                f"[initial] {chart.states[state]}: the history is negative or undefined at t = "
                f"{times[piece, point]:.6g}. It must hold back to the longest delay."
            )
        return states if chart.real else np.maximum(states, 0)

    return states_at
