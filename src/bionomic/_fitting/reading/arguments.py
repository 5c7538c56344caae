"""The arguments of `fit`, checked against the model and the data."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import sympy as sp

from bionomic._display.blocks import listing
from bionomic._errors import ModelError
from bionomic._fitting.prediction import FitProblem
from bionomic._fitting.reading.tables import read_series
from bionomic._model import Model
from bionomic._model.delays import lags_in
from bionomic._model.fields import at, formula
from bionomic._model.suggest import choose_from
from bionomic._numerics.arrays import Flags, Floats

MOST_UNKNOWNS = 100
MOST_SENSITIVITIES = 1000
"""States times unknowns. Each is one more equation to integrate, and a stiff step takes the cube of their count."""


def read_problem(
    model: Model,
    data: Any,
    free: Sequence[str] | str | None,
    observe: Mapping[str, str] | None,
    inputs: Mapping[str, str] | None,
    time: str | None,
    yearly: bool,
    log: bool,
) -> FitProblem:
    parsed, inputs = model._parsed, inputs or {}
    for option, given in (("observe", observe or {}), ("inputs", inputs)):
        texts = [*given, *given.values()] if isinstance(given, Mapping) else [None]
        if not all(isinstance(text, str) for text in texts):
            raise ModelError(
                f'{option} takes a mapping of names, such as observe={{"cpue": "q*B"}}, inputs={{"C": "catch"}}.'
            )
    for name in inputs:
        if name not in model.parameters:
            raise ModelError(f"input: unknown parameter '{name}'. {choose_from(name, model.parameters)}")
    driving = {column.casefold() for column in inputs.values()}
    defaults = [name for name in (*model.states, *model.definitions) if name.casefold() not in driving]
    expressions = {}
    for column, text in (observe or dict(zip(defaults, defaults, strict=True))).items():
        with at("observe", column):
            expressions[column] = parsed.expander.expand_with_past(formula(text, parsed.scope))
    series = read_series(data, [*(observe or ()), *inputs.values()], () if observe else defaults, time)
    observed = {column: expression for column, expression in expressions.items() if column in series.columns}
    for column, expression in observed.items():
        for lag in lags_in([expression], parsed.expander.lags):
            raise ModelError(
                f"observe {column}: this uses {lag.symbol}, and a column must measure present values. "
                "Shift the column by the delay."
            )

    def rows(wrong: Flags) -> str:
        numbers = [str(series.rows[row]) for row in np.flatnonzero(wrong)]
        shown = listing(numbers[:10] + ["others"] * (len(numbers) > 10))
        return f"{series.origin}, row{'s' * (len(numbers) > 1)} {shown}"

    for column in observed:
        if log and (wrong := series.columns[column] <= 0).any():
            raise ModelError(
                f"{rows(wrong)}: {column} is zero or negative, and has no logarithm. Empty the cell if it was not "
                "measured, or fit with --plain."
            )
    recorded = {name: series.columns[column].copy() for name, column in inputs.items()}
    carried = tuple(name for name, values in recorded.items() if np.isnan(values[-1]))
    for name, values in recorded.items():
        # The last row's input drives no interval.
        values[-1] = values[-2] if np.isnan(values[-1]) else values[-1]
        if (wrong := np.isnan(values)).any():
            raise ModelError(
                f"{rows(wrong)}: {inputs[name]} is missing, and it drives the model. Fill it in; 0 means none."
            )
    names = _free_names(model, free, observed, recorded)
    model = model._varying([*names, *recorded])
    _check_delays(model, recorded, yearly)
    problem = FitProblem(model, series, observed, recorded, names, yearly, log, carried)
    if len(problem.targets) <= len(problem.free):
        raise ModelError(
            f"{len(problem.targets)} observations cannot fix {len(problem.free)} unknowns. Choose fewer with --free."
        )
    return problem


def _check_delays(model: Model, inputs: Mapping[str, Floats], yearly: bool) -> None:
    for lag in model._system.lags:
        if yearly:
            raise ModelError(
                f"One step for each row cannot follow the delay in {lag.symbol}. Leave out --yearly."
            )
        for name in sorted(inputs.keys() & {one.name for one in lag.delay.free_symbols}):
            raise ModelError(
                f"input: {name} sets the delay in {lag.symbol}, which must be constant. Fix it, or free it."
            )


def _free_names(
    model: Model,
    free: Sequence[str] | str | None,
    observed: Mapping[str, sp.Expr],
    inputs: Mapping[str, Floats],
) -> tuple[str, ...]:
    """By default, the parameters that the observations can depend on, and the starts that are plain numbers."""
    system = model._system
    starts = dict(zip(system.states, model._parsed.history, strict=True))
    if free is None:
        reached = sp.Tuple(*observed.values()).free_symbols
        uses = {
            x: sp.Tuple(rate, starts[x]).free_symbols for x, rate in zip(starts, system.rates, strict=True)
        }
        uses |= {lag.symbol: {lag.state, *lag.delay.free_symbols} for lag in system.lags}
        while news := reached & uses.keys():
            reached = reached.union(*map(uses.pop, news))
        plain = [
            x for x, start in starts.items() if start.is_number and (start != 0 or not system.nonnegative)
        ]
        names = [s.name for s in (*system.parameters, *plain) if s in reached and s.name not in inputs]
    else:
        names = [str(name).strip() for name in (free.split(",") if isinstance(free, str) else free)]
    names = list(dict.fromkeys(names))
    if len(names) > (most := min(MOST_UNKNOWNS, MOST_SENSITIVITIES // len(system.states))):
        raise ModelError(
            f"{len(names)} unknowns are past the limit of {most} for this model. Choose fewer with --free."
        )
    for name in names:
        if name in inputs:
            raise ModelError(f"free: {name} is an input, so it comes from the data. Remove it from --free.")
        if name not in model.parameters and name not in model.states:
            known = [*model.parameters, *model.states]
            raise ModelError(f"free: unknown parameter or state '{name}'. {choose_from(name, known)}")
    if not names:
        raise ModelError("There is nothing to fit. Name parameters or states with --free.")
    return tuple(names)
