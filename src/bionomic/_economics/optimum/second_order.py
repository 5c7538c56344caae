"""Second-order necessary conditions at a steady state. Passing them does not prove it optimal."""

import numpy as np

from bionomic._core.reasons import Reason
from bionomic._economics.hamiltonian import Hamiltonian
from bionomic._economics.optimum.reasons import SecondOrderTest
from bionomic._economics.pontryagin import Candidate
from bionomic._numerics.arrays import Floats

_ROUNDING = 1e-8  # of the Hessian's size; a smaller coefficient is taken as zero
_ORDERS = 5  # ∂H/∂u and four of its time derivatives, which reach Kelley's second order
_LEAST_GAIN = 1e-7  # of the size of the terms that cancel in the second variation


def classical_test(hamiltonian: Hamiltonian, point: Candidate, discount: float) -> tuple[Reason, bool | None]:
    """The test that applies, and whether it holds; None if it cannot tell.

    Controls that enter non-linearly need H concave in them (Legendre and Clebsch). For those that enter
    linearly, the first time derivative of ∂H/∂u in which they appear must be of even order 2q, and
    (-1)^q times their coefficient must not be positive (Kelley; Goh for several controls).
    """
    free = point.at_bound == 0
    if not free.any():
        return SecondOrderTest.NONE_NEEDED(), True
    if point.binding:
        kind = "floor" if all(one.is_floor for one in point.binding) else "constraint"
        return SecondOrderTest.NONE_APPLIES(kind=kind), None
    width = hamiltonian.fishery.widths
    here = hamiltonian.at(point.state[None], point.controls[None], point.prices[None])
    units = np.concatenate([np.where(point.state != 0, np.abs(point.state), 1), width])
    size = np.abs(here.hessian * units * units[:, None]).max()
    speed = np.abs(hamiltonian.eigenvalues(here.jacobian)).max() + discount
    names, verdicts = [], []
    curved, singular = free & ~hamiltonian.linear, free & hamiltonian.linear
    coefficients = hamiltonian.control_coefficients((point.state, point.controls, point.prices), discount)
    for order in range(_ORDERS if singular.any() else 1):
        matrix = next(coefficients) * width * width[:, None]
        noise = _ROUNDING * size * speed**order
        if order == 0 and curved.any():
            names.append("Legendre-Clebsch")
            verdicts.append(_negative(matrix[np.ix_(curved, curved)], noise))
        if np.abs(block := matrix[np.ix_(singular, singular)]).max(initial=0) > noise:
            names.append({2: "Kelley", 4: "Kelley, second order"}.get(order, "Goh"))
            verdicts.append(order in (2, 4) and _negative((-1) ** (order // 2) * block, noise))
            break
    else:
        if singular.any():
            names.append("Kelley")
            verdicts.append(None)
    holds = False if False in verdicts else None if None in verdicts else True
    return SecondOrderTest.NAMED(names=tuple(names)), holds


def _negative(matrix: Floats, noise: float) -> bool | None:
    largest = np.linalg.eigvalsh(matrix + matrix.T).max()
    return bool(largest < 0) if abs(largest) > noise else None


def improving_period(hamiltonian: Hamiltonian, point: Candidate, discount: float) -> float | None:
    """The period of a small oscillation of the controls that would pay, if there is one.

    Source: the Π test of Bittanti, Fronza and Guardabassi, shifted by half the discount rate. It is the
    second variation at each frequency, of which the classical tests see only the highest.
    """
    free, n = point.at_bound == 0, hamiltonian.size
    if not free.any() or point.binding:
        return None
    here = hamiltonian.at(point.state[None], point.controls[None], point.prices[None])
    slopes, hessian = here.jacobian[0], here.hessian[0]
    jacobian, eigenvalues = slopes[:, :n], np.linalg.eigvals(slopes[:, :n])
    scales = np.abs(np.append(eigenvalues, discount))
    scales = scales[scales > 0] if scales.any() else np.ones(1)
    frequencies = np.geomspace(scales.min() / 30, scales.max() * 30, 600)
    shifts = (discount / 2 + 1j * frequencies)[:, None, None]
    response = np.linalg.solve(shifts * np.eye(n) - jacobian, slopes[None, :, n:])
    moves = np.concatenate([response, np.tile(np.eye(len(free)), (len(frequencies), 1, 1))], axis=1)
    moves = (moves * hamiltonian.fishery.widths)[:, :, free]
    gains = np.linalg.eigvalsh(moves.conj().transpose(0, 2, 1) @ hessian @ moves).max(axis=1)
    sizes = (np.abs(moves).transpose(0, 2, 1) @ np.abs(hessian) @ np.abs(moves)).max(axis=(1, 2))
    paying = gains > _LEAST_GAIN * sizes
    return float(2 * np.pi / frequencies[np.where(paying, gains, -np.inf).argmax()]) if paying.any() else None
