"""What XPPAUT takes a delayed state to have been before the start.

The history is the formula of x(0)=..., and 0 without one. The start is the last init or x(0)=..., of which only the
leading number counts. So the two may differ.
"""

import re
from decimal import Decimal

from bionomic._errors import ModelError
from bionomic._model.xpp.declarations import Declarations, Declared, Setting, number
from bionomic._model.xpp.formulas import Translator
from bionomic._model.xpp.lines import Line, on
from bionomic._model.xpp.syntax import NUMBER, parse

_SIGNED = re.compile(rf"[-+]?{NUMBER}")


class Histories:
    def __init__(self, declarations: Declarations, translator: Translator, first_time: Decimal) -> None:
        self._declarations, self._translator, self._first_time = declarations, translator, first_time
        self._uses: dict[str, tuple[set[str], set[str]]] = {}
        """For each quantity, the names in its formula and the states that it delays."""

    def note(self, declared: Declared, used: set[str]) -> None:
        """Call it for each quantity as it is translated."""
        self._uses[declared.name.lower()] = used, self._translator.delayed

    def needed(self) -> list[Declared]:
        """The states whose past the rates use, directly or through fixed quantities."""
        names, delayed = self._declarations.names, set[str]()
        waiting = [state.name.lower() for state in self._declarations.of_kind("state")]
        reached = set(waiting)
        while waiting:
            used, past = self._uses.get(key := waiting.pop(), (set(), set()))
            if past and not self._keeps_the_past():
                with on(names[key].line):
                    raise ModelError(
                        "XPPAUT ignores delays unless it is told the longest. Add a line such as @ delay=10."
                    )
            delayed |= past
            waiting += sorted(used - reached)
            reached |= used
        return [declared for key, declared in names.items() if key in delayed]

    def _keeps_the_past(self) -> bool:
        for option in reversed(self._declarations.options):
            if option.name.lower() == "delay":
                with on(option.line):
                    return number(option) > 0
        return False

    def _given(self, state: Declared) -> Setting:
        return self._declarations.histories.get(state.name.lower(), Setting(state.name, "0", state.line))

    def start_of(self, state: Declared) -> Decimal:
        starts = (
            one for one in reversed(self._declarations.starts) if one.name.lower() == state.name.lower()
        )
        if (last := next(starts, self._given(state))) == self._given(state):
            last = last._replace(text=leading[0] if (leading := _SIGNED.match(last.text)) else "0")
        with on(last.line):
            return number(last)

    def of(self, state: Declared, jumping_to: Decimal | None = None) -> tuple[Line, Decimal | str]:
        """Its line, and its value under [initial]."""
        given = self._given(state)
        with on(given.line):
            level = number(given) if _SIGNED.fullmatch(given.text) else None
            if level is not None and jumping_to in (None, level):
                return given.line, level
            text, step = given.text, f"heav(t-({self._first_time}))" if self._first_time else "heav(t)"
            if jumping_to is not None:
                text = f"{jumping_to}*{step}" if level == 0 else f"({text})+({jumping_to}-({text}))*{step}"
            text, used = self._translator.translate(state._replace(line=given.line, formula=parse(text)))
            for other in map(self._declarations.names.get, sorted(used)):
                if other and other.kind in ("state", "fixed"):
                    raise ModelError(
                        f"a history cannot use '{other.name}'. Write it in t and the parameters."
                    )
        return given.line, text
