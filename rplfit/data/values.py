"""The values that a user passes to be fitted."""

import dataclasses
import math
import numbers
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rplfit.data.arguments import (
    COUNTS,
    as_array,
    as_container,
    flat_floats,
    is_matrix,
    is_missing,
    mask_of,
)
from rplfit.data.tally import as_series, was_counted
from rplfit.errors import RplfitError
from rplfit.messages import Message
from rplfit.numerics.arrays import Floats

#: A float holds every whole number up to this one.
_EXACT = 2.0**53
#: How a number or a bin starts when it is printed: 3, (1, 2], <10, $10 to $19.
_STARTS_WITH_NUMBER = re.compile(r"\W*\d")


@dataclasses.dataclass(slots=True, eq=False)
class Column:
    """Values as a new float64 vector, with NaN for what is missing, and what to warn of."""

    values: Floats
    warnings: tuple[Message, ...] = ()
    #: The type in which the values came, if it is less precise than float64.
    precision: type[np.floating[Any]] | None = None
    #: How many whole numbers had more digits than a float holds.
    rounded: int = 0
    #: Whether the values came in an integer type.
    whole: bool = False
    #: The numbers as they came, which stay in their order when ``values`` are sorted.
    series: NDArray[Any] | None = None

    def limit(self, x: float) -> float:
        """A limit as the data's own precision compares it: ``x``, or the value that equals it.

        As float32, 0.7 is 0.699999988. ``data >= 0.7`` keeps that value, and so must a fit.
        """
        if self.precision is None:
            return x
        with np.errstate(all="ignore"):
            rounded = float(self.precision(x))
        return rounded if 0 < abs(rounded) < math.inf and (self.values == rounded).any() else x

    def snap_to(self, ends: Floats) -> None:
        """Put on each of these ends the values that equal it in the data's own precision."""
        for end in ends.ravel().tolist():
            if (equal := self.limit(end)) != end:
                self.values[self.values == equal] = end

    def widened(self) -> "Column":
        """The column, for values that were made float64 earlier, as when a file was read.

        They were float32 if that type holds every one, and some need most of its digits.
        """
        with np.errstate(all="ignore"):
            some = self.values[:: self.values.size // 1000 + 1]
            single = (np.frexp(some)[0] * 2**20 % 1 > 0).any() and all(
                np.array_equal(part.astype(np.float32), part, equal_nan=True)
                for part in (some, self.values)
            )
        return dataclasses.replace(self, precision=np.float32) if single else self


def as_column(data: Any, name: str) -> Column:
    """The values to be fitted. A table of counts is refused, or warned of if it may be samples."""
    if type(data) is np.ndarray and data.ndim == 1 and data.dtype == np.float64:
        return Column(data.copy(), series=data)
    container = as_container(data, name)
    array = as_array(container, name)
    if is_matrix(array) and (2 in array.shape or hasattr(container, "columns")):
        raise RplfitError(
            f"{name} has shape {array.shape}: pass one row or column. If it is a table of values "
            f"and how often each occurs, pass the values as {name} and the counts as {COUNTS}"
        )
    mask = mask_of(container)
    values = flat_floats(array, mask, name)
    series = array.reshape(-1) if mask is None and array.dtype.kind in "iuf" else values.copy()
    rounded = _count_rounded(container, array, values)
    warnings = (*_counts_as_samples(container, name), *rounding_warnings(rounded, name))
    whole = array.dtype.kind in "iu"
    return Column(values, warnings, _precision(container, array), rounded, whole, series)


def _precision(container: Any, array: NDArray[Any]) -> type[np.floating[Any]] | None:
    # A pandas column that can hold NA tells its type as numpy_dtype.
    own = getattr(getattr(container, "dtype", None), "numpy_dtype", array.dtype).type
    if own is np.object_:
        own = next((type(item) for item in array.flat if not is_missing(item)), None)
    return own if own in (np.float16, np.float32) else None


def _counts_as_samples(container: Any, name: str) -> Iterator[Message]:
    """Counts are fair samples, as of words or of a node's links, unless they count sizes."""
    series = as_series(container)
    if not hasattr(series, "iloc") or series.ndim != 1 or not was_counted(series):
        return
    index = series.index
    if type(index).__name__ == "RangeIndex" and index.name is None and index.start == 0:
        return
    labels = [label for label in index[:100] if not is_missing(label)]
    if index.dtype.kind not in "mM" and all(_STARTS_WITH_NUMBER.match(str(k)) for k in labels):
        yield Message(
            f"{name} looks like a table of counts, as from value_counts(), but its index was "
            f"ignored and the counts were fitted as samples: to fit the index, pass {name}.index "
            f"with counts={name}; if the counts are the samples, pass {name}.to_numpy()",
            "counts-as-samples",
        )


def _count_rounded(container: Any, array: NDArray[Any], values: Floats) -> int:
    if getattr(getattr(container, "dtype", None), "kind", None) in ("f", "b") or not values.size:
        return 0
    if values.min() > -_EXACT and values.max() < _EXACT:
        return 0
    if (large := np.flatnonzero(np.abs(values) >= _EXACT)).size == 0:
        return 0
    if array.dtype.kind == "f":  # NumPy has rounded them already, beside a fraction or a gap
        listed = container.tolist() if hasattr(container, "tolist") else container
        array = np.asarray(listed, dtype=object)
    pairs = zip(array.reshape(-1)[large].tolist(), values[large].tolist(), strict=True)
    return sum(isinstance(item, numbers.Integral) and int(item) != kept for item, kept in pairs)


def rounding_warnings(count: int, name: str) -> Iterator[Message]:
    """The warning about this many whole numbers that were rounded, if there are any."""
    if count:
        yield Message(
            f"{name} holds whole numbers above 2^53 (9.007e15), and {count:,} of them were rounded "
            "to 16 digits: this matters only if their last digits do",
            "rounded-integers",
        )
