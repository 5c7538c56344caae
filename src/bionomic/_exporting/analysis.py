"""`export`: choosing the writer by the ending of the file."""

import os
from collections.abc import Callable

from bionomic._display.files import check_destination, write_text
from bionomic._display.frozen import FrozenDict
from bionomic._exporting import latex, matlab, xppaut
from bionomic._exporting.common import Written
from bionomic._exporting.result import Export
from bionomic._model import Model, require_model

_WRITERS: dict[str, Callable[[Model, str], Written]] = {
    ".ode": lambda model, _: xppaut.write(model),
    ".m": matlab.write,
    ".tex": lambda model, _: latex.write(model),
    ".toml": lambda model, _: Written(model.to_toml(), {}, []),
}


def export(model: Model, out: str | os.PathLike[str]) -> Export:
    """Write the model for another program.

    Args:
        model: The model, with the values that the file is to hold.
        out: The file to write. Its ending chooses XPPAUT (`.ode`), MATLAB or Octave (`.m`), LaTeX (`.tex`) or a
            model file (`.toml`).

    Returns:
        An `Export`, which lists any names that had to be changed.

    Raises:
        ModelError: The ending is none of these, or the file cannot be written.

    >>> written = bionomic.export(bionomic.Model({"B": "r*B*(1 - B)"}, {"r": 0.5}), "stock.ode")
    >>> bionomic.load(written.file).parameters["r"]
    0.5
    """
    require_model(model, "export")
    path = check_destination(out, tuple(_WRITERS))
    written = _WRITERS[path.suffix.lower()](model, path.stem)
    write_text(path, written.text)
    return Export(os.fspath(out), FrozenDict(written.renamed), tuple(written.notes))
