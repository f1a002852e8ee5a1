"""The means and the covariance of the statistics, for n tokens from a law."""

import numpy as np

from rplfit.numerics.arrays import Floats
from rplfit.ranks import poisson
from rplfit.ranks.zipf import Zipf


class Moments:
    """Counts are taken as Poisson, and corrected for their fixed total to first order in 1/n."""

    def __init__(self, law: Zipf, n: float) -> None:
        self.law, self.n = law, n
        self._logs, log_p, self._shares = law.nodes()
        self._log_means = log_p + np.log(n)
        self._per_token, slopes, bends = poisson.first_moments(self._log_means)
        self._mean_slope = self._shares @ slopes
        self._slopes = slopes - self._mean_slope
        #: The mean of each statistic.
        self.means: Floats = self._shares @ (n * self._per_token - bends / 2)

    def by_law(self) -> Floats:
        """The derivatives of the means by the exponent and by ln(1 + shift), as two rows."""
        scores = np.array([-self._logs, -self.law.exponent * np.expm1(-self._logs)])
        if self.law.singletons:  # their share stays as it is
            scores[:, -1] = scores[:, :-1] @ self._shares[:-1] / (1 - self._shares[-1])
        return self.n * (scores * self._shares) @ self._slopes

    def by_kinds(self) -> Floats:
        """The derivatives of the means by the number of kinds."""
        return np.exp(self._log_means[-2]) * (self._per_token[-2] - self._mean_slope)

    def by_singletons(self) -> Floats:
        """The derivatives of the means by the share of singletons."""
        return self.n * (self._per_token[-1] - self._mean_slope) / (1 - self.law.singletons)

    def covariance(self) -> Floats:
        """The covariance of the statistics."""
        scatter = np.tensordot(self._shares, poisson.scatter(self._log_means), 1)
        return self.n * (scatter + (self._slopes.T * self._shares) @ self._slopes)
