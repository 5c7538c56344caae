"""The coefficients of the normal forms at points of codimension two, for any number of states.

Each is for an eigenvector of unit length in the model's own states. A change of coordinates that keeps that vector
does not alter them, so logarithms serve.

Source: Kuznetsov, Numerical normalization techniques for all codim 2 bifurcations of equilibria in ODEs.
"""

from typing import Any, NamedTuple

import numpy as np

from bionomic._bifurcation.equilibria.face import FaceEquations
from bionomic._bifurcation.equilibria.normal_form import frequency_squared
from bionomic._model.evaluator import NUMPY, evaluate
from bionomic._numerics.arrays import Floats

_CANCELLATION = 1e-7  # of a coefficient's terms, at a point whose state is known to about 1e-9
_ANGLES = 16  # on each circle of Cauchy's integral
_REACHES = (0.02, 0.05)  # of the states' sizes, for those circles
_DISAGREEMENT = 10  # times the difference between the results on two circles is taken as their error


class Coefficient(NamedTuple):
    value: float
    noise: float

    @property
    def has_sign(self) -> bool:
        return abs(self.value) > self.noise


def _null_vectors(face: FaceEquations, point: Floats) -> tuple[Floats, Floats, Floats]:
    """The right one, normalised; the left one; and the inverse of the Jacobian on its range."""
    left, values, right = np.linalg.svd(face.jacobian(point))
    in_states = right[-1] * face.sizes(point)
    length = np.linalg.norm(in_states) * np.sign(in_states[np.abs(in_states).argmax()])
    return right[-1] / length, left[:, -1], (right[:-1].T / values[:-1]) @ left[:, :-1].T


def _in_states(face: FaceEquations, point: Floats, order: int) -> Floats:
    return np.asarray(face.derivatives(point, order)[(slice(None), *[slice(face.size)] * order)])


def _contracted(*products: tuple[Any, ...]) -> Coefficient:
    """The sum of some products, each of a left vector, a tensor and right vectors."""
    value = noise = 0.0
    for left, tensor, *vectors in products:
        size = np.abs(tensor).max() * np.prod([np.abs(one).max() for one in (left, *vectors)])
        for vector in vectors:
            tensor = tensor @ vector
        value, noise = value + left @ tensor, noise + _CANCELLATION * size
    return Coefficient(float(value), float(noise))


def bogdanov_takens(face: FaceEquations, point: Floats) -> tuple[Coefficient, Coefficient]:
    """a and b in u' = v, v' = a u² + b u v."""
    q0, p1, inverse = _null_vectors(face, point)
    q1 = inverse @ q0
    p1 = p1 / (p1 @ q1)
    p0 = p1 @ inverse
    p0 = p0 - (p0 @ q1) * p1
    second = _in_states(face, point, 2)
    return _contracted((p1 / 2, second, q0, q0)), _contracted((p0, second, q0, q0), (p1, second, q0, q1))


def cusp(face: FaceEquations, point: Floats) -> Coefficient:
    """c in u' = c u³."""
    q, p, inverse = _null_vectors(face, point)
    p, second = p / (p @ q), _in_states(face, point, 2)
    bend = -inverse @ (second @ q @ q)
    return _contracted((p / 6, _in_states(face, point, 3), q, q, q), (p / 2, second, q, bend))


def second_lyapunov(face: FaceEquations, point: Floats) -> Coefficient:
    """Re c2 / ω in w' = i ω w + c1 w |w|² + c2 w |w|⁴, at a Hopf point where Re c1 is zero."""
    near, far = (_second_lyapunov(face, point, reach) for reach in _REACHES)
    return Coefficient(far.real, _DISAGREEMENT * abs(far - near) + _CANCELLATION * abs(far))


def _second_lyapunov(face: FaceEquations, point: Floats, reach: float) -> complex:
    """The centre manifold is solved for order by order, as a sum of terms in w^j conj(w)^k.

    The rates' Taylor coefficients on it come from Cauchy's integral, which needs no formulas for fifth derivatives.
    """
    system, sizes, identity = face.system, face.sizes(point), np.eye(face.size)
    jacobian, frequency = face.jacobian(point), np.sqrt(frequency_squared(face, point))
    left, _, right = np.linalg.svd(jacobian - 1j * frequency * identity)
    q = right[-1].conj() / np.linalg.norm(right[-1] * sizes)
    adjoint = left[:, -1].conj() / (left[:, -1].conj() @ q)
    known = {p.name: float(value) for p, value in system.assignment.items()}
    known |= {**face.parameters(point), **face.state(point)}
    formulas = [rate for name, rate in zip(system.names, system.rates, strict=True) if name in face.names]
    circle = np.exp(2j * np.pi * np.arange(_ANGLES) / _ANGLES)
    terms, resonant = {(1, 0): q, (0, 1): q.conj()}, dict[int, complex]()

    def taylor(order: int) -> Any:
        """[state, j, k], of which those with j + k = order are right. The states are in units of their sizes."""
        radius = min(
            (reach ** sum(key) / np.abs(term).max()) ** (1 / sum(key))
            for key, term in terms.items()
            if term.any()
        )
        w = radius * circle
        shifts = sum(term[:, None, None] * np.outer(w**j, w**k) for (j, k), term in terms.items())
        moved = {name: known[name] + sizes[i] * shifts[i] for i, name in enumerate(face.names)}  # type: ignore[index]
        values = {one: (known | moved)[one.name] for one in (*system.states, *system.parameters)}
        rates = np.array(np.broadcast_arrays(*evaluate(formulas, values, NUMPY))) / sizes[:, None, None]
        return np.fft.fft2(rates) / (_ANGLES**2 * radius**order)

    for order in range(2, 6):
        forcing = taylor(order)
        for j, k in ((order - k, k) for k in range(order // 2 + 1)):
            rest = forcing[:, j, k]
            for m, c in resonant.items():
                if (j - m, k - m) in terms:
                    rest = rest - (c * (j - m) + c.conjugate() * (k - m)) * terms[j - m, k - m]
            matrix = 1j * frequency * (j - k) * identity - jacobian
            if j == k + 1:
                resonant[k] = complex(adjoint @ rest)
                matrix, rest = matrix + frequency * np.outer(q, adjoint), rest - resonant[k] * q
            terms[j, k] = np.linalg.solve(matrix, rest)
            terms[k, j] = terms[j, k].conj()
    return complex(resonant[2] / frequency)
