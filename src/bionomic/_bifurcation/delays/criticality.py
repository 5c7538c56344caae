"""The first Lyapunov coefficient at a Hopf point of a system with delays, by two routes."""

from functools import partial

import numpy as np

from bionomic._bifurcation.delays.face import DelayedFace
from bionomic._numerics.arrays import Floats
from bionomic._numerics.characteristic import Characteristic, Complexes
from bionomic._numerics.newton import exact_step, newton

_CANCELLATION = 1e-9  # of the coefficient's terms, at a point located to about 1e-12
_HARMONICS = 4
_AMPLITUDES = (1e-2, 1e-3, 1e-4)  # in logarithms, or shares of a state's typical size
_DIFFERENCE, _TOLERANCE = 1e-7, 1e-11
_AGREEMENT = 0.2


def _null_vectors(
    face: DelayedFace, point: Floats, system: Characteristic, root: complex
) -> tuple[Complexes, Complexes]:
    """On the right, of unit length in the model's own states; and on the left, scaled against it."""
    matrix = system.matrix(root)
    weights = np.abs(matrix).max(axis=1) + abs(root)
    left, _, right = np.linalg.svd(matrix / weights[:, None])
    q, p = (
        right[-1].conj() / np.linalg.norm(right[-1] * face.at_rest.sizes(point)),
        left[:, -1].conj() / weights,
    )
    return q, p / (p @ system.slope(root) @ q)


def first_lyapunov(face: DelayedFace, point: Floats, frequency: float) -> tuple[float, float]:
    """The coefficient, scaled as without delays, and the size below which its sign is rounding.

    Source: Bosschaert, Janssens and Kuznetsov, Switching to nonhyperbolic cycles from codimension two bifurcations
    of equilibria of delay differential equations.
    """
    system, root, lags = face.system(point), 1j * frequency, face.lags(point)
    rows, count = face.at_rest.size, len(lags)
    second, third = (face.unfolded.derivatives(face.spread(point), order)[:rows] for order in (2, 3))
    form = partial(np.einsum, "ijk,j,k->i", second[:, :count, :count])

    def history(vector: Complexes, growth: complex) -> Complexes:
        return np.asarray(vector[face.sources] * np.exp(-growth * lags))

    try:
        q, p = _null_vectors(face, point, system, root)
        wave = history(q, root)
        mean = history(np.linalg.solve(system.matrix(0), form(wave, wave.conj())), 0)
        harmonic = history(np.linalg.solve(system.matrix(2 * root), form(wave, wave)), 2 * root)
    except np.linalg.LinAlgError:  # a zero root, or an exact resonance
        return np.nan, np.nan
    cubic = np.einsum("ijkl,j,k,l->i", third[:, :count, :count, :count], wave, wave, wave.conj())
    terms = np.array([cubic, 2 * form(wave, mean), form(wave.conj(), harmonic)]) * p / (2 * frequency)
    return float(terms.sum().real), float(_CANCELLATION * np.abs(terms).sum())


def small_cycles_agree(face: DelayedFace, point: Floats, frequency: float, coefficient: float) -> bool:
    """Whether a small cycle, solved for from the rates alone, lies where the coefficient says.

    On a cycle of amplitude a, the pair's real part at the equilibrium is -ω l a², for the coefficient l.
    """
    q = _null_vectors(face, point, face.system(point), 1j * frequency)[0]
    for amplitude in _AMPLITUDES:
        size = amplitude / np.abs(q).max()
        place = _place_of_cycle(face, point, frequency, size * q)
        if place is None:
            continue
        row = np.eye(len(point))[-1]
        (there,) = face.at_rest.equations.corrected(np.array([[*point[:-1], place]]), row, 20)
        if there[-1]:
            (root,) = face.system(there[: len(point)]).polished(np.array([1j * frequency]))
            if abs(root.real / (frequency * coefficient * size**2) + 1) < _AGREEMENT:
                return True
    return False


def _place_of_cycle(face: DelayedFace, point: Floats, frequency: float, wave: Complexes) -> float | None:
    """By Fourier collocation: where in the range the cycle lies whose first harmonic is this, in its largest state."""
    size, real = face.at_rest.size, not face.at_rest.system.nonnegative
    orders, count = np.arange(_HARMONICS + 1), 2 * _HARMONICS + 1
    phases, centre = 2 * np.pi * np.arange(count) / count, np.sinh(point[:size]) if real else point[:size]
    largest = int(np.abs(wave).argmax())

    def residuals(rows: Floats) -> Floats:
        """Each row has the offsets from the equilibrium at each phase, the frequency's logarithm, and the place."""
        series = np.fft.rfft(rows[:, :-2].reshape(-1, size, count))
        pace, places = (
            frequency * np.exp(rows[:, -2, None, None]),
            np.repeat(rows[:, None, -1:], count, axis=1),
        )
        late = np.exp(-1j * pace * face.lags(rows[:, -1:])[..., None] * orders)
        values = np.fft.irfft(series[:, face.sources] * late, count).swapaxes(1, 2) + centre[face.sources]
        points = np.concatenate([np.arcsinh(values) if real else values, places], axis=-1)
        rates = face.unfolded.linearise(points.reshape(-1, points.shape[-1]))[0][:, :size]
        speeds = np.fft.irfft(1j * pace * orders * series, count)
        gaps = (speeds - rates.reshape(-1, count, size).swapaxes(1, 2)).reshape(len(rows), -1)
        first = series[:, largest, 1] / count - wave[largest]
        return np.column_stack([gaps, first.real, first.imag])

    def step_at(unknowns: Floats) -> Floats:
        shifts = _DIFFERENCE * np.eye(len(unknowns))
        here, *moved = residuals(np.vstack([unknowns, unknowns + shifts]))
        return exact_step(here, (moved - here).T / _DIFFERENCE)

    start = np.r_[2 * np.outer(wave, np.exp(1j * phases)).real.ravel(), 0, point[-1]]
    found = newton(
        step_at, start, tolerance=_TOLERANCE, most_steps=15, is_rounding=lambda _, s: s < _DIFFERENCE
    )
    return None if found.root is None else float(found.root[-1])
