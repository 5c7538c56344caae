"""Writing files so that a failure never damages what was there."""

import json
import math
import os
import uuid
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from bionomic._display.blocks import listing
from bionomic._errors import ModelError

FIGURE_SUFFIXES = (".png", ".svg", ".pdf")


def check_destination(path: str | os.PathLike[str], suffixes: Sequence[str] = ()) -> Path:
    """Refuse a path that cannot be written, before any work is spent on its content."""
    target = Path(path)
    if suffixes and target.suffix.lower() not in suffixes:
        raise ModelError(f"{target}: unknown file type. End the name with {listing(suffixes, 'or')}.")
    if target.is_dir():
        raise ModelError(f"{target} is a folder. Give the name of a file.")
    if not target.parent.is_dir():
        raise ModelError(f"{target}: the folder {target.parent} does not exist. Create it first.")
    return target


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a scratch path that takes the place of `path` once the block succeeds."""
    target = check_destination(path).resolve()
    scratch = target.with_name(f".{uuid.uuid4().hex}{target.suffix}")
    try:
        yield scratch
        scratch.replace(target)
    except OSError as error:
        raise ModelError(f"Cannot write {path}: {error.strerror or error}. Choose another place.") from None
    finally:
        if scratch.exists():
            scratch.unlink()


def write_text(path: str | os.PathLike[str], text: str) -> None:
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="\n")


def plain(value: Any) -> Any:
    """Nested data as the types of strict JSON: arrays become lists, NaN and infinity None."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value


def json_text(data: Mapping[str, Any]) -> str:
    return json.dumps(data, allow_nan=False)
