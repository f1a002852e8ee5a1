"""Synthetic samples of cells, whose cost does not grow with the number of draws."""

from dataclasses import dataclass, replace

import numpy as np

from rplfit.chunked.table import CellTable
from rplfit.data.protocols import Cdf
from rplfit.data.sample import redraw

#: About this many of the greatest values are drawn one by one.
_SINGLE_DRAWS = 2000
#: The data's cells are cut again at this many points, evenly in ln x, as the model may differ.
_EVEN_EDGES = 4096


@dataclass(frozen=True, eq=False)
class Simulation:
    """Samples that follow a model on its range, and the data outside it.

    ``cells`` has the expected counts, and those from ``split`` on lie above the range. Before them
    comes the model's far tail, which has the probability ``tail`` and expects ``in_tail`` values.
    """

    model: Cdf
    cells: CellTable
    split: int
    tail: float
    in_tail: float

    @classmethod
    def of(cls, data: CellTable, model: Cdf) -> "Simulation":
        """For data in which no cell reaches across an end of the model's range."""
        support, low = model.support, model.support.low
        start, stop = (
            data.greatest.searchsorted(low),
            data.least.searchsorted(support.high, "right"),
        )
        n = float(data.counts[start:stop].sum())
        last = float(model.isf(np.array([min(_SINGLE_DRAWS / n, 1.0)]))[0])
        even = data.beyond(low, np.linspace(0, data.span(low, last), _EVEN_EDGES))
        # Each cell reaches from just above one edge up to the next.
        edges = np.union1d(data.greatest[start:stop], np.floor(even) if support.discrete else even)
        edges = np.append(edges[(edges >= low) & (edges < last)], last)
        least = np.append(low, edges[:-1] + support.step)
        shares = np.minimum.accumulate(np.append(1.0, model.sf(edges)))
        centres = data.beyond(least, data.span(least, edges) / 2).clip(least, edges)
        own = CellTable(least, edges, -np.diff(shares) * n, centres, data.signed)
        cells, tail = CellTable.joined([data[:start], own, data[stop:]]), float(shares[-1])
        return cls(model, cells, int(start) + own.size, tail, tail * n)

    def drawn(self, rng: np.random.Generator) -> CellTable:
        """One sample, of as many values as the data has."""
        expected = np.append(self.in_tail, self.cells.counts)
        counts = redraw(expected, expected.size, round(expected.sum()), rng)
        cells, shares = replace(self.cells, counts=counts[1:]), 1 - rng.random(int(counts[0]))
        far = np.minimum(self.model.isf(self.tail * shares), 1e300) if shares.size else shares
        values, repeats = np.unique(far, return_counts=True)
        singles = CellTable.of_values(values, repeats.astype(np.float64), cells.signed)
        every = CellTable.joined([cells[: self.split], singles, cells[self.split :]])
        return every[every.counts > 0]
