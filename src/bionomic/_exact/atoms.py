"""Functions other than + - * /, as extra variables of the polynomial ring.

With exp(-5x) named w, the rate 1 - exp(-5x) is the polynomial 1 - w, and exact algebra applies as far as
it goes. The chain rule stays inside the ring.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from flint import arb, fmpq

from bionomic._exact.numbers import ONE, ZERO, Number, Undefined, ball, is_zero, sign
from bionomic._exact.ratio import Poly, Ratio, variables


@dataclass(frozen=True)
class Atom:
    kind: str
    """exp, log, power, sin, cos, atan, asin or pi."""
    argument: Ratio
    exponent: fmpq = ONE
    """Of a power: between 0 and 1."""
    partner: int = -1
    """The atom in the derivative: the cosine of a sine, the sine of a cosine, the root of an arcsine."""

    @property
    def positive(self) -> bool:
        return self.kind in ("exp", "power", "pi")

    def apply(self, value: Number) -> Number:
        """The function's value, exact where it is rational."""
        if self.kind == "pi":
            return arb.pi()
        if self.kind == "power":
            return _power(value, self.exponent)
        if is_zero(value - 1 if self.kind == "log" else value):
            return ONE if self.kind in ("exp", "cos") else ZERO
        result = getattr(ball(value), self.kind)()
        if not result.is_finite():
            raise Undefined
        return result

    def slope(self, index: int) -> Ratio:
        """The function's derivative with respect to its argument; `index` is this atom's own."""
        argument = self.argument
        match self.kind:
            case "exp":
                return argument.variable(index)
            case "log":
                return argument**-1
            case "power":
                return Ratio.of(argument.variable(index).top * self.exponent) / argument
            case "sin":
                return argument.variable(self.partner)
            case "cos":
                return -argument.variable(self.partner)
            case "asin":
                return argument.variable(self.partner) ** -1
        return (argument**2 + 1) ** -1

    def definition(self, index: int) -> Poly:
        """For a root w of order q, which is the variable `index`: the polynomial that says w^q = its argument."""
        root = self.argument.variable(index).top
        return root ** int(self.exponent.q) * self.argument.bottom - self.argument.top


Atoms = Mapping[int, Atom]


def _power(base: Number, exponent: fmpq) -> Number:
    if is_zero(base):
        return ZERO
    if sign(base) != 1:
        raise Undefined
    if isinstance(base, fmpq) and base == 1:
        return ONE
    if isinstance(base, fmpq) and (order := int(exponent.q)) <= base.height_bits():
        root = fmpq(base.p.root(order), base.q.root(order))
        if root**order == base:
            return root ** int(exponent.p)
    return ball(base) ** arb(exponent)


def reach(indices: set[int], atoms: Atoms) -> set[int]:
    """These variables, and those in their arguments at any depth."""
    found, waiting = set(indices), list(indices)
    while waiting:
        if (atom := atoms.get(waiting.pop())) is not None:
            waiting += (new := atom.argument.variables - found)
            found |= new
    return found


def derivative(function: Ratio, index: int, atoms: Atoms) -> Ratio:
    result = function.partial(index)
    for inner in function.variables & atoms.keys():
        if change := derivative(atoms[inner].argument, index, atoms):
            result += function.partial(inner) * atoms[inner].slope(inner) * change
    return result


def evaluate(poly: Poly, values: Any) -> Any:
    """A polynomial at `values[index]`, which may be anything that adds and multiplies."""
    used = {index: values[index] for index in variables(poly)}
    poly = poly.subs({index: value for index, value in used.items() if isinstance(value, fmpq)})
    powers = {index: [ONE, value] for index, value in used.items() if not isinstance(value, fmpq)}
    if not powers:
        return poly.leading_coefficient() if poly else ZERO
    result = ZERO
    for monomial, term in poly.terms():
        for index, known in powers.items():
            if power := int(monomial[index]):
                while len(known) <= power:
                    known.append(known[-1] * known[1])
                term = known[power] * term
        result = term + result
    return result


@dataclass
class Point:
    """Values of some variables, from which those of the atoms and of solved variables follow on demand."""

    known: dict[int, Number]
    atoms: Atoms
    solved: Mapping[int, Ratio] = field(default_factory=dict)

    def __getitem__(self, index: int) -> Number:
        if index not in self.known:
            if index in self.solved:
                self.known[index] = self.value(self.solved[index])
            else:
                self.known[index] = self.atoms[index].apply(self.value(self.atoms[index].argument))
        return self.known[index]

    def value(self, function: Ratio) -> Number:
        if function.bottom.is_one():
            return self.of(function.top)
        bottom = self.of(function.bottom)
        if not sign(bottom):
            raise Undefined
        return self.of(function.top) / bottom

    def of(self, poly: Poly) -> Number:
        return evaluate(poly, self)

    def sign_of(self, poly: Poly) -> int | None:
        """None where a ball straddles zero, or gives no value."""
        try:
            return sign(self.of(poly))
        except Undefined:
            return None


def poly_text(poly: Poly, names: Sequence[str], atoms: Atoms) -> str:
    """A polynomial as the model file would have it."""

    def name(index: int) -> str:
        if index < len(names):
            return names[index]
        atom = atoms[index]
        inside = poly_text(atom.argument.top, names, atoms)
        if not atom.argument.bottom.is_one():
            inside = f"({inside})/({poly_text(atom.argument.bottom, names, atoms)})"
        if atom.kind == "power":
            return f"sqrt({inside})" if 2 * atom.exponent == 1 else f"(({inside})^({atom.exponent}))"
        return "pi" if atom.kind == "pi" else f"{atom.kind}({inside})"

    text = ""
    for monomial, coefficient in poly.terms():
        parts = [name(i) + (f"^{power}" if power > 1 else "") for i, power in enumerate(monomial) if power]
        if abs(coefficient) != 1 or not parts:
            parts.insert(0, str(abs(coefficient)))
        text += (" - " if coefficient < 0 else " + ") + "*".join(parts)
    return ("-" if text.startswith(" -") else "") + text[3:] if text else "0"
