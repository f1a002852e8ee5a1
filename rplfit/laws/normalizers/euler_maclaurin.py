"""The normalizer of equally spaced states."""

import numpy as np

from rplfit import kernel
from rplfit.laws.law import Moments
from rplfit.laws.normalizers.panels import Panels
from rplfit.numerics.arrays import Floats
from rplfit.saving import Saved
from rplfit.spaces.supports import Lattice, Support

#: Many quantiles at once are looked up in a table of at most this many leading states.
_TABLE = 1 << 16
_GENERAL = Panels()


def _ends(support: Lattice) -> tuple[float, float]:
    """In steps."""
    return support.start, support.start + (support.size - 1)


def _tails(support: Lattice, exponent: float, x: Floats) -> tuple[Floats, Floats]:
    return kernel.tails(True, *_ends(support), exponent, support.start + support.index(x))


class EulerMaclaurin(Saved):
    """Sums equally spaced states in constant time, in the kernel; without one, as `Panels` does."""

    name = "euler-maclaurin"
    compiled = True

    def knows(self, support: Support) -> bool:
        return isinstance(support, Lattice) and not support.factor

    def moments(self, support: Lattice, exponent: float) -> Moments:
        if not kernel.library():
            return _GENERAL.moments(support, exponent)
        log_z, mean, variance = kernel.lattice_moments(*_ends(support), exponent)
        return Moments(log_z, mean, variance, support.low if exponent >= 1 else support.high)

    def cdf(self, support: Lattice, exponent: float, x: Floats) -> Floats:
        if not kernel.library():
            return _GENERAL.cdf(support, exponent, x)
        return _tails(support, exponent, x)[0]

    def sf(self, support: Lattice, exponent: float, x: Floats) -> Floats:
        if not kernel.library():
            return _GENERAL.sf(support, exponent, x)
        return _tails(support, exponent, x)[1]

    def ppf(self, support: Lattice, exponent: float, q: Floats) -> Floats:
        if not kernel.library():
            return _GENERAL.ppf(support, exponent, q)
        leading = support.states(np.arange(min(support.size, _TABLE, q.size // 16)))
        table = self.cdf(support, exponent, leading)
        index = table.searchsorted(q).astype(np.float64)
        far = index >= table.size
        index[far] = kernel.lattice_quantiles(*_ends(support), exponent, q[far])
        return support.states(index)
