"""`export` and its result."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from bionomic._display.files import check_destination, write_text
from bionomic._display.frozen import FrozenDict
from bionomic._exporting import latex, matlab, xppaut
from bionomic._exporting.common import Written
from bionomic._model.model import Model, require_model

_WRITERS: dict[str, Callable[[Model, str], Written]] = {
    ".ode": lambda model, _: xppaut.write(model),
    ".m": matlab.write,
    ".tex": lambda model, _: latex.write(model),
    ".toml": lambda model, _: Written(model.to_toml(), {}, []),
}


@dataclass(frozen=True)
class Export:
    """What `export` wrote."""

    file: str
    renamed: Mapping[str, str]
    """From the model's name to the file's, for those that differ."""
    notes: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        return {"file": self.file, "renamed": dict(self.renamed), "notes": list(self.notes)}


def export(model: Model, out: str | os.PathLike[str]) -> Export:
    """Write the model for XPPAUT (`.ode`), MATLAB or Octave (`.m`), LaTeX (`.tex`) or bionomic (`.toml`)."""
    require_model(model, "export")
    path = check_destination(out, tuple(_WRITERS))
    written = _WRITERS[path.suffix.lower()](model, path.stem)
    write_text(path, written.text)
    return Export(os.fspath(out), FrozenDict(written.renamed), tuple(written.notes))
