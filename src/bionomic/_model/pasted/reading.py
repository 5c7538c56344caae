"""Typed text to a model."""

import re
from dataclasses import dataclass

from bionomic._errors import ModelError
from bionomic._model import limits, toml_file
from bionomic._model.fields import PlacedError
from bionomic._model.model import Model
from bionomic._model.pasted.declarations import declare
from bionomic._model.pasted.draft import Draft
from bionomic._model.pasted.markup import without_layout
from bionomic._model.pasted.source import Fault, Source, TypedError
from bionomic._model.pasted.statements import statements
from bionomic._model.pasted.tokens import scan

SUFFIXES = (".txt", ".tex")


@dataclass(frozen=True)
class Typed:
    model: Model
    assumed: tuple[str, ...] = ()
    """Parameters that are used but have no value yet. Each is 1."""
    notes: tuple[str, ...] = ()
    """Sentences on how the text was read, for the user to confirm."""


def read_typed(text: str, name: str = "model") -> Typed:
    """The model in typed equations, or in the text of a model file. A parameter needs no value yet."""
    return _read(text, name, strict=False)


def read_file(text: str, name: str, origin: str) -> Typed:
    """The same for a file, in which every parameter needs its value."""
    try:
        return _read(text, name, strict=True)
    except TypedError as error:
        raise ModelError(f"{origin}{',' if error.line else ':'} {error}") from None


def is_model_file(text: str) -> bool:
    """Whether it is TOML, which may be kept in a file with any ending."""
    return bool(
        re.search(r"""(?m)^[ \t\ufeff]*(?:\[[ \t"']*equations[ \t"']*\]|equations *(?:= *\{|\.\w))""", text)
    )


def _read(text: str, name: str, strict: bool) -> Typed:
    if len(text) > limits.FILE_BYTES:
        raise TypedError(f"the text is longer than {limits.FILE_BYTES} characters. Give the model alone.")
    source = Source(text)
    if is_model_file(source.text):
        return Typed(_model_file(source.text.removeprefix("\ufeff"), name))
    try:
        tokens = scan(source)
        tokens = without_layout(source, tokens) if source.is_latex else tokens
        draft = Draft(source, declare(statements(source, tokens)))
        if strict and draft.names.assumed:
            raise draft.missing_values()
        return Typed(draft.model(name), tuple(draft.names.assumed), tuple(source.notes))
    except Fault as fault:
        raise source.error(fault) from None


def _model_file(text: str, name: str) -> Model:
    lines = text.split("\n")
    try:
        return Model._from_document(toml_file.read(text, ""), name)
    except PlacedError as error:
        number, message = toml_file.line_of(text, error.place) or 0, str(error)
    except ModelError as error:
        found = re.match(r"(?:, line (\d+))?: (.*)", str(error), re.DOTALL)
        number, message = (int(found[1] or 0), found[2]) if found else (0, str(error))
    problem, *quoted = message.split("\n    ")
    line = lines[number - 1] if number else ""
    column, length = len(line) - len(line.lstrip()), len(line.strip())
    if len(quoted) == 2 and (start := line.rfind(quoted[0])) >= 0:
        column, length = start + quoted[1].find("^"), quoted[1].count("^")
    raise TypedError(problem, number, column + 1 if number else 0, length, line)
