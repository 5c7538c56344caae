"""A theorem that was found, and a question that was left open."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import sympy as sp

from bionomic._proofs.checker.parametric import Checked
from bionomic._proofs.checker.parametric.statement import Statement
from bionomic._proofs.discovery.hypotheses import Hypotheses
from bionomic._proofs.parametric.examples import Example

ThresholdKind = Literal["fold", "invasion", "hopf"]


class Threshold(NamedTuple):
    """Where a hypothesis turns into an equation."""

    kind: ThresholdKind
    parameter: sp.Symbol
    value: sp.Expr


@dataclass(frozen=True)
class Discovery:
    hypotheses: Hypotheses
    checked: Checked
    examples: tuple[Example, ...]
    """Proposed values that meet the hypotheses."""
    is_starred: bool
    """Whether a hypothesis speaks of an equilibrium."""
    presumes_equilibrium: bool
    """Whether it would say nothing where the hypotheses hold and there is no such equilibrium."""
    is_sharp: bool = False
    """Whether the conclusion is proved to fail once a hypothesis is reversed."""
    standing: Hypotheses = ()
    """Those of the hypotheses that only keep a bracket of the equations at its present sign."""
    assumed: Hypotheses = ()
    """The standing assumptions within which it is sharp, even if it does not need them."""
    thresholds: tuple[Threshold, ...] = ()

    @property
    def own(self) -> Hypotheses:
        """The hypotheses other than the standing ones."""
        return self.hypotheses[len(self.standing) :]


class OpenQuestion(NamedTuple):
    conclusion: Statement
    left: str
    """The inequality on which the last attempt failed, if there is one."""
    is_cut_short: bool
