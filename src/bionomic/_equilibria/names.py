"""One name for each equilibrium, as papers give them: E0 for the origin, E1 and E2 on the boundary, E* inside."""

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from itertools import count
from typing import TYPE_CHECKING

from bionomic._core.clocks import ProcessorSeconds
from bionomic._core.study import once
from bionomic._display.names import split_name
from bionomic._equilibria.analysis import equilibria
from bionomic._equilibria.result import Equilibria, Equilibrium

if TYPE_CHECKING:
    from bionomic._model import Model

SHORT_SEARCH = ProcessorSeconds(10)
"""For the analyses that only consult the equilibria."""
_LETTERS = "EPQSUVWZABCDFGKLMNRT"
_SAME_POINT = 1e-4  # relative: a simulation's end is no closer


@dataclass(frozen=True)
class Names:
    """`names` go with `points`. Several equilibria inside are E1*, E2* and so on."""

    points: tuple[Equilibrium, ...] = ()
    names: tuple[str, ...] = ()
    is_nonnegative: bool = True

    def at(self, state: Mapping[str, float]) -> str:
        """Empty unless just one equilibrium lies there. On a nonnegative domain, an absent state must be 0."""
        pairs = zip(self.names, self.points, strict=True)
        near = [(name, point) for name, point in pairs if self._is_near(point.state, state)]
        if len(near) > 1:
            near = [(name, point) for name, point in near if dict(point.state) == dict(state)]
        return near[0][0] if len(near) == 1 else ""

    def among(self, states: Iterable[Mapping[str, float]]) -> tuple[str, ...]:
        """Those that lie at any of the states."""
        return tuple(filter(set(map(self.at, states)).__contains__, self.names))

    def on_face(self, absent: Collection[str]) -> tuple[str, ...]:
        """Those at which just these states are zero."""
        pairs = zip(self.names, self.points, strict=True)
        return tuple(name for name, point in pairs if set(point._absent) == set(absent))

    def _is_near(self, point: Mapping[str, float], state: Mapping[str, float]) -> bool:
        if not state.keys() >= point.keys():
            return False
        zero = 0 if self.is_nonnegative else max(map(abs, point.values())) or _SAME_POINT
        return all(abs(state[x] - size) <= _SAME_POINT * (abs(size) or zero) for x, size in point.items())


@once
def equilibrium_names(model: "Model") -> Names:
    """None are named where a short search does not finish, since a longer one could number them otherwise."""
    if not model._system.autonomous:
        return Names()
    found = equilibria(model, time_limit=SHORT_SEARCH)
    return Names() if found._interrupted else names_of(found)


def names_of(found: Equilibria) -> Names:
    """A real domain has no inside, so there all are numbered."""
    model = found._model
    letter = _free_letter(model._parsed.scope.names if model else found._names)
    nonnegative = not model or model._system.nonnegative
    inside = [nonnegative and not point._absent for point in found]
    numbers, stars = count(1), count(1)

    def name(point: Equilibrium, is_inside: bool) -> str:
        if is_inside:
            return f"{letter}{next(stars) if sum(inside) > 1 else ''}*"
        return f"{letter}{0 if len(point._absent) == len(point.state) else next(numbers)}"

    return Names(found.equilibria, tuple(map(name, found, inside)), nonnegative)


def figure_name(name: str) -> str:
    """As Matplotlib sets it."""
    letter, digits, star = re.split(r"(\d*)(\*?)$", name, maxsplit=1)[:3]
    return f"${letter}{f'_{{{digits}}}' * bool(digits)}{'^*' * bool(star)}$"


def _free_letter(declared: Iterable[str]) -> str:
    """One that no symbol of the model is set with."""
    taken = {split_name(name)[0] for name in declared}
    return next((letter for letter in _LETTERS if letter not in taken), "Eq")
