"""Any family's law with its parameters fixed, normalised by a rule."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from rplfit.model.coordinates import Coordinates
from rplfit.model.models import Model
from rplfit.model.rule import Rule, Tabulation
from rplfit.model.supports import Bins, Support
from rplfit.numerics.arrays import Floats


@dataclass(frozen=True, eq=False)
class NumericModel(Model):
    """The law at a ``point`` of a family's coordinates."""

    rule: Rule
    coordinates: Coordinates
    point: Floats

    def _state(self) -> dict[str, Any]:
        rule = {"support": self.rule.support, "breaks": self.rule.breaks}
        return {**rule, "coordinates": self.coordinates, "point": self.point}

    @classmethod
    def _from_state(cls, state: dict[str, Any]) -> "NumericModel":
        with np.errstate(all="ignore"):
            rule = Rule(state["support"], state["breaks"])
        return cls(rule, state["coordinates"], state["point"])

    @property
    def support(self) -> Support:
        return self.rule.support

    @property
    def parameters(self) -> dict[str, float]:
        return self.coordinates.parameters(self.point)

    @property
    def farthest(self) -> float:
        return float(self.rule.sizes[-1].min())

    def _shape(self, sizes: Floats) -> Floats:
        return self.coordinates.density(sizes)(self.point)

    @cached_property
    def _table(self) -> Tabulation:
        return Tabulation(self.rule, self._shape)

    def log_shape(self, sizes: Floats) -> Floats:
        return self._shape(sizes) - self._table.log_z

    def cdf(self, x: Floats) -> Floats:
        return self._table.cdf(x)

    def sf(self, x: Floats) -> Floats:
        return self._table.sf(x)

    def ppf(self, q: Floats) -> Floats:
        return self._table.ppf(q)

    def isf(self, q: Floats) -> Floats:
        return self._table.isf(q)

    def refined(self, ends: Floats) -> Rule:
        """The rule, made exact for this law between each two of these positions."""
        return self.rule.refined(self._shape, ends)

    def log_masses(self, lower: Floats, upper: Floats) -> Floats:
        first, stop = self.support.row_positions(lower, upper)
        rule = self.rule.including(np.append(first, stop))
        cells = (
            np.minimum(rule.breaks.searchsorted(first), rule.count),
            rule.breaks.searchsorted(stop),
        )
        runs, total = rule.log_runs(self._shape(rule.sizes), *cells)
        return runs - total

    def on(self, support: Support) -> Model:
        rule = Rule.graded(support, self.rule.sizes[:, 0]).refined(self._shape)
        return NumericModel(rule, self.coordinates, self.point)

    def observed_on(self, support: Support) -> Model:
        """The model on the support of the data, which may be bins of its own support."""
        return BinnedModel(support, self) if isinstance(support, Bins) else self


@dataclass(frozen=True, eq=False)
class BinnedModel(Model):
    """A continuous law of which only the bin is seen."""

    bins: Bins
    model: Model

    @property
    def support(self) -> Support:
        return self.bins

    @property
    def parameters(self) -> dict[str, float]:
        return self.model.parameters

    def log_shape(self, sizes: Floats) -> Floats:
        return self.model.log_shape(sizes)

    def log_masses(self, lower: Floats, upper: Floats) -> Floats:
        return self.model.log_masses(lower, self.bins.upper_edges(upper))

    def logpdf(self, x: Floats) -> Floats:
        return self.log_masses(x, x)

    def cdf(self, x: Floats) -> Floats:
        return self.model.cdf(self.bins.upper_edges(x))

    def sf(self, x: Floats) -> Floats:
        upper = self.bins.upper_edges(x)
        return np.where(upper < self.bins.high, self.model.sf(upper), 0.0)

    def ppf(self, q: Floats) -> Floats:
        return self.bins.states(self.bins.index(self.model.ppf(q)))

    def isf(self, q: Floats) -> Floats:
        return self.bins.states(self.bins.index(self.model.isf(q)))

    def on(self, support: Support) -> Model:
        assert isinstance(support, Bins)
        return BinnedModel(support, self.model.on(support.beneath))
