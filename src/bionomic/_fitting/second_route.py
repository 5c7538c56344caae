"""The best fit's residuals and last state again, by another computation.

Euler's steps are repeated with many more digits. Differential equations are integrated a hundred times more finely,
from values nudged in their last digits.
"""

import mpmath
import numpy as np

from bionomic._core.evidence import Evidence, Numerical, Undecided
from bionomic._fitting.prediction import Predictor
from bionomic._fitting.reasons import FitCheck
from bionomic._model.evaluator import Backend, compile_program
from bionomic._model.system import TIME
from bionomic._numerics.arrays import Floats

FINER = 100
_DIGITS = 50
_NUDGE = 1e-14
_AGREEMENT = 1e-3  # of the residuals' length; the estimates then move by far less than their intervals
_EXACT = 1e-6  # of the data's length, where the residuals are themselves next to nothing


def confirm(predictor: Predictor, best: Floats) -> Evidence:
    """Its error is that of the sum of squares."""
    problem, first = predictor.problem, predictor(best[None])[0][0]
    if problem.yearly:
        method, (second, last) = FitCheck.MORE_DIGITS(digits=_DIGITS), _with_more_digits(predictor, best)
    else:
        nudged = best + _NUDGE * np.where(problem.positive, 1, best) * (-1) ** np.arange(len(best))
        method, finer = FitCheck.FINER_STEPS(), predictor.refined(FINER)
        second, last = finer(nudged[None])[0][0], finer.last_row(nudged[None])[0][0]
    length, gap = np.linalg.norm(first - problem.targets), np.linalg.norm(first - second)
    size = np.sqrt(len(first)) if problem.log else np.linalg.norm(problem.targets)
    if gap <= max(_AGREEMENT * length, _EXACT * size) and _ends_at(predictor, best, last):
        return Numerical(method, float(gap * (2 * length + gap)))
    return Undecided(FitCheck.DISAGREES(method=method))


def _ends_at(predictor: Predictor, best: Floats, last: Floats) -> bool:
    """The residuals do not vouch for a state that is not observed. A run that fails has no last state to check."""
    run = predictor.states(predictor.trajectories(predictor.settings(best[None]), predictor.times))[0]
    allowed = _AGREEMENT * np.abs(run[-1]) + _EXACT * np.abs(run).max(axis=0)
    return not np.isfinite(run[-1]).all() or bool((np.abs(run[-1] - last) <= allowed).all())


def _with_more_digits(predictor: Predictor, best: Floats) -> tuple[Floats, Floats]:
    """The predictions and the last state, from the model's own formulas. NaN where they have no real value."""
    problem, system = predictor.problem, predictor.problem.model._system
    context = mpmath.mp.clone()
    context.dps = _DIGITS
    backend, symbols = Backend("mpmath", context), (*system.states, *predictor.parameters, TIME)
    start = compile_program(predictor.starts, predictor.parameters, backend)
    rates = compile_program(system.rates, symbols, backend)
    observe = compile_program(list(problem.observed.values()), symbols, backend)
    rows = np.column_stack([predictor.settings(best[None])[0], predictor.times]).tolist()
    values, last = np.full(problem.data.shape, np.nan), np.full(len(system.states), np.nan)
    try:
        state = [context.mpf(x) for x in start(map(context.mpf, rows[0][:-1]))]
        for index, row in enumerate(rows):
            arguments = [*state, *map(context.mpf, row)]
            if problem.seen[index].any():
                values[index] = [complex(one).real for one in observe(arguments)]
            if index + 1 < len(rows):
                step, slopes = rows[index + 1][-1] - arguments[-1], rates(arguments)
                if not np.isfinite(floats := np.array(slopes, complex)).all() or floats.imag.any():
                    break
                state = [x + step * slope for x, slope in zip(state, slopes, strict=True)]
            else:
                last = np.array(state, complex).real
    except ZeroDivisionError:
        pass
    return np.asarray(np.log(values[problem.seen]) if problem.log else values[problem.seen]), last
