"""Small array operations that keep their digits, their memory and their order of summation."""

import math
from collections.abc import Callable, Iterator
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.intp]
#: A float or an array of floats, in code that serves both.
Real: TypeAlias = Any

BLOCK = 1 << 15
_F = TypeVar("_F", bound=Callable[..., Any])


def quiet(function: _F) -> _F:
    """Run ``function`` with NumPy's floating-point warnings off: overflow and 0/0 are handled."""
    return np.errstate(all="ignore")(function)


def blocks(size: int, step: int = BLOCK) -> Iterator[slice]:
    """Slices that cover ``size`` items, short enough for temporaries to stay in the cache."""
    return (slice(start, min(start + step, size)) for start in range(0, size, step))


def dot(a: Floats, b: Floats) -> float:
    """Σ a·b. BLAS threads long sums, and their rounding would then depend on the worker."""
    return float(a.dot(b) if a.size <= 8192 else np.einsum("i,i->", a, b))


def square(x: float) -> float:
    """x², or inf where Python's ``**`` would raise."""
    return x * x


def extremes(values: Floats) -> tuple[float, float]:
    """The least and the greatest value, or NaN if there is one."""
    if values.size > 1000:
        return values.min(), values.max()
    return values[values.argmin()], values[values.argmax()]  # in a third of the time


def sort(values: Floats) -> None:
    """Sort in place. Files are often in order already, one way or the other, and need no sort."""
    for view in (values, values[::-1]) if values.size > 1000 else ():
        some = view[:: view.size // 16 + 1]
        if (some[1:] >= some[:-1]).all() and (view[1:] >= view[:-1]).all():
            if view is not values:
                values[:] = view
            return
    values.sort()


def tally(values: Floats, known_whole: bool = False) -> tuple[Floats, Floats] | None:
    """The distinct values and their counts, if they are many small whole numbers above 0."""
    if values.size < BLOCK or (values[:: values.size // 16] % 1).any() or not values.min() >= 1:
        return None
    if not (top := values.max()) < values.size / 8:
        return None
    counts = np.zeros(int(top) + 1, dtype=np.intp)
    for block in blocks(values.size):
        if not known_whole and np.count_nonzero(np.rint(values[block]) != values[block]):
            return None
        np.add.at(counts, values[block].astype(np.intp), 1)
    seen = counts.nonzero()[0]
    return seen.astype(np.float64), counts[seen].astype(np.float64)


def frozen(array: NDArray[Any]) -> NDArray[Any]:
    """A read-only view."""
    if not array.flags.writeable:
        return array
    view = array.view()
    view.setflags(write=False)
    return view


def log_ratio(top: Real, bottom: Real) -> Real:
    """ln(top/bottom) for top ≥ bottom > 0, to full precision however close or far they are."""
    if isinstance(top, float) and isinstance(bottom, float):
        excess = (top - bottom) / bottom
        return math.log1p(excess) if excess < math.inf else math.log(top) - math.log(bottom)
    result = np.log1p((top - bottom) / bottom)
    if np.count_nonzero(result == math.inf):
        return np.where(result == math.inf, np.log(top) - np.log(bottom), result)
    return result


def logs_from(origin: float, x: Floats) -> Floats:
    """ln(x/origin), on either side of the origin."""
    if x.size == 0 or origin <= x.min():
        return log_ratio(x, origin)
    if origin >= x.max():
        return -log_ratio(origin, x)
    return np.copysign(log_ratio(np.maximum(x, origin), np.minimum(x, origin)), x - origin)


def scaled(x: Real, log_factor: Real) -> Real:
    """x·exp(log_factor), finite wherever the product is."""
    half = np.exp(0.5 * log_factor)
    return x * half * half


def log_sum_exp(logs: Floats) -> float:
    """ln Σ exp(logs). SciPy's version costs ten times as much on short arrays."""
    top = float(logs.max())
    return top + math.log(np.exp(logs - top).sum()) if math.isfinite(top) else top


def sums_onward(terms: Floats) -> Floats:
    """The sum of the terms from each one to the last, and then 0, along the last axis."""
    sums = np.zeros((*terms.shape[:-1], terms.shape[-1] + 1))
    np.cumsum(terms[..., ::-1], axis=-1, out=sums[..., -2::-1])
    return sums


def run_starts(*columns: NDArray[Any]) -> Indices:
    """Where each run of equal rows starts, and then the number of rows."""
    is_first = np.zeros(columns[0].size + 1, dtype=bool)
    is_first[0] = is_first[-1] = True
    for column in columns:
        is_first[1:-1] |= column[1:] != column[:-1]
    return is_first.nonzero()[0]


def all_whole(values: Floats) -> bool:
    """Whether every value is a whole number. The first few nearly always show that they are not."""
    if not all(map(float.is_integer, values[:32].tolist())):
        return False
    if values.size <= 32:
        return True
    rest = (values[block] for block in blocks(values.size))
    return not any(np.count_nonzero(part != np.rint(part)) for part in rest)
