"""Reading files of a bounded size, and writing them so that a failure never damages what was there."""

import json
import math
import os
import re
import stat
import uuid
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import fields, is_dataclass
from functools import partial
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bionomic._display.blocks import listing
from bionomic._errors import ModelError

if TYPE_CHECKING:
    from pandas import DataFrame

FIGURE_SUFFIXES = (".png", ".svg", ".pdf")
_BLOCK = 2**16
_FORMULA = re.compile(r"\t|\s*[=+\-@＝＋－＠]")


def read_bytes(path: str | os.PathLike[str], most: int, advice: str) -> bytes:
    """`advice` says what kind of file is wanted."""
    try:
        with Path(path).open("rb") as file:
            content = b"".join(islice(iter(partial(file.read, _BLOCK), b""), most // _BLOCK + 1))
    except (OSError, ValueError) as error:
        raise ModelError(
            f"Cannot read '{path}': {getattr(error, 'strerror', None) or error}. {advice}."
        ) from None
    if len(content) > most:
        raise ModelError(f"{path} is larger than the limit of {most / 1e6:g} MB. {advice}.")
    return content


def check_destination(path: str | os.PathLike[str], suffixes: Sequence[str] = ()) -> Path:
    """Refuse a path that cannot be written, before any work is spent on its content."""
    target = Path(path)
    if suffixes and target.suffix.lower() not in suffixes:
        raise ModelError(f"{target}: unknown file type. End the name with {listing(suffixes, 'or')}.")
    try:
        if target.is_dir():
            raise ModelError(f"{target} is a folder. Give the name of a file.")
        if not target.parent.is_dir():
            raise ModelError(f"{target}: the folder {target.parent} does not exist. Create it first.")
        # Replacing a file by another would get round its protection, or destroy a pipe or a device.
        if target.exists() and not (target.is_file() and os.access(target, os.W_OK)):
            raise ModelError(f"{target} is read-only, or is not an ordinary file. Choose another name.")
        if not os.access(target.resolve().parent, os.W_OK):
            raise ModelError(
                f"Cannot write {target}: its folder is read-only or absent. Choose another place."
            )
    except ModelError:
        raise
    except (OSError, RuntimeError, ValueError) as error:
        raise _unwritable(target, error) from None
    return target


def _unwritable(path: str | os.PathLike[str], error: Exception) -> ModelError:
    return ModelError(
        f"Cannot write {path}: {getattr(error, 'strerror', None) or error}. Choose another place."
    )


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a scratch path that takes the place of `path`, and its permissions, once the block succeeds."""
    target = check_destination(path).resolve()
    scratch = target.with_name(f".{uuid.uuid4().hex}{target.suffix}")
    try:
        old = target.stat() if target.exists() else None
        if old:
            scratch.touch(0o600)  # the old file may be private
        yield scratch
        with scratch.open("rb+") as file:
            os.fsync(file.fileno())  # or a power cut could leave the new name on an empty file
        if old:
            if hasattr(os, "chown"):
                with suppress(OSError):
                    os.chown(scratch, -1, old.st_gid)
            with suppress(OSError):  # some network and USB drives have no permissions
                scratch.chmod(stat.S_IMODE(old.st_mode))
        scratch.replace(target)
    except OSError as error:
        raise _unwritable(path, error) from None
    finally:
        with suppress(OSError):
            scratch.unlink()


def write_text(path: str | os.PathLike[str], text: str) -> None:
    with replacing(path) as scratch:
        # A file's name that is not valid text can reach here as a model's title.
        scratch.write_text(text, encoding="utf-8", errors="backslashreplace", newline="\n")


def write_csv(path: str | os.PathLike[str], frame: "DataFrame") -> None:
    """Text that a spreadsheet would run as a formula gets an apostrophe before it."""
    guarded = frame.rename(columns=_inert)
    for index, kind in enumerate(frame.dtypes):
        if kind.kind == "O":
            guarded.isetitem(index, frame.iloc[:, index].astype(object).map(_inert))
    with replacing(path) as scratch:
        guarded.to_csv(scratch, index=False, lineterminator="\n", errors="backslashreplace")


def _inert(cell: object) -> object:
    if not isinstance(cell, str):
        return cell
    # Older Pythons leave a lone carriage return unquoted, where it would start a new row.
    text = re.sub(r"\r\n?", "\n", cell)
    return f"'{text}" if _FORMULA.match(text) else text


def plain(value: Any) -> Any:
    """Nested data as the types of strict JSON: arrays become lists, complex numbers pairs, and NaN and infinity None.

    A dataclass gives its public fields, with `yield_` as `yield`.
    """
    if is_dataclass(value):
        value = {
            one.name.rstrip("_"): getattr(value, one.name) for one in fields(value) if one.name[0] != "_"
        }
    if hasattr(value, "tolist"):
        # Long trajectories are too slow to visit number by number.
        kind = getattr(getattr(value, "dtype", None), "kind", "O")
        if kind in "biu" or (kind == "f" and (abs(value) < math.inf).all()):
            return value.tolist()
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, complex):
        return plain([value.real, value.imag])
    if isinstance(value, str):
        return str(value)  # evidence and enumerations are kinds of text
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value


def json_text(data: Mapping[str, Any]) -> str:
    return json.dumps(data, allow_nan=False)
