"""The formulas for delays, against determinants of difference quotients and against the roots of `equilibria`."""

from collections.abc import Sequence
from typing import Any

from bionomic._derivation.checks import TOLERANCE, close, require
from bionomic._derivation.delays.formulas import Crossings, DelayedLinearisation, Powers
from bionomic._derivation.evaluation import MP, STEP, Number, Values, evaluate, nudged, sign_at
from bionomic._derivation.field import Past
from bionomic._equilibria.result import Equilibrium

_TRIALS = (
    0.3713,
    1.4871,
)  # times the system's fastest rate: values of λ and ω at which identities are tested
_ROOT_TOLERANCE = 1e-4  # of that rate, for a root that may be multiple


def check_delayed(
    found: DelayedLinearisation, past: Past, point: Values, numerical: Equilibrium | None
) -> None:
    known = dict(point)
    for name, value in found.definitions.items():
        known[name] = evaluate(value, known)
    matrices, delays = _quotients(past, point), [evaluate(delay, point) for delay in past.delays]
    rate = max(abs(root) for root in MP.eig(sum(m.apply(abs) for m in matrices))[0]) or MP.one
    everything = list(range(len(past.rates)))

    def function(root: Number, block: Sequence[int] = everything) -> Number:
        return _determinant(matrices, block, root, [MP.exp(-root * delay) for delay in delays])

    for trial in (*(rate * share for share in _TRIALS), 1 / (1 / rate + max(delays))):
        values = [evaluate(factor, {**known, found.names.root: trial}) for factor in found.factors]
        require(close(MP.fprod(values), function(trial), trial ** len(everything)))
    for root in map(MP.mpc, (numerical.eigenvalues or ())[:1] if numerical else ()):
        step = STEP**0.5 * rate
        require(
            abs(function(root)) * step <= _ROOT_TOLERANCE * rate * abs(function(root + step) - function(root))
        )
    for crossings in found.crossings:
        (powers,) = found.powers[crossings.factor]
        _check_crossings(
            crossings, found, known, _Factor(matrices, found.blocks[crossings.factor], powers), rate
        )
    for index in found.steady:
        factor = _Factor(matrices, found.blocks[index], found.powers[index][0])
        require(all(abs(factor.turn(rate * share)) > 1 for share in _TRIALS))


def _quotients(past: Past, point: Values) -> list[Any]:
    states = list(past.rates)
    at_rest = {**point, **{variable: point[state] for variable, (state, _) in past.variables.items()}}
    matrices = [MP.zeros(len(states)) for _ in range(len(past.delays) + 1)]
    for variable, (state, delay) in past.variables.items():
        moved, step = nudged(at_rest, variable)
        for row, rate in enumerate(past.rates.values()):
            matrices[delay][row, states.index(state)] = (
                evaluate(rate, moved) - evaluate(rate, at_rest)
            ) / step
    return matrices


def _determinant(
    matrices: Sequence[Any], block: Sequence[int], root: Number, factors: Sequence[Number]
) -> Number:
    whole = sum((matrix * factor for matrix, factor in zip(matrices[1:], factors, strict=True)), matrices[0])
    return MP.det(MP.matrix([[root * (i == j) - whole[i, j] for j in block] for i in block]))


class _Factor:
    """P(λ) + Q(λ) exp(-λτ), from the numbers alone."""

    def __init__(self, matrices: Sequence[Any], block: Sequence[int], powers: Powers) -> None:
        self.matrices, self.block, self.powers = matrices, block, powers

    def parts(self, root: Number) -> tuple[Number, Number]:
        plain, whole = (_determinant(self.matrices, self.block, root, [z] * len(self.powers)) for z in (0, 1))
        return plain, whole - plain

    def turn(self, frequency: Number) -> Number:
        """What exp(-iωτ) must be at a root iω."""
        plain, late = self.parts(MP.j * frequency)
        return -plain / late if late else MP.inf

    def drift(self, frequency: Number, delay: Number) -> Number:
        """The derivative by the delay of the real part of a root iω."""
        root, step = MP.j * frequency, STEP**0.5 * frequency
        (plain, late), (ahead, late_ahead) = self.parts(root), self.parts(root + step)
        slope = (ahead - plain) / step + ((late_ahead - late) / step - delay * late) * MP.exp(-root * delay)
        return (root * late * MP.exp(-root * delay) / slope).real


def _check_crossings(
    one: Crossings, found: DelayedLinearisation, known: Values, factor: _Factor, rate: Number
) -> None:
    _, omega, theta, turns, _ = found.names
    for frequency in (rate * share for share in _TRIALS):
        there, (plain, late) = {**known, omega: frequency}, factor.parts(MP.j * frequency)
        require(
            close(evaluate(one.frequency_polynomial, there), abs(plain) ** 2 - abs(late) ** 2, abs(late) ** 2)
        )
        require(
            close(MP.mpc(evaluate(one.cosine, there), -evaluate(one.sine, there)), factor.turn(frequency))
        )
    for entry in one.frequencies:
        if sign_at(entry["value"], known) != 1:
            continue
        there = {**known, omega: (frequency := evaluate(entry["value"], known))}
        delay = evaluate(one.value, {**there, theta: (angle := evaluate(one.angle, there)), turns: MP.one})
        require(
            0 <= angle <= 2 * MP.pi and abs(MP.expj(-frequency * delay) - factor.turn(frequency)) < TOLERANCE
        )
        require(
            sign_at(one.direction, there) == entry["direction"] == MP.sign(factor.drift(frequency, delay))
        )
