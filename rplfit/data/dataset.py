"""What a user's file holds, in a form that every fitting function takes."""

from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from rplfit.errors import RplfitError
from rplfit.saving import Saved

Kind = Literal["samples", "counts", "bins", "words", "censored"]


@dataclass(frozen=True, eq=False)
class Dataset(Saved):
    r"""The result of `rplfit.read`.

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
    have one entry for each row of ``values``, and are None unless they were asked for. With ``by``,
    a row that lacks a number stays, with NaN as its value, and is not counted in ``missing``.

    So have ``cluster`` (labels), ``xmin`` and ``xmax`` (each row's limits) and each array in
    ``covariates`` (numbers or text). A missing limit or covariate is NaN, or None in text.

    ``whole_ranges`` says that bins were labelled like 1-9 and 10-99, so that their edges lie
    halfway between whole numbers. ``precision`` is ``"float32"`` or ``"float16"`` if the file
    held the values in that type.

    Examples
    --------
    >>> import io
    >>> data = rplfit.read(io.BytesIO(b"size,count\n1-9,50\n10-99,4\n"))
    >>> data.kind, data.values.tolist(), data.counts.tolist()
    ('bins', [0.5, 9.5, 99.5], [50.0, 4.0])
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
    whole_ranges: bool = field(default=False, repr=False)
    precision: str | None = field(default=None, repr=False)
    cluster: NDArray[Any] | None = field(default=None, repr=False)
    xmin: NDArray[np.float64] | None = field(default=None, repr=False)
    xmax: NDArray[np.float64] | None = field(default=None, repr=False)
    covariates: dict[str, NDArray[Any]] | None = field(default=None, repr=False)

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
