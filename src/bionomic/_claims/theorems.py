"""Inequalities, and theorems that rest on them.

A theorem is attacked by trying parameter values that meet its hypotheses: first with one parameter changed,
which makes a witness easy to read, then with several, and just inside the hypotheses' edge, where a
condition that is slightly too weak fails. The search can refute a theorem, never confirm it.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import get_args

import numpy as np
import sympy as sp

from bionomic._claims.claim import Check, Claim, Inequality, Judgement
from bionomic._claims.properties import counterexample
from bionomic._claims.states import judge_face, with_positive
from bionomic._display.blocks import number, state_text
from bionomic._dynamics.fates.survey import region_of_interest, spread_points
from bionomic._equilibria.analysis import EquilibriumSweep, equilibria
from bionomic._equilibria.result import Stability
from bionomic._errors import AnalysisError, ModelError
from bionomic._model import Model
from bionomic._model.evaluator import array_function
from bionomic._model.fields import at, interval, table
from bionomic._numerics.arrays import Flags, Floats
from bionomic._proofs.records import PROPERTIES

_TRIALS = 60
_DRAWS = 4000
_SPREAD = 10
"""Parameters without a range vary by up to this factor each way."""


def _stars(claim: Claim, state: Mapping[str, float]) -> dict[sp.Symbol, sp.Expr]:
    return {star: sp.Float(state[name]) for star, name in claim.starred.items()}


def _is_true(inequality: Inequality, values: Mapping[sp.Symbol, sp.Expr]) -> bool | None:
    """None where it is undefined, or where the rounding of an equilibrium could decide it."""
    margin = inequality.margin.xreplace(values)
    if not margin.is_real:
        return None
    terms = sp.Add.make_args(inequality.margin)
    if margin.has(sp.Float) and abs(margin) <= 1e-10 * sum(abs(term.xreplace(values)) for term in terms):
        return None
    return bool(margin > 0 if inequality.strict else margin >= 0)


def holds(claim: Claim) -> Check:
    """At the given values. One that uses the states is claimed for all of them."""
    inequalities, model, system = claim.inequalities("holds"), claim.model, claim.model._system

    def check() -> Judgement:
        values = dict(claim.values)
        margins = sp.Tuple(*(inequality.margin for inequality in inequalities))
        command = claim.command("equilibria")
        if margins.has(*claim.starred):
            if len(interior := with_positive(equilibria(model), model.states)) != 1:
                return Judgement(
                    "undecided",
                    f"It needs one interior equilibrium, and there are {len(interior)}.",
                    command=command,
                )
            values |= _stars(claim, interior[0].state)
        tests = []
        for inequality in inequalities:
            witness = (
                _least(model, inequality.margin.xreplace(values))
                if inequality.margin.has(*system.states)
                else {}
            )
            everything = values | witness
            test = _is_true(inequality, everything)
            if test is False:
                state = {x.name: float(value) for x, value in witness.items()}
                margin = float(inequality.margin.xreplace(everything))
                place = f" at {state_text(state)}" if state else ""
                summary = f"{inequality.text} fails by {number(abs(margin), 4)}{place}."
                return Judgement(
                    "refuted",
                    summary,
                    {"margin": margin, "state": state or None},
                    not margins.has(*claim.starred),
                    command,
                )
            tests.append(None if witness else test)
        if None in tests:
            return Judgement("undecided", "No failure was found, but it was not shown to hold either.")
        found = [float(margin.xreplace(values)) for margin in margins]
        summary = f"It holds, by margins of {', '.join(number(margin, 4) for margin in found)}."
        return Judgement("confirmed", summary, {"margins": found}, not margins.has(*claim.starred))

    return check


def _least(model: Model, margin: sp.Expr) -> dict[sp.Symbol, sp.Expr]:
    """The states at which a margin is least, among scattered ones; of those that fail, the most ordinary."""
    (low, high), system = region_of_interest(model), model._system
    shares = spread_points(_DRAWS, len(low))
    points = high * 10.0 ** (8 * shares - 6) if system.nonnegative else low + (high - low) * (9 * shares - 4)
    points = np.array([[float(f"{value:.2g}") for value in row] for row in points.tolist()])
    values = np.nan_to_num(array_function((margin,), system.states)(points)[:, 0], nan=np.inf)
    oddness = np.abs(np.log(np.abs(points) / (high - low) + 1e-300) + 1).sum(axis=1)
    best = np.where(values < 0, oddness, np.inf).argmin() if (values < 0).any() else values.argmin()
    return {
        state: sp.Rational(repr(value))
        for state, value in zip(system.states, points[best].tolist(), strict=True)
    }


def theorem(claim: Claim) -> Check:
    model, hypotheses = claim.model, claim.inequalities("if")
    with at("if"):
        if any(one.margin.has(*model._system.states) for one in hypotheses):
            raise ModelError(
                "a hypothesis is about parameters. Write x_star for the state x at the equilibrium."
            )
    conclusion, ranges = _conclusion(claim, hypotheses), _ranges(claim)
    plain = [one for one in hypotheses if not one.margin.has(*claim.starred)]

    def check() -> Judgement:
        tried = 0
        for changes in _candidates(claim, plain, ranges):
            try:
                trial = model.with_values(changes)
                values = trial._system.assignment
                applies, refutation = (
                    conclusion(trial) if all(_is_true(one, values) for one in plain) else (False, None)
                )
            except (ModelError, AnalysisError):
                continue
            if refutation:
                where = f"With {state_text(changes)}" if changes else "At the model's values"
                summary = f"{where} the hypotheses hold, and the conclusion fails. {refutation.summary}"
                return replace(
                    refutation, summary=summary, found={"parameters": trial.parameters, **refutation.found}
                )
            tried += applies
        summary = f"No counterexample was found at {tried} sets of values that meet the hypotheses."
        return Judgement("undecided", summary, {"tried": tried})

    return check


def _conclusion(
    claim: Claim, hypotheses: list[Inequality]
) -> Callable[[Model], tuple[bool, Judgement | None]]:
    """From a model to whether the theorem applies to it, and a refutation if there is one."""
    keys, states = (*PROPERTIES, "positive", "count", "stability"), claim.model.states
    with at("then"):
        then = Claim(table(claim.entries["then"], ("then",), keys), claim.model, claim.origin)
        if not then.entries:
            raise ModelError(f"state a conclusion, with some of the keys {', '.join(keys)}.")
    properties = [name for name in PROPERTIES if name in then]
    with at("then"):
        if not all(map(then.flag, properties)):
            raise ModelError("only a property that is claimed to be true can be attacked.")
    positive = then.names("positive", states) if "positive" in then else list(states)
    count = then.count("count") if "count" in then else None
    stability = then.text("stability", get_args(Stability)[:-1])
    starred = [one for one in hypotheses if one.margin.has(*claim.starred)]
    about_equilibria = any(key in then for key in ("positive", "count", "stability"))
    series = EquilibriumSweep()

    def conclude(model: Model) -> tuple[bool, Judgement | None]:
        if about_equilibria or starred:
            found = series.at(model)
            values = model._system.assignment
            meeting = [
                p
                for p in with_positive(found, positive)
                if all(_is_true(h, values | _stars(claim, p.state)) for h in starred)
            ]
            # A statement about an equilibrium's stability says nothing where there is none.
            if not meeting and (starred or (stability and count is None)):
                return False, None
            subjects = replace(found, equilibria=tuple(meeting)) if count is None else found
            judgement = judge_face(
                subjects, positive, count, stability, claim.origin.command("equilibria", model)
            )
            if about_equilibria and judgement.verdict == "refuted":
                return True, judgement
        return True, next(
            filter(
                None,
                (counterexample(name, model, claim.origin, series, simulate=True) for name in properties),
            ),
            None,
        )

    return conclude


def _ranges(claim: Claim) -> dict[str, tuple[float, float] | None]:
    """The parameters to vary, with their ends if given. By default: those in the equations that `set` leaves free."""
    model, given = claim.model, claim.entries.get("vary")
    if isinstance(given, dict):
        ranges: dict[str, tuple[float, float] | None] = {}
        for name, ends in table(given, ("vary",), model.parameters, "parameter").items():
            with at("vary", name):
                low, high = interval(ends, model._parsed.scope)
            ranges[name] = float(low), float(high)
        return ranges
    rates = sp.Tuple(*model._system.rates)
    free = [p.name for p in model._system.parameters if rates.has(p) and p not in claim.settings]
    return dict.fromkeys(free if given is None else claim.names("vary", model.parameters))


def _candidates(
    claim: Claim, hypotheses: list[Inequality], ranges: Mapping[str, tuple[float, float] | None]
) -> Iterator[dict[str, float]]:
    """Changes of the parameters that meet the hypotheses, fewest changes first."""
    names, own = list(claim.model.parameters), np.array(list(claim.model.parameters.values()))
    margins = array_function(tuple(one.margin for one in hypotheses), claim.model._system.parameters)
    random, draws = np.random.default_rng(0), np.tile(own, (_DRAWS, 1))
    yield {}
    if not ranges:
        return

    def meets(points: Floats) -> Flags:
        return np.asarray((margins(points) > 0).all(axis=1))

    breadth = np.where(np.arange(_DRAWS) % 2, random.integers(1, len(ranges) + 1, _DRAWS), 1)
    changed = random.random((_DRAWS, len(ranges))).argsort(axis=1).argsort(axis=1) < breadth[:, None]
    for (name, ends), chosen in zip(ranges.items(), changed.T, strict=True):
        shares, column = random.random(_DRAWS), names.index(name)
        values = (
            (own[column] or 0.1) * _SPREAD ** (2 * shares - 1)
            if ends is None
            else ends[0] + shares * (ends[1] - ends[0])
        )
        draws[chosen, column] = [float(f"{value:.3g}") for value in values[chosen]]
    good = meets(draws)
    inside, outside = draws[good], draws[~good]
    edge = np.empty((0, len(own)))
    if len(inside) and len(outside):
        far = outside[: _TRIALS // 3]
        near = np.tile(own, (len(far), 1)) if meets(own[None])[0] else np.resize(inside, far.shape)
        anchor = near.copy()
        for _ in range(30):
            middle = (near + far) / 2
            near = np.where(meets(middle)[:, None], middle, near)
            far = np.where(meets(middle)[:, None], far, middle)
        edge = np.array(
            [[float(f"{value:.6g}") for value in row] for row in (near + 1e-3 * (anchor - near)).tolist()]
        )
        edge = np.where(np.abs(edge - own) <= 1e-5 * np.abs(own), own, edge)
    points = np.vstack([inside[: _TRIALS - len(edge)], edge])
    for row in np.argsort((points != own).sum(axis=1), kind="stable"):
        yield {
            name: float(value)
            for name, value, old in zip(names, points[row], own, strict=True)
            if value != old
        }
