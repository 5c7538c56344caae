"""The exact search."""

from collections.abc import Iterator

from bionomic._equilibria.findings import Finding, Gap, Problem


def search(problem: Problem) -> Iterator[Finding]:
    yield Gap("Only a numerical search was made.")
