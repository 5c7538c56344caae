"""Every stability switch of two-state models with a delay, with the direction and criticality of each."""

from functools import partial

from measure import Entry, show

import bionomic

CASES = {
    "five switches": ({"x": "x*(1 - x(t - tau) - y) - E*x", "y": "y*(5*x - 1)"}, {"E": 0.1}, 20),
    "constant catch": (
        {"x": "x*(2*(1 - x/40) - y/(x + 10)) - H", "y": "y*(-2 + 3*x(t - tau)/(x(t - tau) + 10))"},
        {"H": 10},
        2,
    ),
    "survival exp(-tau/5)": (
        {"x": "x*(1 - x - y)", "y": "b*exp(-tau/5)*x(t - tau)*y(t - tau) - y"},
        {"b": 8},
        12,
    ),
}


def switches(equations, values, longest):
    """A new model each time, so that no stored result is used."""
    model = bionomic.Model(equations, values | {"tau": 1})
    return bionomic.bifurcate(model, {"tau": (0, longest)}, cycles=False)


def main():
    entries = []
    for name, case in CASES.items():
        count = sum(point.kind == "hopf" for point in switches(*case).points)
        entries.append(Entry(name, partial(switches, *case), f"{count} Hopf points"))
    show("Stability switches in the delay, warm", entries, rounds=5)
