"""What a section of the report consists of."""

from base64 import b64encode
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

from bionomic._display.blocks import Block

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Finding:
    """One statement of the summary."""

    text: str
    evidence: Literal["proved", "numerical", "undecided"]


def numerical(text: str) -> tuple[Finding, ...]:
    """One numerical finding, or none for an empty text."""
    return (Finding(text, "numerical"),) if text else ()


def range_options(option: str, ranges: Mapping[str, Sequence[float]]) -> str:
    return " ".join(
        f"{option} {name}={':'.join(f'{end:.15g}' for end in ends)}" for name, ends in ranges.items()
    )


@dataclass(frozen=True)
class Picture:
    address: str
    """The SVG itself, as a data address."""
    caption: str

    @classmethod
    def of(cls, draw: Callable[["Figure"], None], caption: str) -> "Picture":
        from bionomic._display.figures import figure_bytes, make_figure

        svg = figure_bytes(make_figure(draw), "svg", dpi=200)
        return cls(f"data:image/svg+xml;base64,{b64encode(svg).decode()}", caption)


@dataclass(frozen=True)
class Markup:
    html: str
    """Already escaped."""


@dataclass(frozen=True)
class Content:
    findings: tuple[Finding, ...] = ()
    parts: tuple[Block | Picture | Markup, ...] = ()
    command: str = ""
    """The command and options that give the same numbers."""


@dataclass(frozen=True)
class Section:
    title: str
    status: Literal["done", "failed", "out-of-time"]
    content: Content

    @property
    def anchor(self) -> str:
        return self.title.lower().replace(" ", "-")
