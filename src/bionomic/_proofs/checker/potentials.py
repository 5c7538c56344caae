"""Functions that rise along orbits in a bounded absorbing set, right up to the boundary of the orthant.

Each is L = sum(p*log(S)) + a bounded part, where each S is a state or a positive weighted sum of states.
"""

import sympy as sp

from bionomic._proofs.checker.absorbing import AbsorbingSet, check_bounded, weights_in
from bionomic._proofs.checker.certificate import Box, Certificate, number, require
from bionomic._proofs.checker.charts import Chart, charts
from bionomic._proofs.checker.local import check_attractor
from bionomic._proofs.checker.vector_field import VectorField


class _Potential:
    def __init__(self, known: AbsorbingSet, certificate: Certificate) -> None:
        field = known.field
        self.logs = [(field.read(total), number(size)) for total, size in certificate["logarithms"].items()]
        require(all(weights_in(field, total) for total, _ in self.logs), "a logarithm is of no weighted sum")
        self.rest = field.read(certificate["plus"])
        self.rise = field.chained_rate(self.rest) + sp.Add(
            *(size * field.rate_of(total) / total for total, size in self.logs)
        )
        self.charts = list(charts(known, certificate["groups"]))

    def require_bounded_above(self) -> None:
        require(all(size > 0 for _, size in self.logs), "the weights must be positive")
        for chart in self.charts:
            chart.require_bounded(self.rest)

    def steady_fall(self, chart: Chart) -> sp.Expr:
        """Where this is negative throughout a closed set, L rises there at no less than a fixed speed."""
        powers, rest = chart.factored(-self.rise)
        require(all(power < 0 for power in powers.values()), "the function stalls at the boundary")
        return rest


def check_drift(field: VectorField, certificate: Certificate) -> None:
    """L rises wherever a closed orbit could be, so there is none."""
    potential = _Potential(check_bounded(field, certificate, on_cycles=True), certificate)
    for chart in potential.charts:
        chart.require_bounded(potential.rest)
        chart.cover([chart.factored(-potential.rise).rest])


def check_ascent(field: VectorField, certificate: Certificate) -> Box:
    """L is bounded above, and rises at a fixed speed outside an attracting ball, so every orbit enters that."""
    potential, ball = (
        _Potential(check_bounded(field, certificate), certificate),
        check_attractor(field, certificate),
    )
    potential.require_bounded_above()
    for chart in potential.charts:
        chart.cover([chart.whole(chart.factored(ball.outside)), potential.steady_fall(chart)])
    return ball.box


def check_repulsion(field: VectorField, certificate: Certificate) -> Box:
    """Uniform persistence. L rises wherever some S is near zero, and is bounded below elsewhere, so each S ends up
    above a level. From then on, a state that could still be near zero is refilled from the others.

    Source: Hutson, "A theorem on average Liapunov functions".
    """
    known = check_bounded(field, certificate)
    potential = _Potential(known, certificate)
    potential.require_bounded_above()
    for chart in potential.charts:
        sums = [chart.factored(total) for total, _ in potential.logs]
        # Each S must be small only where one of these variables is.
        sizes = {s for one in sums for s in one.powers}
        zeros = dict.fromkeys(chart.vanishing, sp.S.Zero)
        require(all(one.rest.xreplace(zeros) != 0 for one in sums), "a sum needs a group of its states")
        for s in chart.vanishing:
            if s in sizes:
                chart.cover([potential.steady_fall(chart)], face=s)
            else:
                _check_refilled(chart, s, sizes)
    return known.box


def _check_refilled(chart: Chart, x: sp.Symbol, sizes: set[sp.Symbol]) -> None:
    """Where the variable of x is zero and none of the `sizes` is, x alone vanishes with it, and has a positive rate."""
    require(
        [y for y, place in chart.places.items() if x in place.powers] == [x], f"nothing keeps {x} from zero"
    )
    rate = chart.field.rate_of(x)
    powers, rest = chart.factored(rate)
    require(set(powers) <= sizes, f"nothing keeps {x} from zero")
    chart.cover([sp.S.NegativeOne], [rest], face=x)
    powers, inflow = chart.factored(rate.xreplace({x: sp.S.Zero}))
    require(set(powers) <= sizes, f"nothing keeps {x} from zero")
    chart.cover([-inflow], face=x)
