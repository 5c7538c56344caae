"""The verdicts on a model's claims, as a chart."""

import textwrap

from matplotlib.figure import Figure

from bionomic._claims.result import VERDICTS, CheckedClaim, Checks
from bionomic._display.figures import COLOURS, WIDTH

_WORDS, _LINE = 100, 80  # characters


def _tick(claim: CheckedClaim) -> str:
    said = textwrap.shorten(claim._brief, _WORDS, placeholder=" …")
    return textwrap.fill(f"{said} ({claim.source[:40]})" if said else claim.source[:40], _LINE)


def draw(result: Checks, figure: Figure) -> None:
    figure.set_size_inches(WIDTH, 0.7 + 0.33 * len(result.claims))
    axes, places = figure.subplots(), [VERDICTS.index(claim.verdict) for claim in result.claims]
    colours = COLOURS[2], COLOURS[1], COLOURS[7]
    axes.scatter(places, range(len(places)), c=[colours[place] for place in places])
    axes.set_xticks(range(3), VERDICTS)
    axes.set_yticks(range(len(places)), list(map(_tick, result.claims)), parse_math=False, size=8)
    axes.set(xlim=(-0.5, 2.5), ylim=(len(places) - 0.5, -0.5))
