"""Finding a model by path or by bundled name."""

import os
import re
from importlib.resources import files
from pathlib import Path
from typing import Any

from bionomic._display.files import read_bytes
from bionomic._errors import ModelError
from bionomic._model import limits, pasted, toml_file, xpp
from bionomic._model.fields import PlacedError
from bionomic._model.model import Model
from bionomic._model.suggest import choose_from, closest

_FILES = files("bionomic._model")


def load(path_or_name: str | os.PathLike[str], scenario: str | None = None) -> Model:
    """Read a model from a file, or take one of the bundled models.

    Args:
        path_or_name: A `.toml` model file, equations in a `.txt` or `.tex` file, an XPPAUT `.ode` file, or one of
            the names that the command `bionomic models` lists.
        scenario: The name of one of the model's scenarios, whose values then replace the model's own.

    Returns:
        A `Model`, which every analysis takes as its first argument.

    Raises:
        ModelError: There is no such file, model or scenario, or the file has a mistake in it.

    >>> model = bionomic.load("gordon-schaefer")
    >>> model.equations["B"], model.parameters["K"]
    ('r*B*(1 - B/K) - q*E*B', 100.0)
    """
    model, _ = load_with_reading(path_or_name)
    return model if scenario is None else model.with_scenario(scenario)


def load_with_reading(path_or_name: str | os.PathLike[str]) -> tuple[Model, str]:
    """The model, and for pasted equations the way in which they were read, for the user to confirm."""
    text, name = find_text(path_or_name)
    origin = os.fspath(path_or_name)
    try:
        if Path(origin).suffix.lower() in pasted.SUFFIXES and not pasted.is_model_file(text):
            typed = pasted.read_file(text, name, origin)
            return typed.model, pasted.as_read(typed, origin)
        return (xpp.read if _is_xpp(origin) else from_text)(text, name, origin), ""
    except ModelError as error:
        # A message may quote the file, and one line of that can be a megabyte.
        raise ModelError(re.sub(r"(?m)^(.{600}).{5,}(.{400})$", r"\1 ... \2", str(error))) from None


def _is_xpp(path: str | os.PathLike[str]) -> bool:
    return Path(path).suffix.lower() == ".ode"


def from_text(text: str, name: str, origin: str) -> Model:
    try:
        return Model._from_document(toml_file.read(text, origin), name)
    except PlacedError as error:
        line = toml_file.line_of(text, error.place)
        raise ModelError(f"{origin}, line {line}, {error}" if line else f"{origin}, {error}") from None


def bundled_names() -> list[str]:
    entries = (entry.name for entry in (_FILES / "catalog").iterdir())
    return sorted(name.removesuffix(".toml") for name in entries if name.endswith(".toml"))


def catalog() -> list[dict[str, Any]]:
    """The name, title and scenarios of each bundled model."""
    documents = {name: toml_file.read(find_text(name)[0], name) for name in bundled_names()}
    return [
        {"name": name, "title": document["title"], "scenarios": list(document.get("scenarios", ()))}
        for name, document in documents.items()
    ]


def starter_text(name: str | None = None) -> str:
    """A commented model file: the standard one, or a copy of a bundled model with the same comments."""
    starter = (_FILES / "starter.toml").read_text(encoding="utf-8")
    if name is None:
        return starter
    if name not in bundled_names():
        raise ModelError(f"unknown bundled model '{name}'. {choose_from(name, bundled_names())}")
    headings = {line.split()[0]: line for line in starter.splitlines() if line.startswith("[")}
    lines = [headings.get(line, line) for line in find_text(name)[0].splitlines()]
    return "\n".join([starter.partition("\n\n")[0], "", *lines, ""])


def find_text(path_or_name: str | os.PathLike[str]) -> tuple[str, str]:
    """The text of the model file, and the model's name."""
    if not isinstance(path_or_name, str | os.PathLike):
        raise ModelError(f"expected a path or a bundled model's name, not {type(path_or_name).__name__}.")
    if isinstance(path_or_name, str) and path_or_name in bundled_names():
        return (_FILES / "catalog" / f"{path_or_name}.toml").read_text(encoding="utf-8"), path_or_name
    path = Path(path_or_name)
    try:
        content = read_bytes(path, limits.FILE_BYTES, "Give a model file")
    except ModelError as error:
        if not isinstance(error.__context__, FileNotFoundError):
            raise
        suffixes = (".toml", ".ode", *pasted.SUFFIXES)
        beside = [str(other) for suffix in suffixes for other in path.parent.glob(f"*{suffix}")]
        guess = closest(str(path), [*beside, *bundled_names()])
        hint = f"Did you mean '{guess}'? " if guess else ""
        raise ModelError(
            f"'{path}' is neither a file nor a bundled model. {hint}`bionomic models` lists the bundled ones."
        ) from None
    decode = xpp.decode if _is_xpp(path) else toml_file.decode
    return decode(content, str(path)), path.stem
