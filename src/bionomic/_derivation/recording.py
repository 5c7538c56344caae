"""An equilibrium's record, filled in step by step with the formulas that pass their checks."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import islice
from typing import Any

import sympy as sp

from bionomic._core.reasons import Reason
from bionomic._derivation import blowup
from bionomic._derivation.branches import Branch, feasibility
from bionomic._derivation.checks import Mismatch, at_rest, check_chart, check_linearisation, close, require
from bionomic._derivation.evaluation import MP, NEGLIGIBLE, Values, evaluate, sign_at
from bionomic._derivation.field import VectorField
from bionomic._derivation.linearisation import LARGEST_BLOCK, Linearisation, linearise
from bionomic._derivation.points import feasible_points, other_values
from bionomic._derivation.reasons import Omission
from bionomic._derivation.responses import quotients, responses
from bionomic._derivation.result import ClosedForm
from bionomic._derivation.thresholds import thresholds
from bionomic._display.frozen import FrozenDict
from bionomic._equilibria.result import Equilibrium
from bionomic._exact.numbers import TooLong, Undefined
from bionomic._exact.symbolic.algebra import factored, length, powers_of
from bionomic._model.printing import text

# For a model that has taken a function's usual name for a parameter.
_SYNONYMS = {"sqrt": "√", "log": "ln"}
_SMALL_SLOPE = 1e-25  # a response below this is compared on this scale, and not on its own
_text = lru_cache(maxsize=4096)(text)


@dataclass(frozen=True)
class Sample:
    point: Values
    """Parameters and states at which the equilibrium is feasible."""
    numerical: Equilibrium | None = None
    present: bool = False
    """Whether the parameters have their present values."""
    timed_out: bool = False
    """Whether the search for `numerical` ran out of time."""


class Recorder:
    """Holds the `record` of one branch. Each `add_` method returns what it had to leave out, if anything."""

    def __init__(
        self, branch: Branch, samples: list[Sample], taken: Collection[str], preferred: Sequence[str]
    ) -> None:
        branch = replace(branch, example=samples[0].point if samples else None)
        self.branch, self.samples, self.taken = branch, samples, taken
        by_name = {symbol.name: symbol for symbol in branch.field.values}
        self.preferred = [by_name[name] for name in preferred]
        now = [sample.point for sample in samples if sample.present]
        self.record = ClosedForm(
            **self._written(self._location(branch, [sample.point for sample in samples])),
            feasible=bool(now),
            values=tuple(FrozenDict({s.name: float(point[s]) for s in branch.field.rates}) for point in now),
            singular=branch.singular,
        )
        radicals = {root.states[0]: root.radical for root in branch.roots if root.radical is not None}
        brief = {s: radicals.get(s, branch.tidy(branch.explicit.get(s, s))) for s in branch.field.rates}
        self._set(_brief=brief)
        self._add_thresholds("feasibility", branch.conditions)

    def _written(self, data: Any) -> Any:
        """Nested formulas as frozen text."""
        if isinstance(data, sp.Expr):
            written = _text(data)
            for name in _SYNONYMS.keys() & self.taken:
                written = written.replace(f"{name}(", f"{_SYNONYMS[name]}(")
            return written
        if isinstance(data, Mapping):
            return FrozenDict({self._written(key): self._written(value) for key, value in data.items()})
        return tuple(map(self._written, data)) if isinstance(data, list | tuple) else data

    def _set(self, **fields: Any) -> None:
        self.record = replace(self.record, **self._written(fields))

    def _location(self, branch: Branch, points: Sequence[Values]) -> dict[str, Any]:
        state, conditions = branch.written_out(), feasibility(branch)
        root_of = {
            unknown: _by_powers(branch, equation, unknown)
            for root in branch.roots
            for unknown, equation in zip(root.states, root.equations, strict=True)
            if root.radical is None
        }
        for point in points:
            require(all(close(evaluate(value, point), point[s]) for s, value in state.items()))
            require(all(sign_at(condition, point) == 1 for condition in conditions))
            require(all(abs(evaluate(equation, point)) < NEGLIGIBLE for equation in root_of.values()))
        return {"state": state, "root_of": root_of, "feasibility": conditions}

    def _add_thresholds(self, kind: str, conditions: Iterable[sp.Expr]) -> None:
        found = [
            {"kind": kind, "parameter": parameter, "value": value}
            for condition in conditions
            for parameter, value in thresholds(condition, self.branch.field, self.preferred)
        ]
        known = {(old["parameter"], old["value"]): old for old in self.record.thresholds}
        for new in self._written(found):
            known.setdefault((new["parameter"], new["value"]), new)
        self._set(thresholds=list(known.values()))

    def add_stability(self) -> Reason | None:
        """Add the linearisation or the blow-up."""
        if not self.samples:
            return Omission.NOWHERE_FEASIBLE()
        if self.branch.kinked:
            return Omission.KINK()
        if self.branch.singular:
            return self._add_blow_up()
        try:
            found = linearise(self.branch, self.taken)
        except Undefined:
            return Omission.NO_DERIVATIVE()
        smooth = [w for w in self.samples if not w.numerical or w.numerical.eigenvalues is not None]
        checked = self._check(found, self.branch.field, smooth)
        signs = self.branch.signs
        self._set(**vars(found), _invades={s: signs.of(rate) for s, rate in found.invasion_rates.items()})
        self._add_thresholds("invasion", map(signs.deciding_part, found.invasion_rates.values()))
        self._add_thresholds("hopf", [hopf["zero"] for hopf in found.hopf])
        self._add_thresholds("routh-hurwitz", found.routh_hurwitz or ())
        if found.routh_hurwitz is None:
            return Omission.LARGE_BLOCK(largest=LARGEST_BLOCK)
        if any(sample.present and sample not in checked for sample in self.samples):
            return Omission.SPECIAL_VALUES()
        return None

    @staticmethod
    def _check(found: Linearisation, field: VectorField, samples: Sequence[Sample]) -> list[Sample]:
        """The samples at which the formulas are defined. There must be one, and they must all agree."""
        checked = []
        for sample in samples:
            try:
                check_linearisation(found, field, sample.point, sample.numerical)
            except Undefined:
                continue
            checked.append(sample)
        require(checked)
        return checked

    def _add_blow_up(self) -> Reason | None:
        atlas = blowup.charts(self.branch, self.taken)
        written, conditions, note = [], [], None
        for chart, rest_points in zip(atlas, blowup.directions(self.branch, atlas), strict=True):
            rates = blowup.readable_rates(chart)
            check_chart(chart, rates, self.branch.field)
            directions = []
            for rest_point in rest_points:
                try:
                    described = self._direction(chart, rest_point)
                except (Mismatch, TooLong, Undefined):
                    described, note = None, Omission.DIRECTIONS()
                if described:
                    directions.append(described[0])
                    conditions += described[1]
            written.append({"ratios": chart.ratios, "equations": rates, "directions": directions})
        self._set(blow_up=written)
        self._add_thresholds("blow-up", conditions)
        return note if atlas else Omission.NO_BLOW_UP()

    def _direction(self, chart: blowup.Chart, branch: Branch) -> tuple[dict[str, Any], list[sp.Expr]] | None:
        """The record of a rest point that is somewhere feasible, and the expressions that decide its kind."""
        guesses = [{**dict.fromkeys(chart.ratios, MP.one), **w.point} for w in self.samples]
        now = feasible_points(branch, branch.field.values, guesses)
        others = (p for values in other_values(branch.field.values) for p in feasible_points(branch, values))
        points = [*now, *islice(others, 2)]
        if not points:
            return None
        # The chart's rates are 0/0 at radius zero until they are put in lowest terms.
        reduced = {state: factored(rate) for state, rate in chart.field.rates.items()}
        lowest = replace(chart.field, rates=reduced)
        require(all(at_rest(lowest, point) for point in points))
        branch = replace(branch, example=points[0])
        found = linearise(branch, {*self.taken, *(ratio.name for ratio in chart.ratios)})
        self._check(found, lowest, [Sample(point) for point in points])
        tests = found.routh_hurwitz or []
        radial = list(chart.field.rates).index(chart.radius)
        used = sp.Tuple(*tests).has(*found.definitions)
        record = self._location(branch, points) | {
            "feasible": bool(now),
            "rate": found.jacobian[radial][radial],
            "definitions": found.definitions if used else {},
            "routh_hurwitz": found.routh_hurwitz,
        }
        eigenvalues = (terms[0] for terms in found.characteristic if len(terms) == 1)
        return record, [*branch.conditions, *tests, *map(branch.signs.deciding_part, eigenvalues)]

    def add_responses(self) -> Reason | None:
        if not self.samples or self.branch.kinked:
            return None
        branch = self.branch
        table: dict[sp.Symbol, dict[sp.Symbol, Any]] = {state: {} for state in branch.present}
        for parameter in branch.field.values if branch.present else ():
            slopes = [quotients(branch, sample.point, parameter) for sample in self.samples]
            for state, (formula, sign) in responses(branch, parameter).items():
                signs_now = set()
                for slope, sample in zip(slopes, self.samples, strict=True):
                    if sample.present:
                        signs_now.add(None if slope is None else int(MP.sign(slope[state])))
                    if slope is None:
                        continue
                    require(sign in (None, MP.sign(slope[state])))
                    if formula is not None and sign_at(formula, sample.point) is not None:
                        require(close(evaluate(formula, sample.point), slope[state], _SMALL_SLOPE))
                shown = signs_now.pop() if sign is None and len(signs_now) == 1 else sign
                table[state][parameter] = {"derivative": formula, "sign": shown, "always": sign is not None}
        self._set(responses=table)
        return None


def _by_powers(branch: Branch, equation: sp.Expr, state: sp.Symbol) -> sp.Expr:
    terms = powers_of(equation, state)
    if terms is None:
        return min(equation, branch.tidy(equation), key=length)
    return sp.Add(*(branch.tidy(term) * state**power for power, term in enumerate(terms)))
