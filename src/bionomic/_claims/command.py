"""The command `check`."""

from functools import partial

from typer import Exit

import bionomic
from bionomic._core.options import Run


def check(run: Run) -> None:
    """Check the model's [[claims]]. The exit status is 1 if any is refuted."""
    from bionomic._claims.analysis import check_from
    from bionomic._claims.view import Origin

    if run.deliver(bionomic.Checks, partial(check_from, run.model, Origin(run.source, run.written))).refuted:
        raise Exit(1)
