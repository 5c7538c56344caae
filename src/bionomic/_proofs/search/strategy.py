"""The order of the searches: cheap and decisive ones first, each reporting as soon as it has something."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np
import sympy as sp

from bionomic._core.reasons import Reason
from bionomic._display.frozen import FrozenDict
from bionomic._model import Model
from bionomic._model.printing import text
from bionomic._model.system import symbol
from bionomic._proofs.checker.certificate import Certificate, Unproved
from bionomic._proofs.checker.planar import require_plane
from bionomic._proofs.reasons import Unsettled
from bionomic._proofs.records import PROPERTIES
from bionomic._proofs.search import lyapunov, orthant, refutations
from bionomic._proofs.search.balls import find_ball
from bionomic._proofs.search.comparison import Comparisons
from bionomic._proofs.search.context import SearchContext, accepted
from bionomic._proofs.search.dulac import find_dulac
from bionomic._proofs.search.progress import Progress
from bionomic._proofs.search.recorder import Recorder
from bionomic._proofs.search.regions import grow_region
from bionomic._proofs.search.survival import find_average, find_trap
from bionomic._proofs.search.widening import widen_region

_SWEEPS = 25
_PERSISTENCE_SWEEPS = 5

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
            run.recorder.give_up(subject, obstacle)
        yield run.progress_since(progress)


class _Search:
    def __init__(self, model: Model, progress: Progress) -> None:
        self.context = context = SearchContext(model, progress)
        self.field, self.recorder = context.field, Recorder(context.field, progress)
        self.comparisons = Comparisons(context, progress)
        # Equilibria go by their positions.
        self.balls = dict(progress.balls)
        self.stable = [i for i, one in enumerate(context.equilibria) if one.stability == "stable"]
        self.interior = [i for i, one in enumerate(context.equilibria) if one in context.interior]
        self.target = min(self.stable, key=lambda i: i not in self.interior, default=None)
        """The one that might be globally stable."""

    def progress_since(self, start: Progress) -> Progress:
        return replace(
            start,
            work_spent=self.field.budget.spent,
            verdicts=FrozenDict(self.recorder.verdicts),
            regions=tuple(self.recorder.regions.items()),
            balls=tuple(self.balls.items()),
            steps=tuple(self.comparisons.steps),
            limits=tuple(self.comparisons.known.limits.items()),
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
            case "regions" if not self.recorder.proof_of("global_stability"):
                waiting = [i for i in self.stable if i in self.recorder.regions]
                for done, i in enumerate(waiting):
                    yield partial(self.enlarge, grow_region, i), 0.95 / (len(waiting) - done), None
                grown = [i for i in waiting if "function" in self.recorder.regions[i].certificate]
                for done, i in enumerate(grown):
                    yield partial(self.enlarge, widen_region, i), 1 / (len(grown) - done), None

    # Premises are read from what the checker has accepted, so that nothing is built on one that was not obtained.

    @property
    def declines(self) -> Certificate:
        """The proof of positivity, as other certificates include it; empty if there is none."""
        proof = self.recorder.proof_of("positivity")
        return {"declines": proof["declines"]} if proof else {}

    @property
    def bounded(self) -> Certificate | None:
        """The proof of boundedness, with all the steps that have been found since."""
        proof = self.recorder.proof_of("boundedness")
        return proof and self.comparisons.certificate(proof)

    @property
    def compact(self) -> Certificate | None:
        """The proof by comparison that orbits end up in a compact part of the open domain."""
        proof = self.recorder.proof_of("persistence" if self.field.nonnegative else "boundedness")
        return proof if proof and proof["method"] == "comparison" else None

    @property
    def stability_is_open(self) -> bool:
        return self.recorder.is_open("global_stability")

    def positivity(self) -> None:
        if leak := orthant.find_exit(self.context):
            for subject in ("positivity", "persistence", "global_stability"):
                self.recorder.submit(subject, False, leak)
            return
        certificate = {"method": "declines", "declines": orthant.find_declines(self.context)}
        self.recorder.submit("positivity", True, certificate, explain=True)

    def neighbourhoods(self) -> None:
        for i in dict.fromkeys([*self.stable, *self.interior]):
            if not self.context.out_of_work and (ball := find_ball(self.context, self.context.equilibria[i])):
                self.balls[i] = ball
                if i in self.stable:
                    region = {"method": "region", **self.declines, "ball": ball}
                    accepted(self.recorder.submit_region, i, region)

    def boundedness(self) -> Reason | None:
        if self.field.nonnegative and not self.declines:
            return Unsettled.NEEDS_POSITIVITY()
        if escape := orthant.find_escape(self.context, self.declines):
            for subject in ("boundedness", "global_stability"):
                self.recorder.submit(subject, False, escape)
            return None
        existence = {"method": "comparison", **self.declines, "growth": orthant.find_growth(self.context)}
        self.comparisons.bound_above()
        self.recorder.submit("boundedness", True, self.comparisons.certificate(existence), explain=True)
        return None

    def refutations(self) -> None:
        def refute(subject: str, method: str, certificate: Certificate) -> None:
            self.recorder.submit(subject, False, certificate | {"method": method})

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
        for subject, verdict in refutations.from_equilibria(self.context):
            self.recorder.note(subject, verdict)

    def persistence(self) -> Reason | None:
        comparisons = self.comparisons
        if not self.field.nonnegative:
            return Unsettled.NOT_POPULATIONS()
        if not self.recorder.is_open("persistence"):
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
        self.recorder.submit("persistence", True, certificate, explain=True)
        return None

    def _lasalle(self, subject: str, function: sp.Expr, rest: list[sp.Expr]) -> bool:
        equilibrium = dict(zip(self.field.names, map(text, rest), strict=True))
        plain = {"method": "lasalle", "function": text(function), "equilibrium": equilibrium}
        plain |= self.declines if 0 in rest else {}
        for certificate in (plain, *([self.compact | plain] if self.compact else [])):
            if self.recorder.submit(subject, True, certificate, explain=subject == "lyapunov"):
                self._globally_stable(certificate)
                return True
        return False

    def _globally_stable(self, certificate: Certificate) -> None:
        for subject in ("global_stability", "no_cycles", "persistence"):
            # In the plane a Dulac function says more, and is looked for next.
            if subject != "no_cycles" or self.context.size != 2:
                self.recorder.submit(subject, True, certificate)
        if self.target is not None:
            accepted(self.recorder.submit_region, self.target, certificate)

    def offered_lyapunov(self, function: sp.Expr) -> Reason | None:
        if not self.field.autonomous:
            return Unsettled.FORCED()
        context, states = self.context, self.context.states
        point = next(iter(context.interior), None) if self.target is None else context.equilibria[self.target]
        rest = point and lyapunov.exact_equilibrium(context, point)
        if point and rest:
            stars = {symbol(f"{x.name}_star"): value for x, value in zip(states, rest, strict=True)}
            function = function.xreplace({star: stars[star] for star in stars if star not in states})
            if function.has(sp.nan, sp.zoo, sp.I):
                return Unsettled.UNDEFINED_FUNCTION(state=point.state)
        if function.free_symbols <= set(states) and (rise := refutations.find_increase(context, function)):
            self.recorder.submit("lyapunov", False, rise, explain=True)
        elif rest:
            self._lasalle("lyapunov", function, rest)
        else:
            return Unsettled.NO_CLOSED_FORM()
        return None

    def offered_dulac(self, multiplier: sp.Expr) -> None:
        require_plane(self.field)
        if change := refutations.find_sign_change(self.context, multiplier):
            self.recorder.submit("dulac", False, change, explain=True)
            return
        for sign in (-1, 1):
            certificate = {"method": "dulac", "dulac": text(multiplier), "sign": sign}
            if self.recorder.submit("dulac", True, certificate, explain=True):
                self.recorder.submit("no_cycles", True, certificate)

    def whole_domain(self) -> Reason | None:
        if not self.field.autonomous:
            return Unsettled.FORCED()
        if self.target is None:
            return Unsettled.NO_STABLE_EQUILIBRIUM()
        rest = lyapunov.exact_equilibrium(self.context, self.context.equilibria[self.target])
        if rest and self.stability_is_open:
            for function in lyapunov.candidates(self.context, rest, self.balls.get(self.target)):
                if self._lasalle("global_stability", function, rest):
                    break
        return None

    def plane(self) -> Reason | None:
        context, submit = self.context, self.recorder.submit
        if context.size > 2:
            return Unsettled.NOT_PLANAR()
        if (context.size == 1 or not self.interior) and submit("no_cycles", True, {"method": "index"}):
            return None
        lone = None  # the premises of Poincaré and Bendixson
        if self.compact and len(self.interior) == 1 and (ball := self.balls.get(self.interior[0])):
            lone = self.compact | {"method": "poincare-bendixson", "ball": ball}
        if lone and submit("no_cycles", False, lone):
            return None
        dulac = find_dulac(context, context.scattered(1000, 6), {})
        if dulac is None and self.bounded:
            dulac = find_dulac(context, self.comparisons.samples(1000), self.bounded)
        if dulac is None:
            return Unsettled.NO_DULAC()
        submit("no_cycles", True, dulac)
        if lone and self.stability_is_open and submit("global_stability", True, dulac | lone):
            self._globally_stable(dulac | lone)
        return None

    def simulations(self) -> None:
        if any(map(self.recorder.is_open, PROPERTIES)):
            for subject, verdict in refutations.from_simulation(self.context):
                self.recorder.note(subject, verdict)

    def shrinking(self) -> Reason | None:
        """Tighten the absorbing set until a Lyapunov function is found on it."""
        context, comparisons = self.context, self.comparisons
        ball = None if self.target is None else self.balls.get(self.target)
        if not (ball and self.stability_is_open):
            return None
        if not (bounded := self.bounded):
            return Unsettled.NO_LYAPUNOV()
        for sweep in range(_SWEEPS):
            stalled = context.out_of_work or not comparisons.sweep() or sweep == _SWEEPS - 1
            premises = comparisons.certificate(bounded) | {"method": "descent", "ball": ball}
            for degree in (2, 3, 4) if stalled else (2,):
                if not context.out_of_work and (
                    certificate := lyapunov.find_descent(comparisons, premises, degree)
                ):
                    self._globally_stable(certificate)
                    return None
            if stalled:
                break
        box = FrozenDict(zip(self.field.names, map(tuple, comparisons.box.T.tolist()), strict=True))
        return (Unsettled.LATE_LYAPUNOV if context.out_of_work else Unsettled.NO_LYAPUNOV_IN_BOX)(box=box)

    def no_cycles_if_stable(self) -> None:
        if proof := self.recorder.proof_of("global_stability"):
            self.recorder.submit("no_cycles", True, proof)

    def enlarge(self, method: Callable[..., None], i: int) -> None:
        slowest_rate = -max(value.real for value in self.context.equilibria[i].eigenvalues or ())
        region = dict(self.recorder.regions[i].certificate)
        method(self.context, region, slowest_rate, partial(self.recorder.submit_region, i))
