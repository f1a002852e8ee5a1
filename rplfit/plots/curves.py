"""The data and the fitted law as curves. Heights are relative to all the usable data."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from rplfit.data.sample import Sample
from rplfit.errors import UnsupportedError
from rplfit.fitting.display import Quote, quote
from rplfit.fitting.estimate import LikelihoodEstimate
from rplfit.fitting.solve import Solution
from rplfit.laws.coordinates import is_pure, title_of
from rplfit.laws.distributions import Distribution, PowerDistribution
from rplfit.messages import option
from rplfit.numerics.arrays import Floats, sums_onward
from rplfit.plots.canvas import Chart, Curve
from rplfit.ranks.sampling import expected_spectrum
from rplfit.ranks.spectrum import Spectrum
from rplfit.ranks.unbiased import UnbiasedSolution
from rplfit.spaces.supports import Support
from rplfit.spaces.supports.base import histogram_edges, log_grid

#: What a law expects at the values of the fitted line.
Heights = Callable[[Distribution], Floats]
#: The kinds of plot that sorted counts have, and the names of their heights.
RANK_HEIGHTS = {"rank": "count", "density": "probability", "ccdf": "share of observations ≥ rank"}


def chart(
    kind: str,
    solution: Solution,
    rivals: Sequence[Solution],
    level: float | None,
    name: str,
    symbol: str | None,
) -> Chart:
    """The kind "ccdf", "density" or "rank". ``name`` is what the values are called."""
    support, family = solution.support, solution.settings.family
    data, whole = _observed(solution)
    x, turned = _line(solution), kind == "rank" and not data.ranked
    if kind == "ccdf" or turned:
        seen, expected = _at_least(data, solution), _expected_at_least(data, solution, x)
        share = "weighted share" if solution.data.weighted else "share"
        unit, height = 1 / data.n, f"{share} of observations ≥ {name}"
        if turned:
            unit, height = solution.data.size / data.n, "rank"
    elif kind == "rank":
        seen, expected = (data.values, data.counts), _expected_density(solution, x)
        unit, height = 1.0, "count"
    else:
        seen, expected = _density(data, whole, solution.data), _expected_density(solution, x)
        unit = 1 / data.n
        height = "probability" if support.beneath.discrete else "probability density"

    def heights(model: Distribution) -> Floats:
        return unit * expected(model)

    return Chart(
        data=(seen[0], unit * seen[1]),
        fit=(x, heights(solution.estimate.beneath)),
        title="fit" if is_pure(family) else f"{family.name} fit",
        caption=_caption(solution, symbol),
        names=(name, height),
        scales=(support.scale, "log"),
        turned=turned,
        ends=tuple(end for end in (support.low, support.high) if end < math.inf),
        others=tuple(
            (title_of(rival.settings.family), (x, heights(rival.estimate.beneath)))
            for rival in rivals
        ),
        band=None if level is None else _band(solution, heights, level),
    )


def sorted_counts_chart(kind: str, solution: UnbiasedSolution, symbol: str | None) -> Chart:
    """The sorted counts, their expectation, and the law before chance and sorting bend it."""
    data, model = solution.estimate.sample, solution.estimate.model

    def heights(spectrum: Spectrum, ranks: Floats) -> Curve:
        if kind == "ccdf":
            return ranks, 1 - spectrum.tokens_up_to(ranks - 1) / spectrum.n
        return ranks, spectrum.sorted_counts(ranks) / (spectrum.n if kind == "density" else 1)

    expected = expected_spectrum(model.zipf, data.n)
    ranks = np.unique(np.rint(np.geomspace(1, max(int(expected.seen), 1), 2000)))
    kinds = ranks[ranks <= model.support.high]
    law = model.at_least(kinds) if kind == "ccdf" else np.exp(model.logpdf(kinds))
    return Chart(
        data=heights(data.spectrum, data.values),
        fit=heights(expected, ranks),
        title="expected",
        caption=_caption(solution, symbol),
        names=("rank", RANK_HEIGHTS[kind]),
        others=(("unsorted law", (kinds, law * (data.n if kind == "rank" else 1))),),
    )


def _caption(solution: Solution, symbol: str | None) -> str:
    """The exponent of the line. A figure travels without warnings, so a robust one follows it."""
    estimate, parameters = solution.estimate, solution.model.parameters
    if "exponent" not in parameters:
        return ", ".join(f"{name} = {value:.3g}" for name, value in parameters.items())
    usual, offset = getattr(solution.settings.space, "also_quoted", ("λ", 0.0))
    symbol, value = symbol or usual, parameters["exponent"] + offset
    if solution.robust is not None:
        best = quote(solution).shifted(offset)
        robust = f"robust {best.value:.2f} (95%: {best.low:.2f} to {best.high:.2f})"
        return f"{symbol} = {value:.2f}\n{robust}"
    if "exponent" in solution.settings.fixed:
        return f"{symbol} = {value:.4g}, fixed"
    if solution.searched or not estimate.likelihood:
        return f"{symbol} = {value:.3f}"
    return f"{symbol} = {Quote(value, estimate.stderrs['exponent'], 0, 0, 'none').brief()}"


def observed_at_least(solution: Solution) -> Curve:
    """The values, and how much of the data is at or above each."""
    return _at_least(_observed(solution)[0], solution)


def _observed(solution: Solution) -> tuple[Sample, Support]:
    """All the data as exact values, and the support that says how to draw their density."""
    data, whole = solution.data, getattr(solution.settings.space, "whole", solution.support)
    if whole.binned:
        return whole.place(data), whole
    return data.spread_out(solution.model), whole


def _line(solution: Solution) -> Floats:
    """Values for a smooth line, even where the data covers little of the range."""
    support, sample = solution.support, solution.sample
    if support.binned:
        return support.beneath.line(float(support.nearest_ends(np.array([1e300]))[0]))
    first, last = sample.values[[0, -1]].tolist()
    top = max(last, float(_finite_ends(sample).max()))
    x = support.line(top)
    if top > first:
        near = log_grid(float(support.sizes(first)), float(support.sizes(top)), 200)
        x = np.union1d(x, np.clip(support.nearest_ends(near), support.low, support.high))
    return x


def _finite_ends(sample: Sample) -> Floats:
    upper = sample.table().upper
    return np.append(sample.values[[0, -1]], upper[upper < math.inf])


def _at_least(data: Sample, solution: Solution) -> Curve:
    seen = sums_onward(data.counts)[:-1]
    if solution.data.exact:
        return data.values, seen
    # Toward its upper end the last row thins out to nothing, which is no observation.
    shown = seen >= max(0.999 * solution.data.table().all_counts.min(), 1e-12 * data.n)
    return data.values[shown], seen[shown]


def _expected_at_least(data: Sample, solution: Solution, x: Floats) -> Heights:
    """The fitted observations as the law expects them, and the others where they were seen."""
    sample, support = solution.sample, solution.support
    others: Floats | float
    if support.discrete:
        others = data.between(support.lowest_placed).n - sample.n
    else:
        every, fitted = (
            sums_onward(part.counts)[part.values.searchsorted(x)]
            for part in (data, sample.spread_out(solution.model))
        )
        others = every - fitted
    others = np.where(others > 1e-12 * data.n, others, 0.0)
    return lambda model: others + sample.n * sample.expected(model, x)[0]


def _expected_density(solution: Solution, x: Floats) -> Heights:
    """Counts per unit of x, or per state. Where nothing can be observed, the line has a gap."""
    support, sample = solution.estimate.beneath.support, solution.sample
    held = support.holds(x)[1]

    def heights(model: Distribution) -> Floats:
        factor = sample.expected(model, x)[1] if sample.truncated else 1.0
        return np.where(held, sample.n * factor * np.exp(model.logpdf(x)), math.nan)

    return heights


def _density(data: Sample, support: Support, rows: Sample) -> Curve:
    """The histogram of ``data``, which is ``rows`` spread out to exact values.

    Bins avoid cutting censored rows, and end where the rows without an upper end begin.
    """
    if not support.discrete:  # nothing is observed in a gap, so no density is known there
        outside = (data.values < support.low) | (data.values > support.high)
        data = data.moved(data.values, outside | support.holds(data.values)[1])
    ends = _finite_ends(rows)
    low, high = float(ends.min()), float(ends.max())
    if rows.exact or low == high or (support.discrete and not support.step):
        return support.histogram(data)
    step, is_open = support.step, rows.top == math.inf
    edges = support.values_of(histogram_edges(*map(float, support.sizes(np.array([low, high])))))
    if step:
        edges = low + step * np.rint((edges - low) / step)
    inner = rows.nearest_ends(edges[1:-1], support)
    edges = np.unique([low, *inner, high if is_open else high + step])
    places = data.values.searchsorted(edges - step / 2)
    places[-1] = places[-1] if is_open else data.values.size
    counts = np.diff(data.before(places)) * (step or 1) / np.diff(edges)
    centres = np.sqrt(support.sizes(edges[:-1])) * np.sqrt(support.sizes(edges[1:] - step))
    return support.values_of(centres[counts > 0]), counts[counts > 0]


def _band(solution: Solution, heights: Heights, level: float) -> tuple[str, Floats, Floats]:
    """The heights that the uncertainty of the parameters allows."""
    estimate, name = solution.estimate, f"{100 * level:.6g}% band"
    fitted = estimate.beneath
    if not is_pure(solution.settings.family):
        assert isinstance(estimate, LikelihoodEstimate)
        ends = estimate.delta_interval(lambda model: np.log(heights(model)), level)
        low, high = (np.where(np.isfinite(end), np.exp(end), heights(fitted)) for end in ends)
        return name, low, high
    best = quote(solution, level=level)
    if best.method == "none" or not isinstance(fitted, PowerDistribution):
        raise UnsupportedError(
            "this fit has no interval, and so no band: leave band out, or fit a wider range with "
            f"{option('estimator', 'ml')}"
        )
    exponents = np.append(np.linspace(best.low, best.high, 9), fitted.exponent)
    exponents = np.maximum(exponents, fitted.law.least_exponent + 1e-6)
    lines = np.array(
        [heights(PowerDistribution(fitted.law, value)) for value in exponents.tolist()]
    )
    if best.method == "robust":
        name = f"robust {name}"
    return name, lines.min(axis=0), lines.max(axis=0)
