"""The command `check`."""

from functools import partial

from typer import Exit

import bionomic
from bionomic._core.options import Run


def check(run: Run) -> None:
    """Check the model's [[claims]]. The exit status is 1 if any is refuted, and 2 if any cannot be read."""
    from bionomic._claims.analysis import check_from, refuse_malformed
    from bionomic._claims.view import Origin

    result = run.deliver(bionomic.Checks, partial(check_from, run.model, Origin(run.source, run.written)))
    refuse_malformed(result)
    if result.refuted:
        raise Exit(1)
