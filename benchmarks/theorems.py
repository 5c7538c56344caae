"""Proving the bundled papers' theorems, and finding theorems unasked. No peer does either, so the ratios are to the
first entry."""

from functools import partial

from measure import Entry, show

import bionomic

PAPERS = ("leslie-gower", "ratio-dependent", "leslie-gower-effort", "taxed-prey")


def with_claims(name, claims):
    """A new model each time, since a model keeps its results."""
    tables = {key: value for key, value in bionomic.load(name)._document.items() if key != "format"}
    return bionomic.Model(**tables | {"claims": claims})


def main():
    proved = []
    for name in PAPERS:
        stated = [claim for claim in bionomic.load(name)._document["claims"] if "then" in claim]
        verdicts = bionomic.check(with_claims(name, stated)).claims
        true = [claim for claim, one in zip(stated, verdicts, strict=True) if one.verdict == "confirmed"]
        run = partial(lambda name, true: bionomic.check(with_claims(name, true)), name, true)
        proved.append(Entry(name, run, f"the mean of {len(true)} theorems", scale=1 / len(true)))
    show("check, for each true theorem", proved, rounds=1)
    found = [
        Entry(name, partial(lambda name: bionomic.theorems(with_claims(name, [])), name)) for name in PAPERS
    ]
    show("theorems", found, rounds=1)
