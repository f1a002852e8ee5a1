import math
from collections.abc import Iterator

import numpy as np

from rplfit.builtin.estimators.ml import MaximumLikelihood
from rplfit.builtin.normalizers.binned import Binned
from rplfit.builtin.normalizers.euler_maclaurin import EulerMaclaurin
from rplfit.builtin.normalizers.geometric import Geometric
from rplfit.builtin.normalizers.summation import Sum
from rplfit.errors import UnsupportedError
from rplfit.messages import Message, option
from rplfit.model.law import Law
from rplfit.model.protocols import Moments
from rplfit.model.sample import Sample
from rplfit.model.supports import Atoms, Bins, Intervals, Lattice, LogLattice
from rplfit.saving import Saved


class Unbounded(Saved):
    """Clauset, Shalizi & Newman's estimator: the likelihood's maximum with no upper end."""

    name = "csn"

    def estimate(self, sample: Sample, law: Law) -> float:
        support = law.support
        if support.factor or isinstance(support, Intervals):
            raise UnsupportedError(
                "the estimator 'csn' cannot continue a factor or gaps beyond the range: use "
                f"{option('estimator', 'ml')}, on a space without an upper end"
            )
        if isinstance(support, LogLattice):
            endless = Law(LogLattice(support.low, math.inf, support.step), Geometric())
        elif isinstance(support, Lattice):
            endless = Law(Lattice(support.low, math.inf, support.step), EulerMaclaurin())
        elif isinstance(support, Bins):
            endless = Law(Bins(np.unique(np.append(support.edges, math.inf))), Binned())
        elif isinstance(support, Atoms):
            endless = _Continued(support, Sum())
        else:
            return 1 + 1 / law.mean_log(sample, support.sizes(support.low))
        return MaximumLikelihood().estimate(sample, endless)

    def warnings(self, sample: Sample, law: Law, exponent: float) -> Iterator[Message]:
        best = MaximumLikelihood().estimate(sample, law)
        if (exponent - best) ** 2 * sample.effective_size * law.moments(best).variance > 4:
            yield Message(
                "the estimator csn ignores xmax, which matters here: on this range the likelihood "
                f"peaks at {best:.4g}; use {option('estimator', 'ml')}",
                "upper-end-ignored",
            )


class _Continued(Law):
    """The moments of listed states that go on for ever, at the spacing of the last two."""

    least_exponent = 1.0

    def moments(self, exponent: float) -> Moments:
        assert isinstance(self.support, Atoms)
        before, last = self.support.all_sizes[-2:]
        onward = Lattice(2 * last - before, math.inf, last - before)
        head, tail = super().moments(exponent), EulerMaclaurin().moments(onward, exponent)
        shift = math.log(tail.origin / head.origin)
        log_z = float(np.logaddexp(head.log_z, tail.log_z - exponent * shift))
        share, step = -math.expm1(head.log_z - log_z), tail.mean + shift - head.mean
        variance = (1 - share) * (head.variance + share * step * step) + share * tail.variance
        return Moments(log_z, head.mean + share * step, variance, head.origin)
