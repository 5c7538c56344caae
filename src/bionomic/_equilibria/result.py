"""The result of `equilibria`."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, overload

from bionomic._core.evidence import Evidence, Finding, Undecided, weakest
from bionomic._core.reasons import Reason
from bionomic._core.result import Result, frame, unused_name
from bionomic._display.files import plain
from bionomic._display.frozen import FrozenDict
from bionomic._equilibria.eigenvalues import enclose_eigenvalues
from bionomic._equilibria.real_number import Bound, RealNumber
from bionomic._equilibria.reasons import Open, Search

if TYPE_CHECKING:
    import sympy as sp
    from pandas import DataFrame


Stability = Literal["stable", "partly-attracting", "unstable", "neutral", "undecided"]
ATTRACTING: tuple[Stability, ...] = ("stable", "partly-attracting")
Interval = tuple[Bound, Bound]
Switches = tuple[float | None, float | None]


@dataclass(frozen=True)
class Direction:
    """Proportions that the vanishing states can keep while they approach or leave a 0/0 point.

    Attributes:
        shares: Each vanishing state's part of their sum.
        rate: The growth rate of that sum, which is negative on approach. None if the change is not exponential.
        attracting: Whether nearby proportions tend to these.
    """

    shares: FrozenDict[float]
    rate: float | None
    attracting: bool


@dataclass(frozen=True)
class Verdict:
    """What is learnt about the flow near one equilibrium. States are given by their positions."""

    stability: Stability
    type: str
    reason: Reason
    evidence: Evidence
    directions: tuple[Direction, ...] = ()
    eigenvalues: tuple[complex, ...] | None = None
    jacobian: tuple[tuple[RealNumber, ...], ...] | None = None
    invasion_rates: Mapping[int, float] = field(default_factory=dict)
    invasion_signs: Mapping[int, int | None] = field(default_factory=dict)
    unstable_roots: int | None = None
    every_delay: Evidence | None = None
    critical_delays: Mapping[str, Switches] = field(default_factory=dict)

    def __post_init__(self) -> None:
        assert self.evidence.is_decided == (self.stability != "undecided")

    @staticmethod
    def undecided(kind: str, reason: Reason) -> "Verdict":
        return Verdict("undecided", kind, reason, Undecided(reason))


_BY_HAND = Verdict.undecided("", Search.NOT_SEARCHED())


@dataclass(frozen=True)
class Equilibrium:
    """One equilibrium, and how the system behaves near it.

    Attributes:
        state: The value of each state. A zero is exact: a size too small for a float is given as 5e-324.
        singular: Whether the equations are 0/0 here, as at the origin under ratio-dependent predation.
        stability: "stable" if every nearby start tends to it; "partly-attracting" if a whole region of nearby
            starts does and others leave; "unstable" if no such region does; "neutral" for a centre; or "undecided".
        eigenvalues: Those of the Jacobian, with the largest real part first. None where there is no Jacobian.
            With delays, the rightmost roots of the characteristic equation.
        evidence: The `Evidence` for `stability`. If that is undecided, it is for the point's being an equilibrium.
        type: Its type in words, such as node, focus, saddle or centre.
        reason: The grounds for `stability`, as a sentence.
        invasion_rates: The growth rate of each absent state when a little of it is added. It invades if that is
            positive.
        directions: At a 0/0 point, each `Direction` along which the system can approach or leave.
        unstable_roots: How many eigenvalues, or characteristic roots, have a positive real part. None unless that
            is proved.
        every_delay: The `Evidence` that `stability` is the same whatever the delays. None if it is not, if that is
            not known, or if there is no delay.
        critical_delays: For each delay, with the others as they are, its nearest values below and above the model's
            at which the stability changes. Either is None if there is none. They are numerical, and are not given
            if a delay is also in a coefficient.
    """

    state: FrozenDict[float]
    singular: bool
    stability: Stability
    eigenvalues: tuple[complex, ...] | None
    evidence: Evidence
    type: str
    reason: str
    invasion_rates: FrozenDict[float] = field(default_factory=FrozenDict)
    directions: tuple[Direction, ...] = ()
    _coordinates: FrozenDict[RealNumber] = field(default_factory=FrozenDict, repr=False, compare=False)
    """For a point that was found numerically, they and the Jacobian are only its floats."""
    _existence: Evidence = field(default=_BY_HAND.evidence, repr=False, compare=False)
    _verdict: Verdict = field(default=_BY_HAND, repr=False, compare=False)
    unstable_roots: int | None = field(default=None, kw_only=True)
    every_delay: Evidence | None = field(default=None, kw_only=True)
    critical_delays: FrozenDict[Switches] = field(default_factory=FrozenDict, kw_only=True)

    @staticmethod
    def _of(
        coordinates: Mapping[str, RealNumber], singular: bool, existence: Evidence, verdict: Verdict
    ) -> "Equilibrium":
        """`reason` is left for the analysis to put into words."""
        names = list(coordinates)
        return Equilibrium(
            state=FrozenDict({name: float(value) for name, value in coordinates.items()}),
            singular=singular,
            stability=verdict.stability,
            eigenvalues=verdict.eigenvalues,
            evidence=weakest(verdict.evidence, existence) if verdict.evidence.is_decided else existence,
            type=verdict.type,
            reason="",
            invasion_rates=FrozenDict({names[i]: rate for i, rate in sorted(verdict.invasion_rates.items())}),
            directions=verdict.directions,
            _coordinates=FrozenDict(coordinates),
            _existence=existence,
            _verdict=verdict,
            unstable_roots=verdict.unstable_roots,
            every_delay=verdict.every_delay,
            critical_delays=FrozenDict(verdict.critical_delays),
        )

    def to_dict(self) -> dict[str, Any]:
        """This equilibrium's entry in the JSON."""
        return dict(plain(self))

    @property
    def _absent(self) -> tuple[str, ...]:
        return tuple(name for name, value in self._coordinates.items() if value.sign == 0)

    @property
    def _invasion_signs(self) -> dict[str, int | None]:
        """For every absent state; None where the sign is not known."""
        signs, names = self._verdict.invasion_signs, list(self.state)
        return {name: signs.get(names.index(name)) for name in self._absent}

    def _exact_state(self, most_degree: float = 2) -> "tuple[sp.Expr, ...] | None":
        """None unless every coordinate is proved to be algebraic, of at most this degree."""
        exact = tuple(value.to_sympy(most_degree) for value in self._coordinates.values())
        return exact if self._existence.is_proved and None not in exact else None

    def _finding(self, holds: bool | None) -> Finding:
        """What is read off the point's numbers is as sure as the point."""
        return Finding.unknown(Open.TOO_CLOSE()) if holds is None else Finding(holds, self._existence)

    def _exists(self) -> Finding:
        return self._finding(True)

    def _has_stability(self, *any_of: str) -> Finding:
        return Finding.of(self.stability in any_of, self._verdict.evidence, self._existence)

    def _attracts(self) -> Finding:
        """Whether an open set of starts converges to it."""
        return self._has_stability(*ATTRACTING)

    def _has_sign(self, name: str, sign: int) -> Finding:
        found = self._coordinates[name].sign
        return self._finding(None if found is None else found == sign)

    def _lies_in(self, name: str, low: Bound, high: Bound) -> Finding:
        return self._finding(self._coordinates[name].lies_in(low, high))

    def _has_eigenvalues(self, boxes: Sequence[tuple[Interval, Interval]]) -> Finding:
        """Whether each box, of a real and an imaginary part, can be given an eigenvalue of its own."""
        from scipy.optimize import linear_sum_assignment

        if self._verdict.jacobian is None:
            return Finding.unknown(Open.NOT_DIFFERENTIABLE())
        enclosures = enclose_eigenvalues(self._verdict.jacobian)
        inside = [[{a.lies_in(*real), b.lies_in(*imag)} for a, b in enclosures] for real, imag in boxes]

        def can_match(accepted: set[bool | None]) -> bool:
            fits = [[answers <= accepted for answers in row] for row in inside]
            pairs = zip(*linear_sum_assignment(fits, maximize=True), strict=True)
            return sum(fits[box][eigenvalue] for box, eigenvalue in pairs) == len(boxes)

        return self._finding(True if can_match({True}) else None if can_match({True, None}) else False)


@dataclass(frozen=True)
class Continuum:
    """A curve, surface or larger set of equilibria.

    Attributes:
        equations: The equations that hold on it. Populations that they do not set to 0 are positive.
        dimension: 1 for a curve, 2 for a surface, and so on.
        state: One of its points.
        eigenvalues: Those of the Jacobian at `state`, or None if there is no Jacobian.
        transverse: "attracting" if it draws in the starts near `state`, else "repelling" or "undecided". That can
            differ elsewhere on it.
    """

    equations: tuple[str, ...]
    dimension: int
    state: FrozenDict[float]
    eigenvalues: tuple[complex, ...] | None
    transverse: Literal["attracting", "repelling", "undecided"]


@dataclass(frozen=True)
class Equilibria(Result):
    """The equilibria of a model. Loop over it, or index it, to get each `Equilibrium`.

    Attributes:
        complete: Whether it is proved that `equilibria` lists them all.
        equilibria: Each `Equilibrium`. Those with the fewest states present come first.
        continua: Each `Continuum`, which is a whole curve or surface of equilibria.
        notes: Sentences that say why the list is not known to be complete.
    """

    complete: bool
    equilibria: tuple[Equilibrium, ...]
    continua: tuple[Continuum, ...]
    notes: tuple[str, ...]
    _names: tuple[str, ...] = field(repr=False)
    _interrupted: bool = field(default=False, repr=False)
    """Whether the search was cut short, so that a faster machine could give another result."""
    _settled: tuple[tuple[frozenset[int], Finding], ...] = field(default=(), repr=False, compare=False)
    """The faces that the exact search finished, each with whether its list is complete."""
    _completeness: Finding = field(default=Finding.unknown(_BY_HAND.reason), repr=False, compare=False)
    """True if the exact search settled every face, and false if it found a continuum."""

    def _completeness_of(self, absent: Collection[str]) -> Finding:
        """Whether all are listed at which just these states are zero. Only a nonnegative domain has such faces."""
        face = frozenset(map(self._names.index, absent))
        if self._completeness.is_true:
            return self._completeness
        return dict(self._settled).get(face, Finding.unknown(Search.FACE_OPEN()))

    def __iter__(self) -> Iterator[Equilibrium]:
        return iter(self.equilibria)

    def __len__(self) -> int:
        return len(self.equilibria)

    @overload
    def __getitem__(self, index: int) -> Equilibrium: ...
    @overload
    def __getitem__(self, index: slice) -> tuple[Equilibrium, ...]: ...
    def __getitem__(self, index: int | slice) -> Equilibrium | tuple[Equilibrium, ...]:
        return self.equilibria[index]

    def to_frame(self) -> "DataFrame":
        """A pandas table with a row for each equilibrium."""
        columns: dict[str, list[Any]] = {name: [p.state[name] for p in self] for name in self._names}
        for key in ("stability", "type", "singular", "evidence"):
            columns[unused_name(key, columns)] = [plain(getattr(point, key)) for point in self]
        columns[unused_name("eigenvalues", columns)] = [point.eigenvalues for point in self]
        return frame(columns)
