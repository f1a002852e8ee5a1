import numpy as np

from rplfit.builtin.normalizers.summation import Tabulated
from rplfit.model.law import Balance
from rplfit.model.protocols import Moments
from rplfit.model.sample import Sample
from rplfit.model.supports import Bins, Support
from rplfit.numerics.arrays import Floats, dot, log_sum_exp


def _probabilities(bins: Bins, exponent: float) -> tuple[Floats, float, float]:
    origin = bins.low if exponent >= 1 else bins.high
    logs = bins.log_weights(bins.values, exponent, origin)
    log_z = log_sum_exp(logs)
    return np.exp(logs - log_z), log_z, origin


class Binned(Tabulated):
    """Integrates over each bin. Its variance is that between bins: all that counts can tell."""

    name = "binned"

    def knows(self, support: Support) -> bool:
        return isinstance(support, Bins)

    def weights(self, support: Support, exponent: float) -> Floats:
        assert isinstance(support, Bins)
        return _probabilities(support, exponent)[0]

    def moments(self, support: Support, exponent: float) -> Moments:
        assert isinstance(support, Bins)
        p, log_z, origin = _probabilities(support, exponent)
        means = support.log_spreads(exponent, origin)[0]
        mean = dot(p, means)
        return Moments(log_z, mean, dot(p, (means - mean) ** 2), origin)

    def balance(self, support: Support, exponent: float, sample: Sample) -> Balance:
        """The sample's mean of ln x depends on the exponent here, through each bin's mean."""
        assert isinstance(support, Bins)
        p, _, origin = _probabilities(support, exponent)
        means, variances = support.log_spreads(exponent, origin)
        # Measured from the denser end's bin, nothing cancels when that bin holds nearly all.
        end = 0 if exponent >= 1 else -1
        means, variances = means - means[end], variances - variances[end]
        seen, shares = support.values.searchsorted(sample.values), sample.counts / sample.n
        mean = dot(p, means)
        slope = dot(p, (means - mean) ** 2 + variances) - dot(shares, variances[seen])
        return dot(shares, means[seen]), mean, slope
