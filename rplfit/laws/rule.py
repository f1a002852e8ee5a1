"""Sums and integrals of any law over any support, cell by cell."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from rplfit.errors import TooLargeError
from rplfit.numerics import panels
from rplfit.numerics.arrays import (
    Floats,
    Indices,
    blocks,
    log_ratio,
    logs_from,
    scaled,
    sums_onward,
)
from rplfit.numerics.roots import first_true
from rplfit.spaces.supports import Discrete, Support

#: ln of a law at an array of sizes of any shape, up to a constant.
LogShape = Callable[[Floats], Floats]
#: The most cells of one rule: 350 MB of nodes and weights.
MAX_CELLS = 10**6


def _row_sums(logs: Floats) -> Floats:
    """ln Σ exp along each row."""
    columns = np.array(logs.T, order="C")  # NumPy is slow along many short rows
    top = columns.max(axis=0)
    top[top == -math.inf] = 0.0
    columns -= top
    return top + np.log(sum(np.exp(columns, out=columns)))  # in one order, however many rows


class Rule:
    """Nodes and weights on the cells between ``breaks``, which are positions of the support.

    Without an upper end, two more rows of nodes show how fast the law falls where the cells stop.
    What lies beyond is taken to fall in the same way.
    """

    def __init__(self, support: Support, breaks: Floats) -> None:
        if breaks.size > MAX_CELLS:
            raise TooLargeError(
                f"this law would be summed over {breaks.size:,} cells, and the limit is "
                f"{MAX_CELLS:,}: use fewer states, or round the ends of the censored rows"
            )
        self.support, self.breaks, self.count = support, breaks, breaks.size - 1
        lower, upper = breaks[:-1], breaks[1:]
        self.open = support.high == math.inf
        if self.open:
            last = support.last_cells(float(breaks[-1]))
            lower, upper = np.append(lower, last[:-1]), np.append(upper, last[1:])
        self.sizes, self.log_weights = support.nodes(lower, upper)

    @classmethod
    def graded(cls, support: Support, sizes: Floats | None = None) -> "Rule":
        """A rule for a power law of any exponent, with more breaks at these sizes."""
        far = support.far(support.low)
        breaks = panels.doubling(float(support.sizes(support.low)), far, 2.0**-20)
        return cls(support, support.breaks(np.append(breaks, [] if sizes is None else sizes), far))

    def _beyond(self, before: float, last: float) -> float:
        """ln of the mass beyond the cells, from ln of the masses of the two extra ones."""
        if last == -math.inf:
            return last
        drop = before - last
        return last - drop - math.log(-math.expm1(-drop)) if drop > 1e-9 else math.inf

    def log_cells(self, logs: Floats) -> Floats:
        """ln of each cell's mass, then of the mass beyond, from ln of the law at the nodes."""
        cells = _row_sums(logs + self.log_weights)
        matters = self.open and not cells[-1] < cells.max() - 700
        beyond = self._beyond(*cells[-2:].tolist()) if matters else -math.inf
        return np.append(cells[: self.count], beyond)

    def log_runs(self, logs: Floats, first: Indices, stop: Indices) -> tuple[Floats, float]:
        """ln of the masses of runs of cells, each from the nearer tail, and of the whole."""
        cells = self.log_cells(logs)
        below = np.append(-math.inf, np.logaddexp.accumulate(cells))
        above = np.append(np.logaddexp.accumulate(cells[::-1])[::-1], -math.inf)
        low = below[stop] < above[first]
        more = np.where(low, below[stop], above[first])
        less = np.where(low, below[first], above[stop])
        runs = more + np.log(-np.expm1(less - more))
        if (narrow := (less - more > -1e-3).nonzero()[0]).size:  # a difference would lose digits
            ends = np.column_stack([first[narrow], stop[narrow]]).ravel()
            runs[narrow] = np.logaddexp.reduceat(np.append(cells, -math.inf), ends)[::2]
        return np.where(more == -math.inf, more, runs), float(above[0])

    def log_total(self, logs: Floats) -> float:
        """ln of the whole mass: inf if the law cannot be normalised."""
        terms = logs + self.log_weights
        top = float(terms.max())
        if not math.isfinite(top):
            return top
        terms -= top
        np.exp(np.maximum(terms, -700, out=terms), out=terms)
        total = float(terms[: self.count].sum())
        if self.open and (last := float(terms[-1].sum())) > 1e-290:
            total += math.exp(self._beyond(math.log(terms[-2].sum()), math.log(last)))
        return top + math.log(total)

    def log_parts(self, shape: LogShape, lower: Floats, upper: Floats) -> Floats:
        """ln of the masses between pairs of positions, each pair within one cell."""
        logs = np.full(lower.size, -math.inf)
        wide = (upper > lower).nonzero()[0]
        for block in blocks(wide.size, 2048):
            sizes, weights = self.support.nodes(lower[wide[block]], upper[wide[block]])
            logs[wide[block]] = _row_sums(shape(sizes) + weights)
        return logs

    def including(self, positions: Floats) -> "Rule":
        """The rule with breaks at these positions too."""
        breaks = np.union1d(self.breaks, positions[positions < self.breaks[-1]])
        return Rule(self.support, breaks) if breaks.size > self.breaks.size else self

    def refined(self, shape: LogShape, ends: Floats | None = None) -> "Rule":
        """The rule with cells halved until each is right to 1e-12 of this law's mass.

        That is its whole mass, or else its mass between two of the ``ends``, which are breaks.
        """
        whole = self.log_cells(shape(self.sizes))[:-1]
        lower, upper, total = self.breaks[:-1], self.breaks[1:], float(whole.max())
        ends = np.empty(0) if ends is None else np.unique(ends)
        largest = np.full(ends.size + 1, -math.inf)
        np.maximum.at(largest, ends.searchsorted(lower, "right"), whole)
        found = []
        while 0 < lower.size <= max(self.count, 4096):
            middle = self.support.middles(lower, upper)
            rows = (middle > lower).nonzero()[0]
            middle, whole = middle[rows], whole[rows]
            lower, upper = np.append(lower[rows], middle), np.append(middle, upper[rows])
            halves, part = self.log_parts(shape, lower, upper), ends.searchsorted(lower, "right")
            np.maximum.at(largest, part, halves)
            scale = largest[part[: rows.size]]
            error = np.exp(halves.reshape(2, -1) - scale).sum(axis=0) - np.exp(whole - scale)
            # In a very narrow cell, the rounding of the nodes is an error that no halving cures.
            rounding = 1e-15 * np.exp(whole - scale) * middle / (middle - lower[: rows.size])
            rough = np.abs(error) > 1e-12 * (1 + np.abs(scale - total)) + rounding
            found.append(middle[rough])
            lower, upper, whole = (column[np.tile(rough, 2)] for column in (lower, upper, halves))
        return self.including(np.concatenate(found))


def power_masses(
    support: Support, lower: Floats, upper: Floats
) -> Callable[[float], tuple[Floats, float]]:
    """From λ to ln of the mass of (x/least size)^−λ on each interval, and on the whole support."""
    low, top = (float(support.sizes(end)) for end in (support.low, lower.max()))
    even = scaled(low, np.arange(0, min(log_ratio(top, low) + 12, 700), 0.25))
    first, stop = support.row_positions(lower, upper)
    rule = Rule.graded(support, even).including(np.append(first, stop))
    runs, t = [rule.breaks.searchsorted(end) for end in (first, stop)], logs_from(low, rule.sizes)
    return lambda exponent: rule.log_runs(-exponent * t, *runs)


class Tabulation:
    """One law on a rule: its cdf and survival function, each to full precision, and inverses."""

    def __init__(self, rule: Rule, shape: LogShape) -> None:
        self.rule, self.shape, self.support = rule, shape, rule.support
        cells = rule.log_cells(shape(rule.sizes))
        self.log_z = float(np.logaddexp.reduce(cells))
        self._masses = np.exp(cells - self.log_z)

    @cached_property
    def _below(self) -> Floats:
        """The mass below each break."""
        return np.append(0.0, np.cumsum(self._masses[:-1]))

    @cached_property
    def _above(self) -> Floats:
        return sums_onward(self._masses)[:-1]

    def _side(self, positions: Floats, upward: bool) -> Floats:
        """The mass above, or else below, these positions."""
        breaks = self.rule.breaks
        positions = np.clip(positions, breaks[0], breaks[-1])
        if upward:
            place = breaks.searchsorted(positions)
            whole, ends = self._above[place], (positions, breaks[place])
        else:
            place = breaks.searchsorted(positions, "right") - 1
            whole, ends = self._below[place], (breaks[place], positions)
        return np.minimum(whole + np.exp(self.rule.log_parts(self.shape, *ends) - self.log_z), 1.0)

    def cdf(self, x: Floats) -> Floats:
        return np.where(
            x >= self.support.high, 1.0, self._side(self.support.positions(x)[1], False)
        )

    def sf(self, x: Floats) -> Floats:
        return self._side(self.support.positions(x)[1], True)

    def ppf(self, q: Floats) -> Floats:
        return self._invert(q, False)

    def isf(self, q: Floats) -> Floats:
        return self._invert(q, True)

    def _invert(self, q: Floats, upward: bool) -> Floats:
        # With this sign, the mass on the chosen side rises with x.
        sign, breaks = -1.0 if upward else 1.0, self.rule.breaks
        table, goal = sign * (self._above if upward else self._below), sign * q
        first = int((self._masses > 0).argmax())
        cell = np.clip(table.searchsorted(goal) - 1, first, self.rule.count - 1)
        share = np.nan_to_num((goal - table[cell]) / (table[cell + 1] - table[cell])).clip(0, 1)
        lower, upper = breaks[cell], breaks[cell + 1]

        def excess(positions: Floats, rows: Any) -> Floats:
            return sign * self._side(positions, upward) - goal[rows]

        support = self.support
        if not isinstance(support, Discrete):
            x = support.values_of(self._solve(excess, lower, upper, share))
            return np.clip(x, support.low, support.high)
        guess = np.floor(lower + share * (upper - lower))
        index = first_true(lambda k, rows: excess(k + 1, rows) >= 0, guess, breaks[-1] - 1)
        return support.states(np.clip(index, lower, upper - 1))

    def _solve(
        self, excess: Callable[..., Floats], lower: Floats, upper: Floats, share: Floats
    ) -> Floats:
        """Newton's method in ln x, kept inside each point's cell."""
        support = self.support
        low, high = np.zeros(lower.size), log_ratio(upper, lower)
        t, tolerance, rows = share * high, 1e-8 * high, np.arange(lower.size)
        for _ in range(60):
            x = scaled(lower[rows], t[rows])
            gap, values = excess(x, rows), support.values_of(x)
            factor = support.factor(values) if support.factor else 1.0
            step = np.where(gap == 0, 0, gap / (factor * x * np.exp(self.shape(x) - self.log_z)))
            low[rows[gap < 0]], high[rows[gap > 0]] = t[rows[gap < 0]], t[rows[gap > 0]]
            moved = t[rows] - step
            inside = (moved >= low[rows]) & (moved <= high[rows])
            t[rows] = np.where(inside, moved, (low[rows] + high[rows]) / 2)
            rows = rows[~(inside & (np.abs(step) <= tolerance[rows]))]
            if rows.size == 0:
                break
        return np.clip(scaled(lower, t), lower, upper)
