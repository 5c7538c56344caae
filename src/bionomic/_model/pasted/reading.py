"""Typed text to a model."""

import re
from dataclasses import dataclass
from typing import Any

from bionomic._errors import ModelError
from bionomic._model import toml_file
from bionomic._model.fields import PlacedError
from bionomic._model.functions import FUNCTIONS
from bionomic._model.grammar import NAME_PATTERN, NUMBER_PATTERN
from bionomic._model.model import Model
from bionomic._model.pasted.source import TypedError
from bionomic._model.system import BUILT_IN


@dataclass(frozen=True)
class Typed:
    model: Model
    assumed: tuple[str, ...] = ()
    """Parameters that are used but have no value yet. Each is 1."""
    notes: tuple[str, ...] = ()
    """Sentences on how the text was read, for the user to confirm."""


def read_typed(text: str, name: str = "model") -> Typed:
    """The model in typed equations, or in the text of a model file. A parameter needs no value yet."""
    if re.search(r"(?m)^\s*\[equations\]", text):
        try:
            return Typed(Model._from_document(toml_file.read(text, name), name))
        except ModelError as error:
            raise TypedError(str(error)) from None
    document: dict[str, Any] = {key: {} for key in ("equations", "definitions", "parameters", "initial")}
    places = {}
    for number, line in enumerate(text.split("\n"), start=1):
        for statement in filter(str.strip, re.split(r",(?=[^,=]*=)", line)):
            left, equals, right = (part.strip() for part in statement.partition("="))
            place = (number, line.find(statement) + 1, len(statement), line)
            if not equals:
                raise TypedError("expected an equation, such as dx/dt = r*x.", *place)
            if rate := re.fullmatch(r"d(\w+)/dt|(\w+)'", left):
                section, left = "equations", rate[1] or rate[2]
            elif left.endswith("(0)"):
                section, left = "initial", left[:-3]
            else:
                section = "definitions" if _names(right) else "parameters"
            document[section][left], places[section, left] = right, place
    declared = {key for table in document.values() for key in table}
    used = _names(" ".join(value for table in document.values() for value in table.values()))
    assumed = tuple(dict.fromkeys(word for word in used if word not in declared | set(BUILT_IN)))
    document["parameters"] |= dict.fromkeys(assumed, 1)
    try:
        return Typed(Model._from_document(document, name), assumed)
    except PlacedError as error:
        raise TypedError(error.cause.partition("\n")[0], *places.get(error.place, ())) from None


def _names(text: str) -> list[str]:
    found = re.finditer(rf"(?P<name>{NAME_PATTERN})|{NUMBER_PATTERN}", text)
    return [word["name"] for word in found if word["name"] and word["name"] not in FUNCTIONS]
