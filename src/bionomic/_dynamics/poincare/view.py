"""A Poincaré section in words."""

from collections.abc import Iterator

from bionomic._display.blocks import Block, Table, number, state_text
from bionomic._display.labels import heading
from bionomic._dynamics.fates.view import EVIDENCE, describe
from bionomic._dynamics.poincare.result import Poincare


def where(result: Poincare) -> str:
    return "once a season" if result.section is None else f"rising through {state_text(result.section, 6)}"


def blocks(result: Poincare) -> Iterator[Block]:
    count = len(result.points[result.of])
    points = f"{count} point{'s' * (count != 1)}"
    yield f"The system {describe(result.attractor)}. The section, {where(result)}, has {points}. {EVIDENCE}"
    rows = [
        [heading(name), number(values.min()), number(values.max())] for name, values in result.points.items()
    ]
    yield Table(["on the section", "least", "most"], rows, "The extent of the Poincaré section.")
