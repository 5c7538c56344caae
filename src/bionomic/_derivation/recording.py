"""An equilibrium's record, filled in step by step with the formulas that pass their checks."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

import sympy as sp

from bionomic._core.reasons import Reason
from bionomic._derivation import blowup
from bionomic._derivation.branches import Branch, feasibility
from bionomic._derivation.checks import Mismatch, at_rest, check_chart, check_linearisation, close, require
from bionomic._derivation.delays.checks import check_delayed
from bionomic._derivation.delays.formulas import LARGEST_DELAYED_BLOCK, TooManyStates, linearise_with_delays
from bionomic._derivation.evaluation import MP, Values, evaluate, sign_at
from bionomic._derivation.field import Past, VectorField
from bionomic._derivation.linearisation import LARGEST_BLOCK, Linearisation, linearise
from bionomic._derivation.points import feasible_points, other_values
from bionomic._derivation.reasons import Omission
from bionomic._derivation.responses import quotients, responses
from bionomic._derivation.result import ClosedForm
from bionomic._derivation.thresholds import thresholds
from bionomic._derivation.writing import brief, descending, inequalities, location, written
from bionomic._display.frozen import FrozenDict
from bionomic._equilibria.result import Equilibrium
from bionomic._exact.numbers import TooLong, Undefined
from bionomic._exact.symbolic.algebra import factored
from bionomic._exact.symbolic.signs import Signs
from bionomic._model.functions import NOT_SMOOTH

_SMALL_SLOPE = 1e-25  # a response below this is compared on this scale, and not on its own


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
        place = location(branch, [sample.point for sample in samples])
        self.record = ClosedForm(
            **written(place, taken),
            feasible=bool(now),
            values=tuple(FrozenDict({s.name: float(point[s]) for s in branch.field.rates}) for point in now),
            singular=branch.singular,
        )
        self._set(_brief=brief(branch))
        self._add_inequalities(place["feasibility"], branch.field.signs(()))
        self._add_thresholds("feasibility", branch.conditions)

    def _set(self, **fields: Any) -> None:
        self.record = replace(self.record, **written(fields, self.taken))

    def _add_inequalities(self, conditions: Iterable[sp.Expr], signs: Signs) -> None:
        found = written(inequalities(conditions, self.branch, signs, self.preferred), self.taken)
        self._set(_inequalities={**found, **self.record._inequalities})

    def _add_thresholds(self, kind: str, conditions: Iterable[sp.Expr]) -> None:
        found = [
            {"kind": kind, "parameter": parameter, "value": value}
            for condition in conditions
            for parameter, value in thresholds(condition, self.branch.field, self.preferred)
        ]
        known = {(old["parameter"], old["value"]): old for old in self.record.thresholds}
        for new in written(found, self.taken):
            known.setdefault((new["parameter"], new["value"]), new)
        self._set(thresholds=list(known.values()))

    def add_stability(self) -> Reason | None:
        """Add the linearisation or the blow-up."""
        if not self.samples:
            return Omission.NOWHERE_FEASIBLE()
        if self.branch.kinked:
            return Omission.KINK()
        if past := self.branch.field.past:
            return self._add_delays(past)
        if self.branch.singular:
            return self._add_blow_up()
        try:
            found = linearise(self.branch, self.taken)
        except Undefined:
            return Omission.NO_DERIVATIVE()
        smooth = [w for w in self.samples if not w.numerical or w.numerical.eigenvalues is not None]
        checked = self._check(found, self.branch.field, smooth)
        self._add_invasions(found, checked)
        self._set(**vars(found))
        others = [test for hopf in found.hopf for test in hopf["positive"]]
        self._add_inequalities([*(found.routh_hurwitz or ()), *others], self.branch.signs)
        self._add_thresholds("hopf", [hopf["zero"] for hopf in found.hopf])
        self._add_thresholds("routh-hurwitz", found.routh_hurwitz or ())
        if found.routh_hurwitz is None:
            return Omission.LARGE_BLOCK(largest=LARGEST_BLOCK)
        if any(sample.present and sample not in checked for sample in self.samples):
            return Omission.SPECIAL_VALUES()
        return None

    def _add_invasions(self, found: Linearisation, checked: Sequence[Sample]) -> None:
        signs = self.branch.signs
        invades = {state: signs.deciding_part(rate) for state, rate in found.invasion_rates.items()}
        invades = {state: self.branch.tidy(part) for state, part in invades.items()}
        for state, part in invades.items():
            require(
                all(sign_at(part, w.point) == sign_at(found.invasion_rates[state], w.point) for w in checked)
            )
        self._set(_invades=invades)
        self._add_inequalities(invades.values(), signs)
        self._add_thresholds("invasion", invades.values())

    def _add_delays(self, past: Past) -> Reason | None:
        """Of the linearisation at rest, only what holds under the delays is kept, or is marked as being for delay 0."""
        if self.branch.singular or sp.Tuple(*past.rates.values()).has(*NOT_SMOOTH):
            return Omission.NOT_SMOOTH_WITH_DELAYS()
        try:
            found = linearise_with_delays(self.branch, past, self.taken)
            at_rest = linearise(self.branch, self.taken)
        except TooManyStates:
            return Omission.LARGE_DELAYED_BLOCK(largest=LARGEST_DELAYED_BLOCK)
        except Undefined:
            return Omission.NO_DERIVATIVE()
        for sample in self.samples:
            check_delayed(found, past, sample.point, sample.numerical)
        checked = self._check(at_rest, self.branch.field, [Sample(sample.point) for sample in self.samples])
        if found.feeds:
            self._add_invasions(at_rest, checked)
        delayed, tests, (root, frequency, *_) = (
            sum(map(bool, found.powers)),
            at_rest.routh_hurwitz,
            found.names,
        )
        # Where no root can cross the axis, the conditions at rest hold at every delay.
        always = not delayed or (len(found.steady) == delayed and found.feeds)
        at_zero, hopf = None if always or past.in_coefficients else tests, [] if delayed else at_rest.hopf
        shown = [
            *((tests if always else at_zero) or ()),
            *(t for h in hopf for t in (h["zero"], *h["positive"])),
        ]
        delays = {
            "names": found.names._asdict(),
            "characteristic": [descending(factor, root) for factor in found.factors],
            "critical_delays": [
                vars(one) | {"frequency_polynomial": descending(one.frequency_polynomial, frequency)}
                for one in found.crossings
            ],
            "without_crossings": found.steady,
            "stable_at_zero": at_zero,
        }
        self._set(
            delays=delays,
            definitions=found.definitions
            | (at_rest.definitions if sp.Tuple(*shown).has(*at_rest.definitions) else {}),
            routh_hurwitz=tests if always else None,
            invasion_rates={} if delayed else at_rest.invasion_rates,
            hopf=hopf,
        )
        self._add_inequalities(shown, self.branch.signs)
        if len(found.crossings) + len(found.steady) < delayed:
            return Omission.SEVERAL_EXPONENTIALS() if past.can_vary else Omission.DELAY_NOT_KEPT()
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
        charts, conditions, note = [], [], None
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
            charts.append({"ratios": chart.ratios, "equations": rates, "directions": directions})
        self._set(blow_up=charts)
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
        self._add_inequalities([*feasibility(branch), *tests], branch.field.signs(()))
        radial = list(chart.field.rates).index(chart.radius)
        used = sp.Tuple(*tests).has(*found.definitions)
        record = location(branch, points) | {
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
