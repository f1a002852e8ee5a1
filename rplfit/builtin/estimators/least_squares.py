import numpy as np

from rplfit.errors import NoEstimateError
from rplfit.messages import option
from rplfit.model.law import Law
from rplfit.model.sample import Sample
from rplfit.numerics.arrays import dot, logs_from
from rplfit.saving import Saved


class LeastSquares(Saved):
    """A straight line through the log-log histogram's occupied states or bins. It is biased."""

    name = "least-squares"

    def estimate(self, sample: Sample, law: Law) -> float:
        support = law.support
        if support.discrete and not support.binned:
            values, height = sample.values, sample.counts
        else:
            values, height = support.histogram(sample)
        logs = np.log(height) - support.log_factor(values)
        x, logs = support.sizes(values)[np.isfinite(logs)], logs[np.isfinite(logs)]
        if x.size < 2:
            raise NoEstimateError(
                "a least-squares line needs two occupied states or bins: use "
                f"{option('estimator', 'ml')}"
            )
        u = logs_from(float(x[0]), x)
        u -= u.mean()
        return -dot(u, logs) / dot(u, u)
