"""The pieces of which a derivation's views are made."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from bionomic._core.sections import Math
from bionomic._derivation.result import ClosedForm, EconomicState
from bionomic._display.blocks import listing
from bionomic._display.labels import word
from bionomic._model.typeset.derived import Derived
from bionomic._model.typeset.formulas import derivative, primed, related

_NONE = "all zero"


@dataclass(frozen=True)
class Statement:
    """`left relation right`, where each side is a formula."""

    left: str
    relation: str
    right: str
    rate: bool = False
    """Whether the left side stands for its time derivative."""
    by: str = ""
    """A parameter, if the left side stands for its derivative in that."""

    def __str__(self) -> str:
        left = f"d{self.left}/d{self.by}" if self.by else self.left + "'" * self.rate
        return f"{left} {self.relation} {self.right}"


@dataclass(frozen=True)
class Item:
    label: str
    statements: tuple[Statement, ...] = ()
    words: str = ""
    detail: bool = False
    """Whether a summary leaves it out."""
    prose: str = ""
    """For the report: the words that lead to the statements or, if there are none, the whole sentence."""


def typeset(statement: Statement, setter: Derived) -> Math:
    if statement.by:
        left = derivative(statement.left, statement.by, partial=True)
    elif statement.rate:
        left = primed(setter.tree(statement.left))
    else:
        return setter.relation(statement.left, statement.relation, statement.right)
    return related(left, statement.relation, setter.formula(statement.right))


def feasible(form: ClosedForm | EconomicState) -> Item:
    if form.feasibility:
        return Item("Feasible if", positive(form, form.feasibility), prose="It is feasible if")
    return Item("Feasible", words="always", prose="It is always feasible")


def equal(formulas: Mapping[str, str]) -> tuple[Statement, ...]:
    return tuple(Statement(name, "=", value) for name, value in formulas.items() if name != value)


def positive(form: ClosedForm | EconomicState, conditions: Iterable[str]) -> tuple[Statement, ...]:
    return tuple(Statement(*form._inequalities.get(one, (one, ">", "0"))) for one in conditions)


def zero(formulas: Iterable[str]) -> tuple[Statement, ...]:
    return tuple(Statement(formula, "=", "0") for formula in formulas)


def signs_text(assumptions: Mapping[str, str]) -> str:
    groups = {kind: [n for n in assumptions if assumptions[n] == kind] for kind in assumptions.values()}
    return listing(f"{listing(names)} {kind}" for kind, names in groups.items())


def title_of(form: ClosedForm, names: Sequence[str]) -> str:
    """For a sentence. A formula that gives no equilibrium at the present values has no name."""
    present, which = present_text(form.state), " that is not feasible here" * (not form.feasible)
    return listing(names) or ("the origin" if present == _NONE else f"the equilibrium with {present}{which}")


def present_text(state: Mapping[str, str]) -> str:
    names = [name for name, value in state.items() if value != "0"]
    return listing(map(word, names)) + " only" * (len(names) < len(state)) if names else _NONE
