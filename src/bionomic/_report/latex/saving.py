"""Writing a manuscript and its figures without harm to anyone's work.

Each file carries a checksum of the rest of itself, in a comment. One that no longer matches has been edited.
"""

import re
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from hashlib import sha256
from pathlib import Path

from bionomic._display.blocks import listing
from bionomic._display.files import check_destination, replacing
from bionomic._errors import ModelError
from bionomic._report.latex.parts import figure_name

_SEAL = re.compile(rb"% bionomic checksum ([0-9a-f]{64})\n")
_FIGURE = re.compile(r"figure-[1-9][0-9]*\.pdf", re.IGNORECASE)


def figure_folder(manuscript: Path) -> Path:
    """Named in the characters that LaTeX takes in a path."""
    stem = re.sub(r"[^A-Za-z0-9_-]+", "-", manuscript.stem).strip("-")
    if stem != manuscript.stem:  # so that two manuscripts never share a folder
        stem = f"{stem}-{sha256(manuscript.stem.encode(errors='replace')).hexdigest()[:6]}".lstrip("-")
    return manuscript.with_name(f"{stem}-figures")


def check_manuscript(manuscript: Path, overwrite: bool) -> None:
    """Refuse to replace what bionomic did not write, or what has changed since."""
    folder = figure_folder(manuscript)
    if folder.is_dir():
        for figure in (folder / figure_name(1), *_figures_in(folder)):
            check_destination(figure)
    elif folder.exists() or folder.is_symlink():
        raise ModelError(
            f"{folder} is where the figures go, but is not a folder. Move it, or choose another name."
        )
    if overwrite:
        return
    if edited := [str(path) for path in (manuscript, *_figures_in(folder)) if not _is_untouched(path)]:
        has, was, it = ("have", "were", "them") if edited[1:] else ("has", "was", "it")
        raise ModelError(
            f"{listing(edited)} {has} been edited, or {was} not written by bionomic. Choose another name for "
            f"the manuscript, or replace {it} with --overwrite (overwrite=True in Python)."
        )


def write_manuscript(manuscript: Path, latex: str, figures: Sequence[bytes], overwrite: bool) -> None:
    """No file is replaced until all have been written beside their places."""
    check_manuscript(manuscript, overwrite)
    folder, text = figure_folder(manuscript), latex.encode("ascii")
    contents = {manuscript: _seal(text) + text}
    for number, pdf in enumerate(figures, 1):
        # Here a comment moves nothing to which the file's table of offsets points.
        body, keyword, end = pdf.rpartition(b"startxref")
        contents[folder / figure_name(number)] = body + _seal(pdf) + keyword + end
    stale = [path for path in _figures_in(folder) if path not in contents and _is_untouched(path)]
    try:
        if figures:
            folder.mkdir(exist_ok=True)
    except OSError as error:
        raise ModelError(f"Cannot make {folder}: {error.strerror}. Choose another place.") from None
    with ExitStack() as stack:
        for path, content in contents.items():
            stack.enter_context(replacing(path)).write_bytes(content)
    for path in stale:
        with suppress(OSError):
            path.unlink()


def _seal(content: bytes) -> bytes:
    return b"%% bionomic checksum %s\n" % sha256(content).hexdigest().encode()


def _figures_in(folder: Path) -> list[Path]:
    """Only those whose names we would use. Other files are never touched."""
    try:
        paths = list(folder.iterdir()) if folder.is_dir() else []
    except OSError as error:
        raise ModelError(f"Cannot read {folder}: {error.strerror}. Choose another place.") from None
    return sorted(path for path in paths if _FIGURE.fullmatch(path.name))


def _is_untouched(path: Path) -> bool:
    """Or absent, or empty. An editor or Git may have changed a manuscript's line endings."""
    try:
        content = path.read_bytes()
    except OSError as error:
        return isinstance(error, FileNotFoundError)
    if path.suffix.lower() == ".tex":
        content = re.sub(rb"\r\n?", b"\n", content.removeprefix(b"\xef\xbb\xbf"))
    found = _SEAL.search(content)
    return found[0] == _seal(_SEAL.sub(b"", content, count=1)) if found else not content
