"""`fit` with all its intervals, warm, beside one SciPy fit that starts near the answer and gives no interval.

The data are other people's, so they are not shipped: BIONOMIC_DATA names their folder.
"""

import os
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from measure import Entry, show
from scipy.integrate import odeint
from scipy.optimize import least_squares

import bionomic

DATA = Path(os.environ.get("BIONOMIC_DATA", Path(__file__).parents[2] / "shared" / "data"))


def scipy_hare_and_lynx(table):
    def field(state, _, alpha, beta, gamma, delta):
        return (alpha - beta * state[1]) * state[0], (delta * state[0] - gamma) * state[1]

    def residuals(logs):
        values = np.exp(logs)
        orbit = odeint(field, values[4:], table["year"], tuple(values[:4]), rtol=1e-9, atol=1e-9)
        return np.log(orbit / table[["hare", "lynx"]].to_numpy()).ravel()

    return least_squares(residuals, np.log([0.5, 0.025, 0.8, 0.025, 30, 4]), diff_step=1e-6)


def main():
    if not DATA.is_dir():
        print("\nfit: skipped, as the data are absent")
        return
    stock = partial(bionomic.fit, bionomic.load("schaefer"), inputs={"C": "catch"}, yearly=True)
    pelts = DATA / "hare-lynx.csv"
    entries = [
        Entry("hare and lynx", partial(bionomic.fit, bionomic.load("lotka-volterra"), pelts)),
        Entry(
            "hare and lynx, SciPy",
            partial(scipy_hare_and_lynx, pd.read_csv(pelts)),
            "one start, no intervals",
        ),
        *(Entry(name, partial(stock, DATA / f"{name}.csv")) for name in ("albacore", "hake", "lobster")),
        Entry("albacore, free start", partial(stock, DATA / "albacore.csv", free=["r", "K", "q", "B"])),
    ]
    show("fit", entries, rounds=2)
