"""Telling chaos from a torus, in orbits that oscillate without closing and carry a tangent vector."""

import numpy as np

from bionomic._dynamics.fates import recurrence
from bionomic._dynamics.fates import table as fate
from bionomic._dynamics.fates.window import BLOCKS, Window
from bionomic._numerics.arrays import Flags, Floats, Integers

OSCILLATING = 1e-6  # a smaller range may be the integrator's error
_CHAOTIC_STRETCH = 15  # log of the vector's growth in a window: e^15 = 3e6 is more than shear alone gives
_REGULAR_STRETCH = 8  # shear makes it grow like time, and e^8 = 3000 is about the returns in a window
_STANDARD_ERRORS = 4  # the growth must exceed its own scatter by so many
_LAST_BLOCKS, _LAST_SHARE = 3, 0.05  # steady growth gives them 19%; far less, and a transient has ended
_STEADY_RANGE = 1.5  # the factor by which a settled motion's range may differ between windows
_TORUS_RETURNS = 2048  # over fewer, a slowly converging cycle can pass for a torus


class IrregularMotion:
    """It keeps what each orbit did in the window before. Orbits that are `unrelated` have seasons with no period."""

    def __init__(self, unrelated: Flags, chaos_returns: int) -> None:
        self.unrelated, self.chaos_returns = unrelated, chaos_returns
        self.earlier_spread, self.earlier_range = np.full((2, len(unrelated)), np.nan)
        self.stretched_before = np.zeros(len(unrelated), dtype=bool)

    def judge(
        self, window: Window, rows: Integers, tested: Flags, returns: Floats
    ) -> tuple[Integers, Floats]:
        """Each kind, and the exponent for chaos.

        Chaos must stretch steadily in two windows running; a torus must not stretch in a long one.
        """
        blocks, ranges = window.stretching()[tested], window.ranges[tested]
        count = window.return_count[tested]
        stretch, error = blocks.sum(axis=1), blocks.std(axis=1, ddof=1) * np.sqrt(BLOCKS)
        widest, earlier = ranges.max(axis=1), self.earlier_range[rows]
        steady = (widest < _STEADY_RANGE * earlier) & (widest > earlier / _STEADY_RANGE)

        stretches = (stretch > _CHAOTIC_STRETCH) & (stretch > _STANDARD_ERRORS * error)
        stretches &= blocks[:, -_LAST_BLOCKS:].sum(axis=1) > _LAST_SHARE * stretch
        chaotic = stretches & self.stretched_before[rows] & steady & (count >= self.chaos_returns)

        on_curve = recurrence.fill_a_curve(returns, ranges, self.earlier_spread[rows])
        torus = on_curve & (np.abs(stretch) < _REGULAR_STRETCH)
        # Two unrelated seasons make a torus of any orbit that forgets its start.
        torus |= self.unrelated[rows] & (stretch < _REGULAR_STRETCH) & steady & (widest > OSCILLATING)
        torus &= count >= _TORUS_RETURNS

        self.stretched_before[rows], self.earlier_range[rows] = stretches, widest
        self.earlier_spread[rows] = np.ptp(returns, axis=1).max(axis=1)
        exponent = np.where(chaotic, stretch / window.length[tested], np.nan)
        return np.select([chaotic, torus], [fate.CHAOTIC, fate.QUASI_PERIODIC], fate.UNDECIDED), exponent
