"""An exponent and an error that hold after a search.

A search stops where the remaining bend is too small to see, which is where its bias is as large as
the error. So the range is fitted once more, with a term at each searched end that absorbs a bend:

    p(x) ∝ x^−λ · exp(a·(xmin/x)^ρ + b·x/xmax)

In general ρ is 1, and λ and its error are those of this larger fit. The least-KS search also picks
ranges on which the bend looks smaller than it is. After it the term is slower, and the error is set
by constants that were calibrated by simulation (docs/methods.md).
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from rplfit.data.batch import Batch
from rplfit.errors import NoEstimateError, TooLargeError
from rplfit.fitting.estimates import Estimate, FamilyEstimate, PowerEstimate, count_distinct
from rplfit.fitting.profile import normal_quantile
from rplfit.laws.coordinates import Bounds, Coordinates, Density, Outline
from rplfit.laws.likelihood import Likelihood
from rplfit.numerics.arrays import BLOCK, Floats, Real, blocks, log_ratio, logs_from
from rplfit.numerics.bent import fit_bent

#: This many bent laws are fitted at a time, so that their nodes stay in the cache.
_AT_ONCE = 256


class Robust(NamedTuple):
    """The corrected exponent and its standard error."""

    exponent: float
    stderr: float

    def interval(self, level: float) -> tuple[float, float]:
        reach = normal_quantile(level) * self.stderr
        return self.exponent - reach, self.exponent + reach


def _tail_index(exponent: Real) -> Real:
    return np.maximum(exponent - 1, 0.4)


def slow_power(exponent: Real) -> Real:
    """ρ after the least-KS search: half of λ − 1, but at most 1."""
    return np.minimum(_tail_index(exponent) / 2, 1.0)


def calibrated(exponent: Real, stderr: Real, bent: Real, bent_stderr: Real) -> tuple[Real, Real]:
    """The corrected exponent and its error after the least-KS search, from both fits."""
    index = _tail_index(exponent)
    steep = np.clip(index - 1.5, 0, 1)  # a steep tail may still bend slowly, which hides more bias
    error = np.maximum(2.6 * index**0.15 * stderr, (0.7 + 0.3 * steep) * bent_stderr)
    return exponent + (0.85 + 0.3 * steep) * (bent - exponent), error


@dataclass(frozen=True)
class _Bent:
    """The family above. Its parameters are the exponent, and one for each searched end."""

    low: float
    high: float
    power: float
    parameters: dict[str, Bounds]
    name: str = "bent power law"

    def terms(self, x: Floats) -> Floats:
        t = logs_from(self.low, x)
        every = {"exponent": -t, "xmin": np.exp(-self.power * t), "xmax": x / self.high}
        return np.stack([every[name] for name in self.parameters], axis=-1)

    def log_density(self, x: Floats, **parameters: float) -> Floats:
        return self.terms(x) @ np.array(list(parameters.values()))


@dataclass(frozen=True)
class _BentCoordinates(Coordinates):
    family: _Bent
    exponent: float = field(kw_only=True)
    climbs = 1

    def density(self, x: Floats) -> Density:
        return self.family.terms(x).__matmul__

    def starts(self, outline: Outline) -> list[Floats]:
        return [np.append(self.exponent, np.zeros(len(self.bounds) - 1))]


def robust_estimate(plain: Estimate, ends: tuple[str, ...], least_ks: bool) -> Robust | None:
    """For a power law whose ``ends`` were searched. None if too few values are left."""
    return (
        after_least_ks([plain])[0]
        if least_ks and ends == ("xmin",)
        else _alone(plain, ends, least_ks)
    )


def after_least_ks(estimates: Sequence[Estimate]) -> list[Robust | None]:
    """`robust_estimate` of each. Those that were solved together share the work here too."""
    alike: dict[tuple[float, bool], dict[int, PowerEstimate]] = {}
    for row, plain in enumerate(estimates):
        if isinstance(plain, PowerEstimate) and plain.known and plain.sample.values.size <= BLOCK:
            support = plain.fitted.support
            alike.setdefault((support.step, support.high < math.inf), {})[row] = plain
    found: dict[int, Robust | None] = {}
    for (step, _), members in alike.items():
        rows, plains = list(members), list(members.values())
        for block in blocks(len(rows), _AT_ONCE):
            found.update((rows[block][i], robust) for i, robust in _together(plains[block], step))
    return [
        found[row] if row in found else _alone(plain, ("xmin",), True)
        for row, plain in enumerate(estimates)
    ]


def _together(plains: Sequence[PowerEstimate], step: float) -> Iterator[tuple[int, Robust | None]]:
    """What `_alone` gives for these fits, by their numbers, except where that is in doubt."""
    fitted = [(plain.fitted.support, plain.fitted.exponent, plain.known) for plain in plains]
    numbers = [(s.low, s.high, exponent, known[1]) for s, exponent, known in fitted if known]
    low, high, exponent, variance = np.array(numbers).T.copy()
    batch, power = Batch.of([plain.sample for plain in plains]), slow_power(exponent)
    counts = np.ones(batch.values.size) if batch.weights is None else batch.weights.copy()
    last = batch.stops - 1
    sets_range = (batch.values[last] == high) & (counts[last] == 1)
    counts[last[sets_range]] = 0
    t = log_ratio(batch.values, low.repeat(batch.sizes))
    terms = counts, counts * t, counts * np.expm1(-power.repeat(batch.sizes) * t)
    n, *totals = (np.add.reduceat(term, batch.starts) for term in terms)
    enough = batch.sizes - sets_range > 2
    yield from ((i, None) for i in (~enough).nonzero()[0].tolist())
    if (k := enough.nonzero()[0]).size == 0:
        return
    means = np.array(totals)[:, k] / n[k]
    bent, spread = fit_bent(low[k], high[k], step, power[k], means, exponent[k])
    values, errors = calibrated(exponent[k], np.sqrt(variance[k]), bent, np.sqrt(spread / n[k]))
    for i, value, error in zip(k.tolist(), values.tolist(), errors.tolist(), strict=True):
        if not math.isnan(value):
            yield i, Robust(value, error)


def _alone(plain: Estimate, ends: tuple[str, ...], least_ks: bool) -> Robust | None:
    sample, support = plain.sample, plain.model.support
    exponent = plain.model.parameters["exponent"]
    names = ("exponent", *(end for end in ends if end == "xmin" or support.high < math.inf))
    if sample.values[-1] == support.high and sample.unweighted.counts[-1] == 1:
        # The greatest value sets the range, so it is no draw from within it.
        sample = sample.part(0, sample.values.size - 1)
    if count_distinct(sample) <= len(names):
        return None
    low, high = (float(support.sizes(end)) for end in (support.low, support.high))
    power = float(slow_power(exponent)) if least_ks else 1.0
    family = _Bent(low, high, power, dict.fromkeys(names, (-math.inf, math.inf)))
    coordinates = _BentCoordinates(family, exponent=exponent)
    try:
        found = FamilyEstimate.find(Likelihood(sample, support), coordinates, support)
    except (NoEstimateError, TooLargeError):
        return None
    bent = found.fitted.parameters["exponent"], found.stderrs["exponent"]
    if least_ks:
        bent = calibrated(exponent, plain.stderrs["exponent"], *bent)
    return Robust(*map(float, bent)) if math.isfinite(bent[1]) else None
