"""Censored data, as users pass it."""

import math
from typing import Any

import numpy as np

from rplfit.data.inputs import as_vector, show
from rplfit.errors import RplfitError
from rplfit.numerics.arrays import Floats, frozen
from rplfit.saving import Saved


class Censored(Saved):
    """Observations of which only a lower and an upper end are known. Pass it to `fit` as the data.

    Rows may overlap. On a discrete space a row holds the states at both of its ends.

    Parameters
    ----------
    lower, upper
        The ends of each row; one of the two may be a single number. Equal ends are an exact value,
        and ``upper=math.inf`` is a top-coded one. A row with a missing end is left out.

    Examples
    --------
    Incomes above 50 are only known to be above 50:

    >>> x = rplfit.PowerLaw(2).rvs(5000, rng=0)
    >>> data = rplfit.Censored(np.minimum(x, 50), np.where(x < 50, x, math.inf))
    >>> round(rplfit.fit(data).exponent, 1)
    2.0
    """

    lower: Floats
    upper: Floats

    def __init__(self, lower: Any, upper: Any) -> None:
        lower, upper = as_vector(lower, "lower"), as_vector(upper, "upper")
        if lower.size != upper.size and 1 not in (lower.size, upper.size):
            raise RplfitError(
                f"there are {lower.size} lower ends and {upper.size} upper ends: give both for "
                "each row"
            )
        lower, upper = np.broadcast_arrays(lower, upper)
        if (turned := lower > upper).any():
            row = int(turned.argmax())
            raise RplfitError(
                f"row {row + 1} has the lower end {show(lower[row])} above the upper end "
                f"{show(upper[row])}: correct it, or swap the two"
            )
        self.lower, self.upper = frozen(lower), frozen(upper)

    def _state(self) -> dict[str, Any]:
        return {"lower": np.array(self.lower), "upper": np.array(self.upper)}

    def __len__(self) -> int:
        return self.lower.size

    def __getitem__(self, rows: Any) -> "Censored":
        return Censored(self.lower[rows], self.upper[rows])

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Floats:
        raise RplfitError("censored rows are not plain values: pass them to rplfit.fit")

    def __repr__(self) -> str:
        exact, top = (self.lower == self.upper).sum(), (self.upper == math.inf).sum()
        return f"Censored({len(self)} rows: {exact} exact, {top} top-coded)"
