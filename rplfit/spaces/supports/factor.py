"""The factor g in p(x) ∝ g(x)·x^−λ: a detection efficiency, an exposure or a degeneracy."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from rplfit.data.arguments import show
from rplfit.errors import RplfitError, TooLargeError
from rplfit.messages import XMAX
from rplfit.numerics.arrays import Floats


def _bad(message: str) -> RplfitError:
    return RplfitError(message, code="bad-factor")


class Factor:
    """A user's factor as a function of the values, every answer of which is checked.

    It is given as a function, as one number for each of the ``states``, or as points (x, g) that
    straight lines join.
    """

    def __init__(self, given: Any, states: Callable[[], Floats] | None = None) -> None:
        self.given = given
        #: The sizes at which panels must break. The support that takes the factor finds them.
        self.breaks: Floats = np.empty(0)
        self.points: Floats | None = None
        self.per_state = False
        if callable(given):
            return
        if isinstance(given, str):
            raise _bad(
                f"the factor is the text {given!r:.60}, as settings cannot hold a function: "
                "pass the space itself, with its function"
            )
        try:
            table = np.array(given, dtype=np.float64)
        except (TypeError, ValueError):
            raise _bad("the factor must be a function or a list of numbers") from None
        if table.ndim == 1 and states is not None:
            values = states()
            if values.size != table.size:
                raise _bad(f"{values.size} states need as many factors, not {table.size}")
            table, self.per_state = np.column_stack([values, table])[np.argsort(values)], True
        if table.shape[1:] != (2,) or not (table.size and (np.diff(table[:, 0]) >= 0).all()):
            raise _bad("this factor must be a function, or points (x, g) with x in rising order")
        self.points = self.given = table
        self._require_valid(*table.T)

    def __call__(self, values: Floats) -> Floats:
        flat = values.reshape(-1)
        if self.points is not None:
            return np.interp(flat, self.points[:, 0], self.points[:, 1]).reshape(values.shape)
        try:
            with np.errstate(all="ignore"):
                g = np.broadcast_to(np.asarray(self._call(flat), dtype=np.float64), flat.shape)
        except RplfitError:
            raise
        except Exception as error:
            raise _bad(
                f"the factor raised {type(error).__name__} ({error}): it must take an array of "
                "values, and return one number for each"
            ) from error
        self._require_valid(flat, g)
        return g.reshape(values.shape)

    def _call(self, values: Floats) -> Any:
        try:
            return self.given(values.copy())
        except (TypeError, ValueError):  # written for one number, with `math` or `if`
            return [self.given(value) for value in values.tolist()]

    @staticmethod
    def _require_valid(values: Floats, g: Floats) -> None:
        if (bad := ~((g >= 0) & (g < math.inf))).any():
            raise _bad(
                f"the factor must be finite and not negative, but at {show(values[bad][0])} it is "
                f"{show(g[bad][0]).replace('nan', 'NaN')}: correct it, or narrow the range"
            )

    def settle(self, breaks: Floats | None, anywhere: bool) -> None:
        """Take the breaks that the support found, and whether g was above 0 anywhere on it."""
        if breaks is None:
            raise TooLargeError(
                "the factor changes too often to be summed over this range: smooth it, or lower "
                f"{XMAX}"
            )
        if not anywhere:
            raise _bad("the factor is 0 everywhere, so no value can be observed: correct it")
        self.breaks = breaks

    def setting(self, support: Any = None) -> Any:
        """What saved settings hold: the numbers, or else the function's name."""
        if self.points is not None and not self.per_state:
            return self.points
        if support and (support.size <= 1e6 or self.per_state):
            return self(support.listed())
        return f"the function {getattr(self.given, '__name__', type(self.given).__name__)}"
