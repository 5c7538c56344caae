"""The verdicts on a model's claims, as a chart."""

from matplotlib.figure import Figure

from bionomic._claims.result import VERDICTS, Checks
from bionomic._display.figures import COLOURS


def draw(result: Checks, figure: Figure) -> None:
    figure.set_size_inches(5, 0.7 + 0.22 * len(result.claims))
    axes, places = figure.subplots(), [VERDICTS.index(claim.verdict) for claim in result.claims]
    colours = COLOURS[2], COLOURS[1], COLOURS[7]
    axes.scatter(places, range(len(places)), c=[colours[place] for place in places])
    axes.set_xticks(range(3), VERDICTS)
    axes.set_yticks(range(len(places)), [claim.source[:40] for claim in result.claims], parse_math=False)
    axes.set(xlim=(-0.5, 2.5), ylim=(len(places) - 0.5, -0.5))
