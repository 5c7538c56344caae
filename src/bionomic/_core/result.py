"""What every result can do."""

from abc import ABC, abstractmethod
from collections.abc import Container
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from os import PathLike
from typing import TYPE_CHECKING, Any

from bionomic._core.analyses import imported
from bionomic._display.blocks import Block, as_html, as_text
from bionomic._display.files import check_destination, json_text, plain, replacing, write_csv, write_text
from bionomic._display.labels import labelled
from bionomic._version import __version__

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

    from bionomic import Model

_FORMAT = 1
"""The version of saved results."""


def unused_name(wanted: str, taken: Container[str]) -> str:
    """A column name of ours that does not hide one of the user's."""
    return unused_name(f"{wanted}_", taken) if wanted in taken else wanted


def frame(data: Any, **options: Any) -> "DataFrame":
    import pandas as pd  # slow, and most runs make no table

    return pd.DataFrame(data, **options)


@dataclass(frozen=True, eq=False)
class Result(ABC):
    """Base of the frozen results: data, a table for people, and a figure.

    The words and the figure come from `view.py` and `figure.py` beside the result's own module. They import it,
    so they are looked up by name, which also keeps them out of every algorithm's imports.
    """

    _model: "Model" = field(default=None, kw_only=True, repr=False, compare=False)  # type: ignore[assignment]
    """None only in a result that a user has put together."""

    def to_dict(self) -> dict[str, Any]:
        """Everything as plain Python values, as `--json` prints it. NaN becomes None."""
        return dict(plain(self))

    @abstractmethod
    def to_frame(self) -> "DataFrame":
        """The data as a pandas table."""

    def _beside(self, address: str) -> Any:
        return imported(f"{type(self).__module__.rpartition('.')[0]}.{address}")

    def _labelled(self) -> AbstractContextManager[None]:
        return self._model._labelled() if self._model else labelled({})

    def _blocks(self) -> list[Block]:
        """The result in words and tables."""
        with self._labelled():
            return list(self._beside("view:blocks")(self))

    def _draw(self, figure: "Figure") -> None:
        """Size the empty figure and draw on it."""
        with self._labelled():
            self._beside("figure:draw")(self, figure)

    def plot(self, path: str | PathLike[str] | None = None) -> "Figure":
        """Draw the result as a Matplotlib figure, and save it if a `path` (.png, .svg or .pdf) is given."""
        from bionomic._display.figures import make_figure, save_figure

        figure = make_figure(self._draw)
        if path is not None:
            save_figure(figure, path)
        return figure

    def save(self, path: str | PathLike[str]) -> None:
        """Write the data to `path`, as .csv, .json or, where the result has `to_xarray`, NetCDF (.nc).

        JSON and NetCDF also carry the model file and the release that made the result.
        """
        target = check_destination(path, self._suffixes())
        match target.suffix.lower():
            case ".json":
                write_text(
                    target, json_text({"format": _FORMAT, **self.to_dict(), **self._provenance()}) + "\n"
                )
            case ".csv":
                write_csv(target, self.to_frame())
            case _:
                data = self.to_xarray().assign_attrs(format=_FORMAT, **self._provenance())  # type: ignore[attr-defined]
                with replacing(target) as scratch:
                    data.to_netcdf(scratch, engine="h5netcdf")

    def _provenance(self) -> dict[str, str]:
        model = {"model_name": self._model.name, "model_file": self._model.to_toml()} if self._model else {}
        return {"release": __version__, **model}

    @classmethod
    def _suffixes(cls) -> tuple[str, ...]:
        return (".csv", ".json", ".nc") if hasattr(cls, "to_xarray") else (".csv", ".json")

    def __str__(self) -> str:
        return as_text(self._blocks())

    def _repr_html_(self) -> str:
        # The classes keep a notebook from reading a user's dollar signs as TeX.
        return f'<div class="tex2jax_ignore mathjax_ignore">{as_html(self._blocks())}</div>'
