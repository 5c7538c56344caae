"""A statement about a model, made ready for its arguments."""

from collections.abc import Callable, Collection, Iterable

import sympy as sp

from bionomic._model.printing import text
from bionomic._model.system import TIME, System, symbol
from bionomic._proofs.checker.certificate import require
from bionomic._proofs.checker.parametric.algebra import EXACT_ROOT, Algebra
from bionomic._proofs.checker.parametric.flow import Face, Flow
from bionomic._proofs.checker.parametric.region import Lemmas, Region, needs
from bionomic._proofs.checker.parametric.statement import KINDS, Statement, put, read, stars_of
from bionomic._proofs.checker.parametric.systems import ANY, NEGATIVE, NONNEGATIVE, POSITIVE, RELATIONS

SIGNS = dict(zip(KINDS, (POSITIVE, NONNEGATIVE, NEGATIVE, ANY), strict=True))


class Setting:
    """A parameter with a value stays a symbol until a sign is asked, so that proofs read in the model's symbols."""

    def __init__(self, system: System, statement: Statement, lemmas: Callable[[Algebra], Lemmas]) -> None:
        self.system, self.statement, self.stars = system, statement, stars_of(system)
        kinds = {symbol(name): SIGNS.get(kind) for name, kind in statement.kinds.items()}
        values = {symbol(name): value for name, value in statement.values.items()}
        self.parameters = (*kinds, *values)
        is_once = len(set(self.parameters)) == len(self.parameters)
        require(is_once and set(self.parameters) <= set(system.parameters), "the parameters are malformed")
        require(
            sp.Tuple(*system.rates).free_symbols <= {*self.parameters, *system.states, TIME},
            "a parameter is left out",
        )
        require(all(kinds.values()), "a parameter's sign is malformed")
        require(all(one.free_symbols <= kinds.keys() for one in values.values()), "a value is malformed")
        # A zero switches terms off, and a formula changes their shape, so these are put in at once.
        self._put_in = {name: value for name, value in values.items() if value == 0 or not value.is_number}
        held = {name: value for name, value in values.items() if name not in self._put_in}
        populations = dict.fromkeys((*system.states, *self.stars.values()), POSITIVE)
        self.algebra = Algebra(
            {TIME: ANY, **populations, **{p: kind or ANY for p, kind in kinds.items()}}, held
        )
        self.lemmas = lemmas(self.algebra)
        self.names = tuple(one.name for one in (*populations, *system.parameters))
        self._readings: dict[str, sp.Expr] = {}
        self.face: Face = tuple(
            x for x in system.states if statement.positive is None or x.name in statement.positive
        )
        require(
            {*(statement.positive or ()), *statement.extinct} <= set(system.names),
            "a name is not that of a state",
        )
        self.has_premise = any(margin.has(*self.stars.values()) for margin, _ in statement.hypotheses)
        """Whether the hypotheses say that there is an equilibrium on `face`, which the stars then stand for."""
        self.flow = self.checked_flow()

    def checked_flow(self) -> Flow:
        region, absent = Region(self.lemmas), self.absent_stars(self.face)
        hypotheses = [(put(self.put_in(margin), absent), side) for margin, side in self.statement.hypotheses]
        for margin, relation in sorted(hypotheses, key=lambda one: self._has_general_power(one[0])):
            require(
                relation in RELATIONS and not margin.has(TIME, *self.system.states),
                "a hypothesis is malformed",
            )
            if self._has_general_power(margin):  # it has a value at a base of 0, where its atom has none
                region.demand_defined(
                    *(part for part in margin.atoms(sp.Pow) if self._has_general_power(part))
                )
            # A hypothesis that holds has a value.
            parts = needs(self.algebra, [margin])
            region = region.given(
                *((part, ">=" if side == ">" else side) for part, side in parts), (margin, relation)
            )
        rates = dict(zip(self.system.states, map(self.put_in, self.system.rates), strict=True))
        region.demand_defined(*self._put_in.values(), *rates.values())
        flow = Flow(region, rates)
        return flow.given(*flow.resting(self.face, self.stars)) if self.has_premise else flow

    def _has_general_power(self, expression: sp.Expr) -> bool:
        powers = (self.algebra.number(part.exp) for part in expression.atoms(sp.Pow))
        return any(power is None or power.q > EXACT_ROOT for power in powers)

    def put_in(self, expression: sp.Expr) -> sp.Expr:
        return put(expression, self._put_in) if self._put_in else expression

    def absent_stars(self, face: Collection[sp.Symbol]) -> dict[sp.Symbol, sp.Expr]:
        return {star: sp.S.Zero for x, star in self.stars.items() if x not in face}

    def new_symbol(self, name: str) -> sp.Symbol:
        """A positive symbol that means nothing in the model."""
        require(
            symbol(name) not in (*self.system.states, *self.system.parameters, *self.stars.values()),
            f"{name} is taken",
        )
        require(name.isidentifier() and name not in ("t", "pi", "π"), f"{name!r} is no name")
        self.names += () if name in self.names else (name,)
        return self.algebra.declare(symbol(name))

    def unused(self, name: str) -> sp.Symbol:
        """A name for the reader."""
        return self.unused(f"{name}_0") if name in self.names else symbol(name)

    def read(self, written: str, may_use: Iterable[sp.Symbol] = ()) -> sp.Expr:
        """A formula in the parameters and the given symbols."""
        if written not in self._readings:
            self._readings[written] = self.put_in(read(written, self.names))
        expression = self._readings[written]
        require(
            expression.free_symbols <= {*self.parameters, *may_use},
            f"{written} uses a symbol that it may not",
        )
        return expression

    def write(self, expression: sp.Expr) -> str:
        """For a search, which then need not wait for the text to be read again."""
        self._readings.setdefault(written := text(expression), expression)
        return written
