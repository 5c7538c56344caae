"""`optimize` on each bundled model that has a discount rate, warm. No peer does the same job, so the ratios are to
the simplest model."""

from functools import partial

from measure import Entry, show

import bionomic

NAMES = ("gordon-schaefer", "leslie-gower", "taxed-prey", "ratio-dependent", "taxed-chaos")


def optimize(name):
    bionomic.optimize(bionomic.load(name))


def main():
    show("optimize", [Entry(name, partial(optimize, name)) for name in NAMES], rounds=2)
