"""How uncertain MSY and the optimal steady policy are: residuals resampled, the model refitted to each."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import sympy as sp

from bionomic._display.blocks import listing
from bionomic._economics.fishery import Fishery
from bionomic._economics.optimum.steady_states import SteadyStates
from bionomic._economics.statics.analysis import economics
from bionomic._engine.chart import on_face
from bionomic._engine.field import slope
from bionomic._fitting.least_squares import minimise
from bionomic._fitting.prediction import Predictor
from bionomic._fitting.profiles import LEVEL
from bionomic._fitting.records import Estimate
from bionomic._model import Model
from bionomic._model.evaluator import array_function
from bionomic._numerics.arrays import Floats

_SAMPLES = 400
_STAGES = 12


def management_intervals(
    predictor: Predictor, best: Floats, fitted: Model
) -> tuple[dict[str, Any], list[str]]:
    """For `msy` and `optimal`, each name's estimate; and warnings."""
    fishery, problem = Fishery(fitted), predictor.problem
    if fitted._parsed.economics is None or not fishery.controls or not fishery.autonomous:
        return {}, []
    terms, warnings, found = fishery.terms, [], dict[str, Any]()
    optima: dict[str, tuple[sp.Expr, float, Mapping[str, float]]] = {}
    if terms.harvest is not None and (msy := economics(fitted).msy) is not None:
        optima["msy"] = terms.harvest, 0.0, {**msy.state, **msy.controls}
    if terms.rent is not None and terms.discount:
        if steady := SteadyStates(fishery, {}).at(float(terms.discount)):
            values = [*steady[0].state.tolist(), *steady[0].controls.tolist()]
            optima["optimal"] = (
                terms.rent,
                float(terms.discount),
                dict(zip((*fitted.states, *fishery.control_names), values, strict=True)),
            )
        else:
            warnings.append(
                "At this discount rate no optimal steady state was found; it may pay to mine the stock."
            )
    if not optima:
        return {}, warnings

    refits = _refits(predictor, best)
    shares = np.linspace(0, 1, _STAGES + 1)[:, None, None]
    parameters = np.tile(list(fitted.parameters.values()), (_STAGES + 1, _SAMPLES, 1))
    for name, values in zip(
        problem.free, np.moveaxis(problem.values(best + shares * (refits - best)), 2, 0), strict=True
    ):
        if name in fitted.parameters:
            parameters[..., list(fitted.parameters).index(name)] = values
    for key, (objective, discount, point) in optima.items():
        samples = _follow(fishery, objective, discount, point, parameters)
        title, flow = ("MSY", "yield") if key == "msy" else ("the optimal steady state", "rent")
        kept = samples[1:][np.isfinite(samples[1:]).all(axis=1)]
        limits = zip(fishery.control_names, fishery.bounds[1], strict=True)
        if capped := [name for name, high in limits if point[name] >= high]:
            kept = kept[:0]
            warnings.append(
                f"The upper bound of {listing(capped)} sets {title}, not the data, so it has no interval."
            )
        elif lost := _SAMPLES - len(kept):
            warnings.append(
                f"In {lost} of {_SAMPLES} resampled fits {title} was lost or changed its kind; "
                "its intervals omit those."
            )
        ends = (
            np.quantile(kept, [(1 - LEVEL) / 2, (1 + LEVEL) / 2], axis=0).T.tolist()
            if len(kept) >= _SAMPLES / 2
            else None
        )
        estimates = [
            *point.values(),
            float(
                objective.xreplace(
                    {
                        **fishery.fixed,
                        **{s: point[s.name] for s in (*fishery.system.states, *fishery.controls)},
                    }
                )
            ),
        ]
        names = (*point, flow + "_" * (flow in point))
        found[key] = {
            name: Estimate(estimates[i], *(ends[i] if ends else (None, None))) for i, name in enumerate(names)
        }
    return found, warnings


def _refits(predictor: Predictor, best: Floats) -> Floats:
    """[sample, unknown]"""
    problem, predicted = predictor.problem, predictor(best[None])[0][0]
    residuals, count = problem.targets - predicted, len(predicted)
    # Residuals are smaller than the errors, by the share that the fit has absorbed.
    errors = (residuals - residuals.mean()) * np.sqrt(count / (count - len(best)))
    random, refits = np.random.default_rng(0), np.tile(best, (_SAMPLES, 1))
    for part in predictor.batches(_SAMPLES):
        targets = predicted + random.choice(errors, (len(refits[part]), count))
        refits[part] = minimise(
            predictor, targets, refits[part], problem.positive, 80, tolerance=1e-6
        ).unknowns
    return refits


def _follow(
    fishery: Fishery, objective: sp.Expr, discount: float, point: Mapping[str, float], parameters: Floats
) -> Floats:
    """[1 + sample, state, control or objective]: Pontryagin's steady state, carried by Newton's method through
    the stages [stage, sample, parameter] that lead from the best fit to each refit. NaN where it is lost."""
    system, (lows, highs) = fishery.system, fishery.bounds
    absent = [x for x in system.states if point[x.name] == 0 and system.nonnegative]
    alive = [x for x in system.states if x not in absent]
    inner = [
        u for u, low, high in zip(fishery.controls, lows, highs, strict=True) if low < point[u.name] < high
    ]
    rates = [
        on_face(rate, absent, system)
        for x, rate in zip(system.states, system.rates, strict=True)
        if x in alive
    ]
    prices, objective = [sp.Dummy(real=True) for _ in alive], on_face(objective, absent, system)
    hamiltonian = objective + sp.Add(*(price * rate for price, rate in zip(prices, rates, strict=True)))
    equations = [
        *rates,
        *(slope(hamiltonian, x) - discount * price for x, price in zip(alive, prices, strict=True)),
    ]
    equations += [slope(hamiltonian, u) for u in inner]
    unknowns = (*alive, *inner, *prices)
    others = tuple(p for p in system.parameters if p not in inner)
    evaluate = array_function(
        (*equations, *(slope(e, z) for e in equations for z in unknowns), objective), (*unknowns, *others)
    )

    parameters = np.concatenate([parameters[:1, :1].repeat(len(parameters), axis=0), parameters], axis=1)
    for control in fishery.controls:
        parameters[..., system.parameters.index(control)] = point[control.name]
    parameters, size = parameters[..., [system.parameters.index(p) for p in others]], len(unknowns)
    z = np.tile([*(point[s.name] for s in (*alive, *inner)), *[0.0] * len(prices)], (parameters.shape[1], 1))
    start, primal = z[0].copy(), len(alive) + len(inner)
    with np.errstate(all="ignore"):
        for stage, values in enumerate([parameters[0], *np.repeat(parameters, 4, axis=0)]):
            table = np.nan_to_num(evaluate(np.hstack([z, values])), posinf=0, neginf=0)
            residual, matrix = table[:, :size], table[:, size:-1].reshape(-1, size, size)
            units = np.where(z != 0, np.abs(z), 1) * (
                np.arange(size) >= primal if stage == 0 else 1
            )  # the prices first
            weights = np.abs(matrix * units[:, None]).max(axis=2, initial=1e-300)
            change = -np.einsum(
                "sij,sj->si",
                np.linalg.pinv(matrix * units[:, None] / weights[..., None]),
                np.where(weights > 1e-300, residual / weights, 0),
            )
            z = np.clip(z + np.nan_to_num(change) * units, -1e100, 1e100)
    columns = dict(zip(unknowns, z.T, strict=True))
    result = np.column_stack(
        [
            *(columns.get(s, np.full(len(z), point[s.name])) for s in (*system.states, *fishery.controls)),
            table[:, -1],
        ]
    )
    controls = result[:, len(system.states) : -1]
    good = (np.abs(change[:, :primal]).max(axis=1, initial=0) < 1e-4) & (
        (controls >= lows) & (controls <= highs)
    ).all(axis=1)
    good &= (z[:, : len(alive)] > 0).all(axis=1) | (not system.nonnegative)
    # A maximum at a threshold is no stationary point, and Newton's method leaves it even for the best fit.
    good &= np.allclose(z[0, :primal], start[:primal], rtol=1e-4)
    return np.where(good[:, None], result, np.nan)
