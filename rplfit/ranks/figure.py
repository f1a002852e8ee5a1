"""The plot of an unbiased fit: sorted counts, as seen and as the fitted law would give them."""

from typing import TYPE_CHECKING

import numpy as np

from rplfit import plotting
from rplfit.errors import RplfitError
from rplfit.fitting.summary import plot_label
from rplfit.numerics.arrays import Floats, quiet
from rplfit.plotting import Curve
from rplfit.ranks.sampling import expected_spectrum
from rplfit.ranks.spectrum import Spectrum
from rplfit.ranks.unbiased import UnbiasedSolution

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_HEIGHTS = {"rank": "count", "density": "probability", "ccdf": "share of observations ≥ rank"}


def _heights(spectrum: Spectrum, ranks: Floats, kind: str) -> Curve:
    if kind == "ccdf":
        return ranks, 1 - spectrum.tokens_up_to(ranks - 1) / spectrum.n
    return ranks, spectrum.sorted_counts(ranks) / (spectrum.n if kind == "density" else 1)


@quiet
def draw(ax: "Axes | None", kind: str, solution: UnbiasedSolution) -> "Axes":
    """The data, its expectation, and the law before chance and sorting bend it."""
    if kind == "search":
        solution.search_profile()
    if kind not in _HEIGHTS:
        raise RplfitError(f"kind must be one of {', '.join(_HEIGHTS)}, not {kind!r:.60}")
    data, model = solution.estimate.sample, solution.estimate.model
    expected = expected_spectrum(model.zipf, data.n)
    ranks = np.unique(np.rint(np.geomspace(1, max(int(expected.seen), 1), 2000)))
    seen = _heights(data.spectrum, data.values, kind)
    label = f"expected, {plot_label(solution, 'λ')}"
    ax = plotting.axes(ax)
    plotting.data_and_fit(
        ax, seen, _heights(expected, ranks, kind), label, ("rank", _HEIGHTS[kind])
    )

    ranks = ranks[ranks <= model.support.high]
    law = model.at_least(ranks) if kind == "ccdf" else np.exp(model.logpdf(ranks))
    law *= data.n if kind == "rank" else 1
    shown = law >= seen[1].min() / 10
    ax.plot(ranks[shown], law[shown], "--", color="0.3", linewidth=1, label="unsorted law")
    plotting.legend(ax)
    return ax
