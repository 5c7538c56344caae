"""What decides stability along a branch: the Jacobian's eigenvalues or, with delays, the characteristic roots."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from bionomic._bifurcation.delays.spectrum import DelayedSpectrum
from bionomic._bifurcation.equilibria.curve import Curve, Root
from bionomic._bifurcation.equilibria.detection import Located, hopf_point, imaginary_crossings
from bionomic._bifurcation.equilibria.face import FaceEquations
from bionomic._bifurcation.records import Gaps
from bionomic._numerics.arrays import Floats

_ZERO_GROWTH = 1e-13  # of the largest eigenvalue: rounding


class Spectrum(Protocol):
    def stabilities(self, points: Floats) -> list[str]: ...

    def hopf_points(self, curve: Curve, others: Sequence[Root], gaps: Gaps) -> list[Located]: ...


def spectrum_on(face: FaceEquations) -> Spectrum:
    return DelayedSpectrum(face) if face.system.lags else _Eigenvalues(face)


class _Eigenvalues:
    def __init__(self, face: FaceEquations) -> None:
        self.face = face

    def stabilities(self, points: Floats) -> list[str]:
        values = np.hstack([self.face.eigenvalues(points), self.face.invasion_rates(points)])
        growth = values.real.max(axis=1)
        clear = np.abs(growth) > _ZERO_GROWTH * np.abs(values).max(axis=1)
        return list(np.where(clear, np.where(growth < 0, "stable", "unstable"), "undecided").tolist())

    def hopf_points(self, curve: Curve, others: Sequence[Root], gaps: Gaps) -> list[Located]:
        crossings = imaginary_crossings(curve, self.face.eigenvalues, self.face.eigenvalues(curve.points))
        return [hopf_point(self.face, root, period) for root, period in crossings]
