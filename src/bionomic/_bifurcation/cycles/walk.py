"""Pseudo-arclength continuation of cycles, and the reasons for it to stop.

Source: Keller, Numerical solution of bifurcation and nonlinear eigenvalue problems.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from bionomic._bifurcation.cycles import ends
from bionomic._bifurcation.cycles.cycle import MOST_INTERVALS, Cycle, correct, normalised
from bionomic._bifurcation.cycles.ends import End
from bionomic._engine.threads import checkpoint
from bionomic._numerics.arrays import Floats

_MOST_STEPS = 1000
_LONGEST, _SHORTEST = 0.4, 1e-7
_WIDEST = 0.05
"""The largest share of a parameter's range in one step."""
_TURN = 0.2
"""The angle between successive tangents that steps aim at."""
_SAME = 2e-5
"""The distance between signatures within which two cycles are one."""


class Stepper:
    """Steps along a branch of cycles in one parameter."""

    smallest_amplitude, smallest_split = 2e-3, 3e-4
    """The sizes at which a shrinking cycle has reached its Hopf point, and two loops have merged."""
    most_work = 500_000
    """For one path, so that a hard one leaves some of the allowance to the others."""

    def solve(self, base: Cycle, guess: Floats, row: Floats) -> Cycle | None:
        """The point of the branch with row @ unknowns as in `guess`."""
        found = correct(base, guess, [row])
        return None if found is None else normalised(found)

    def gives_up(self, cycle: Cycle) -> bool:
        return False

    def tests(self, cycle: Cycle) -> Sequence[float]:
        """Numbers of order 1 whose zeros a step must not jump in pairs."""
        return ()

    def advance(self, base: Cycle, distance: float, toward: Cycle | None = None) -> Cycle | None:
        """The point this far along the tangent. A known point on the same mesh bends the prediction."""
        row, guess = base.metric * base.tangent, base.unknowns + distance * base.tangent
        if toward is not None and (reach := base.inner(base.tangent, toward.unknowns - base.unknowns)):
            guess += (distance / reach) ** 2 * (toward.unknowns - base.unknowns - reach * base.tangent)
        return self.solve(base, guess, row)

    def locate(
        self, base: Cycle, end: Cycle, test: Callable[[Cycle], float], tolerance: float = 1e-9
    ) -> tuple[Cycle, Floats] | None:
        """The zero of `test` between two points, and the uncertainty of its place.

        Method: Anderson and Björck, A new high order method of regula falsi type for computing a root.
        """
        far = end if end.mesh is base.mesh else end.on(base.mesh)
        old, new = 0.0, base.inner(base.tangent, far.unknowns - base.unknowns)
        old_value, new_value, best = test(base), test(end), end
        if not old_value * new_value <= 0 or old_value == new_value:
            return None
        for _ in range(40):
            distance = new - new_value * (new - old) / (new_value - old_value)
            if abs(distance - new) < tolerance and best is not end:
                break
            found = self.advance(base, distance, far)
            if found is None or not math.isfinite(value := test(found)):
                return None
            if value * new_value < 0:
                old, old_value = new, new_value
            elif new_value:
                old_value *= share if (share := 1 - value / new_value) > 0 else 0.5
            new, new_value, best = distance, value, found
            far = found if abs(distance) > 1e-4 else far
        else:
            distance = old
        return best, np.abs(best.tangent[best.cut + 1 :] * (distance - new)) + (distance - new) ** 2


@dataclass
class Path:
    """The cycles passed in one direction."""

    stepper: Stepper
    cycles: list[Cycle]
    bases: list[Cycle] = field(default_factory=list)
    """Each cycle but the last, on the mesh of the next."""
    end: End = End.STEPS

    def passes(self, cycle: Cycle, first: int = 0) -> bool:
        """Whether `cycle` lies on the path from step `first` on, whatever its mesh and phase."""
        frame = self.cycles[0].frame
        if frame.chart != cycle.frame.chart or len(self.cycles) < first + 2:
            return False
        sizes = frame.units * self.cycles[first].sizes
        scale = np.concatenate([np.ones(1 + len(cycle.place)), sizes, sizes])
        offsets = (np.array([known.signature for known in self.cycles[first:]]) - cycle.signature) / scale
        distances, chords = np.linalg.norm(offsets, axis=1), np.diff(offsets, axis=0)
        if distances.min() < _SAME / 10:
            return True
        near = distances[1:] + distances[:-1] < 1.2 * np.linalg.norm(chords, axis=1)
        for index in np.flatnonzero(near):
            across = chords[index] / scale / np.linalg.norm(chords[index])
            found = self.stepper.locate(
                self.bases[first + index],
                self.cycles[first + index + 1],
                lambda other, across=across: float((other.signature - cycle.signature) @ across),  # type: ignore[misc]
                1e-7,
            )
            if found is not None and np.abs((found[0].signature - cycle.signature) / scale).max() < _SAME:
                return True
        return False


def walk(stepper: Stepper, start: Cycle, step: float, is_known: Callable[[Cycle], bool]) -> Path:
    """Follow the tangent of `start` until one of the reasons in `End` holds."""
    path = Path(stepper, [start])
    watch = ends.Watch(stepper.smallest_amplitude, stepper.smallest_split)
    before, previous = stepper.tests(start), None
    allowance = start.frame.problem.allowance
    reserve = max(0, allowance.left - stepper.most_work)
    for count in range(_MOST_STEPS):
        checkpoint()
        here = path.cycles[-1]
        end, room = watch.review(path.cycles)
        if end is None and count in (1, 4) and is_known(here):
            end = End.KNOWN
        if end is None and count > 5 and path.passes(start, count - 1):
            end = End.LOOP
        if end is None and stepper.gives_up(here):
            end = End.DEEP
        if end is None and allowance.left < reserve:
            break
        if end is not None:
            path.end = end
            return path
        base = here.adapted()
        step = min(step, room, _LONGEST, _WIDEST / (np.abs(base.tangent[base.cut + 1 :]).max() + 1e-300))
        found, step, turn = _step(stepper, base, step, before, previous if base is here else None)
        if isinstance(found, End):
            path.end = End.INFINITE_PERIOD if ends.period_diverges(path.cycles, 1e-3) else found
            return path
        path.bases.append(base)
        path.cycles.append(found)
        after = stepper.tests(found)
        taken, previous = step, base
        step *= min(2.5, max(0.5, _TURN / (turn + 1e-9)))
        for old, new in zip(before, after, strict=True):
            if old * new > 0 and abs(new) < abs(old):
                step = min(step, max(1.5 * taken * new / (old - new), taken / 2, 0.01))
        before = after
    if ends.period_diverges(path.cycles, 1e-3):
        path.end = End.INFINITE_PERIOD
    elif allowance.left < reserve:
        path.end = End.ALLOWANCE
    return path


def _step(
    stepper: Stepper, base: Cycle, step: float, tests: Sequence[float], previous: Cycle | None
) -> tuple[Cycle | End, float, float]:
    """The next point, the step that reached it, and the angle that the branch turned through."""
    reason, finest = End.STALLED, max(step / 5, 0.004)
    while step > _SHORTEST and base.frame.problem.allowance.left > -1e5:
        found = _within_range(stepper, base, step, previous)
        if found is not None:
            turn = math.acos(min(1.0, max(-1.0, base.inner(found.tangent, base.tangent))))
            drift = base.length(found.unknowns - base.unknowns - step * base.tangent) / step
            jump = max((abs(a - b) for a, b in zip(tests, stepper.tests(found), strict=True)), default=0)
            jumped = jump > 0.9 and step > finest
            strayed = (drift > 0.5 and not ends.leaves_range(found)) or _collapsed(base, found)
            if (found.extent[0][base.frame.bounded] < -1e-9).any():
                reason = End.DEPLETED
            elif found.load.max() > 2.5:
                if len(base.mesh) >= MOST_INTERVALS:
                    return End.UNRESOLVED, step, turn
            elif turn < 2.5 * _TURN and not (jumped or strayed):
                return found, step, turn
        step, previous = step / 2, None
    return reason, step, 0.0


def _collapsed(base: Cycle, found: Cycle) -> bool:
    """Whether Newton's method fell onto an equilibrium, or onto a cycle run through twice. Both solve its equations."""
    return any(
        base.length(after) < 0.05 * base.length(before)
        for before, after in ((base.swing, found.swing), (base.split, found.split))
    )


def _within_range(stepper: Stepper, base: Cycle, step: float, previous: Cycle | None) -> Cycle | None:
    """A step, cut short at the edge of the range, beyond which the model may be undefined."""
    change = step * base.tangent
    if np.abs(base.place + change[base.cut + 1 :] - 0.5).max() <= 0.5:
        found = stepper.advance(base, step, previous)
        if found is None or np.abs(found.place - 0.5).max() <= 0.5 + 1e-12:
            return found
        change = found.unknowns - base.unknowns
    motion = change[base.cut + 1 :]
    shares = np.where(motion == 0, np.inf, ((motion > 0) - base.place) / motion)
    axis = int(np.argmin(shares))
    guess = base.unknowns + shares[axis] * change
    guess[base.cut + 1 + axis] = motion[axis] > 0
    row = np.zeros(len(change))
    row[base.cut + 1 + axis] = np.sign(motion[axis])
    found = stepper.solve(base, guess, row)
    if found is None or base.length(found.unknowns - guess) > step / 2:
        return None
    found.place[axis] = motion[axis] > 0
    return found
