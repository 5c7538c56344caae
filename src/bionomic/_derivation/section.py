"""The report's section of closed forms."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import groupby

from bionomic._core import techniques
from bionomic._core.analyses import Subject
from bionomic._core.sections import Aside, Content, Equations, Paragraph, Part, Span
from bionomic._derivation.analysis import derive_for_report
from bionomic._derivation.result import Derivation
from bionomic._derivation.view import LEGEND, Entry, assumed, entries
from bionomic._derivation.view.economics import Chapter, chapters, own_names
from bionomic._derivation.view.statements import Item, typeset
from bionomic._equilibria.names import equilibrium_names
from bionomic._errors import ModelError
from bionomic._model import Model
from bionomic._model.typeset.derived import Derived

_LONGEST = 260  # characters of a formula
_IN_LINE = 40  # characters of all that stands in a sentence


def closed_forms(model: Model) -> Content | None:
    try:
        found = derive_for_report(model)
    except ModelError as error:  # the forcing is only switched off
        return Content(parts=(str(error),))
    setter = Derived.of(model)
    most_present = max((len(form.responses) for form in found.equilibria if form.feasible), default=0)
    parts: list[Part] = [Paragraph((assumed(found),), "Closed forms.")]
    parts += [note for note in found.notes if note not in found._economic_notes]
    for entry in _in_order(found):
        said = list(_said((item for item in entry.items if not item.detail), setter))
        fullest = bool(entry.form.feasible) and len(entry.form.responses) == most_present
        if (
            entry.responses
            and fullest
            and {cell for row in entry.responses.rows for cell in row[1:]} != {"?"}
        ):
            said.append(replace(entry.responses, caption=LEGEND))
        parts.append(Aside(entry.heading, tuple(said), is_open=fullest))
    economic = tuple(_folded(chapter, setter) for chapter in chapters(found))
    cut = len(economic) - bool(found.economics and found.economics.optimal_steady_state)
    missing = " ".join(filter(found._economic_notes.__contains__, found.notes))
    gaps = (Aside("Formulas that were not found", (missing,)),) * bool(missing)
    elsewhere: dict[str, tuple[Part, ...]] = {
        Subject.ECONOMICS: (*economic[:cut], *gaps),
        Subject.POLICY: economic[cut:],
    }
    return Content(
        (),
        tuple(parts),
        "derive",
        (techniques.ELIMINATION,),
        elsewhere=elsewhere,
        symbols=tuple(own_names(found)),
    )


def _in_order(found: Derivation) -> list[Entry]:
    """As in the table of equilibria. Those without a name come last."""
    names = equilibrium_names(found._model).names
    return sorted(entries(found), key=lambda entry: [name not in entry.names for name in names])


def _folded(chapter: Chapter, setter: Derived) -> Aside:
    inner = (Aside(heading, tuple(_said(items, setter)), is_open=True) for heading, items in chapter.parts)
    return Aside(f"{chapter.heading}, in symbols", (chapter.preface, *inner))


def _said(items: Iterable[Item], setter: Derived) -> Iterator[Part]:
    """What stands between two displays is one paragraph."""
    for is_display, group in groupby(_pieces(items, setter), lambda piece: isinstance(piece, Equations)):
        spans: list[Span] = []
        for piece in group:
            if isinstance(piece, Equations):
                yield piece
            else:
                spans += [" ", *(piece.spans if isinstance(piece, Paragraph) else [piece])]
        if not is_display:
            yield Paragraph(tuple(spans[1:]))


def _pieces(items: Iterable[Item], setter: Derived) -> Iterator[str | Paragraph | Equations]:
    for item in items:
        formulas = tuple(typeset(one, setter) for one in item.statements if len(str(one)) <= _LONGEST)
        left_out = len(item.statements) - len(formulas)
        long = "a long formula" if left_out == 1 else f"{left_out} long formulas"
        long += ", which the derive command prints"
        lead = item.prose or f"{item.label}:"
        if not formulas:
            yield f"{item.label}: {long}." if left_out else f"{item.prose or f'{item.label}: {item.words}'}."
        elif not left_out and sum(len(one.text) for one in formulas) <= _IN_LINE:
            listed: list[Span] = [span for one in formulas for span in (", ", one)]
            listed[-2] = " and "
            yield Paragraph((f"{lead} ", *listed[1:], "."))
        else:
            yield lead
            yield Equations(formulas)
            yield from [f"With them goes {long}." if left_out == 1 else f"With them go {long}."] * bool(
                left_out
            )
