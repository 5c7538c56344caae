"""The figures of Rani and Gakkhar. Usage: python rani_gakkhar.py [FOLDER]"""

import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import bionomic


def main(folder: Path, small: bool = False) -> None:
    model = bionomic.load("leslie-gower-effort")

    figure, panels = plt.subplots(3, sharex=True, layout="constrained")
    for cost in (0.9, 1.2, 1.5, 1.8):
        run = bionomic.simulate(model.with_values(c=cost), 50)
        for axes, (name, values) in zip(panels, run.states.items(), strict=True):
            axes.plot(run.time, values, label=f"c = {cost}")
            axes.set_ylabel(name)
    panels[-1].set_xlabel("time")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=4)
    figure.savefig(folder / "rani-fig-1.png")

    figure, panels = plt.subplots(1, 2, figsize=(10, 4.5), subplot_kw={"projection": "3d"})
    starts = np.random.default_rng(0).uniform((10, 100, 5), (100, 800, 40), (2 if small else 8, 3))
    for axes, cost in zip(panels, (1.2, 1.8), strict=True):
        for x, y, effort in starts:
            axes.plot(*bionomic.simulate(model.with_values(c=cost, x=x, y=y, E=effort), 60).states.values())
        axes.set(xlabel="x", ylabel="y", zlabel="E", title=f"c = {cost}")
    figure.savefig(folder / "rani-fig-2.png")
    plt.close("all")


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "."))
