"""The plot of an unbiased fit: sorted counts, as seen and as the fitted law would give them."""

from typing import TYPE_CHECKING

import numpy as np

from rplfit import plotting
from rplfit.errors import RplfitError, UnsupportedError
from rplfit.fitting.figures import Request
from rplfit.fitting.summary import plot_label
from rplfit.messages import option
from rplfit.numerics.arrays import Floats, quiet
from rplfit.plotting import Chart, Curve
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
def draw(ax: "Axes | None", solution: UnbiasedSolution, request: Request) -> "Axes":
    """The data, its expectation, and the law before chance and sorting bend it."""
    kind, level, sorted_ranks = request.kind, request.level, option("method", "sorted")
    if kind == "search":
        solution.search_profile()
    if kind not in _HEIGHTS:
        advice = f": for residuals, use {sorted_ranks}" * (kind == "residuals")
        raise RplfitError(f"kind must be one of {', '.join(_HEIGHTS)}, not {kind!r:.60}{advice}")
    if request.rivals or level:
        raise UnsupportedError(f"rivals and bands need a likelihood: use {sorted_ranks}")
    data, model = solution.estimate.sample, solution.estimate.model
    expected = expected_spectrum(model.zipf, data.n)
    ranks = np.unique(np.rint(np.geomspace(1, max(int(expected.seen), 1), 2000)))
    kinds = ranks[ranks <= model.support.high]
    law = model.at_least(kinds) if kind == "ccdf" else np.exp(model.logpdf(kinds))
    chart = Chart(
        data=_heights(data.spectrum, data.values, kind),
        fit=_heights(expected, ranks, kind),
        title="expected",
        caption=plot_label(solution, request.symbol),
        names=("rank", _HEIGHTS[kind]),
        others=(("unsorted law", (kinds, law * (data.n if kind == "rank" else 1))),),
    )
    return plotting.draw(ax, chart, request.look)
