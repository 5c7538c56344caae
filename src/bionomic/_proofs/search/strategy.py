"""The order of the searches: cheap and decisive ones first, each reporting as soon as it has something."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from functools import partial

import sympy as sp

from bionomic._equilibria.result import Equilibrium
from bionomic._model import Model
from bionomic._model.printing import text
from bionomic._model.system import symbol
from bionomic._proofs.checker.algebra import Unproved
from bionomic._proofs.checker.planar import require_plane
from bionomic._proofs.checker.setting import Certificate
from bionomic._proofs.records import PROPERTIES, Region, Theorem
from bionomic._proofs.search import lyapunov, offered, orthant, witnesses
from bionomic._proofs.search.balls import find_ball
from bionomic._proofs.search.comparison import Chain
from bionomic._proofs.search.descent import find_descent
from bionomic._proofs.search.dulac import find_dulac
from bionomic._proofs.search.ground import Ground
from bionomic._proofs.search.ledger import Ledger
from bionomic._proofs.search.regions import grow_region
from bionomic._proofs.search.survival import find_average, find_trap
from bionomic._proofs.search.widening import widen_region

_SWEEPS = 25
_PERSISTENCE_SWEEPS = 5

_Stage = tuple[Callable[[], None], float, tuple[str, ...]]
"""A search, its share of the work that is left, and the subjects that its failure explains."""


def search(
    model: Model,
    equilibria: Sequence[Equilibrium],
    offers: dict[str, sp.Expr],
    work: float,
    regions: bool = True,
) -> Iterator[tuple[str, Theorem | Region]]:
    """Findings by subject, within so much `work` on the meter. A later one replaces an earlier one.

    Regions are enlarged last, so that the verdicts are the same with and without them.
    """
    ground = Ground(model, equilibria, work)
    run = _Search(ground, offers)
    for stage, share, subjects in itertools.chain(
        run.verdict_stages(), run.region_stages() if regions else ()
    ):
        ground.allow(share)
        try:
            stage()
        # A proposal that breaks down on odd equations costs one verdict, not all of them.
        except (Unproved, ArithmeticError, NotImplementedError, TypeError, ValueError) as failure:
            for subject in subjects:
                run.ledger.give_up(subject, str(failure))
        yield from run.ledger.news()


class _Search:
    def __init__(self, ground: Ground, offers: dict[str, sp.Expr]) -> None:
        self.ground, self.setting, self.offers, self.ledger = ground, ground.setting, offers, Ledger(ground)
        self.base: Certificate = {}
        """The proof of positivity, which most others include."""
        self.chain: Chain | None = None
        self.compact: Certificate | None = None
        """The proof that orbits end up in a compact part of the open domain."""
        self.balls: dict[Equilibrium, Certificate] = {}
        self.regions: dict[Equilibrium, Certificate] = {}
        self.stable = [one for one in ground.equilibria if one.stability == "stable"]
        self.target = next((one for one in self.stable if one in ground.inner), next(iter(self.stable), None))

    def verdict_stages(self) -> Iterator[_Stage]:
        yield self.positivity, 0.3, ("positivity",)
        yield self.neighbourhoods, 0.3, ()
        yield self.boundedness, 0.4, ("boundedness",)
        yield self.refutations, 0.2, ()
        yield self.persistence, 0.35, ("persistence",)
        yield self.offered_lyapunov, 0.5, ("lyapunov",)
        yield self.offered_dulac, 0.5, ("dulac",)
        yield self.whole_domain, 0.2, ("global_stability",)
        yield self.plane, 0.3, ("no_cycles",)
        yield self.simulations, 0.3, ()
        yield self.shrinking, 0.8, ("global_stability",)
        yield self.ledger.close, 1, ()

    def region_stages(self) -> Iterator[_Stage]:
        if self.ledger.verdict("global_stability") == "proved":
            return
        waiting = [one for one in self.stable if one in self.balls]
        for position, point in enumerate(waiting):
            yield partial(self.region, point), 0.95 / (len(waiting) - position), ()
        for position, point in enumerate(self.regions):
            yield partial(self.widen, point), 1 / (len(self.regions) - position), ()

    def positivity(self) -> None:
        if leak := orthant.find_exit(self.ground):
            for subject in ("positivity", "persistence", "global_stability"):
                self.ledger.submit(subject, "refuted", leak)
            return
        self.base = {"declines": orthant.find_declines(self.ground)}
        self.ledger.submit("positivity", "proved", {"method": "declines", **self.base})

    def neighbourhoods(self) -> None:
        for point in dict.fromkeys([*self.stable, *self.ground.inner]):
            if not self.ground.late and (ball := find_ball(self.ground, point)):
                self.balls[point] = ball
                if point in self.stable:
                    self.ledger.submit_region(point, {"method": "region", **self.base, "ball": ball})

    def boundedness(self) -> None:
        if self.setting.nonnegative and not self.base:
            raise Unproved("the comparison arguments need positivity, which is not proved")
        if escape := orthant.find_escape(self.ground, self.base):
            for subject in ("boundedness", "global_stability"):
                self.ledger.submit(subject, "refuted", escape)
            return
        chain = Chain(self.ground, self.base | {"growth": orthant.find_growth(self.ground)})
        chain.bound_above()
        if self.ledger.submit("boundedness", "proved", chain.certificate()):
            self.chain = chain

    def refutations(self) -> None:
        ledger = self.ledger
        attracting = [self.base | {"ball": self.balls[one]} for one in self.stable if one in self.balls]
        for point in self.ground.inner:
            if point in self.balls and point not in self.stable:
                ledger.submit(
                    "global_stability", "refuted", {"method": "instability", "ball": self.balls[point]}
                )
        for one in attracting:
            ledger.submit("persistence", "refuted", one | {"method": "absence"})
        for one in attracting[1:]:
            ledger.submit(
                "global_stability", "refuted", attracting[0] | {"method": "rivals", "rival": one["ball"]}
            )
        if self.base and (trap := find_trap(self.ground, self.base)):
            ledger.submit("persistence", "refuted", trap)
            for one in attracting:
                ledger.submit("global_stability", "refuted", trap | one | {"method": "rivals"})
        for subject, theorem in witnesses.from_equilibria(self.ground):
            ledger.note(subject, theorem)

    def persistence(self) -> None:
        chain = self.chain
        if not self.setting.nonnegative:
            self.compact = chain.certificate() if chain else None
            raise Unproved("the states are not populations, since the domain is real")
        if not self.ledger.is_open("persistence"):
            return
        if chain is None:
            raise Unproved("the argument needs boundedness, which is not proved")
        for sweep in range(_PERSISTENCE_SWEEPS):
            if chain.box[0].min() > 0 or not ((sweep > 1 and chain.separate()) | chain.sweep()):
                break
        certificate = chain.certificate()
        if scarce := [name for name, low in zip(self.setting.names, chain.box[0], strict=True) if low == 0]:
            certificate["average"] = find_average(chain)
            if certificate["average"] is None:
                raise Unproved(f"no comparison or average Lyapunov function keeps {scarce[0]} away from zero")
        if self.ledger.submit("persistence", "proved", certificate):
            self.compact = certificate

    def _lasalle(self, subject: str, function: sp.Expr, rest: list[sp.Expr]) -> bool:
        plain = lyapunov.lasalle_certificate(self.ground, function, rest) | (self.base if 0 in rest else {})
        for certificate in (plain, *([self.compact | plain] if self.compact else [])):
            if self.ledger.submit(subject, "proved", certificate, explain=subject == "lyapunov"):
                self._globally_stable(certificate)
                return True
        return False

    def _globally_stable(self, certificate: Certificate) -> None:
        for subject in ("global_stability", "no_cycles", "persistence"):
            # In the plane a Dulac function says more, and is looked for next.
            if subject != "no_cycles" or self.ground.size != 2:
                self.ledger.submit(subject, "proved", certificate)
        if self.target:
            self.ledger.submit_region(self.target, certificate)

    def offered_lyapunov(self) -> None:
        if (function := self.offers.get("lyapunov")) is None:
            return
        if not self.setting.autonomous:
            raise Unproved("the equations depend on time")
        point = self.target or next(iter(self.ground.inner), None)
        rest = lyapunov.exact_place(self.ground, point) if point else None
        if rest:
            stars = {
                symbol(f"{x.name}_star"): value for x, value in zip(self.ground.states, rest, strict=True)
            }
            function = function.xreplace(
                {star: stars[star] for star in stars if star not in self.ground.states}
            )
        if function.free_symbols <= set(self.ground.states) and (
            rise := offered.find_increase(self.ground, function)
        ):
            self.ledger.submit("lyapunov", "refuted", rise, explain=True)
        elif rest is None:
            raise Unproved("there is no stable equilibrium that is rational or a quadratic irrational")
        else:
            self._lasalle("lyapunov", function, rest)

    def offered_dulac(self) -> None:
        if (multiplier := self.offers.get("dulac")) is None:
            return
        require_plane(self.setting)
        if change := offered.find_sign_change(self.ground, multiplier):
            self.ledger.submit("dulac", "refuted", change, explain=True)
            return
        for sign in (-1, 1):
            certificate = {"method": "dulac", "dulac": text(multiplier), "sign": sign}
            if self.ledger.submit("dulac", "proved", certificate, explain=True):
                self.ledger.submit("no_cycles", "proved", certificate)

    def whole_domain(self) -> None:
        if not self.setting.autonomous:
            raise Unproved("the equations depend on time")
        if self.target is None:
            raise Unproved("no equilibrium is known to be stable")
        if self.ledger.is_open("global_stability") and (
            rest := lyapunov.exact_place(self.ground, self.target)
        ):
            for function in lyapunov.candidates(self.ground, rest, self.balls.get(self.target)):
                if self._lasalle("global_stability", function, rest):
                    return

    def plane(self) -> None:
        ground, ledger = self.ground, self.ledger
        if ground.size > 2:
            raise Unproved("Dulac's criterion needs two states, and global stability is not proved")
        lone = self.compact and len(ground.inner) == 1 and self.balls.get(ground.inner[0])
        premises = {**(self.compact or {}), "method": "poincare-bendixson", "ball": lone}
        if (ground.size == 1 or not ground.inner) and ledger.submit(
            "no_cycles", "proved", {"method": "index"}
        ):
            return
        if lone and ledger.submit("no_cycles", "refuted", premises):
            return
        dulac = find_dulac(ground, ground.scattered(1000, 6), {})
        if dulac is None and self.chain:
            dulac = find_dulac(ground, self.chain.samples(1000), self.chain.certificate())
        if dulac is None:
            raise Unproved("no Dulac function was found; offer one if you know it")
        ledger.submit("no_cycles", "proved", dulac)
        if (
            lone
            and ledger.is_open("global_stability")
            and ledger.submit("global_stability", "proved", dulac | premises)
        ):
            self._globally_stable(dulac | premises)

    def simulations(self) -> None:
        if any(map(self.ledger.is_open, PROPERTIES)):
            for subject, theorem in witnesses.from_simulation(self.ground):
                self.ledger.note(subject, theorem)

    def shrinking(self) -> None:
        chain, ball = self.chain, self.balls.get(self.target) if self.target else None
        if not self.ledger.is_open("global_stability") or ball is None:
            return
        if chain is None:
            raise Unproved("no Lyapunov function was found, and boundedness is not proved")
        for sweep in range(_SWEEPS):
            stalled = self.ground.late or not chain.sweep() or sweep == _SWEEPS - 1
            for degree in (2, 3, 4) if stalled else (2,):
                if not self.ground.late and (certificate := find_descent(chain, ball, degree)):
                    self._globally_stable(certificate)
                    return
            if stalled:
                break
        box = ", ".join(
            f"{low:.4g} ≤ {x} ≤ {high:.4g}"
            for x, low, high in zip(self.ground.states, *chain.box, strict=True)
        )
        verb = "was proved in time" if self.ground.late else "was found"
        raise Unproved(f"every orbit enters {box}, but no Lyapunov function {verb} there")

    def region(self, point: Equilibrium) -> None:
        smallest = {"method": "region", **self.base, "ball": self.balls[point]}
        for certificate in grow_region(self.ground, smallest, _slowest_rate(point)):
            self.regions[point] = certificate
            self.ledger.submit_region(point, certificate, checked=True)

    def widen(self, point: Equilibrium) -> None:
        for certificate in widen_region(self.ground, self.regions[point], _slowest_rate(point)):
            self.ledger.submit_region(point, certificate, checked=True)


def _slowest_rate(point: Equilibrium) -> float:
    return -max(value.real for value in point.eigenvalues or ())
