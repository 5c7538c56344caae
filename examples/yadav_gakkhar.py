"""The figures of Yadav and Gakkhar. Usage: python yadav_gakkhar.py [FOLDER]"""

import sys
from pathlib import Path

import bionomic

SCENARIOS = {1: "collapse", 2: "prey-only", 4: None, 5: "cycle"}


def main(folder: Path, small: bool = False) -> None:
    for figure, scenario in SCENARIOS.items():
        bionomic.simulate(bionomic.load("ratio-dependent", scenario)).plot(folder / f"yadav-fig-{figure}.png")

    # Fig. 3 shows runs at several m. The diagram shows the outcome at every m.
    model = bionomic.load("ratio-dependent")
    bionomic.bifurcate(model, {"m": (0.3, 0.8)}, cycles=not small).plot(folder / "yadav-fig-3.png")

    side, enriched = 8 if small else 80, model.with_values(a=1.4)
    plane = {"c": (2, 5, side), "d": (0.02, 0.4, side)}
    curves = bionomic.bifurcate(enriched, plane, cycles=False)
    curves.plot(folder / "yadav-fig-6.png", over=bionomic.regimes(enriched, plane))

    for figure, scenario in ((7, "bistable"), (8, "bistable-idle")):
        starts = {"x": (0.01, 1, 4 * side), "y": (0.01, 1, 4 * side)}
        bionomic.basins(model.with_scenario(scenario), starts).plot(folder / f"yadav-fig-{figure}.png")


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "."))
