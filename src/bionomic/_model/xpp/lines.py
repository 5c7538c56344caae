"""An `.ode` file as single statements: comments dropped, continuations joined and arrays written out."""

import codecs
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from bionomic._errors import ModelError
from bionomic._model import limits, toml_file

_RANGE = re.compile(r"\[\s*(-?\d{1,9})\s*\.\.\s*(-?\d{1,9})\s*\]")
_DONE = re.compile(r"d|do|don|done[;.!]?(\s+[^=\s].*)?", re.IGNORECASE)
_REMARK = re.compile(r"[%;].*|[^\w=@]+")
"""XPPAUT passes over comments in the style of other programs, and rules such as -----."""


class Line(NamedTuple):
    number: int
    text: str


class LineError(ModelError):
    """A fault in a known line. Whoever read the file adds its name."""


@contextmanager
def on(line: Line) -> Iterator[None]:
    """Give a line to the errors raised inside."""
    try:
        yield
    except LineError:
        raise
    except ModelError as error:
        raise LineError(f"line {line.number}: {error}\n    {line.text[:200]}") from None


def unsupported(feature: str) -> ModelError:
    return ModelError(
        f"{feature} are not supported. Only ordinary and delay differential equations can be read."
    )


def decode(content: bytes, origin: str) -> str:
    """Statements are ASCII, so bytes of an unknown code page can only matter where they are refused anyway."""
    if not content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) and 0 not in content[:2]:
        content = content.decode("utf-8", errors="replace").encode()
    return toml_file.decode(content, origin)


def statements(text: str) -> list[Line]:
    found: list[Line] = []
    size = 0
    for line in _written_out(_joined(text)):
        found.append(line)
        size += len(line.text)
        if len(found) > limits.ENTRIES or size > limits.FILE_BYTES:
            with on(line):
                raise ModelError(
                    f"with its arrays written out, the file has more than {limits.ENTRIES} statements "
                    f"or {limits.FILE_BYTES} characters. Use a smaller model."
                )
    return found


def _joined(text: str) -> Iterator[Line]:
    rows = [Line(number, row.strip()) for number, row in enumerate(text.split("\n"), start=1)]
    begun: list[Line] = []
    for row, following in zip(rows, [*rows[1:], Line(0, "")], strict=True):
        code, comment = _split_comment(row.text)
        with on(row):
            if re.match(r"#include(\s|$)", row.text):
                raise ModelError("included files are not supported. Paste the file's text here.")
            swallowed = _split_comment(following.text)[0] if "\\" in comment else ""
            if swallowed and not _DONE.fullmatch(swallowed):
                raise ModelError(
                    "XPPAUT joins the next line to a comment with a backslash, and so skips it. "
                    "Remove the backslash, or make the next line a comment."
                )
            code, continues, rest = code.partition("\\")
            if rest.strip("\\ \t"):
                raise ModelError("a backslash continues a line. Move what follows it to the next line.")
        begun.append(Line(row.number, code))
        if continues and following.number:
            continue
        line = Line(begun[0].number, " ".join(part.text for part in begun).strip())
        begun = []
        if _DONE.fullmatch(line.text):
            return
        if line.text:
            yield line


def _split_comment(text: str) -> tuple[str, str]:
    if text.startswith('"'):
        return "", text
    code, _, comment = text.partition("#")
    return code.strip(), comment


def _written_out(lines: Iterator[Line]) -> Iterator[Line]:
    for line in lines:
        with on(line):
            span = _RANGE.search(line.text)
            if _REMARK.fullmatch(line.text) and not (span and line.text.startswith("%")):
                continue
            if re.search(r"\bint\s*[\[{]", line.text, re.IGNORECASE):
                raise unsupported("integral (Volterra) equations")
            if span is None:
                yield _indexed(line, None)
                continue
            if int(span[1]) > int(span[2]):
                raise ModelError("the array's first index is above its last. Swap them.")
            if line.text.startswith("%"):
                block = _block(lines)
            else:
                block = [Line(line.number, line.text.replace(span[0], "[j]", 1))]
            if sum(len(member.text) for member in block) > limits.EXPRESSION_CHARACTERS:
                raise ModelError(
                    f"the array is longer than {limits.EXPRESSION_CHARACTERS} characters. Split it."
                )
        for index in range(int(span[1]), int(span[2]) + 1) if block else ():
            for member in block:
                yield _indexed(member, index)


def _block(lines: Iterator[Line]) -> list[Line]:
    block: list[Line] = []
    for line in lines:
        if line.text.startswith("%"):
            return block
        if not _REMARK.fullmatch(line.text):
            block.append(line)
    raise ModelError("this block of arrays is never closed. End it with a line that holds only %.")


def _indexed(line: Line, index: int | None) -> Line:
    def subscript(found: re.Match[str]) -> str:
        inside = "".join(found[1].split()).lower()
        if re.fullmatch(r"\d{1,9}", inside):
            return str(int(inside))
        # XPPAUT reads any other form as its leading number: [2*j+1] is 2.
        form = re.fullmatch(r"j(?:([-+*])(\d{1,9}))?", inside)
        if form is None or index is None:
            raise ModelError(
                f"cannot read the index {found[0]}. In an array such as x[1..5], "
                "write [j], [j+1], [j-1] or [j*2]; elsewhere use round brackets."
            )
        step = int(form[2] or 0)
        return str(index * step if form[1] == "*" else index - step if form[1] == "-" else index + step)

    with on(line):
        return Line(line.number, re.sub(r"\[([^\[\]]*)\]", subscript, line.text))
