"""Zhang, Chen, Su and Wu's harvested Leslie-Gower model. The paper has no figures; these draw its results.

Usage: python zhang_chen_su_wu.py [FOLDER]
"""

import sys
from pathlib import Path

import bionomic


def main(folder: Path, small: bool = False) -> None:
    model = bionomic.load("leslie-gower")
    bionomic.simulate(model, 30).plot(folder / "zhang-section-2-stability.png")
    for effort, other, limit in (("c1", "c2", 1.6), ("c2", "c1", 1)):
        one_fleet = bionomic.bifurcate(model.with_values({other: 0}), {effort: (0, limit)}, cycles=False)
        one_fleet.plot(folder / f"zhang-section-3-{effort}.png")
    if not small:
        bionomic.optimize(model).plot(folder / "zhang-section-6-optimum.png")


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "."))
