"""What a search has established. A property or a region is established only on the checker's evidence."""

from dataclasses import replace
from functools import partial

from bionomic._core.evidence import Finding
from bionomic._core.reasons import Reason
from bionomic._display.frozen import FrozenDict
from bionomic._model import Model
from bionomic._proofs.checker import check
from bionomic._proofs.checker.at_values import lines_of
from bionomic._proofs.checker.certificate import Certificate, Unproved, frozen
from bionomic._proofs.reasons import Unsettled
from bionomic._proofs.records import Progress, RegionOfAttraction, Theorem
from bionomic._proofs.search.comparison import Comparisons
from bionomic._proofs.search.context import SearchContext


class Ledger:
    def __init__(self, model: Model, progress: Progress) -> None:
        self.context = context = SearchContext(model, progress)
        self.field, self.verdicts, self.premises = (
            context.field,
            dict(progress.verdicts),
            dict(progress.premises),
        )
        self._steps, self._comparisons = progress.steps, list[Comparisons]()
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
            premises=FrozenDict(self.premises),
            steps=tuple(self._comparisons[0].steps if self._comparisons else self._steps),
            random_state=self.context.random.bit_generator.state,
        )

    def submit(
        self,
        subject: str,
        holds: bool,
        certificate: Certificate | None,
        explain: bool = False,
        function: Reason | None = None,
    ) -> bool:
        """Record the verdict if the checker accepts it. With `explain`, a refusal becomes the reason.

        The first certificate stays, and it outranks whatever a simulation suggested. `function` is the certificate's,
        as a reader would write it.
        """
        if certificate is None or (
            subject in self.verdicts and self.verdicts[subject].certificate is not None
        ):
            return False
        try:
            finding, shows = check(self.field, subject, holds, certificate)
        except Unproved as failure:
            if explain:
                self.give_up(subject, Unsettled.UNPROVED(error=str(failure)))
            return False
        lines = (function,) if function else lines_of(self.field, certificate)
        self.verdicts[subject] = Theorem(
            **shows, certificate=frozen(certificate), _finding=finding, _lines=lines
        )
        return True

    def objection(self, subject: str, certificate: Certificate) -> Unproved | None:
        """Submit a proof, and give the checker's refusal."""
        if not (
            failure := self.context.objection(
                lambda field, one: check(field, subject, True, one), certificate
            )
        ):
            (self.submit_attractor if subject == "global_stability" else partial(self.submit, subject, True))(
                certificate
            )
        return failure

    def submit_region(self, position: int, certificate: Certificate) -> Unproved | None:
        try:
            _, shows = check(self.field, "region", True, certificate)
        except Unproved as failure:
            return failure
        # The same point as the certificate's, which has only 14 digits of it.
        shape = {**shows, "state": self.context.equilibria[position].state}
        self.regions[position] = RegionOfAttraction(**shape, certificate=frozen(certificate))
        return None

    def submit_attractor(self, certificate: Certificate | None, function: Reason | None = None) -> bool:
        """A proof of global stability, with what follows from it."""
        self.submit("global_stability", True, certificate, function=function)
        if certificate is None or not self.holds("global_stability"):
            return False
        self.submit("persistence", True, certificate)
        if self.context.size != 2:  # in the plane a Dulac function says more, and is looked for next
            self.submit("no_cycles", True, certificate)
        if self.target is not None:
            self.submit_region(self.target, certificate)
        return True

    def note(self, theorems: dict[str, Theorem]) -> None:
        """Record obstacles, or refutations without a certificate, for the subjects that are not settled."""
        assert not any(one._finding.is_true for one in theorems.values())
        self.verdicts |= {subject: one for subject, one in theorems.items() if self.is_open(subject)}

    def give_up(self, subject: str, reason: Reason) -> None:
        self.note({subject: Theorem(_finding=Finding.unknown(reason), _reason=reason)})

    def is_open(self, subject: str) -> bool:
        return subject not in self.verdicts or self.verdicts[subject]._finding.holds is None

    def holds(self, subject: str) -> bool:
        return subject in self.verdicts and self.verdicts[subject]._finding.is_true

    # Premises are kept only once the checker has accepted them, so that nothing is built on one that was not obtained.

    @property
    def positive(self) -> Certificate:
        """The proof of positivity, as other certificates include it; empty if there is none."""
        return self.premises.get("positivity", {})

    @property
    def comparisons(self) -> Comparisons | None:
        """The proof of boundedness, with all the steps that have been found since."""
        if not self._comparisons and (existence := self.premises.get("boundedness")):
            self._comparisons.append(Comparisons(self.context, existence, self._steps))
        return self._comparisons[0] if self._comparisons else None

    def keep_bounds(self, comparisons: Comparisons) -> None:
        self.premises["boundedness"], self._comparisons = comparisons.existence, [comparisons]

    @property
    def compact(self) -> Certificate | None:
        """The proof that orbits end up in a compact part of the open domain."""
        if not self.comparisons or (self.field.nonnegative and "persistence" not in self.premises):
            return None
        return self.comparisons.certificate | self.premises.get("persistence", {})
