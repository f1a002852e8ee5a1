import math

import numpy as np

from rplfit.builtin.estimators.ml import MaximumLikelihood
from rplfit.builtin.normalizers.binned import Binned
from rplfit.builtin.normalizers.euler_maclaurin import EulerMaclaurin
from rplfit.model.law import Law
from rplfit.model.sample import Sample
from rplfit.model.supports import Bins, Lattice


class Unbounded:
    """Clauset, Shalizi & Newman's estimator, which takes the law to have no upper end."""

    name = "csn"

    def estimate(self, sample: Sample, law: Law) -> float:
        support = law.support
        if isinstance(support, Lattice):
            endless = Law(Lattice(support.low, math.inf, support.step), EulerMaclaurin())
        elif isinstance(support, Bins):
            endless = Law(Bins(np.unique(np.append(support.edges, math.inf))), Binned())
        else:
            return 1 + 1 / law.mean_log(sample, float(support.sizes(support.low)))
        return MaximumLikelihood().estimate(sample, endless)
