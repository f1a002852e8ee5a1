"""Censored data, as users pass it."""

import math
from collections.abc import Mapping
from functools import cached_property
from types import MappingProxyType
from typing import Any

import numpy as np

from rplfit.data.arguments import as_vector, converted, show, unit_of
from rplfit.data.lazy import is_lazy
from rplfit.data.pairing import has_own_order, paired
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

    #: The ends as they were given, if Dask or an index has a say in the order of their rows.
    _given: Mapping[str, Any] = MappingProxyType({})
    #: The unit of each end as it was given, or None.
    _units: tuple[Any, Any] = None, None

    def __init__(self, lower: Any, upper: Any) -> None:
        given, self._units = {"lower": lower, "upper": upper}, (unit_of(lower), unit_of(upper))
        if has_own_order(lower) or has_own_order(upper):
            self._given = given
        if not self._is_lazy:
            self.lower, self.upper = self._checked(paired(given, in_order=True)[0])

    @cached_property
    def lower(self) -> Floats:
        """The lower ends. Asking for those of Dask data gathers it in memory."""
        return self._gathered[0]

    @cached_property
    def upper(self) -> Floats:
        """The upper ends, in the unit of the lower ones."""
        return self._gathered[1]

    @cached_property
    def _gathered(self) -> tuple[Floats, Floats]:
        return self._checked(paired(self._given, in_order=True)[0])

    @property
    def _is_lazy(self) -> bool:
        return any(map(is_lazy, self._given.values()))

    @property
    def _unit(self) -> Any:
        return self._units[1] if self._units[0] is None else self._units[0]

    def _checked(self, ends: Mapping[str, Any]) -> tuple[Floats, Floats]:
        """The two ends, which are in memory by now, as arrays of one length and in one unit."""
        lower, upper = as_vector(ends["lower"], "lower"), as_vector(ends["upper"], "upper")
        if lower.size != upper.size and 1 not in (lower.size, upper.size):
            raise RplfitError(
                f"there are {lower.size} lower ends and {upper.size} upper ends: give both for "
                "each row"
            )
        shape = np.broadcast_shapes(lower.shape, upper.shape)
        lower, upper = np.broadcast_to(lower, shape), np.broadcast_to(upper, shape)
        upper = converted(upper, self._units[1], self._unit, "upper", like=lower)
        if (turned := lower > upper).any():
            row = int(turned.argmax())
            raise RplfitError(
                f"row {row + 1} has the lower end {show(lower[row])} above the upper end "
                f"{show(upper[row])}: correct it, or swap the two"
            )
        return frozen(lower), frozen(upper)

    def _state(self) -> dict[str, Any]:
        return {"lower": np.array(self.lower), "upper": np.array(self.upper)}

    def __len__(self) -> int:
        return self.lower.size

    def __getitem__(self, rows: Any) -> "Censored":
        part = Censored(self.lower[rows], self.upper[rows])
        part._units = self._unit, self._unit
        return part

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Floats:
        raise RplfitError("censored rows are not plain values: pass them to rplfit.fit")

    def __repr__(self) -> str:
        if self._is_lazy:
            return "Censored(Dask columns)"
        exact, top = (self.lower == self.upper).sum(), (self.upper == math.inf).sum()
        return f"Censored({len(self)} rows: {exact} exact, {top} top-coded)"
