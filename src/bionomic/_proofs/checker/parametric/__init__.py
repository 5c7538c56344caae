"""The checker for theorems about all parameter values. Like the rest of the checker, it never searches.

`conclusions` puts the arguments together. Each argument comes down to inequalities on a `region`, and each of those
to `systems` of polynomials.
"""

from collections.abc import Mapping
from functools import partial
from typing import Any, NamedTuple

from bionomic._core.evidence import Finding, Proved
from bionomic._core.reasons import Reason
from bionomic._model.system import System
from bionomic._proofs.checker.certificate import Entries, frozen, require, shaped
from bionomic._proofs.checker.parametric.conclusions import check_conclusion
from bionomic._proofs.checker.parametric.region import Lemmas
from bionomic._proofs.checker.parametric.setting import Setting
from bionomic._proofs.checker.parametric.statement import Statement

_DEEPEST = 50


class Checked(NamedTuple):
    finding: Finding
    statement: Statement
    lines: tuple[Reason, ...]
    """The proof, for a reader."""
    certificate: Mapping[str, Any]


def check_theorem(system: System, certificate: Mapping[str, Any]) -> Checked:
    """Raise `Unproved` unless the certificate proves its own statement. The system's values play no part."""
    _require_shallow(certificate, _DEEPEST)
    entries = shaped(certificate, Entries, "certificate")
    statement = Statement.from_dict(entries["statement"], system)
    require(statement.conclusions, "nothing is concluded")
    setting = Setting(system, statement, partial(Lemmas, written=entries["lemmas"]))
    lines = [
        line
        for name in statement.conclusions
        for line in check_conclusion(setting, setting.flow, name, entries["arguments"][name])
    ]
    witness = frozen(certificate)
    return Checked(Finding(True, Proved(witness)), statement, tuple(dict.fromkeys(lines)), witness)


def _require_shallow(value: object, depth: int) -> None:
    require(depth >= 0, "the certificate is nested too deeply")
    if isinstance(value, Mapping | list | tuple):
        for item in value.values() if isinstance(value, Mapping) else value:
            _require_shallow(item, depth - 1)
