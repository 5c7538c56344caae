"""The figure of `sensitivity`."""

import numpy as np
from matplotlib.figure import Figure

from bionomic._display.figures import WIDTH, label, legend_label
from bionomic._display.labels import TIME, has_name
from bionomic._dynamics.sensitivity.responses import LEAST_DISTANCE
from bionomic._dynamics.sensitivity.result import Sensitivity
from bionomic._dynamics.sensitivity.view import nonzero_quantities, ranked_parameters


def draw(result: Sensitivity, figure: Figure) -> None:
    names, quantities = ranked_parameters(result)[:12], nonzero_quantities(result)[:8]
    figure.set_size_inches(WIDTH, max(3, 1.2 + 0.28 * len(names)))
    if names and quantities:
        bars, parting = figure.subplots(1, 2, width_ratios=(3, 2))
        height = 0.8 / len(quantities)
        for index, quantity in enumerate(quantities):
            effects = [result.elasticities[quantity][name] for name in names]
            errors = [result.errors[quantity][name] for name in names]
            places = np.arange(len(names)) - 0.4 + (index + 0.5) * height
            bars.barh(
                places, effects, height, xerr=errors, error_kw={"lw": 0.5}, label=legend_label(quantity)
            )
        bars.axvline(0, color="0.3", lw=0.7)
        bars.set_yticks(range(len(names)), list(map(legend_label, names)))
        bars.set(xlabel="elasticity", ylim=(len(names) - 0.5, -0.5))
        figure.legend(loc="outside upper left", ncols=4 if has_name(quantities) else 8)
    else:
        parting = figure.subplots()
    distance = np.maximum(result.divergence["distance"], LEAST_DISTANCE)
    parting.semilogy(result.divergence["time"], distance, color="black", lw=0.9)
    parting.set(xlabel=label(TIME), ylabel="distance between nearby starts")
