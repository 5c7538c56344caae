"""What a fit minimises, and how far that may rise within a 95% interval.

With one unknown size of error and no prior, it is the sum of squares. Otherwise it is minus twice the log likelihood,
with the unknown sizes at their best: n log(sum of squares) for each group of n observations that share one, and
(residual/size)^2 for each of known size. A lognormal prior is one more observation, of the unknown's logarithm.
"""

import numpy as np
from scipy.special import chdtri, fdtri

from bionomic._fitting.least_squares import Fits, Weighed, minimise, unweighted
from bionomic._fitting.prediction import Predictor
from bionomic._numerics.arrays import Flags, Floats

LEVEL = 0.95
EXACT = 1e-12  # of the data's sum of squares; smaller residuals may be rounding, and set no narrower interval


class Misfit:
    def __init__(self, predictor: Predictor) -> None:
        self.predictor, self.problem = predictor, predictor.problem
        problem, priors = self.problem, self.problem.knowledge.priors
        self._with_prior = [problem.free.index(name) for name in priors]
        self.targets = np.append(problem.targets, np.log([one.median for one in priors.values()]))
        sizes = np.array([problem.knowledge.errors.get(name) or np.nan for name in problem.observed])
        self._sizes = np.append(sizes[problem.columns], [one.spread for one in priors.values()])
        self._groups = [problem.observations_of(names) for names in problem.error_groups]
        self._is_plain = len(self._groups) == 1 and bool(np.isnan(self._sizes).all())
        self._floors = [EXACT * np.square(self.targets[rows]).sum() + 1e-300 for rows in self._groups]
        self._free_share = 1 - len(problem.free) / len(problem.targets)
        """Residuals are smaller than the errors: the fit has absorbed the rest of their squares."""

    def _predict(self, unknowns: Floats) -> tuple[Floats, Floats]:
        predicted, slopes = self.predictor(unknowns)
        if not self._with_prior:
            return predicted, slopes
        own = np.tile(np.eye(unknowns.shape[1])[self._with_prior], (len(unknowns), 1, 1))
        return np.hstack([predicted, unknowns[:, self._with_prior]]), np.hstack([slopes, own])

    def _weigh(self, residuals: Floats, slopes: Floats) -> Weighed:
        if self._is_plain:
            return unweighted(residuals, slopes)
        sizes, known = np.tile(self._sizes, (len(residuals), 1)), np.isfinite(self._sizes)
        cost = np.square(residuals[:, known] / self._sizes[known]).sum(axis=1)
        for rows, floor in zip(self._groups, self._floors, strict=True):
            variance = (np.square(residuals[:, rows]).sum(axis=1) + floor) / len(rows)
            sizes[:, rows] = np.sqrt(variance)[:, None]
            cost += len(rows) * np.log(variance)
        scaled = unweighted(residuals / sizes, slopes / sizes[..., None])
        return scaled._replace(cost=np.where(np.isfinite(scaled.cost + cost), cost, np.inf))

    def __call__(self, unknowns: Floats) -> Weighed:
        predicted, slopes = self._predict(unknowns)
        return self._weigh(predicted - self.targets, slopes)

    def minimise(
        self,
        starts: Floats,
        rounds: int,
        frozen: Flags | None = None,
        tolerance: float = 1e-10,
        targets: Floats | None = None,
    ) -> Fits:
        """Within the bounds."""
        problem, targets = self.problem, self.targets if targets is None else targets
        arguments = (self._predict, targets, starts, problem.positive, rounds, frozen, tolerance)
        return minimise(*arguments, weigh=self._weigh, box=problem.box)

    def allowance(self, least: float) -> float:
        """The F-test's threshold (Bates and Watts), or the chi-squared one where every size of error is known."""
        if not (count := sum(map(len, self._groups))):
            return float(chdtri(1, 1 - LEVEL))
        freedom = count * self._free_share
        share = fdtri(1, freedom, LEVEL) / freedom
        return float(max(least, self._floors[0]) * share if self._is_plain else count * np.log1p(share))

    def resampled(self, best: Floats, random: np.random.Generator, count: int) -> Floats:
        """[sample, target]: what `best` predicts, with errors drawn from its group's residuals or of the known size."""
        predicted = self._predict(best[None])[0][0]
        samples, known = np.tile(predicted, (count, 1)), np.isfinite(self._sizes)
        for rows in self._groups:
            residuals = (self.targets - predicted)[rows]
            errors = (residuals - residuals.mean()) / np.sqrt(self._free_share)
            samples[:, rows] += random.choice(errors, (count, len(rows)))
        samples[:, known] += self._sizes[known] * random.standard_normal((count, known.sum()))
        return samples

    def error_sizes(self, residuals: Floats) -> dict[str, float]:
        """Each column's standard deviation, given or fitted, from the residuals [observation]."""
        problem = self.problem
        sizes = {name: problem.knowledge.errors.get(name) or 0.0 for name in problem.observed}
        for names, rows in zip(problem.error_groups, self._groups, strict=True):
            sizes |= dict.fromkeys(
                names, float(np.sqrt(np.square(residuals[rows]).mean() / self._free_share))
            )
        return sizes

    def aic(self, residuals: Floats) -> float:
        """Akaike's criterion, of the data alone."""
        sizes = self._sizes[: len(residuals)]
        total = np.nansum(np.square(residuals / sizes) + np.log(2 * np.pi * sizes**2))
        for rows in self._groups:
            rss = max(np.square(residuals[rows]).sum(), 1e-300)
            total += len(rows) * (np.log(2 * np.pi * rss / len(rows)) + 1)
        return float(total + 2 * (len(self.problem.free) + len(self._groups)))
