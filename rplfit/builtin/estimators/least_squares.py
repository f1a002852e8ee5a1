import numpy as np

from rplfit.errors import NoEstimateError
from rplfit.model.histogram import log_histogram
from rplfit.model.law import Law
from rplfit.model.sample import Sample
from rplfit.model.supports import Atoms, Lattice
from rplfit.numerics.arrays import dot, logs_from


class LeastSquares:
    """A straight line through the log-log histogram's occupied states or bins. It is biased."""

    name = "least-squares"

    def estimate(self, sample: Sample, law: Law) -> float:
        if isinstance(law.support, Atoms | Lattice):
            x, height = law.support.sizes(sample.values), sample.counts
        else:
            x, height = log_histogram(sample, law.support)
        if x.size < 2:
            raise NoEstimateError(
                'a least-squares line needs two occupied states or bins: use estimator="ml"'
            )
        u = logs_from(float(x[0]), x)
        u -= u.mean()
        return -dot(u, np.log(height)) / dot(u, u)
