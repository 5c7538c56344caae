"""An `.ode` file as the document of an ordinary model."""

import math
import re
from decimal import Decimal
from typing import Any

from bionomic._errors import ModelError
from bionomic._model.fields import Place, PlacedError
from bionomic._model.model import Model
from bionomic._model.xpp.declarations import RESERVED, Declarations, Declared, Setting, declare, number
from bionomic._model.xpp.formulas import Translator
from bionomic._model.xpp.histories import Histories
from bionomic._model.xpp.lines import Line, LineError, on, statements, unsupported
from bionomic._model.xpp.terms import Term, combine

_SECTIONS = {"state": "equations", "parameter": "parameters"}
_SAME_START = 1e-14  # relative; the end of a history, written as a decimal, differs by its rounding


def read(text: str, name: str, origin: str) -> Model:
    try:
        declarations = declare(statements(text))
        if not declarations.of_kind("state"):
            raise ModelError(f"{origin} has no differential equation. Add a line such as x'=x*(1-x).")
        draft = _Draft(declarations)
        try:
            model = Model._from_document(draft.document, name)
            if draft.add_jumps(model):
                model = Model._from_document(draft.document, name)
            return model._ignoring_case()
        except PlacedError as error:
            if error.place not in draft.lines:
                raise ModelError(f"{origin}, {error}") from None
            with on(draft.lines[error.place]):
                raise ModelError(error.cause) from None
    except LineError as error:
        raise ModelError(f"{origin}, {error}") from None


class _Draft:
    """The document, and the line behind each of its values."""

    def __init__(self, declarations: Declarations) -> None:
        self._declarations, self._names = declarations, declarations.names
        self.document: dict[str, Any] = {"domain": "real"}
        self.lines: dict[Place, Line] = {}
        self._first_time = Decimal(0)
        for option in declarations.options:
            with on(option.line):
                _check_option(option)
                if option.name.lower() == "t0":
                    self._first_time = number(option)
        time = Term("t")
        if self._first_time:
            time = combine(time, "+" if self._first_time > 0 else "-", Term(f"{abs(self._first_time):f}"))
        self._translator = Translator(declarations, time)
        self._histories = Histories(declarations, self._translator, self._first_time)
        self._quantities()
        self._starts()
        self._scenarios()
        notes = []
        if self._first_time:
            notes.append(f"Time is counted from the file's t0, which is {self._first_time}.")
        if declarations.has_boundary_conditions:
            notes.append("The file's boundary conditions play no part in initial value problems.")
        self.document["description"] = " ".join(notes)

    def _put(self, line: Line, value: object, *place: str) -> None:
        table = self.document
        for key in place[:-1]:
            table = table.setdefault(key, {})
        table[place[-1]] = value
        self.lines[place] = line

    def _quantities(self) -> None:
        translator, known = self._translator, set[str]()
        for key, declared in self._names.items():
            place = _SECTIONS.get(declared.kind, "definitions"), declared.name
            if declared.kind in ("parameter", "number"):
                self._put(declared.line, declared.value, *place)
            elif declared.kind != "function":
                text, used = translator.translate(declared)
                with on(declared.line):
                    self._check_order(declared, used - known)
                self._histories.note(declared, used)
                self._put(declared.line, text, *place)
                if declared.kind == "fixed":
                    known.add(key)
        taken = {*self._names, *RESERVED, "floor", "ceil", "heaviside"}
        for aux in self._declarations.auxiliaries:
            text, _ = translator.translate(aux)
            if text.lower() != aux.name.lower():
                # These are only labels of columns to XPPAUT, such as P.E. or a parameter's name.
                name = re.sub(r"^(?=\d)|^$", "aux", re.sub(r"[^A-Za-z0-9_]+", "_", aux.name).strip("_"))
                name += "_aux" * (name.lower() in taken)
                while name.lower() in taken:
                    name += str(len(taken))
                taken.add(name.lower())
                self._put(aux.line, text, "definitions", name)

    def _check_order(self, declared: Declared, used: set[str]) -> None:
        """Refuse what XPPAUT would compute from a value left over from an earlier evaluation."""
        for key in sorted(used):
            other = self._names.get(key)
            if declared.kind == "derived" and (key == "t" or (other and other.kind in ("state", "fixed"))):
                raise ModelError(
                    f"a derived parameter is computed once, so it cannot follow '{other.name if other else key}'. "
                    "Remove the ! to make it a fixed quantity."
                )
            if declared.kind == "fixed" and other and other.kind == "fixed":
                raise ModelError(
                    f"'{other.name}' is used before it is computed in line {other.line.number}, "
                    "so XPPAUT would take a stale value. Define it first."
                )

    def _starts(self) -> None:
        self._delayed = self._histories.needed()
        for state in self._declarations.of_kind("state"):
            self._put(state.line, 0, "initial", state.name)
        for start in self._declarations.starts:
            with on(start.line):
                found = self._names.get(start.name.lower())
                if found is None or found.kind != "state":
                    raise ModelError(f"'{start.name}' is given a start but has no equation. Check its name.")
                if found not in self._delayed:
                    self._put(start.line, number(start), "initial", found.name)
        for state in self._delayed:
            self._put(*self._histories.of(state), "initial", state.name)

    def add_jumps(self, model: Model) -> bool:
        """Where a start is not the end of its history, as the model shows. Whether there is such a state."""
        notes = []
        for state in self._delayed:
            start, end = self._histories.start_of(state), model.initial[state.name]
            if not math.isclose(start, end, rel_tol=_SAME_START):
                self._put(*self._histories.of(state, jumping_to=start), "initial", state.name)
                notes.append(f"As in XPPAUT, {state.name} jumps from {end:g} to {start} at the start.")
        if notes:
            notes.append(
                "There init sets only the start, and the history is 0 unless a line x(0)=... gives it."
            )
            self.document["description"] = " ".join([self.document["description"], *notes]).strip()
        return bool(notes)

    def _scenarios(self) -> None:
        for name, settings in self._declarations.sets.items():
            self.document.setdefault("scenarios", {})[name] = {}
            for setting in settings:
                with on(setting.line):
                    self._override(name, setting)

    def _override(self, scenario: str, setting: Setting) -> None:
        found = self._names.get(setting.name.lower())
        if found is None:
            _check_option(setting)
            if setting.name.lower() == "t0" and number(setting) != self._first_time:
                raise ModelError("a set with its own t0 is not supported. Give t0 in an @ line.")
        elif found.kind in ("state", "parameter"):
            place = ("initial", found.name) if found.kind == "state" else (found.name,)
            if "initial" in place[:1] and (clash := self._names.get("initial")) and clash.name == "initial":
                raise ModelError("a scenario keeps its starts under the name 'initial'. Rename yours.")
            value: object = number(setting)
            if found in self._delayed:
                _, value = self._histories.of(found, jumping_to=number(setting))
            self._put(setting.line, value, "scenarios", scenario, *place)
        else:
            raise ModelError(f"a set cannot change '{found.name}'. Declare it with par.")


def _check_option(option: Setting) -> None:
    """Refuse the options that change the system. The others concern solvers and windows."""
    name = option.name.lower()
    if name.startswith("meth") and option.text.lower().startswith("d"):
        raise unsupported("maps (meth=discrete)")
    if name.startswith("dll_"):
        raise unsupported("compiled right-hand sides (dll)")
    if name.startswith("fold"):
        raise ModelError(
            "states folded onto a torus (fold) are not supported. "
            "Remove the option if the equations are periodic in them."
        )
