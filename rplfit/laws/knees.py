"""The likelihood of the broken power law, profiled over its knee.

It has a kink at every value, so no optimiser can climb it. But at one knee τ the law's logarithm is
linear in the two exponents, with the terms min(t − τ, 0) and max(t − τ, 0) for t = ln x. So the
exponents are solved at many knees at once, and gaps between knees are split while they may matter.
"""

import math
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from rplfit.data.arguments import show
from rplfit.data.sample import Sample
from rplfit.errors import NoEstimateError
from rplfit.laws.likelihood import Likelihood
from rplfit.laws.rule import Rule
from rplfit.numerics.arrays import (
    Floats,
    Indices,
    blocks,
    log_ratio,
    logs_from,
    scaled,
    sums_onward,
)

#: The observations that a knee must leave on each side.
MIN_SIDE = 10
EXPONENTS = ("exponent", "second")
_QUARTERS = np.array([[0.25], [0.5], [0.75]])
_MOST_GAPS, _MOST_ROUNDS = 64, 40


class Knees(NamedTuple):
    """The best law at each of some knees. The last axis of each array runs over them."""

    sizes: Floats
    #: The mean log-likelihood, up to a constant.
    heights: Floats
    #: A row for each exponent, and its variance from one observation if the knee were known.
    exponents: Floats
    variances: Floats
    #: The law's share above the knee.
    above: Floats

    def take(self, which: Any) -> "Knees":
        return Knees(*(column[..., which] for column in self))

    @staticmethod
    def joined(parts: list["Knees"]) -> "Knees":
        """In rising order."""
        whole = Knees(*(np.concatenate(columns, axis=-1) for columns in zip(*parts, strict=True)))
        return whole.take(np.argsort(whole.sizes))


class KneeProfile:
    """Finds `Knees` for one sample, with some of the parameters perhaps ``fixed``."""

    def __init__(self, likelihood: Likelihood, fixed: Mapping[str, float]) -> None:
        self.likelihood, self.fixed, self.sample = likelihood, fixed, likelihood.sample
        support, exact = likelihood.support, likelihood.table.exact
        self._values = support.sizes(self.sample.values)
        self._exact = Sample(support.sizes(exact.values), exact.stored_counts)
        self._origin = float(self._values[0])
        terms = exact.counts * log_ratio(self._exact.values, self._origin)
        self._sums = np.append(0.0, np.cumsum(terms)), sums_onward(terms)
        self.limits = self._limits()
        # Where few values lie close together beyond a knee, the law falls steeply from it.
        reach, last = 2.0 ** np.arange(1, 7), float(self._values[-1])
        ends = [self._origin * (self._origin / self.limits[0]) ** reach]
        ends.append(last * (last / self.limits[1]) ** reach)
        self._rule = self._with_breaks(likelihood.rule(), np.concatenate(ends))

    def _limits(self) -> tuple[float, float]:
        """The least and the greatest knee. On each side it needs a value other than its own."""
        sample, support = self.sample, self.likelihood.support
        table, rows = self.likelihood.table, sample.unweighted
        if "knee" in self.fixed:
            knee, top = (
                self.fixed["knee"],
                max(sample.values[-1], table.lower.max(initial=-math.inf)),
            )
            if (
                not self._origin < knee <= support.sizes(top)
                or knee == self.likelihood.outline.high
            ):
                raise NoEstimateError(
                    f"the fixed knee, {show(knee)}, must have data on both sides: give a size "
                    f"between {show(self._origin)} and {show(support.sizes(top))}"
                )
            return knee, knee
        first, last = rows.index_at(np.array([MIN_SIDE, max(rows.n - MIN_SIDE - 1, 0)])).tolist()
        first, last = max(first, 1), min(last, rows.values.size - 1 - (table.exact.n == sample.n))
        if first > last or rows.n <= 2 * MIN_SIDE:
            raise NoEstimateError(
                f"a knee needs {MIN_SIDE} observations on each side, and no value in the range has "
                "that many: widen the range, or choose a family without a knee"
            )
        return float(self._values[first]), float(self._values[last])

    def _positions(self, sizes: Floats) -> Floats:
        support = self.likelihood.support
        return support.positions(support.values_of(sizes))[1]

    def _with_breaks(self, rule: Rule, sizes: Floats) -> Rule:
        outline = self.likelihood.outline
        inside = (sizes > outline.low) & (sizes < outline.high)
        return rule.including(self._positions(sizes[inside]))

    def rule_at(self, sizes: Floats) -> Rule:
        """A rule that is exact for laws with any of these knees."""
        return self._with_breaks(self._rule, sizes)

    # The exponents at given knees

    def _exact_terms(self, sizes: Floats) -> Floats:
        """The sums of the two terms over the exact values."""
        exact, knees = self._exact, log_ratio(sizes, self._origin)
        place = exact.values.searchsorted(sizes)
        below = exact.before(place)
        sums = (
            self._sums[0][place] - knees * below,
            self._sums[1][place] - knees * (exact.n - below),
        )
        return np.array(sums)

    def _derivatives(self, sizes: Floats) -> Callable[[Indices, Floats], Floats]:
        """A function of some of these knees and their exponents.

        Its rows are the height, two scores, three entries of the information, and the share above.
        """
        rule, table, n = self.rule_at(sizes), self.likelihood.table, self.sample.n
        logs = logs_from(self._origin, rule.sizes).T
        distances = logs[:, None, :] - log_ratio(sizes, self._origin)[:, None]
        weights = rule.log_weights.T[:, None, :]
        starts = np.append(rule.breaks[:-1], [math.inf] * 2)[: logs.shape[1]]
        sides = starts >= self._positions(sizes)[:, None]
        first, stop = self.likelihood.runs(rule)
        first, stop = np.append(first, 0), np.append(stop, rule.count + rule.open)
        counts = np.append(table.counts, -table.exact.n - table.counts.sum()) / n
        exact, width = self._exact_terms(sizes) / n, float(logs[0, -1] - logs[0, -2:][0])

        def derivatives(which: Indices, exponents: Floats) -> Floats:
            u, side = distances[:, which], sides[which]
            terms = weights - np.where(side, exponents[1, :, None], exponents[0, :, None]) * u
            top = terms.max(axis=(0, 2))
            terms -= top[:, None]
            terms = np.exp(np.maximum(terms, -600, out=terms), out=terms)
            cells = np.array([terms.sum(0), (terms := terms * u).sum(0), (terms * u).sum(0)])
            if rule.open:
                cells, side = _with_beyond(cells, width), side[:, :-1]
            upper = cells * side
            parts = np.concatenate([cells[:1], cells[1:] - upper[1:], upper[1:]])
            mass, *moments = _run_sums(parts, first, stop)
            low, low_square, high, high_square = moments / mass
            height = (np.log(mass) + top[:, None]) @ counts - (exponents * exact[:, which]).sum(0)
            spreads = np.array([low_square - low * low, -low * high, high_square - high * high])
            information = -spreads @ counts
            # With censored rows the likelihood may not be concave away from its peak.
            flat = ~((information[0] > 0) & (information[0] * information[2] > information[1] ** 2))
            information[:, flat] = -spreads[:, flat] @ np.minimum(counts, 0)
            scores = -np.array([low, high]) @ counts - exact[:, which]
            return np.vstack([height, scores, information, upper[0].sum(1) / mass[:, -1]])

        return derivatives

    def solver(self, sizes: Floats) -> Callable[[Floats, Mapping[str, float]], Knees]:
        """Newton's method at these knees, from some exponents, of which some may be held."""
        derivatives = self._derivatives(sizes)

        def solve(start: Floats, held: Mapping[str, float]) -> Knees:
            held = {**self.fixed, **held}
            free = np.array([[name not in held] for name in EXPONENTS])
            point = np.where(free, start, [[held.get(name, 0.0)] for name in EXPONENTS])
            move, variances = np.zeros((2, 2, sizes.size))
            heights, above = np.full((2, sizes.size), -math.inf)
            live = np.arange(sizes.size)
            for _ in range(80):
                found = derivatives(live, point[:, live] + move[:, live])
                rose = found[0] >= heights[live] - 1e-13 * (1 + abs(found[0]))
                rose &= np.isfinite(found).all(axis=0)
                move[:, live[~rose]] /= 3
                moved, found = live[rose], found[:, rose]
                point[:, moved] += move[:, moved]
                heights[moved], above[moved] = found[0], found[6]
                scores, own = found[1:3] * free, np.where(free, found[[3, 5]], 1.0)
                shared = found[4] * free.all()
                scale = 1 / (own[0] * own[1] - shared * shared)
                move[:, moved] = (own[::-1] * scores - shared * scores[::-1]) * scale
                variances[:, moved] = own[::-1] * scale * free
                going = heights[live] > -math.inf
                going[rose] = (move[:, moved] * scores).sum(0) > max(
                    1e-10 / self.sample.size, 1e-22
                )
                if not (live := live[going]).size:
                    break
            return Knees(sizes, heights, point, variances, above)

        return solve

    def solved(self, sizes: Floats, starts: Floats) -> Knees:
        """The best laws at any number of knees."""
        batch = min(max(200_000 // self._rule.sizes.size, 1), 32)
        parts = blocks(sizes.size, batch)
        return Knees.joined([self.solver(sizes[part])(starts[:, part], {}) for part in parts])

    # Which knees to try

    @cached_property
    def coarse(self) -> Knees:
        """Values that are even in the logit of their rank, and sizes that are even in ln x."""
        rows, (low, high) = self.sample.unweighted, self.limits
        reach = math.log(max(rows.n / MIN_SIDE, 2))
        ranks = rows.n / (1 + np.exp(np.linspace(-reach, reach, min(int(4 * reach), 60))))
        sizes = np.append(self._values[rows.index_at(ranks)], np.geomspace(low, high, 8)[1:-1])
        sizes = np.unique(np.append(sizes.clip(low, high), self.limits))
        least = self.likelihood.support.least_exponent
        start = max(self.likelihood.outline.exponents[-1], least + 1e-3)
        return self.solved(sizes, np.full((2, sizes.size), start))

    def split(self, knees: Knees, gaps: Indices) -> Knees:
        """With more knees in these gaps: at the values in a gap, while it has any."""
        lower, upper = knees.sizes[gaps], knees.sizes[gaps + 1]
        sizes = scaled(lower, _QUARTERS * log_ratio(upper, lower))
        first, stop = self._inside(lower, upper)
        near = self._values[self._values.searchsorted(sizes).clip(first, stop - 1)]
        sizes = np.setdiff1d(np.where(first < stop, near, sizes), knees.sizes)
        if sizes.size == 0:
            return knees
        starts = [np.interp(sizes, knees.sizes, row) for row in knees.exponents]
        return Knees.joined([knees, self.solved(sizes, np.array(starts))])

    def _inside(self, lower: Floats, upper: Floats) -> tuple[Indices, Indices]:
        return self._values.searchsorted(lower, "right"), self._values.searchsorted(upper)

    def _margins(self, knees: Knees) -> Floats:
        """How far the profile may rise in each gap. Its curvature gives that bound."""
        lower, upper, above = knees.sizes[:-1], knees.sizes[1:], knees.above
        breaks = np.abs(knees.exponents[1] - knees.exponents[0])
        bend = np.maximum(breaks[:-1], breaks[1:]) * log_ratio(upper, lower)
        first, stop = map(self.sample.before, self._inside(lower, upper))
        share = np.maximum((stop - first) / self.sample.n, np.abs(np.diff(above)))
        return bend * share / 4 + bend * bend * np.minimum(above[:-1], 1 - above[1:]) / 8

    def refined(self, knees: Knees, depth: float, tolerance: float) -> Knees:
        """With the profile known to a ``tolerance``, wherever it is within ``depth`` of its top."""
        for _ in range(_MOST_ROUNDS):
            heights, margins = knees.heights, self._margins(knees)
            bounds = np.maximum(heights[:-1], heights[1:]) + margins
            gaps = np.flatnonzero((bounds > heights.max() - depth) & (margins > tolerance))
            finer = self.split(knees, gaps[np.argsort(-bounds[gaps])[:_MOST_GAPS]])
            if finer is knees:
                break
            knees = finer
        return knees

    @cached_property
    def searched(self) -> Knees:
        """Knees among which is the best one."""
        return self.refined(self.coarse, 0.0, max(1e-7 / self.sample.size, 1e-14))


def _with_beyond(cells: Floats, width: float) -> Floats:
    """Put the three moments of all that lies beyond a rule in place of its two extra cells."""
    mass, first, second = cells[..., -1]
    ratio = np.where(mass > 1e-250, mass / cells[0, :, -2], 0.0)
    more, shift = np.where(ratio < 1, ratio / (1 - ratio), math.nan), width / (1 - ratio)
    second = second + 2 * shift * first + shift * shift * (1 + ratio) * mass
    cells[..., -2] = more * np.array([mass, first + shift * mass, second])
    return cells[..., :-1]


def _run_sums(cells: Floats, first: Indices, stop: Indices) -> Floats:
    """Sums over runs of cells, each from the tail with less mass. The first row is the mass."""
    if first.size == 1:
        return cells.sum(axis=-1, keepdims=True)
    below, above = np.zeros((2, *cells.shape[:-1], cells.shape[-1] + 1))
    np.cumsum(cells, axis=-1, out=below[..., 1:])
    np.cumsum(cells[..., ::-1], axis=-1, out=above[..., -2::-1])
    nearer = below[0][:, stop] < above[0][:, first]
    return np.where(
        nearer, below[..., stop] - below[..., first], above[..., first] - above[..., stop]
    )
