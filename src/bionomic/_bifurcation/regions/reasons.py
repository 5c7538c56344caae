"""Why what holds in a region is undecided."""

from bionomic._core.reasons import Reasons


class RegionDoubt(Reasons):
    ATTRACTORS_DIFFER = "the attractors differ from place to place, so a curve may be missing"
    REPELLERS_DIFFER = (
        "the unstable equilibria or cycles differ from place to place, so a curve may be missing"
    )
    IRREGULAR = (
        "it holds irregular motion, whose edges and windows of cycles lie on no curve that is followed"
    )
    UNSETTLED = "some simulations do not settle, or the equations are undefined there"
    FAMILY = "each start ends on an equilibrium or cycle of its own, so these may be neutral"
