"""The command `poincare`."""

from typing import Annotated

from typer import Option

import bionomic
from bionomic._core.options import Of, Run, levels


def poincare(
    run: Run,
    section: Annotated[
        str | None, Option(metavar="STATE=LEVEL", help="The plane that orbits rise through.")
    ] = None,
    of: Of = None,
) -> None:
    """Take a Poincaré section and a return map of the attractor."""
    plane = None if section is None else levels("--section", [section])
    run.deliver(bionomic.Poincare, lambda: bionomic.poincare(run.model, plane, of))
