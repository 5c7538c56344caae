"""The style of every figure, and saving one."""

import os
import re
import textwrap
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from io import BytesIO
from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, findfont, get_font
from matplotlib.rcsetup import cycler
from matplotlib.ticker import ScalarFormatter

from bionomic._display.files import FIGURE_SUFFIXES, check_destination, replacing
from bionomic._display.labels import TIME, Label, heading, label_of, named, spelt
from bionomic._display.names import split_name

WIDTH = 7.0
"""Inches: the two-column width of most journals."""

STACKED = 20
"""The characters of a label that fit beside one of several stacked panels."""
_LONGEST_LABEL = 44

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999")

_STYLE: dict[Any, Any] = {
    "font.family": "STIXGeneral",
    "mathtext.fontset": "stix",
    "font.size": 10,
    "axes.titlesize": 10,
    "axes.labelsize": 11,
    "axes.linewidth": 0.7,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-4, 6),
    "axes.prop_cycle": cycler(color=COLOURS),
    "lines.linewidth": 1.2,
    "legend.frameon": False,
    "legend.fontsize": 9,
    "xtick.labelsize": 9,
    "ytick.labelsize": 9,
    "pdf.fonttype": 42,
    "svg.hashsalt": "bionomic",
    "text.usetex": False,
}
# Without a date inside, the same figure is the same file.
_UNDATED: dict[str, dict[str, Any]] = {"svg": {"Date": None, "Creator": None}, "pdf": {"CreationDate": None}}


class _NotebookFigure(Figure):
    """Shows itself in a notebook without pyplot's global state."""

    def _repr_png_(self) -> bytes:
        return figure_bytes(self, "png", dpi=120)


class _PlainTicks(ScalarFormatter):
    """Only the common power of ten is a formula. Typesetting each tick as one took half the time of a figure."""

    def get_offset(self) -> str:
        power = super().get_offset().replace("\N{MINUS SIGN}", "-").partition("e")[2]
        return rf"$\times 10^{{{power}}}$" if power else ""


@contextmanager
def _styled() -> Iterator[None]:
    with mpl.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def make_figure(draw: Callable[[Figure], None]) -> Figure:
    with _styled(), spelt(_drawable):
        figure = _NotebookFigure(figsize=(WIDTH, 4), layout="constrained")
        draw(figure)
        for axes in figure.axes:
            for axis in (axes.xaxis, axes.yaxis):
                if type(axis.get_major_formatter()) is ScalarFormatter:
                    axis.set_major_formatter(_PlainTicks())
    return figure


def figure_bytes(figure: Figure, kind: str, dpi: int = 300) -> bytes:
    buffer = BytesIO()
    with _styled():
        figure.savefig(buffer, format=kind, dpi=dpi, metadata=_UNDATED.get(kind))
    # A control character in a user's text would make an SVG file unreadable.
    return (
        re.sub(rb"[\0-\x08\x0b\x0c\x0e-\x1f]", b"?", buffer.getvalue())
        if kind == "svg"
        else buffer.getvalue()
    )


def save_figure(figure: Figure, path: str | os.PathLike[str]) -> None:
    target = check_destination(path, FIGURE_SUFFIXES)
    with replacing(target) as scratch:
        scratch.write_bytes(figure_bytes(figure, target.suffix[1:].lower()))


def literal(text: str) -> str:
    """So that a user's dollar signs start no formula."""
    return text.replace("$", r"\$")


def _drawable(words: str) -> str:
    """A label as a figure can show it. If the font lacks its letters, the symbol serves."""
    if not words.isascii():
        font = get_font(findfont(FontProperties(family=_STYLE["font.family"])))
        if not all(font.get_char_index(ord(letter)) for letter in words):
            return ""
    short = words if len(words) <= _LONGEST_LABEL else words[: _LONGEST_LABEL - 1].rstrip() + "…"
    return literal(short)


def legend_label(name: str) -> str:
    """'prey x', with the symbol typeset."""
    words = named(name).removesuffix(name).lstrip("_")
    return words + typeset(name) if words.strip() else typeset(name)


def label(name: str, width: int = _LONGEST_LABEL, before: str = "") -> str:
    """For an axis: 'prey x (tonnes)', with the symbol typeset, in lines of about `width` characters."""
    if label_of(name) == Label():
        return before + (heading(name) if name == TIME else typeset(name))
    unit = label_of(name).unit
    # While the lines are laid out, the symbol is one character, so that no break can fall within its formula.
    title = label_of(name).name or "time" if name == TIME else named(name).removesuffix(name) + "\0"
    lines = textwrap.wrap(before + title, width, break_long_words=False)
    if unit and len(lines[-1]) + len(f" ({unit})") <= width:
        lines[-1] += f" ({unit})"
    elif unit:
        lines += textwrap.wrap(f"({unit})", width, break_long_words=False)
    return "\n".join(lines).replace("\0", typeset(name))


def typeset(name: str) -> str:
    """A declared name alone: `alpha1` becomes an italic α with a subscript."""
    if name.startswith("_"):
        return rf"$\_${name[1:]}"  # a legend leaves out labels that begin with an underscore
    stem, subscript = split_name(name)
    if len(stem) > 1 or not re.fullmatch(r"[A-Za-z0-9α-ωΑ-Ω]+", stem + subscript):
        return name
    return f"${stem}_{{{subscript}}}$" if subscript else f"${stem}$"
