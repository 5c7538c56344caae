"""The order of the searches: cheap and decisive ones first, each reporting as soon as it has something."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np
import sympy as sp

from bionomic._core.evidence import Finding
from bionomic._core.reasons import Reason
from bionomic._display.frozen import FrozenDict
from bionomic._errors import AnalysisError
from bionomic._model import Model
from bionomic._model.printing import text
from bionomic._model.system import symbol
from bionomic._proofs import refutations
from bionomic._proofs.checker import check
from bionomic._proofs.checker.certificate import Certificate, Unproved, frozen
from bionomic._proofs.checker.planar import divergence, require_plane
from bionomic._proofs.reasons import Unsettled
from bionomic._proofs.records import PROPERTIES, Progress, RegionOfAttraction, Theorem
from bionomic._proofs.search import lyapunov, orthant
from bionomic._proofs.search.balls import find_ball
from bionomic._proofs.search.comparison import Comparisons
from bionomic._proofs.search.context import SearchContext, coordinates
from bionomic._proofs.search.dulac import find_dulac
from bionomic._proofs.search.regions import grow_region
from bionomic._proofs.search.survival import find_average, find_trap
from bionomic._proofs.search.widening import widen_region

_SWEEPS = 25
_PERSISTENCE_SWEEPS = 5
_LARGEST_SIMULATED = 1e150
"""Beyond this or its reciprocal a product of two states is lost, which would look like blow-up or extinction."""

_Stage = tuple[Callable[[], Reason | None], float, str | None]
"""A search, which may return its obstacle; its share of the work that is left; and the subject that it is for."""


def search(
    model: Model, progress: Progress, task: str, function: sp.Expr | None = None
) -> Iterator[Progress]:
    """Go on with one task, and give the progress after each stage of it.

    The tasks, in order: `premises`; `lyapunov` and `dulac`, which judge a `function`; `verdicts`; and `regions`.
    Regions are enlarged last, so that the verdicts are the same with and without them.
    """
    run = _Search(model, progress)
    for stage, share, subject in run.stages(task, function):
        # Samples may overflow or be undefined. They only propose, and each search drops those that are not finite.
        with run.field.spending(share), np.errstate(all="ignore"):
            try:
                obstacle = stage()
            except Unproved as failure:
                obstacle = Unsettled.UNPROVED(error=str(failure))
        if obstacle and subject:
            run.give_up(subject, obstacle)
        yield run.progress_since(progress)


class _Search:
    def __init__(self, model: Model, progress: Progress) -> None:
        self.context = context = SearchContext(model, progress)
        self.field, self.comparisons = context.field, Comparisons(context, progress.steps)
        self.verdicts = dict(progress.verdicts)
        # Equilibria go by their positions.
        self.balls, self.regions = dict(progress.balls), dict(progress.regions)
        self.stable = [i for i, one in enumerate(context.equilibria) if one.stability == "stable"]
        self.interior = [i for i, one in enumerate(context.equilibria) if one in context.interior]
        self.target = min(self.stable, key=lambda i: i not in self.interior, default=None)
        """The one that might be globally stable."""

    def progress_since(self, start: Progress) -> Progress:
        return replace(
            start,
            work_spent=self.field.budget.spent,
            verdicts=FrozenDict(self.verdicts),
            regions=tuple(self.regions.items()),
            balls=tuple(self.balls.items()),
            steps=tuple(self.comparisons.steps),
            random_state=self.context.random.bit_generator.state,
        )

    def stages(self, task: str, function: sp.Expr | None) -> Iterator[_Stage]:
        match task:
            case "premises":
                yield self.positivity, 0.3, "positivity"
                yield self.neighbourhoods, 0.3, None
                yield self.boundedness, 0.4, "boundedness"
                yield self.refutations, 0.2, None
                yield self.persistence, 0.35, "persistence"
            case "lyapunov":
                yield partial(self.offered_lyapunov, function), 0.5, task
            case "dulac":
                yield partial(self.offered_dulac, function), 0.5, task
            case "verdicts":
                yield self.whole_domain, 0.2, "global_stability"
                yield self.plane, 0.3, "no_cycles"
                yield self.simulations, 0.3, None
                yield self.shrinking, 0.8, "global_stability"
                yield self.no_cycles_if_stable, 1, None
            case "regions" if not self.proof_of("global_stability"):
                waiting = [i for i in self.stable if i in self.regions]
                for done, i in enumerate(waiting):
                    yield partial(self.enlarge, grow_region, i), 0.95 / (len(waiting) - done), None
                grown = [i for i in waiting if "function" in self.regions[i].certificate]
                for done, i in enumerate(grown):
                    yield partial(self.enlarge, widen_region, i), 1 / (len(grown) - done), None

    # A property or a region is established only on the checker's evidence.

    def submit(self, subject: str, holds: bool, certificate: Certificate, explain: bool = False) -> bool:
        """Record the verdict if the checker accepts it. With `explain`, a refusal becomes the reason.

        The first certificate stays, and it outranks whatever a simulation suggested.
        """
        if subject in self.verdicts and self.verdicts[subject].certificate is not None:
            return False
        try:
            finding, shows = check(self.field, subject, holds, certificate)
        except Unproved as failure:
            if explain:
                self.give_up(subject, Unsettled.UNPROVED(error=str(failure)))
            return False
        self.verdicts[subject] = Theorem(**shows, certificate=frozen(certificate), _finding=finding)
        return True

    def submit_region(self, position: int, certificate: Certificate) -> Unproved | None:
        try:
            _, shows = check(self.field, "region", True, certificate)
        except Unproved as failure:
            return failure
        # The same point as the certificate's, which has only 14 digits of it.
        shape = {**shows, "state": self.context.equilibria[position].state}
        self.regions[position] = RegionOfAttraction(**shape, certificate=frozen(certificate))
        return None

    def note(self, theorems: dict[str, Theorem]) -> None:
        """Record obstacles, or refutations without a certificate, for the subjects that are not settled."""
        assert not any(one._finding.is_true for one in theorems.values())
        self.verdicts |= {subject: one for subject, one in theorems.items() if self.is_open(subject)}

    def give_up(self, subject: str, reason: Reason) -> None:
        self.note({subject: Theorem(_finding=Finding.unknown(reason), _reason=reason)})

    def is_open(self, subject: str) -> bool:
        return subject not in self.verdicts or self.verdicts[subject]._finding.holds is None

    def proof_of(self, subject: str) -> Certificate | None:
        """The certificate, if the property is proved to hold."""
        holds = subject in self.verdicts and self.verdicts[subject]._finding.is_true
        return dict(self.verdicts[subject].certificate or {}) if holds else None

    # Premises are read from what the checker has accepted, so that nothing is built on one that was not obtained.

    @property
    def declines(self) -> Certificate:
        """The proof of positivity, as other certificates include it; empty if there is none."""
        proof = self.proof_of("positivity")
        return {"declines": proof["declines"]} if proof else {}

    @property
    def bounded(self) -> Certificate | None:
        """The proof of boundedness, with all the steps that have been found since."""
        proof = self.proof_of("boundedness")
        return proof and self.comparisons.certificate(proof)

    @property
    def compact(self) -> Certificate | None:
        """The proof by comparison that orbits end up in a compact part of the open domain."""
        proof = self.proof_of("persistence" if self.field.nonnegative else "boundedness")
        return proof if proof and proof["method"] == "comparison" else None

    def positivity(self) -> None:
        if leak := orthant.find_exit(self.context):
            for subject in ("positivity", "persistence", "global_stability"):
                self.submit(subject, False, leak)
            return
        certificate = {"method": "declines", "declines": orthant.find_declines(self.context)}
        self.submit("positivity", True, certificate, explain=True)

    def neighbourhoods(self) -> None:
        for i in dict.fromkeys([*self.stable, *self.interior]):
            if not self.context.out_of_work and (ball := find_ball(self.context, self.context.equilibria[i])):
                self.balls[i] = ball
                if i in self.stable:
                    self.submit_region(i, {"method": "region", **self.declines, "ball": ball})

    def boundedness(self) -> Reason | None:
        if self.field.nonnegative and not self.declines:
            return Unsettled.NEEDS_POSITIVITY()
        if escape := orthant.find_escape(self.context, self.declines):
            for subject in ("boundedness", "global_stability"):
                self.submit(subject, False, escape)
            return None
        existence = {"method": "comparison", **self.declines, "growth": orthant.find_growth(self.context)}
        self.comparisons.bound_above()
        self.submit("boundedness", True, self.comparisons.certificate(existence), explain=True)
        return None

    def refutations(self) -> None:
        def refute(subject: str, method: str, certificate: Certificate) -> None:
            self.submit(subject, False, certificate | {"method": method})

        attracting = [self.declines | {"ball": self.balls[i]} for i in self.stable if i in self.balls]
        for i in self.interior:
            if i in self.balls and i not in self.stable:
                refute("global_stability", "instability", {"ball": self.balls[i]})
        for one in attracting:
            refute("persistence", "absence", one)
        for one in attracting[1:]:
            refute("global_stability", "rivals", attracting[0] | {"rival": one["ball"]})
        if self.declines and (trap := find_trap(self.context, self.declines)):
            refute("persistence", "trap", trap)
            for one in attracting:
                refute("global_stability", "rivals", trap | one)
        # For the points that no ball or wedge covers, such as those with a zero eigenvalue.
        found = refutations.from_equilibria(self.context.model, self.context.equilibria)
        self.note({subject: one for subject, one in found.items() if one._finding.evidence.is_proved})

    def persistence(self) -> Reason | None:
        comparisons = self.comparisons
        if not self.field.nonnegative:
            return Unsettled.NOT_POPULATIONS()
        if not self.is_open("persistence"):
            return None
        if not (bounded := self.bounded):
            return Unsettled.NEEDS_BOUNDEDNESS()
        for sweep in range(_PERSISTENCE_SWEEPS):
            if not comparisons.known.scarce:
                break
            separated = sweep > 1 and comparisons.separate()
            if not comparisons.sweep() and not separated:
                break
        certificate = comparisons.certificate(bounded)
        if scarce := comparisons.known.scarce:
            if not (average := find_average(comparisons, certificate)):
                return Unsettled.NO_FLOOR(name=scarce[0].name)
            certificate["average"] = average
        self.submit("persistence", True, certificate, explain=True)
        return None

    def _lasalle(self, subject: str, function: sp.Expr, rest: list[sp.Expr]) -> bool:
        equilibrium = dict(zip(self.field.names, map(text, rest), strict=True))
        plain = {"method": "lasalle", "function": text(function), "equilibrium": equilibrium}
        plain |= self.declines if 0 in rest else {}
        for certificate in (plain, *([self.compact | plain] if self.compact else [])):
            if self.submit(subject, True, certificate, explain=subject == "lyapunov"):
                self._globally_stable(certificate)
                return True
        return False

    def _globally_stable(self, certificate: Certificate) -> None:
        for subject in ("global_stability", "no_cycles", "persistence"):
            # In the plane a Dulac function says more, and is looked for next.
            if subject != "no_cycles" or self.context.size != 2:
                self.submit(subject, True, certificate)
        if self.target is not None:
            self.submit_region(self.target, certificate)

    def offered_lyapunov(self, function: sp.Expr) -> Reason | None:
        if not self.field.autonomous:
            return Unsettled.FORCED()
        context, states = self.context, self.context.states
        point = next(iter(context.interior), None) if self.target is None else context.equilibria[self.target]
        rest = point and context.exact_equilibrium(point)
        if point and rest:
            stars = {symbol(f"{x.name}_star"): value for x, value in zip(states, rest, strict=True)}
            function = function.xreplace({star: stars[star] for star in stars if star not in states})
            if function.has(sp.nan, sp.zoo, sp.I):
                return Unsettled.UNDEFINED_FUNCTION(state=point.state)
        is_explicit = function.free_symbols <= set(states)
        if is_explicit and (rises := context.positive_point(self.field.rate_of(function))):
            rise = {"method": "increase", "function": text(function), "point": rises}
            self.submit("lyapunov", False, rise, explain=True)
        elif rest:
            self._lasalle("lyapunov", function, rest)
        else:
            return Unsettled.NO_CLOSED_FORM()
        return None

    def offered_dulac(self, multiplier: sp.Expr) -> None:
        require_plane(self.field)
        spread = divergence(self.field, multiplier)
        above, below = self.context.positive_point(spread), self.context.positive_point(-spread)
        if above and below:
            change = {"method": "sign-change", "dulac": text(multiplier), "point": above, "opposite": below}
            self.submit("dulac", False, change, explain=True)
            return
        for sign in (-1, 1):
            certificate = {"method": "dulac", "dulac": text(multiplier), "sign": sign}
            if self.submit("dulac", True, certificate, explain=True):
                self.submit("no_cycles", True, certificate)

    def whole_domain(self) -> Reason | None:
        if not self.field.autonomous:
            return Unsettled.FORCED()
        if self.target is None:
            return Unsettled.NO_STABLE_EQUILIBRIUM()
        rest = self.context.exact_equilibrium(self.context.equilibria[self.target])
        if rest and self.is_open("global_stability"):
            for function in lyapunov.candidates(self.context, rest, self.balls.get(self.target)):
                if self._lasalle("global_stability", function, rest):
                    break
        return None

    def plane(self) -> Reason | None:
        context = self.context
        if context.size > 2:
            return Unsettled.NOT_PLANAR()
        if (context.size == 1 or not self.interior) and self.submit("no_cycles", True, {"method": "index"}):
            return None
        lone = None  # the premises of Poincaré and Bendixson
        if self.compact and len(self.interior) == 1 and (ball := self.balls.get(self.interior[0])):
            lone = self.compact | {"method": "poincare-bendixson", "ball": ball}
        if lone and self.submit("no_cycles", False, lone):
            return None
        dulac = find_dulac(context, context.scattered(1000, 6), {})
        if dulac is None and self.bounded:
            dulac = find_dulac(context, self.comparisons.samples(1000), self.bounded)
        if dulac is None:
            return Unsettled.NO_DULAC()
        self.submit("no_cycles", True, dulac)
        if lone and self.is_open("global_stability") and self.submit("global_stability", True, dulac | lone):
            self._globally_stable(dulac | lone)
        return None

    def simulations(self) -> None:
        from bionomic._dynamics.fates.survey import survey  # Numba is slow to load

        context = self.context
        sizes = np.abs([context.scale, *map(coordinates, context.equilibria)])
        in_range = 1 / _LARGEST_SIMULATED < sizes[sizes > 0].min() <= sizes.max() < _LARGEST_SIMULATED
        if not (in_range and any(map(self.is_open, PROPERTIES))):
            return
        try:
            found = survey(context.model)
        except AnalysisError:
            return
        for label, start in dict(zip(found.labels.tolist(), found.starts, strict=True)).items():
            self.note(refutations.from_orbit(context.model, start, found.attractors, label))

    def shrinking(self) -> Reason | None:
        """Tighten the absorbing set until a Lyapunov function is found on it."""
        context, comparisons = self.context, self.comparisons
        ball = None if self.target is None else self.balls.get(self.target)
        if not (ball and self.is_open("global_stability")):
            return None
        if not (bounded := self.bounded):
            return Unsettled.NO_LYAPUNOV()
        for sweep in range(_SWEEPS):
            stalled = context.out_of_work or not comparisons.sweep() or sweep == _SWEEPS - 1
            premises = comparisons.certificate(bounded) | {"method": "descent", "ball": ball}
            for degree in (2, 3, 4) if stalled else (2,):
                if not context.out_of_work and (
                    proof := lyapunov.find_descent(comparisons, premises, degree)
                ):
                    self._globally_stable(proof)
                    return None
            if stalled:
                break
        box = FrozenDict(zip(self.field.names, map(tuple, comparisons.box.T.tolist()), strict=True))
        return (Unsettled.LATE_LYAPUNOV if context.out_of_work else Unsettled.NO_LYAPUNOV_IN_BOX)(box=box)

    def no_cycles_if_stable(self) -> None:
        if proof := self.proof_of("global_stability"):
            self.submit("no_cycles", True, proof)

    def enlarge(self, method: Callable[..., None], i: int) -> None:
        slowest_rate = -max(value.real for value in self.context.equilibria[i].eigenvalues or ())
        region = dict(self.regions[i].certificate)
        method(self.context, region, slowest_rate, partial(self.submit_region, i))
