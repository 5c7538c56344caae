"""Deciding systems of inequalities exactly.

Expressions become ratios of polynomials, and z3's nlsat decides their signs (Jovanović and de Moura, "Solving
non-linear arithmetic"). A function that is not rational becomes a new unknown, tied down by facts that it obeys.
So "no solution" is always right, but a solution may be spurious where such a function occurs.
"""

import math
import time
from collections.abc import Collection, Iterable, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import sympy as sp
import z3  # type: ignore[import-untyped]
from flint import fmpq, fmpq_mpoly_ctx, fmpz

from bionomic._core.budget import Budget
from bionomic._model.system import TIME
from bionomic._proofs.checker.certificate import Point, is_real, require

Condition = tuple[sp.Expr, str]
"""An expression, and how it compares with zero: <, <=, =, !=, >= or >."""

_SPARE_UNKNOWNS = 24
_EXACT_ROOT = 4
"""Higher roots make polynomials that are too hard for z3, so they are only bounded."""
_LARGEST_CONSTANT = sp.Float("1e1000")
"""An irrational constant beyond this, or below its reciprocal, has too many digits to write out."""
_LARGE_LOGARITHMS = (1, 2, 4, 8, 16, 32)
_STEPS_PER_SECOND = 250_000
"""Of z3's own count of its work."""
_QUESTION_COST = 0.002
_CLOCK_SLACK = 3
"""z3's count misses some long steps, so the clock stops a question that takes this many times its allowance."""
_HOLDS_IF_POSITIVE = {">": True, ">=": True, "!=": True, "=": False, "<": False, "<=": False}
_MIRRORED = {">": "<", ">=": "<=", "<": ">", "<=": ">=", "=": "=", "!=": "!="}


def _facts(call: sp.Expr, w: sp.Symbol) -> list[list[Condition]]:
    """What w = call obeys wherever it is defined. In each inner list, at least one condition holds."""
    if call.is_Float:
        return []
    if call.is_number and not (call.is_Pow and call.base.is_Rational and call.exp == sp.S.Half):
        require(is_real(call), "a constant is not a real number")
        # Only one function of exact arguments is sure to be evaluated to all its digits.
        value = call.evalf(30) if all(part.is_Rational for part in call.args) else sp.S.Zero
        if not 1 / _LARGEST_CONSTANT < abs(value) < _LARGEST_CONSTANT:
            return [[(w, ">")]] if call.is_positive else []
        value = sp.Rational(str(value))
        return [[(w - value + abs(value) / 10**20, ">")], [(w - value - abs(value) / 10**20, "<")]]
    if not call.args:
        return []
    u = call.args[0]
    same_sign = [[(u, "<="), (w, ">")], [(u, ">="), (w, "<")], [(u, "!="), (w, "=")]]
    if call.is_Pow:
        power = call.exp
        if power.is_Rational and power.q <= _EXACT_ROOT:
            return [[(w, ">=")], [(w**power.q - u, "=")]]
        if power.is_Number:
            between = (w - u ** sp.floor(power)) * (w - u ** sp.ceiling(power))
            return [[(w, ">")], [(between, "<=")]]
        return [[(w, ">")]]
    match type(call).__name__:
        case "exp":
            return [[(w, ">")], [(w - 1 - u, ">=")], [(w * (1 - u) - 1, "<=")]]
        case "log":
            large = [[(u - 3**k, "<"), (w - k, ">=")] for k in _LARGE_LOGARITHMS]
            small = [[(3**k * u - 1, ">"), (w + k, "<=")] for k in _LARGE_LOGARITHMS]
            return [[(w - u + 1, "<=")], [(w * u - u + 1, ">=")], *large, *small]
        case "sin":
            return [[(w**2 - 1, "<=")], *([] if u.has(TIME) else [[(w**2 - u**2, "<=")]])]
        case "cos":
            return [[(w**2 - 1, "<=")]]
        case "tanh":
            return [[(w**2 - 1, "<")], [(w**2 - u**2, "<=")], *same_sign]
        case "atan":
            return [[(2 * w**2 - 5, "<")], [(w**2 - u**2, "<=")], *same_sign]
        case "Abs":
            return [[(w, ">=")], [(w - u, "="), (w + u, "=")]]
        case "Min" | "Max" as name:
            side = "<=" if name == "Min" else ">="
            return [[(w - part, "=") for part in call.args], *([(w - part, side)] for part in call.args)]
        # At a jump, every value in between is allowed, which covers sliding along it.
        case "Heaviside":
            return [[(w * (1 - w), ">=")], [(u, "<="), (w - 1, "=")], [(u, ">="), (w, "=")]]
        case "sign":
            return [[(w**2 - 1, "<=")], [(u, "<="), (w - 1, "=")], [(u, ">="), (w + 1, "=")]]
        case "floor":
            return [[(w - u, "<=")], [(w - u + 1, ">=")]]
        case "ceiling":
            return [[(w - u, ">=")], [(w - u - 1, "<=")]]
    return []


class Algebra:
    """Answers questions about expressions in the given states."""

    def __init__(self, states: Sequence[sp.Symbol]) -> None:
        self.states = tuple(states)
        self._ring = fmpq_mpoly_ctx.get(("v", len(states) + _SPARE_UNKNOWNS), "lex")
        self._one = self._ring.constant(1)
        self._ratios = {state: (self._ring.gen(i), self._one) for i, state in enumerate(states)}
        self._facts: list[list[list[Condition]]] = [[] for _ in states]

    def ratio(self, expression: sp.Expr) -> tuple[Any, Any]:
        """The numerator and denominator, in lowest terms."""
        if expression not in self._ratios:
            above, below = self._translate(expression)
            require(not below.is_zero(), "an expression divides by zero")
            common = above.gcd(below)
            self._ratios[expression] = above / common, below / common
        return self._ratios[expression]

    def _translate(self, node: sp.Expr) -> tuple[Any, Any]:
        if node.is_Rational:
            return self._ring.constant(fmpq(int(node.p), int(node.q))), self._one
        if node.is_Add or node.is_Mul:
            above, below = self.ratio(node.args[0])
            for top, bottom in map(self.ratio, node.args[1:]):
                above = above * bottom + top * below if node.is_Add else above * top
                below = below * bottom
            return above, below
        if node.is_Pow and node.exp.is_Rational and node.exp.q <= _EXACT_ROOT and node.exp.p != 1:
            above, below = self.ratio(sp.Pow(node.base, sp.Rational(1, node.exp.q)))
            power = int(node.exp.p)
            return (above**power, below**power) if power > 0 else (below**-power, above**-power)
        index, unknown = len(self._facts), sp.Dummy(real=True)
        require(index < self._ring.nvars(), "there are too many functions that are not rational")
        self._facts.append(_facts(node, unknown))
        self._ratios[unknown] = self._ring.gen(index), self._one
        return self._ratios[unknown]

    def solve(
        self,
        conditions: Iterable[Condition],
        positive: Collection[sp.Symbol],
        budget: Budget,
        allowance: float,
    ) -> Point | None:
        """A point that may meet all the conditions, with the `positive` states above 0; None if there is none."""
        signed = {i for i, state in enumerate(self.states) if state in positive}
        used: set[int] = set(range(len(self.states)))
        clauses = [self._formula(condition, signed, used) for condition in conditions]
        if "false" in clauses:
            return None
        described: set[int] = set()
        while used - described:
            described.add(index := min(used - described))
            for fact in self._facts[index]:
                clauses.append(f"(or false {' '.join(self._formula(one, signed, used) for one in fact)})")
        clauses += [f"(> v{i} 0)" for i in sorted(signed)]
        script = "".join(f"(declare-const v{i} Real)" for i in sorted(used))
        script += "".join(f"(assert {one})" for one in clauses)
        answer = ask(script, len(self.states), allowance)
        budget.charge(answer.cost)
        require(answer.decided, "an inequality was too hard to decide in time")
        return answer.point

    def _formula(self, condition: Condition, signed: set[int], used: set[int]) -> str:
        expression, relation = condition
        above, below = self.ratio(sp.S(expression))
        if above.is_zero():
            return "true" if relation in ("=", "<=", ">=") else "false"
        factors = []
        for polynomial in (above, below):
            constant, parts = polynomial.factor()
            relation = _MIRRORED[relation] if constant < 0 else relation
            for part, power in parts:
                present = {i for i, degree in enumerate(part.degrees()) if degree}
                if not (present <= signed and all(coefficient > 0 for coefficient in part.coeffs())):
                    used |= present
                    factors += [polynomial_script(part)] * (2 - int(power) % 2)
        if not factors:
            return "true" if _HOLDS_IF_POSITIVE[relation] else "false"
        return f"({'distinct' if relation == '!=' else relation} (* 1 {' '.join(factors)}) 0)"


def polynomial_script(polynomial: Any) -> str:
    terms = []
    for powers, coefficient in polynomial.terms():
        size = f"(/ {abs(coefficient.p)} {coefficient.q})"
        unknowns = "".join(f" v{i}" * int(power) for i, power in enumerate(powers))
        terms.append(f"(* 1 {size if coefficient > 0 else f'(- {size})'}{unknowns})")
    return f"(+ 0 {' '.join(terms)})"


class Answer(NamedTuple):
    decided: bool
    point: Point | None
    cost: float


@lru_cache(maxsize=20_000)
def ask(script: str, count: int, allowance: float) -> Answer:
    """The script holds only numbers and unknowns of our own naming. A remembered answer is charged again."""
    # In a context of its own, z3 treats a question the same way in the search and in a later check.
    patience = backstop = _CLOCK_SLACK * allowance
    while True:
        context = z3.Context()
        solver = z3.Tactic("qfnra-nlsat", context).solver()
        if allowance < math.inf:
            solver.set("rlimit", max(1, min(int(_STEPS_PER_SECOND * allowance), 2**31)))
            solver.set("timeout", max(1, min(int(1000 * patience), 2**31)))
        solver.from_string(script)
        clock, processor = time.monotonic(), time.thread_time()
        outcome = solver.check()
        # z3's own backstop reads the clock. On a busy machine it is given the processor time that it missed.
        timed_out = outcome == z3.unknown and time.monotonic() - clock >= patience
        if not timed_out or time.thread_time() - processor >= backstop / 2:
            break
        patience *= 4
    if outcome == z3.unknown:
        return Answer(False, None, _QUESTION_COST + allowance)
    cost = _QUESTION_COST + solver.statistics().get_key_value("rlimit count") / _STEPS_PER_SECOND
    if outcome == z3.unsat:
        return Answer(True, None, cost)
    found = [solver.model().eval(z3.Real(f"v{i}", context), True) for i in range(count)]
    exact = [value.approx(30) if z3.is_algebraic_value(value) else value for value in found]
    # Through FLINT, since Python refuses to read very long integers.
    point = tuple(sp.Rational(*(int(fmpz(part)) for part in one.as_string().split("/"))) for one in exact)
    return Answer(True, point, cost)
