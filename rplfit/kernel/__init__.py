"""The compiled kernel, ``power_law.c``: the pure power law on exact values.

Each function takes ``lattice``: true for the states low, low + 1, …, high, and false for a
continuum. A sample is distinct values in rising order, and their counts or None. Types and lengths
are checked here, so that no argument can make the C code read or write outside its arrays.
"""

import ctypes
import math
import sys
from ctypes import POINTER, c_double, c_int, c_int64, c_void_p
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from rplfit.errors import warn
from rplfit.messages import Message
from rplfit.numerics.arrays import Floats, Indices, Real, blocks

#: The build hook writes this file. Python must not take it for an extension module of its own.
LIBRARY = Path(__file__).with_name("power-law.dll" if sys.platform == "win32" else "power-law.so")

_Result, _FLOAT = c_double * 4, np.dtype(np.float64)
#: Up to this length, a copy of an array takes less time than asking NumPy for its address.
_SHORT = 1024
_SmallRoom, _MediumRoom = c_double * 512, c_double * (3 * _SHORT)


class KernelFit(ctypes.Structure):
    """A fit, with the log-likelihood and the information of one observation."""

    _fields_ = (
        ("exponent", c_double),
        ("distance", c_double),
        ("mean_loglik", c_double),
        ("information", c_double),
    )


class BestTail(ctypes.Structure):
    """A search's result: the ``index`` of xmin, or −1, and the fit of the ``n`` values from it."""

    _fields_ = (
        ("index", c_int64),
        ("exponent", c_double),
        ("distance", c_double),
        ("n", c_double),
        ("_progress", c_int64 * 4),
    )


_SAMPLE = [c_void_p, c_void_p, c_int64, c_int]
_ARGUMENTS = {
    "rpl_fit": [*_SAMPLE, c_double, c_double, c_int, c_void_p, POINTER(KernelFit)],
    "rpl_search": [*_SAMPLE, c_int64, c_double, c_double, c_void_p, POINTER(BestTail)],
    "rpl_profile": [*_SAMPLE, c_void_p, c_int64, c_double, c_double, *[c_void_p] * 3],
    "rpl_bent": [*_SAMPLE, c_double, c_double, c_double, c_double, c_void_p],
    "rpl_moments": [c_double, c_double, c_double, c_void_p],
    "rpl_exponents": [c_int, c_void_p, c_int64, c_void_p],
    "rpl_tails": [c_int, c_void_p, c_int64, c_void_p],
    "rpl_quantiles": [c_double, c_double, c_double, c_void_p, c_int64, c_void_p],
}


@cache
def library() -> Any:
    """The loaded kernel. If there is none, this warns once and gives None."""
    try:
        loaded = ctypes.CDLL(str(LIBRARY))
        for name, arguments in _ARGUMENTS.items():
            getattr(loaded, name).argtypes = arguments
    except (OSError, AttributeError) as error:
        text = (
            f"the compiled kernel could not be loaded ({error}). The results are the same without "
            "it, but searches and replicates are far slower: install rplfit with pip to build it"
        )
        warn([Message(text, "no-kernel")])
        return None
    return loaded


def _readable(array: Floats) -> Any:
    """Wrap a vector so that ctypes passes a pointer to its numbers, and keeps them alive."""
    if type(array) is not np.ndarray or array.dtype != _FLOAT or array.ndim != 1:
        raise TypeError("the kernel takes vectors of float64")
    if array.size <= _SHORT:
        return array.tobytes()
    return np.require(array, requirements=["C", "A"]).ctypes


def _sample(values: Floats, counts: Floats | None) -> tuple[Any, Any, int]:
    pointers = _readable(values), None if counts is None else _readable(counts)
    if values.size == 0 or (counts is not None and counts.size != values.size):
        raise ValueError("the kernel needs one value or more, and a count for each")
    return *pointers, values.size


def _room(size: int) -> Any:
    """Working memory for this many numbers."""
    if size > 3 * _SHORT:
        return np.empty(size).ctypes
    return _SmallRoom() if size <= 512 else _MediumRoom()


def _room_for_tails(values: Floats, counts: Floats | None) -> Any:
    """As much as ``with_tails`` lays out."""
    return _room(values.size * (2 if counts is None else 3))


def fit(
    values: Floats,
    counts: Floats | None,
    lattice: bool,
    low: float,
    high: float,
    measured: bool = True,
) -> KernelFit | None:
    """The maximum-likelihood fit, or None if the kernel finds none.

    Unless it is ``measured``, only its exponent is found, and the rest is 0.
    """
    sample, found = _sample(values, counts), KernelFit()
    room = None if counts is None else _room(values.size)
    library().rpl_fit(*sample, lattice, low, high, measured, room, found)
    return found if math.isfinite(found.exponent) else None


def search(
    values: Floats, counts: Floats | None, lattice: bool, candidates: int, high: float, lag: float
) -> BestTail:
    """Which of the first ``candidates`` values is the lower end with the least KS distance."""
    sample, best = _sample(values, counts), BestTail()
    if not 0 <= candidates <= values.size:
        raise ValueError("the candidates must be among the values")
    room = _room_for_tails(values, counts)
    while not library().rpl_search(*sample, lattice, candidates, float(high), lag, room, best):
        pass  # Python looks for Ctrl-C here
    return best


def profile(
    values: Floats, counts: Floats | None, lattice: bool, numbers: Indices, high: float, lag: float
) -> tuple[Floats, Floats]:
    """The distance and the exponent from each of the values with these indices; NaN if none."""
    sample, numbers = _sample(values, counts), np.array(numbers, dtype=np.int64).ravel()
    if not ((numbers >= 0) & (numbers < values.size)).all():
        raise ValueError("the candidates must be among the values")
    room, result = _room_for_tails(values, counts), np.empty((numbers.size, 2))
    arguments = *sample, lattice, numbers.ctypes, numbers.size, float(high), lag, room
    done = ctypes.byref(c_int64(0))
    while not library().rpl_profile(*arguments, result.ctypes, done):
        pass  # as in `search`
    return result[:, 0].copy(), result[:, 1].copy()


def fit_bent(
    values: Floats,
    counts: Floats | None,
    lattice: bool,
    low: float,
    high: float,
    power: float,
    start: float,
) -> tuple[float, float] | None:
    """λ of x^−λ·exp(a·(low/x)^power), and its variance. None if the kernel is in doubt."""
    result = _Result()
    library().rpl_bent(*_sample(values, counts), lattice, low, high, power, start, result)
    return None if math.isnan(result[0]) else (result[0], result[1])


def lattice_moments(low: float, high: float, exponent: float) -> list[float]:
    """ln Z, and the mean and variance of ln x, measured from ``low`` if λ ≥ 1 and else ``high``."""
    result = _Result()
    library().rpl_moments(low, high, exponent, result)
    return result[:3]


def lattice_quantiles(low: float, high: float, exponent: float, shares: Floats) -> Floats:
    """For each share, the index of the first state whose cdf reaches it."""
    parts = []
    for block in blocks(max(shares.size, 1)):
        some = shares[block]
        parts.append(np.empty(some.size))
        library().rpl_quantiles(low, high, exponent, _readable(some), some.size, parts[-1].ctypes)
    return np.concatenate(parts)


def _for_each_row(function: Any, lattice: bool, *columns: Real) -> tuple[Floats, Floats]:
    """Call a function that turns each row of four numbers into two."""
    rows = np.stack(np.broadcast_arrays(*columns), axis=-1, dtype=np.float64)
    flat = np.ascontiguousarray(rows).reshape(-1, 4)
    result = np.empty((len(flat), 2))
    for block in blocks(len(flat)):
        function(lattice, flat[block].ctypes, block.stop - block.start, result[block].ctypes)
    return result[:, 0].reshape(rows.shape[:-1]), result[:, 1].reshape(rows.shape[:-1])


def exponents(
    lattice: bool, low: Real, high: Real, rise: Real, fall: Real
) -> tuple[Floats, Floats]:
    """The exponents and informations of data with these means of ln(x/low) and ln(high/x)."""
    return _for_each_row(library().rpl_exponents, lattice, low, high, rise, fall)


def tails(lattice: bool, low: Real, high: Real, exponent: Real, x: Real) -> tuple[Floats, Floats]:
    """P(X ≤ x) and P(X > x) of many laws."""
    return _for_each_row(library().rpl_tails, lattice, low, high, exponent, x)
