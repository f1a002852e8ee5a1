"""What a user's file holds, in a form that every fitting function takes."""

from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from rplfit.errors import RplfitError

Kind = Literal["samples", "counts", "bins", "words", "censored"]


@dataclass(frozen=True, eq=False)
class Dataset:
    """The result of `rplfit.read`.

    ========== ================== ======================
    ``kind``   ``values``         ``counts``
    ========== ================== ======================
    "samples"  the samples        None
    "counts"   the table's values how often each occurs
    "bins"     the W + 1 edges    the W counts
    "words"    the distinct words how often each occurs
    "censored" the lower ends     None, or each row's count
    ========== ================== ======================

    ``description`` says what was read, ``missing`` counts the empty and NA cells, and ``notes``
    lists all else that was passed over. ``name`` is the header of the values' column, if any.

    ``upper`` (the upper ends of censored rows), ``weights`` and each array of labels in ``by``
    have one entry for each row of ``values``, and are None unless they were asked for.
    """

    kind: Kind
    _values: NDArray[Any] = field(repr=False)
    _counts: NDArray[np.float64] | None = field(default=None, repr=False)
    description: str = ""
    missing: int = 0
    notes: tuple[str, ...] = ()
    name: str | None = None
    upper: NDArray[np.float64] | None = field(default=None, repr=False)
    weights: NDArray[np.float64] | None = field(default=None, repr=False)
    by: dict[str, NDArray[Any]] | None = field(default=None, repr=False)

    @property
    def values(self) -> NDArray[Any]:
        """See the table above. Samples that were counted while reading come back sorted."""
        if self.kind == "samples" and self._counts is not None:
            return np.repeat(self._values, self._counts.astype(np.int64))
        return self._values

    @property
    def counts(self) -> NDArray[np.float64] | None:
        """See the table above."""
        return None if self.kind == "samples" else self._counts

    def table(self) -> tuple[NDArray[Any], NDArray[np.float64] | None]:
        """Values and counts as they are stored: counted samples are not expanded."""
        return self._values, self._counts

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        if self.kind != "samples":
            raise RplfitError(
                f"this data set holds {self.kind}, not samples: use its .values and .counts"
            )
        return np.array(self.values, dtype=dtype, copy=copy)
