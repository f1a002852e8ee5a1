"""The warnings of fits of ranks and of frequencies."""

import math
from collections.abc import Iterator

import numpy as np

from rplfit.fitting.result import Check, Fit
from rplfit.fitting.solve import Solution
from rplfit.laws.coordinates import is_pure, title_of
from rplfit.messages import XMAX, XMIN, Message, option, per_front
from rplfit.numerics.arrays import dot
from rplfit.plugins import registry
from rplfit.ranks.spectrum import Spectrum
from rplfit.ranks.unbiased import MISFIT, UnbiasedEstimate

_KINDS = option("kinds", ...)
_AS_SIZES = "--xmax inf and without --ranks", "'xmax', Inf and without 'ranks'"


def cross_check(ranks: Fit | None, frequencies: Fit | None) -> Check | None:
    """Whether α ≈ 1 + 1/λ, where both power laws could be fitted and the ranks' falls."""
    if not (ranks and frequencies and ranks.exponent > 0):
        return None
    predicted = 1 + 1 / ranks.exponent
    error = math.hypot(frequencies.stderr or 0, (ranks.stderr or 0) / ranks.exponent**2)
    close = abs(frequencies.exponent - predicted) <= 3 * error + 0.05 * predicted
    precise = 3 * error <= predicted / 2
    exponents = ranks.exponent, frequencies.exponent, predicted
    return Check(*exponents, agrees=close and precise, conclusive=precise or not close)


def disagreement(check: Check | None) -> Iterator[Message]:
    """The warning of a check that fails."""
    if check and check.conclusive and not check.agrees:
        yield Message(
            f"{check}: the counts do not follow one power law, or are too low; look at the plot, "
            f"and narrow the range with {XMIN} and {XMAX}",
            "ranks-disagree",
        )


def look_like_sizes(spectrum: Spectrum) -> bool:
    """Whether no count is small, and the largest jump about far more than counted draws would."""
    if spectrum.counts.size < 10 or spectrum.counts.min() < 100:
        return False
    # The root of a Poisson count has the variance 1/4. A smooth law makes rank times gap smooth.
    roots = np.sqrt(np.sort(spectrum.counts)[::-1][:40])
    ranks = np.arange(1.0, roots.size)
    gaps = -np.diff(roots) * (ranks + 0.5)
    jumps = np.abs(np.diff(gaps))
    chance = math.sqrt(1.5) * (ranks[1:] + 0.5)
    return bool(np.mean(jumps > np.maximum(3 * chance, 0.25 * (gaps[1:] + gaps[:-1]))) > 0.2)


def of_sizes(sizes: Fit) -> Message:
    """The warning about ranked sizes, from their fit as sizes."""
    index, error = sizes.exponent - 1, sizes.stderr or math.nan
    return Message(
        "these look like sizes, and not like counts of independent draws, so the error is far too "
        "small. Fitted as sizes, with "
        f"{per_front('rplfit.fit(sizes, xmax=math.inf)', *_AS_SIZES)}, they give the exponent "
        f"{sizes.exponent:.3g} +/- {error:.2g}, which for ranks is {1 / index:.3g} +/- "
        f"{error / index**2:.2g}: quote that",
        "ranks-of-sizes",
    )


def sorting_bias(solution: Solution) -> float:
    """Roughly how far sorting moves the exponent of ranks, in standard errors.

    Where neighbouring counts overlap, sorting adds about 1/(2λ) to each. If the range ends with
    the last kind, those tokens come from its last ranks, which steepens the fit. If it goes on,
    seen or not, they come from beyond it, which flattens the fit.
    """
    if not is_pure(solution.settings.family):
        solution = solution.with_family(registry.family("power-law"))
    ranks, counts, every = solution.sample.values, solution.sample.counts, solution.data.counts
    exponent, logs = max(solution.model.parameters["exponent"], 1e-9), np.log(ranks)
    logs -= dot(logs, counts) / solution.sample.n
    added = np.minimum(0.5 / exponent / (1 + counts * (exponent / ranks) ** 2), np.sqrt(counts))
    ends, goes_on = dot(added, logs[-1] - logs), -dot(added, logs)
    # Under an endless law, a share 1/λ of the kinds seen occurs once.
    unseen = max(exponent, 1) * np.count_nonzero(every == 1) / every.size
    beyond = (every.size - ranks[-1]) * exponent * math.sqrt(counts[-1]) / ranks[-1]
    weight = min(max(unseen, beyond), 1)
    # The two effects may cancel, but the weight is too rough to rely on that.
    margin = weight * (1 - weight) * abs(ends - goes_on) / 4
    spread = math.sqrt(dot(counts, logs * logs)) or math.inf
    return (abs((1 - weight) * ends + weight * goes_on) + margin) / spread


def of_sorted(solution: Solution, unbiased_applies: bool) -> Iterator[Message]:
    """The warning of a sorted fit that is biased."""
    if solution.data.whole_counts() and sorting_bias(solution) > 1:
        advice = f"use {option('method', 'unbiased')}" if unbiased_applies else f"lower {XMAX}"
        yield Message(
            "the counts are so low or so close that chance orders them, and ranking them biases "
            f"the exponent by more than its error shows: {advice}",
            "ranking-bias",
        )


def of_unbiased(estimate: UnbiasedEstimate) -> Iterator[Message]:
    """The warnings of an unbiased fit."""
    fitted = estimate.fitted
    if fitted.sparse:
        advice = "collect more tokens"
        if fitted.kinds is None:
            advice += f", or give {_KINDS} if you know their number"
        if fitted.shifted:
            advice += f", or fit no shift, with {option('family', 'power-law')}"
        what = "the exponent and the shift" if fitted.shifted else "the exponent"
        yield Message(
            f"too few kinds repeat often enough to fix {what}, so the estimate is biased and its "
            f"error misleads: quote only the interval, and {advice}",
            "sparse-ranks",
        )
    if fitted.misfit > MISFIT:
        others = []
        if fitted.kinds is not None:
            others.append(f"leave out {option('kinds')}")
        if not fitted.shifted:
            others.append(f"try {option('family', 'shifted')}")
        others = others or [f"fit a part of the ranks with {option('method', 'sorted')}"]
        yield Message(
            f"the counts depart from the {title_of(estimate.family)} by {fitted.misfit:.0f} "
            "standard deviations, so the exponent only summarises them, and its interval is too "
            f"narrow: look at the plot, and {' or '.join(others)}",
            "ranks-misfit",
        )
