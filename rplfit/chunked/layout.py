"""Where the cells of the first pass lie. A value's cell comes from the bits of its float."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rplfit.chunked.cells import CellTable
from rplfit.numerics.arrays import BLOCK, Floats, sums_onward

Keys = NDArray[np.int64]
#: Keys are cut into at most 2^16 equal stretches, and a stretch into at most 2^24 places.
_STRETCH_BITS, _PLACE_BITS = 16, 24
_LAST_KEY = int(np.array(np.finfo(float).max).view(np.int64))
#: Signed values are logarithms already. Their keys count steps of 1/_STEPS from −_REACH.
_STEPS, _REACH = 2.0**50, 2.0**10


def keys_of(values: Floats, signed: bool) -> Keys:
    """Whole numbers that rise with the values, and about evenly with the logarithm of a size."""
    if not signed:
        return values.view(np.int64)
    return np.floor(values.clip(-_REACH, _REACH) * _STEPS).astype(np.int64) + int(_REACH * _STEPS)


def _least_with(keys: Keys, signed: bool) -> Floats:
    """The least value whose key is at least each of these."""
    if not signed:
        return keys.view(np.float64)
    steps = keys - int(_REACH * _STEPS)
    nearest = steps.astype(np.float64)
    return (
        np.where(nearest.astype(np.int64) < steps, np.nextafter(nearest, math.inf), nearest)
        / _STEPS
    )


def spread_evenly(counts: Floats) -> Floats:
    """The share of all cells that each of these counts should have, for a search of xmin.

    The KS distance of a tail of m values is about 1/√m. To resolve every tail equally well, a cell
    must hold about √m values, where m is the count from there upward.
    """
    roots = np.sqrt(sums_onward(counts))
    return -np.diff(roots) / (roots[0] or 1.0)


@dataclass(frozen=True, eq=False)
class Layout:
    """Equal stretches of keys, each cut into its own number of equal cells.

    A cell also starts at each of the ``cuts``. The outer cells take all that lies beyond them.
    """

    signed: bool
    first_key: int
    last_key: int
    #: The bits of a key that are dropped, and those that tell its place within its stretch.
    dropped: int
    place_bits: int
    #: In each stretch, the cell is (place·parts + offset) >> place_bits.
    parts: Keys
    offsets: Keys
    cuts: tuple[float, ...]

    @classmethod
    def like(
        cls, preview: CellTable, cells: int, limits: tuple[float, float], cuts: Sequence[float]
    ) -> "Layout":
        """About this many cells for data like the preview, mostly within the limits."""
        keys = keys_of(preview.least, preview.signed)
        end = int(2 * _REACH * _STEPS) if preview.signed else _LAST_KEY
        low, high = (int(keys[0]), int(keys[-1])) if keys.size else (1, end)
        # All the data reaches farther than its preview, but seldom twice as far.
        first, last = max(2 * low - high, 1), min(2 * high - low, end)
        stretch_bits = min(_STRETCH_BITS, max(cells.bit_length() - 3, 1))
        shift = max((last - first).bit_length() - stretch_bits, 0)
        place_bits, count = min(shift, _PLACE_BITS), ((last - first) >> shift) + 1
        stretches = (keys.clip(first, last) - first) >> shift
        inside = (preview.least >= limits[0]) & (preview.least <= limits[1])
        overall, within = (
            spread_evenly(np.bincount(stretches, counts, count).astype(np.float64))
            for counts in (preview.counts, preview.counts * inside)
        )
        shares = 0.1 * overall + 0.9 * within
        # Data may fill only a part of a stretch, which is then as dense as its neighbour.
        padded = np.pad(shares, 1)
        shares = np.maximum(shares, np.maximum(padded[:-2], padded[2:]))
        parts = np.maximum(np.rint(shares * cells / (shares.sum() or 1.0)), 1).astype(np.int64)
        offsets = (np.cumsum(parts) - parts * np.arange(1, count + 1)) << place_bits
        finite = tuple(cut for cut in cuts if math.isfinite(cut))
        return cls(
            preview.signed, first, last, shift - place_bits, place_bits, parts, offsets, finite
        )

    @property
    def size(self) -> int:
        """The number of cells."""
        return int(self.parts.sum()) + len(self.cuts)

    def edges(self) -> Floats:
        """The least value that each cell takes, and then inf."""
        stretch = np.repeat(np.arange(self.parts.size), self.parts)
        starts = (np.arange(stretch.size) << self.place_bits) - self.offsets[stretch]
        places = -(-starts // self.parts[stretch])
        reached = places[places <= (self.last_key - self.first_key) >> self.dropped]
        edges = np.full(stretch.size + 1, math.inf)
        edges[: reached.size] = _least_with((reached << self.dropped) + self.first_key, self.signed)
        edges[0] = -math.inf
        return np.sort(np.append(edges, self.cuts))

    def cells_of(self, values: Floats, room: Keys | None = None) -> Keys:
        """The index of each value's cell. It is worked out in ``room``, as `make_room` gives it."""
        place, stretch, term = (make_room(values.size) if room is None else room)[:, : values.size]
        keys_of(values, self.signed).clip(self.first_key, self.last_key, out=place)
        place -= self.first_key
        place >>= self.dropped
        np.right_shift(place, self.place_bits, out=stretch)
        place *= self.parts.take(stretch, out=term, mode="wrap")
        place += self.offsets.take(stretch, out=term, mode="wrap")
        place >>= self.place_bits
        for cut in self.cuts:
            place += np.greater_equal(values, cut, out=term)
        return place


def make_room(size: int = BLOCK) -> Keys:
    """Arrays to use again for each block.

    A Dask worker gives freed memory straight back to the system, so that new arrays for each block
    would cost more than all the arithmetic.
    """
    return np.empty((3, size), np.int64)
