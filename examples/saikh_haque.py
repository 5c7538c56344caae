"""The figures of Saikh and Haque, and the optimal tax that they leave open. Usage: python saikh_haque.py [FOLDER]"""

import sys
from pathlib import Path

import bionomic

SCENARIOS = {1: "unprofitable", 2: None, 3: "damped"}


def main(folder: Path, small: bool = False) -> None:
    for figure, scenario in SCENARIOS.items():
        bionomic.simulate(bionomic.load("taxed-prey", scenario)).plot(folder / f"saikh-fig-{figure}.png")
    bionomic.economics(bionomic.load("taxed-prey")).plot(folder / "saikh-steady-taxes.png")
    if not small:
        bionomic.optimize(bionomic.load("taxed-prey", "damped")).plot(folder / "saikh-optimal-tax.png")


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "."))
