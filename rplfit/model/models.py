"""A law with all its parameters fixed: what distances, draws, plots and comparisons work with."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from rplfit.model.sample import Sample
from rplfit.model.supports import Support
from rplfit.numerics.arrays import Floats, blocks, logs_from
from rplfit.saving import Saved

if TYPE_CHECKING:
    from rplfit.model.law import Law


class Model(Saved, ABC):
    """The methods take 1-D arrays of finite values within the range, or of probabilities."""

    @property
    @abstractmethod
    def support(self) -> Support: ...

    @property
    @abstractmethod
    def parameters(self) -> dict[str, float]: ...

    @abstractmethod
    def log_shape(self, sizes: Floats) -> Floats:
        """ln of the normalised law at these sizes, without the support's factor."""

    @abstractmethod
    def cdf(self, x: Floats) -> Floats:
        """P(X ≤ x)."""

    @abstractmethod
    def sf(self, x: Floats) -> Floats:
        """P(X > x)."""

    @abstractmethod
    def ppf(self, q: Floats) -> Floats:
        """The least x with cdf(x) ≥ q, for 0 ≤ q < 1."""

    @abstractmethod
    def isf(self, q: Floats) -> Floats:
        """The least x with sf(x) ≤ q, for 0 < q ≤ 1."""

    @abstractmethod
    def on(self, support: Support) -> "Model":
        """The same law, normalised on a part of the support."""

    @property
    def farthest(self) -> float:
        """Without an upper end: the size beyond which no value can be drawn."""
        return 1e300

    def logpdf(self, x: Floats) -> Floats:
        """ln of the density, or of the probability, at values of the support."""
        return self.log_shape(self.support.sizes(x)) + self.support.log_factor(x)

    def _point_masses(self, x: Floats) -> Floats | float:
        return np.exp(self.logpdf(x)) if self.support.discrete else 0.0

    def steps(self, x: Floats) -> tuple[Floats, Floats]:
        """P(X < x) and P(X ≤ x), at values of the support."""
        at = self.cdf(x)
        return at - self._point_masses(x) if self.support.discrete else at, at

    def at_least(self, x: Floats) -> Floats:
        """P(X ≥ x), at values of the support."""
        return self.sf(x) + self._point_masses(x)

    @abstractmethod
    def log_masses(self, lower: Floats, upper: Floats) -> Floats:
        """ln P(lower ≤ X ≤ upper). ``upper`` may be inf."""

    def pointwise(self, sample: Sample) -> Floats:
        """ln of the likelihood of each exact value, then of each censored row, of its table."""
        exact, lower, upper, _, _ = sample.table()
        logs = np.empty(exact.values.size + lower.size)
        for block in blocks(exact.values.size):
            logs[block] = self.logpdf(exact.values[block])
        if lower.size:
            logs[exact.values.size :] = self.log_masses(lower, upper)
        return logs


@dataclass(frozen=True)
class PowerModel(Model):
    """The pure power law, whose normalizer answers for it."""

    law: "Law"
    exponent: float

    @property
    def support(self) -> Support:
        return self.law.support

    @property
    def parameters(self) -> dict[str, float]:
        return {"exponent": self.exponent}

    def log_shape(self, sizes: Floats) -> Floats:
        log_z, _, _, origin = self.law.moments(self.exponent)
        return -self.exponent * logs_from(origin, sizes) - log_z

    def logpdf(self, x: Floats) -> Floats:
        return self.law.logpdf(self.exponent, x)

    def cdf(self, x: Floats) -> Floats:
        return self.law.cdf(self.exponent, x)

    def sf(self, x: Floats) -> Floats:
        return self.law.sf(self.exponent, x)

    def ppf(self, q: Floats) -> Floats:
        return self.law.ppf(self.exponent, q)

    def isf(self, q: Floats) -> Floats:
        return self.law.isf(self.exponent, q)

    def log_masses(self, lower: Floats, upper: Floats) -> Floats:
        return self.law.rows(lower, upper)(self.exponent)[0]

    def on(self, support: Support) -> Model:
        return PowerModel(self.law.on(support), self.exponent)
