"""Why a branch ends, and what a diagram leaves open."""

from bionomic._core.reasons import Reasons


class Gap(Reasons):
    """What could not be done, so that branches or special points may be missing."""

    NOTED = "{note}"
    CYCLES_LEFT_OUT = "Cycles were not followed."
