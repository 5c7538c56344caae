"""What has been established so far. A property or a region gets in only on the checker's evidence."""

from bionomic._core.evidence import Finding
from bionomic._core.reasons import Reason
from bionomic._proofs.checker import check
from bionomic._proofs.checker.certificate import Certificate, Unproved
from bionomic._proofs.checker.vector_field import VectorField
from bionomic._proofs.reasons import Unsettled
from bionomic._proofs.records import RegionOfAttraction
from bionomic._proofs.search.progress import Progress, Verdict


class Recorder:
    def __init__(self, field: VectorField, progress: Progress) -> None:
        self._field, self._equilibria = field, progress.equilibria
        self.verdicts, self.regions = dict(progress.verdicts), dict(progress.regions)

    def is_open(self, subject: str) -> bool:
        return subject not in self.verdicts or self.verdicts[subject].finding.holds is None

    def proof_of(self, subject: str) -> Certificate | None:
        """The certificate, if the property is proved to hold."""
        holds = subject in self.verdicts and self.verdicts[subject].finding.is_true
        return dict(self.verdicts[subject].certificate or {}) if holds else None

    def note(self, subject: str, verdict: Verdict) -> None:
        """Record an obstacle, or a refutation without a certificate, unless the subject is settled."""
        assert not verdict.finding.is_true
        if self.is_open(subject):
            self.verdicts[subject] = verdict

    def give_up(self, subject: str, reason: Reason) -> None:
        self.note(subject, Verdict(Finding.unknown(reason), reason))

    def submit(self, subject: str, holds: bool, certificate: Certificate, explain: bool = False) -> bool:
        """Record the verdict if the checker accepts it. With `explain`, a refusal becomes the reason.

        The first certificate stays, and it outranks whatever a simulation suggested.
        """
        if subject in self.verdicts and self.verdicts[subject].certificate is not None:
            return False
        try:
            finding, accepted, shows = check(self._field, subject, holds, certificate)
        except Unproved as failure:
            if explain:
                self.give_up(subject, Unsettled.UNPROVED(error=str(failure)))
            return False
        self.verdicts[subject] = Verdict(finding, None, certificate=accepted, **shows)
        return True

    def submit_region(self, position: int, certificate: Certificate) -> None:
        """Record the region of this equilibrium, or raise `Unproved`."""
        finding, accepted, shows = check(self._field, "region", True, certificate)
        # The same point as the certificate's, which has only 14 digits of it.
        shape = {**shows, "state": self._equilibria[position].state}
        self.regions[position] = RegionOfAttraction(**shape, certificate=accepted, _evidence=finding.evidence)
