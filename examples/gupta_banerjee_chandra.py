"""What the abstract of Gupta, Banerjee and Chandra describes, on our reconstruction of their model.

None of these numbers is the paper's. Usage: python gupta_banerjee_chandra.py [FOLDER]
"""

import sys
from pathlib import Path

import bionomic


def main(folder: Path, small: bool = False) -> None:
    model = bionomic.load("taxed-chaos")
    bionomic.orbits(model, {"tau": (1.8, 2.5, 8 if small else 600)}, of="y").plot(
        folder / "gupta-cascade.png"
    )
    bionomic.poincare(model).plot(folder / "gupta-chaos.png")
    bionomic.poincare(model.with_scenario("quasi-periodic")).plot(folder / "gupta-torus.png")
    if not small:
        bionomic.sensitivity(model).plot(folder / "gupta-sensitivity.png")
        bionomic.optimize(model).plot(folder / "gupta-optimal-tax.png")


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "."))
