"""The search in this process, so that a test can stop it early."""

import bionomic
from bionomic._proofs.records import Progress
from bionomic._proofs.search.strategy import search


def stages(model, work):
    """The progress after each stage."""
    latest = Progress(bionomic.equilibria(model).equilibria, work)
    for task in ("premises", "verdicts", "regions"):
        for progress in search(model, latest, task):
            latest = progress
            yield progress


def first_findings(model, *subjects, work=300):
    """Stop the search once these subjects have been reported. The region is that of an interior equilibrium."""
    for progress in stages(model, work):
        found = dict(progress.verdicts)
        for _, region in progress.regions:
            if min(region.state.values()) > 0:
                found["region"] = region
        if found.keys() >= set(subjects):
            break
    return found
