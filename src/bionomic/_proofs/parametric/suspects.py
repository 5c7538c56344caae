"""Parameter values at which a statement may fail, and values at which it says something.

These run in a child process, under counted work. They only propose: the caller judges the statement at each.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from itertools import chain, islice, zip_longest

import sympy as sp

from bionomic._core.budget import Budget
from bionomic._display.frozen import FrozenDict
from bionomic._model.system import System, symbol
from bionomic._proofs.checker.algebra import Condition
from bionomic._proofs.checker.certificate import Unproved
from bionomic._proofs.checker.parametric.region import Region, Unshown
from bionomic._proofs.checker.parametric.statement import Statement, stars_of
from bionomic._proofs.parametric.context import Context
from bionomic._proofs.parametric.examples import Example, examples
from bionomic._proofs.parametric.failures import Conditions, Failures, each

# Work in nominal seconds: in all, and for one region.
_QUICK, _THOROUGH = (0.5, 0.1), (2.5, 0.4)
_SETTING_UP, _REGION_COST = 2.0, 0.005
_ENOUGH = 4
"""Of values at which the conclusion is all but sure to fail."""
_MOST_POLES = 4


class Ground(Enum):
    """Why values are suspected."""

    CERTAIN = auto()
    UNSHOWN = auto()
    """An inequality that the proof needed fails there."""
    PLAIN = auto()
    DELICATE = auto()
    """They are on an edge, beside one or far out, where only exact arithmetic is to be trusted."""


class Emptiness(Enum):
    """Why a statement covers no values."""

    CONTRADICTION = auto()
    SIGNS = auto()
    HELD_VALUES = auto()
    NO_EQUILIBRIUM = auto()


@dataclass(frozen=True)
class Suspect:
    values: Mapping[str, sp.Rational]
    """Of the parameters that vary."""
    ground: Ground = field(default=Ground.PLAIN, compare=False)
    states: tuple[Mapping[sp.Symbol, sp.Rational], ...] = ()
    """A Hopf point; where a Lyapunov function rises; or where a divergence is positive, and where negative."""


def certain_suspects(system: System, statement: Statement) -> list[Suspect]:
    """Quick enough to try before any proof."""
    with suppress(Unproved):
        search = _Search(system, statement)
        return list(islice(search.suspects(search.failures.certain(), Ground.CERTAIN, 2, _QUICK), _ENOUGH))
    return []


def all_suspects(system: System, statement: Statement, left: Sequence[Condition]) -> list[Suspect]:
    """`left` are the conditions under which the last inequality of a failed proof is false."""
    found: list[Suspect] = []
    with suppress(Unproved):
        search = _Search(system, statement)
        failures = search.failures
        for unknown in sp.Tuple(*(part for part, _ in left)).free_symbols:
            if unknown.name not in (*failures.setting.algebra.names, *statement.values):
                failures.setting.algebra.declare(unknown)
        for regions, ground, count in (
            (failures.certain(), Ground.CERTAIN, 4),
            ([list(left)] if left else [], Ground.UNSHOWN, 6),
            (each(failures.cells), Ground.PLAIN, 2),
            (each(failures.beside_hopf), Ground.PLAIN, 5),
            (each(failures.anywhere), Ground.PLAIN, 4),
            (each(failures.edges), Ground.DELICATE, 2),
            (each(failures.far_out), Ground.DELICATE, 1),
        ):
            found += [one for one in search.suspects(regions, ground, count, _THOROUGH) if one not in found]
    return found


def function_suspects(system: System, statement: Statement, is_lyapunov: bool) -> list[Suspect]:
    """Values and states at which an offered function may fail."""
    with suppress(Unproved):
        search = _Search(system, statement)
        failures = search.failures
        places = [failures.own] if is_lyapunov else [failures.own, failures.second]
        regions = each(failures.rising if is_lyapunov else failures.changing_sign)
        return [
            Suspect(
                search.parameters(one),
                states=tuple({x: one.get(name, sp.S.One) for x, name in place.items()} for place in places),
            )
            for found in search.examples(regions, _ENOUGH, _THOROUGH)
            for one in found
        ]
    return []


def hopf_suspects(system: System, statement: Statement) -> list[Suspect]:
    """Values and an equilibrium at which a pair of eigenvalues is imaginary."""
    with suppress(Unproved):
        search = _Search(system, statement)
        place = search.failures.inner
        return [
            Suspect(search.parameters(one), states=({x: one.get(place[x], sp.S.One) for x in system.states},))
            for found in search.examples(each(search.failures.at_hopf), _ENOUGH, _THOROUGH)
            for one in found
        ]
    return []


def instances(system: System, statement: Statement) -> list[Suspect]:
    """Values that meet the hypotheses, with an equilibrium to speak of where the statement takes one for granted."""
    with suppress(Unproved):
        search = _Search(system, statement)
        return list(search.suspects(each(search.failures.anywhere), Ground.PLAIN, _ENOUGH, (2.0, 2.0)))
    return []


def emptiness(system: System, statement: Statement) -> Emptiness | None:
    """The plainest cause that is shown, if it is shown that the statement covers no values."""
    stars = stars_of(system).values()
    plain = replace(
        statement, hypotheses=tuple(one for one in statement.hypotheses if not one[0].has(*stars))
    )
    unheld = replace(
        plain,
        kinds=FrozenDict(
            {**plain.kinds, **{name: "any" for name, value in plain.values.items() if value.is_number}}
        ),
        values=FrozenDict({name: value for name, value in plain.values.items() if not value.is_number}),
    )
    causes = {
        Emptiness.CONTRADICTION: replace(unheld, kinds=FrozenDict(dict.fromkeys(unheld.kinds, "any"))),
        Emptiness.SIGNS: unheld,
        Emptiness.HELD_VALUES: plain,
    }
    still = replace(system, rates=tuple(sp.S.Zero for _ in system.rates))  # so that no pole is in the way
    for cause, looser in causes.items():
        with suppress(Unproved):
            if Context(still, looser, Budget(work=_SETTING_UP)).setting.flow.region.is_empty():
                return cause
    with suppress(Unproved):
        failures = Failures(Context(system, statement, Budget(work=_SETTING_UP)))
        if failures.region.given(*next(failures.anywhere())).is_empty():
            return Emptiness.NO_EQUILIBRIUM
    return None


class _Search:
    def __init__(self, system: System, statement: Statement) -> None:
        self.failures = Failures(_context(system, statement))
        self.near = {symbol(name): system.assignment[symbol(name)] for name in statement.kinds}

    def parameters(self, example: Example) -> Mapping[str, sp.Rational]:
        return {p.name: example[p] for p in self.near if p in example}

    def examples(
        self, regions: Iterable[Conditions], count: int, work: tuple[float, float]
    ) -> Iterator[list[Example]]:
        """So many for each region. Those that differ in their parameters come first."""
        budget = Budget(work=work[0])
        for conditions in regions:
            if budget.exhausted:
                return
            budget.charge(_REGION_COST)
            region: Region = self.failures.region.given(*conditions)
            found: dict[tuple[sp.Rational, ...], Example] = {}
            for one in examples(region, budget.part(work=work[1]), self.near):
                found.setdefault(tuple(self.parameters(one).values()), one)
                if len(found) == count or not self.near:
                    break
            yield list(found.values())

    def suspects(
        self, regions: Iterable[Conditions], ground: Ground, count: int, work: tuple[float, float]
    ) -> Iterator[Suspect]:
        """The first of each region, then the second of each, and so on."""
        seen: list[Suspect] = []
        for one in filter(None, chain(*zip_longest(*self.examples(regions, count, work)))):
            if (suspect := Suspect(self.parameters(one), ground)) not in seen:
                seen.append(suspect)
                yield suspect


def _context(system: System, statement: Statement) -> Context:
    """Where the equations may have a pole, the search keeps to values at which they have none."""
    for _ in range(_MOST_POLES):
        try:
            return Context(system, statement, Budget(work=_SETTING_UP))
        except Unshown as failure:
            part, relation = failure.condition
            if part.has(*system.states):
                part, relation = part.xreplace(dict.fromkeys(system.states, sp.S.Zero)), ">="
            statement = replace(statement, hypotheses=(*statement.hypotheses, (part, relation)))
    raise Unproved("the equations may have a pole")
