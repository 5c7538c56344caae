"""The flow of directions above a 0/0 point: its rest points, and whether it can cycle."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations, permutations

from flint import arb_poly, ctx, fmpq

from bionomic._equilibria.real_number import minimal_polynomial
from bionomic._equilibria.stability.centre_manifold import along_centre_manifold
from bionomic._exact.atoms import Point
from bionomic._exact.cell import Cell
from bionomic._exact.charts import Chart
from bionomic._exact.numbers import ONE, ZERO, Number, ball, is_exact, is_zero, sign, to_float, total
from bionomic._exact.ratio import Ratio, at_zero, in_powers, variables
from bionomic._exact.solve import solve
from bionomic._exact.spectrum import Spectrum, spectrum, submatrix


@dataclass(frozen=True)
class Ray:
    """A direction that the flow keeps."""

    shares: dict[int, float]
    rate: float | None
    interior: bool
    turning: Spectrum
    """The eigenvalues among directions."""
    captures: bool | None
    """Whether an open set of starts converges to the point along it; None if that is not known."""
    escapes: bool
    """Whether some starts are known to leave the point along it."""
    decays: bool
    """Whether orbits that stay near it are known to approach the point."""
    grows: bool
    """Whether the vanishing states are known to grow exponentially along it."""
    stopped: bool
    """Whether a change of time has stopped the clock there, so that its eigenvalues are no real rates."""
    passing: bool
    """Whether only that made it a rest point, and orbits pass it without changing their size much."""


def rays(chart: Chart, absent: Sequence[int]) -> Iterator[Ray | None]:
    """The rest points of the direction flow, edges and corners too. None stands for some that are not listed."""
    coordinates = list(chart.images)
    for size in range(1, len(coordinates) + 1):
        for zeros in combinations(coordinates, size):
            if any(index in chart.radial for index in zeros):
                for point in _rest_points(chart, zeros):
                    yield None if point is None else _ray(chart, point, zeros, absent)


def _rest_points(chart: Chart, zeros: Sequence[int]) -> Iterator[Point | None]:
    fixed = {i: value for i, value in chart.point.known.items() if i not in chart.images}
    rational = {i: value for i, value in fixed.items() if isinstance(value, fmpq)}
    rational |= dict.fromkeys(zeros, ZERO)
    equations = [chart.rates[index].top.subs(rational) for index in chart.images]
    free = frozenset(chart.images).difference(zeros)
    irrational = {index: fixed[index] for index in variables(*equations) - free}
    if all(map(is_exact, irrational.values())):
        # Irrational coordinates of the point join the unknowns; their conjugates are discarded afterwards.
        gen = equations[0].context().gen
        equations += (in_powers(minimal_polynomial(x).coeffs(), gen(i)) for i, x in irrational.items())
        cell = Cell(free | irrational.keys(), free, tuple(equations))
    else:
        cell = Cell(free, free, tuple(equations), known=irrational)
    for solution in solve(cell):
        if not isinstance(solution, Point):
            yield None
        elif all(_is_same_root(solution[i], irrational[i]) for i in irrational.keys() & cell.unknowns):
            found = {index: solution[index] for index in cell.unknowns}
            yield Point(fixed | rational | found, {})


def _is_same_root(conjugate: Number, value: Number) -> bool:
    """Two roots of a polynomial are equal if it is monotonic on an interval that holds both."""
    slope, precision = minimal_polynomial(value).derivative().coeffs(), ctx.prec
    while True:
        with ctx.workprec(precision):
            if not ball(conjugate).overlaps(ball(value)):
                return False
            if sign(arb_poly(slope)(ball(conjugate).union(ball(value)))):
                return True
        precision *= 2


def _ray(chart: Chart, point: Point, zeros: Sequence[int], absent: Sequence[int]) -> Ray:
    matrix = [[_entry(chart, point, i, j) for j in range(len(chart.rates))] for i in range(len(chart.rates))]
    vanished = [index for index in chart.radial if index in zeros]
    # Where two radial coordinates vanish, each runs along the other's set of directions.
    outward = vanished if len(vanished) == 1 else []
    turning = spectrum(submatrix(matrix, [index for index in chart.images if index not in outward]))
    # The radial eigenvalue, and those of the other states.
    normal = spectrum(submatrix(matrix, outward)) + spectrum(submatrix(matrix, chart.others))
    whole = turning + normal
    captures = True if whole.falling else False if whole.rising else None
    escapes, decays = normal.rising, normal.falling
    if not outward:
        # Orbits keep to the directions at such a corner only if they come in along one of its axes.
        along_axes = _corner_signs(chart, point, {index: sign(matrix[index][index]) for index in vanished})
        escapes, decays = escapes or along_axes == {1}, decays and -1 in along_axes
    if captures is None and whole.zero == 1 and whole.count(-1) == len(matrix) - 1 and not _has_atoms(chart):
        boundary = [*zeros, *(index for index in absent if index in chart.others)]
        stability = along_centre_manifold(chart.rates, point, matrix, boundary).stability
        if stability != "undecided":
            captures = stability != "unstable"
            escapes = bool(normal.zero) and stability != "stable"
    rate = to_float(matrix[outward[0]][outward[0]]) if len(chart.radial) == 1 and not chart.rescaled else None
    grows = bool(outward) and sign(matrix[outward[0]][outward[0]]) == 1
    stopped = chart.clock is not None and is_zero(point.of(chart.clock.top))
    passing = stopped and turning.hyperbolic and turning.rising and normal.zero == len(normal.roots)
    shares = _shares(chart, point)
    return Ray(shares, rate, len(zeros) == 1, turning, captures, escapes, decays, grows, stopped, passing)


def _corner_signs(chart: Chart, point: Point, eigenvalue_signs: dict[int, int | None]) -> set[int | None]:
    """Whether the flow leaves (1) or enters (-1) a corner along the axis of each vanished radial coordinate.

    In the plane, one eigenvalue may be zero. Its axis is then the centre manifold, and the lowest term there decides.
    """
    signs = dict(eigenvalue_signs)
    for index, other in permutations(signs) if len(chart.images) == 2 else ():
        if eigenvalue_signs[index] == 0 and eigenvalue_signs[other]:
            rate = chart.rates[index]
            terms = chart.signs(at_zero(rate.top, [other]))
            lowest, below = terms[min(terms)] if terms else 0, sign(point.of(rate.bottom))
            signs[index] = lowest and below and lowest * below
    return set(signs.values())


def _entry(chart: Chart, point: Point, row: int, column: int) -> Number:
    """An entry of the Jacobian."""
    entry = point.value(chart.rates[row].partial(column))
    if column in chart.images:
        return entry
    for index in chart.rates[row].variables & chart.point.atoms.keys():
        entry += point.value(chart.rates[row].partial(index)) * chart.atom_slope(index, column)
    return entry


def common_spectrum(chart: Chart) -> Spectrum | None:
    """The eigenvalues of the other states, if they are the same in every direction."""
    rational = {i: v for i, v in chart.point.known.items() if isinstance(v, fmpq) and i not in chart.images}
    for rate in (chart.rates[index] for index in chart.others):
        for index in rate.variables - chart.images.keys():
            slope = chart.above(rate.partial(index))
            slope = Ratio.of(slope.top.subs(rational), slope.bottom.subs(rational))
            if slope.variables & chart.images.keys():
                return None
    point = Point(chart.point.known | {i: ZERO if i in chart.radial else ONE for i in chart.images}, {})
    return spectrum([[_entry(chart, point, i, j) for j in chart.others] for i in chart.others])


def _has_atoms(chart: Chart) -> bool:
    return any(index >= len(chart.rates) for rate in chart.rates for index in rate.variables)


def _shares(chart: Chart, point: Point) -> dict[int, float]:
    common = next(iter(chart.images.values()))
    for image in chart.images.values():
        common = common.gcd(image)
    sizes = {index: point.of(image / common) for index, image in chart.images.items()}
    whole = total(sizes.values())
    return {index: 0.0 if is_zero(size) else to_float(size / whole) for index, size in sizes.items()}


def has_no_cycles(chart: Chart) -> tuple[bool, bool]:
    """For a plane of directions: whether periodic orbits are excluded, and whether loops of saddles are too.

    In logarithmic coordinates, a competitive or cooperative flow has neither, and a divergence of one sign
    excludes the first (Hofbauer and Sigmund, Evolutionary Games and Population Dynamics).
    """
    a, b = (index for index in chart.images if index not in chart.radial)
    gen = {index: chart.rates[0].variable(index) for index in (a, b)}
    speed = {index: chart.above(chart.rates[index]) / gen[index] for index in (a, b)}
    first, second = chart.fixed_sign(speed[a].partial(b)), chart.fixed_sign(speed[b].partial(a))
    if 0 in (first, second) or (first is not None and first == second):
        return True, True
    return bool(chart.fixed_sign(speed[a].partial(a) * gen[a] + speed[b].partial(b) * gen[b])), False
