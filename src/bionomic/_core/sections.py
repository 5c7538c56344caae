"""What a section of the report consists of."""

from base64 import b64encode
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from typing import TYPE_CHECKING, Literal

from bionomic._core.evidence import Evidence, Numerical
from bionomic._core.reasons import Method, Reasons
from bionomic._display.blocks import Block

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Topic(StrEnum):
    """The headings of the summary, in order."""

    BEHAVIOUR = "What happens"
    CLAIMS = "The claims"
    MANAGEMENT = "Management"
    CHANGE = "What would change it"
    THEORY = "Equilibria and theorems"
    UNFINISHED = "Not finished"


@dataclass(frozen=True)
class Headline:
    """One statement of the summary."""

    text: str
    evidence: Evidence
    topic: Topic
    shows: Mapping[str, bool] = field(default_factory=dict)
    """The properties of `prove` that it establishes or refutes."""
    suggests: tuple[str, ...] = ()
    """Those that a reader might wrongly take from it."""


def numerical(text: str, topic: Topic, method: Reasons = Method.SIMULATION) -> tuple[Headline, ...]:
    """One numerical headline, or none for an empty text."""
    return (Headline(text, Numerical(method()), topic),) if text else ()


def continuing(sentence: str) -> str:
    return sentence[:1].lower() + sentence[1:]


def range_options(option: str, ranges: Mapping[str, Sequence[float]]) -> str:
    return " ".join(
        f"{option} {name}={':'.join(f'{end:.15g}' for end in ends)}" for name, ends in ranges.items()
    )


class UserText(str):
    """What the user wrote. It is shown as it is, and no symbol is looked for in it."""


@dataclass(frozen=True)
class Math:
    """One formula, as `_model/typeset` has set it."""

    text: str
    mathml: tuple[str, ...]
    """In pieces, between which a line may break."""
    latex: str
    sides: "tuple[Math, Math] | None" = None
    """Of an equation or inequality: the left side, and the rest from its sign on."""

    def __str__(self) -> str:
        return self.text


Span = str | Math
"""In plain text, the page and the article set the symbols that they recognise."""


@dataclass(frozen=True)
class Paragraph:
    spans: tuple[Span, ...]

    def __str__(self) -> str:
        return "".join(map(str, self.spans))


@dataclass(frozen=True)
class Equations:
    """Displayed one under another and aligned at their signs. Long ones are broken."""

    rows: tuple[Math, ...]
    numbered: bool = True


@dataclass(frozen=True)
class Theorem:
    """It is numbered where it is drawn."""

    statement: Paragraph
    remarks: tuple[Paragraph, ...] = ()
    proof: tuple[Paragraph, ...] = ()


@dataclass(frozen=True)
class Picture:
    address: str
    """The SVG itself, as a data address."""
    caption: str
    kept: bytes = field(default=b"", repr=False, compare=False)
    """The figure, from which `pdf` is made if it is wanted."""

    @classmethod
    def of(cls, draw: Callable[["Figure"], None], caption: str) -> "Picture":
        from bionomic._display.figures import figure_bytes, make_figure
        from bionomic._display.keeping import keep

        figure = make_figure(draw)
        svg = figure_bytes(figure, "svg", dpi=200)
        return cls(f"data:image/svg+xml;base64,{b64encode(svg).decode()}", caption, keep(figure))

    def pdf(self) -> bytes:
        from bionomic._display.keeping import as_pdf

        return as_pdf(self.kept)


@dataclass(frozen=True)
class Aside:
    """Folded on the page unless it `is_open`, and a subsection in the article."""

    heading: str
    parts: "tuple[Part, ...]"
    is_open: bool = False


Part = Block | Paragraph | Equations | Theorem | Picture | Aside


@dataclass(frozen=True)
class Content:
    headlines: tuple[Headline, ...] = ()
    parts: tuple[Part, ...] = ()
    command: str = ""
    """The command and options that give the same numbers; one a line."""


@dataclass(frozen=True)
class Section:
    title: str
    status: Literal["done", "failed", "out-of-time"]
    content: Content
    fault: str = ""
    """Why it is not done."""

    @property
    def anchor(self) -> str:
        return self.title.lower().replace(" ", "-")
