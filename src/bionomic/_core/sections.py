"""What a section of the report consists of."""

from base64 import b64encode
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from enum import Enum, StrEnum, auto
from typing import TYPE_CHECKING, Literal

from bionomic._core.analyses import Subject
from bionomic._core.evidence import Evidence, Numerical
from bionomic._core.reasons import Method
from bionomic._core.techniques import Technique
from bionomic._display.blocks import Block, Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure


DIGITS = 5
"""Of the numbers in a section's tables, where no more are needed to tell them apart."""


class Topic(StrEnum):
    """The headings of the summary, in order."""

    BEHAVIOUR = "What happens"
    CLAIMS = "The claims"
    MANAGEMENT = "Management"
    CHANGE = "What would change it"
    THEORY = "Equilibria and theorems"
    UNFINISHED = "Not finished"


class Role(Enum):
    """The sentences of the abstract, in order."""

    OUTCOME = auto()
    FORECAST = auto()
    OTHER_STARTS = auto()
    EQUILIBRIA = auto()
    PROOFS = auto()
    DELAY = auto()
    THRESHOLD = auto()
    MANAGEMENT = auto()
    CLAIMS = auto()


class Sight(StrEnum):
    """What a figure that may open the report shows, the most telling first."""

    ATTRACTOR = "the attractor"
    BASINS = "where each start leads"
    THRESHOLDS = "the bifurcation diagram"
    PORTRAIT = "the phase portrait"
    SERIES = "the states over time"


@dataclass(frozen=True)
class Headline:
    """One finding. It opens a chapter, and is a line of the summary."""

    text: str
    evidence: Evidence
    topic: Topic
    shows: Mapping[str, bool] = field(default_factory=dict)
    """The properties of `prove` that it establishes or refutes."""
    suggests: tuple[str, ...] = ()
    """Those that a reader might wrongly take from it."""
    _: KW_ONLY
    subject: Subject | None = None
    """Its chapter, if not that of its section."""
    opening: str = ""
    """A shorter text to open its chapter with, where a table there gives the rest."""
    role: Role | None = None
    gist: str = ""
    """A shorter text for the abstract."""
    weight: float = 0
    """Of the findings with one role, the abstract takes the weightiest."""
    doubt: str = ""
    """What the abstract says is left open, if this is undecided."""


def numerical(text: str, topic: Topic, role: Role | None = None) -> tuple[Headline, ...]:
    """One headline from simulation, or none for an empty text."""
    return (Headline(text, Numerical(Method.SIMULATION()), topic, role=role),) if text else ()


def folding(blocks: Iterable[Block], caption: str, heading: str) -> "Iterator[Part]":
    """The blocks, with the table of this caption folded away at their end."""
    folded = []
    for block in blocks:
        if isinstance(block, Table) and block.caption == caption:
            folded.append(block)
        else:
            yield block
    yield from [Aside(heading, tuple(folded))] * bool(folded)


def apart_from(blocks: Iterable[Block], *sentences: str) -> tuple[Block, ...]:
    """A view's blocks, less what the headlines and their marks have said."""

    def rest(block: Block) -> Block:
        for sentence in filter(None, sentences):
            block = f"{block} ".replace(f"{sentence} ", "").strip() if isinstance(block, str) else block
        return block

    return tuple(filter(None, map(rest, blocks)))


def continuing(sentence: str) -> str:
    return sentence[:1].lower() + sentence[1:]


def range_options(option: str, ranges: Mapping[str, Sequence[float]]) -> str:
    return " ".join(
        f"{option} {name}={':'.join(f'{end:.15g}' for end in ends)}" for name, ends in ranges.items()
    )


class UserText(str):
    """What the user wrote. It is shown as it is, and no symbol is looked for in it."""


class Code(UserText):
    """A command to type."""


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
    lead: str = ""
    """A heading that runs into it."""

    def __str__(self) -> str:
        return f"{self.lead} {''.join(map(str, self.spans))}".lstrip()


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
    about: str = ""
    """The equilibria that it concerns, for beside its number."""


@dataclass(frozen=True)
class Picture:
    address: str
    """The SVG itself, as a data address."""
    caption: str
    kept: bytes = field(default=b"", repr=False, compare=False)
    """The figure, from which `pdf` is made if it is wanted."""
    sight: Sight | None = None

    @classmethod
    def of(cls, draw: Callable[["Figure"], None], caption: str, sight: Sight | None = None) -> "Picture":
        from bionomic._display.figures import figure_bytes, make_figure
        from bionomic._display.keeping import keep

        figure = make_figure(draw)
        svg = figure_bytes(figure, "svg", dpi=200)
        return cls(f"data:image/svg+xml;base64,{b64encode(svg).decode()}", caption, keep(figure), sight)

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
    techniques: tuple[Technique, ...] = ()
    _: KW_ONLY
    elsewhere: Mapping[str, tuple[Part, ...]] = field(default_factory=dict)
    """The parts for other chapters, by `Subject`."""
    gists: tuple[Headline, ...] = ()
    """Findings in brief, for the abstract alone."""
    symbols: tuple[str, ...] = ()
    """Those in its sentences that the model does not declare."""


@dataclass(frozen=True)
class Section:
    title: str
    status: Literal["done", "failed", "out-of-time"]
    content: Content
    fault: str = ""
    """Why it is not done."""
