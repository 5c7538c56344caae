"""A folder that keeps the finished chunks of a run."""

import json
import os
import zipfile
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bionomic._display.blocks import listing
from bionomic._display.files import replacing, write_text
from bionomic._errors import ModelError

FORMAT = 1
Arrays = dict[str, NDArray[Any]]


def stored_run(folder: str | os.PathLike[str]) -> dict[str, Any]:
    """What the folder says of its run. Empty if it says nothing; a Checkpoint explains why."""
    try:
        found = json.loads(Path(folder, "run.json").read_text(encoding="utf-8"))
    except (OSError, json.JSONDecodeError, UnicodeDecodeError):
        return {}
    return found if isinstance(found, dict) else {}


class Checkpoint:
    """`run.json` says which run this is, and each chunk is a NumPy archive, written atomically."""

    def __init__(self, folder: str | os.PathLike[str], run: dict[str, Any]) -> None:
        self._folder = Path(folder)
        manifest = self._folder / "run.json"
        wanted = json.loads(json.dumps({"format": FORMAT, **run}))
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
            if not manifest.exists() and not any(self._folder.glob("chunk-*.npz")):
                write_text(manifest, json.dumps(wanted, indent=1))
            found = dict(json.loads(manifest.read_text(encoding="utf-8")))
        except (OSError, ValueError, TypeError) as error:
            raise ModelError(f"Cannot use {folder} as a checkpoint ({error}). Choose a new folder.") from None
        if found.get("format") != FORMAT:
            raise ModelError(
                f"The checkpoint {folder} has a format that this release cannot read. Upgrade bionomic."
            )
        if differing := [key for key in wanted if found.get(key) != wanted[key]]:
            raise ModelError(
                f"The checkpoint {folder} belongs to another run: it differs in its {listing(differing)}. "
                "Choose a new folder, or repeat the command that made it."
            )

    def _path(self, chunk: int) -> Path:
        return self._folder / f"chunk-{chunk:06}.npz"

    def load(self, chunk: int) -> Arrays | None:
        """The chunk, or None if it is missing or damaged."""
        try:
            with self._path(chunk).open("rb") as file, np.load(file, allow_pickle=False) as archive:
                return dict(archive)
        except (OSError, ValueError, EOFError, zipfile.BadZipFile):
            return None

    def store(self, chunk: int, arrays: Arrays) -> None:
        with replacing(self._path(chunk)) as scratch:
            np.savez(scratch, allow_pickle=False, **arrays)
