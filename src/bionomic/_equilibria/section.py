"""The report's section on equilibria."""

from collections.abc import Iterator
from dataclasses import replace

from bionomic._core import techniques
from bionomic._core.analyses import Subject
from bionomic._core.evidence import Evidence, Numerical, all_of
from bionomic._core.reasons import Method
from bionomic._core.sections import Content, Headline, Role, Topic, apart_from
from bionomic._display.blocks import Table, listing, state_text
from bionomic._equilibria.analysis import equilibria_for_report
from bionomic._equilibria.names import names_of
from bionomic._equilibria.result import Equilibria
from bionomic._equilibria.view import blocks, coordinate_texts, delay_text, has_delays
from bionomic._model import Model

_MOST_POINTS = 6
_MEANINGS = {
    "stable": "is stable",
    "partly-attracting": "attracts some of the starts near it, but not all",
    "neutral": "is neutral: nearby starts circle it for ever",
    "undecided": "has a stability that could not be decided",
}


def steady_states(model: Model) -> Content:
    found = equilibria_for_report(model)
    count, stabilities = count_of(found), tuple(_stabilities(found))
    _, *parts = blocks(found)
    # The second table has the eigenvalues. It and the grounds for the verdicts belong with stability.
    tables = [at for at, part in enumerate(parts) if isinstance(part, Table)]
    grounds = [*tables[1:], *range(tables[-1] + 1 + len(found.continua), len(parts))] if tables else []
    opened = (f"{one.text.removesuffix('.')} ({one.evidence})." for one in stabilities)
    return Content(
        (count, *stabilities),
        tuple(part for at, part in enumerate(parts) if at not in grounds),
        "equilibria",
        (techniques.EXACT_EQUILIBRIA, *_further_techniques(found)),
        elsewhere={Subject.STABILITY: apart_from((parts[at] for at in grounds), *opened)},
    )


def _further_techniques(found: Equilibria) -> list[techniques.Technique]:
    if has_delays(found):
        return [techniques.CHARACTERISTIC_ROOTS]
    return [techniques.BLOW_UP] * any(point.singular for point in found)


def count_of(found: Equilibria) -> Headline:
    few = {0: "is no isolated equilibrium", 1: "is 1 equilibrium"}
    count, evidence = few.get(len(found), f"are {len(found)} equilibria"), found._completeness.evidence
    role: Role | None = Role.EQUILIBRIA
    if found.complete:
        text = f"There {count}{', and no other' if len(found) else ''}."
    elif found.continua:
        sets = "; ".join(listing(continuum.equations) for continuum in found.continua[:3])
        text = f"There {count} besides a continuum of them, where {sets}."
        evidence = Numerical(Method.FLOATING_POINT())
    else:
        text, role = f"As far as the search went there {count}; others are not ruled out.", None
    return Headline(text, evidence, Topic.THEORY, role=role, doubt="whether there are other equilibria")


def _stabilities(found: Equilibria) -> Iterator[Headline]:
    def finding(text: str, evidence: Evidence, doubt: str = "", opening: str = "") -> Headline:
        return Headline(text, evidence, Topic.THEORY, subject=Subject.STABILITY, doubt=doubt, opening=opening)

    gloss = ": the system returns to it after a small disturbance"
    named = list(zip(names_of(found).names, found, strict=True))
    for name, point in [(name, point) for name, point in named if point.stability in _MEANINGS][
        :_MOST_POINTS
    ]:
        collapse = len(point._absent) == len(point.state) and point.stability != "neutral"
        state = ", ".join(map("{} = {}".format, point.state, coordinate_texts(point, 4)))
        subject = f"The empty state {name}" if collapse else f"The equilibrium {name} at {state}"
        evidence = point._has_stability(point.stability).evidence
        meaning = _MEANINGS[point.stability]
        if point.stability == "stable":
            meaning, gloss = meaning + gloss, ""
        opening = "" if collapse else f"The equilibrium {name} {meaning}."  # its table has the coordinates
        yield finding(f"{subject} {meaning}.", evidence, f"the stability of {name}", opening)
    for name, point in named:
        can_be_stable = point.stability == "stable" or any(map(any, point.critical_delays.values()))
        if can_be_stable and (text := delay_text(point)):
            said = finding(f"{name} {text}.", point.every_delay or Numerical(Method.FLOATING_POINT()))
            # A bifurcation diagram in the delay gives the abstract the same threshold, and what lies beyond it.
            is_drawn = bool(found._model) and [*found._model.ranges][:1] == [*point.critical_delays] != []
            gist = f"The equilibrium at {state_text(point.state)} {text}."
            yield said if is_drawn else replace(said, role=Role.DELAY, gist=gist, weight=-len(point._absent))
    unstable = {name: point for name, point in named if point.stability == "unstable"}
    if unstable and (known := all_of(one._has_stability("unstable") for one in unstable.values())).is_true:
        subject = listing(unstable) if len(unstable) <= _MOST_POINTS else f"{len(unstable)} of the equilibria"
        if len(unstable) == len(found) > 1:
            subject = "All the equilibria"
        yield finding(f"{subject} {'is' if len(unstable) == 1 else 'are'} unstable.", known.evidence)
