"""What has been established so far. A certificate gets in only through the checker."""

from collections.abc import Iterator
from typing import Literal

from bionomic._core.evidence import Finding
from bionomic._core.reasons import Obstacle
from bionomic._equilibria.result import Equilibrium
from bionomic._errors import ModelError
from bionomic._proofs.checker import check, conclusions, region_of
from bionomic._proofs.checker.algebra import Unproved
from bionomic._proofs.checker.setting import Certificate
from bionomic._proofs.records import PROPERTIES, Region, Theorem, frozen
from bionomic._proofs.search.ground import Ground
from bionomic._proofs.search.wording import argument


class Ledger:
    def __init__(self, ground: Ground) -> None:
        self._setting = ground.setting
        self._theorems: dict[str, Theorem] = {}
        self._news: list[tuple[str, Theorem | Region]] = []

    def news(self) -> Iterator[tuple[str, Theorem | Region]]:
        while self._news:
            yield self._news.pop(0)

    def verdict(self, subject: str) -> str:
        return self._theorems[subject].verdict if subject in self._theorems else "undecided"

    def is_open(self, subject: str) -> bool:
        return self.verdict(subject) == "undecided"

    def note(self, subject: str, theorem: Theorem) -> None:
        """Record a finding, unless the subject is settled."""
        if self.is_open(subject):
            self._theorems[subject] = theorem
            self._news.append((subject, theorem))

    def give_up(self, subject: str, reason: str) -> None:
        self.note(
            subject,
            Theorem(
                f"Not settled: {reason.rstrip('.')}.",
                _finding=Finding.unknown(Obstacle.STOPPED(error=reason)),
            ),
        )

    def submit(
        self,
        subject: str,
        verdict: Literal["proved", "refuted"],
        certificate: Certificate,
        explain: bool = False,
    ) -> bool:
        """Record the verdict if the checker accepts it. With `explain`, a refusal becomes the reason."""
        if subject in self._theorems and self._theorems[subject].certificate is not None:
            return False
        try:
            evidence, place = check(self._setting, subject, verdict, certificate)
        except (Unproved, ModelError) as failure:
            if explain:
                self.give_up(subject, str(failure))
            return False
        facts = conclusions(self._setting, subject, verdict, place)
        reason = argument(self._setting, subject, verdict, certificate, facts)
        self._theorems.pop(subject, None)  # a proof outranks whatever a simulation suggested
        self.note(
            subject,
            Theorem(
                reason,
                _finding=Finding(verdict == "proved", evidence),
                certificate=frozen(certificate),
                **frozen(facts),
            ),
        )
        return True

    def submit_region(self, point: Equilibrium, certificate: Certificate, checked: bool = False) -> None:
        try:
            if not checked:
                check(self._setting, "region", "proved", certificate)
        except Unproved:
            return
        shape = frozen(region_of(self._setting, certificate))
        self._news.append(("region", Region(point.state, certificate=frozen(certificate), **shape)))

    def close(self) -> None:
        stability = self._theorems.get("global_stability")
        if stability and stability.verdict == "proved" and stability.certificate:
            self.submit("no_cycles", "proved", dict(stability.certificate))
        for subject in PROPERTIES:
            if subject not in self._theorems:
                self.give_up(subject, "no proof or counterexample was found")
