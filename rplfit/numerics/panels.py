"""Gauss–Legendre panels in ln x, and where to break them."""

import math
from collections.abc import Callable

import numpy as np

from rplfit.numerics.arrays import Floats, log_ratio, scaled

ORDER = 12
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(ORDER)
_SHARES, _LOG_WEIGHTS = (1 + _NODES) / 2, np.log(_WEIGHTS / 2)
#: The most panels that one rule may have.
MAX_PANELS = 200_000


def gauss(lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    """A row of nodes x for each panel, and ln of their weights for ∫ f(x) dx."""
    width = log_ratio(upper, lower)[:, None]
    x = scaled(lower[:, None], width * _SHARES)
    return x, np.log(width) + _LOG_WEIGHTS + np.log(x)


def doubling(low: float, high: float, first: float) -> Floats:
    """Points between low and high whose distances in ln x from either end double from ``first``."""
    width = log_ratio(high, low)
    steps = first * 2.0 ** np.arange(max(math.ceil(math.log2(max(width, first) / first)), 0))
    return np.concatenate([scaled(low, steps), scaled(high, -steps)])


def _interpolation(shares: Floats) -> Floats:
    """The matrix from a function's values at the nodes to its polynomial at these shares."""
    vander = np.polynomial.legendre.legvander
    return vander(2 * shares - 1, ORDER - 1) @ np.linalg.inv(vander(_NODES, ORDER - 1))


_CHECKS = np.clip(np.linspace(0, 1, 65), 1e-9, 1 - 1e-9)
_AT_CHECKS = _interpolation(_CHECKS).T


def smooth_pieces(
    function: Callable[[Floats], Floats],
    low: float,
    high: float,
    snap: Callable[[Floats], Floats] | None = None,
    finest: float = 0.0,
) -> Floats | None:
    """Breaks between which ``function`` is close to a polynomial in ln x; None if it is too rough.

    A jump or a kink is closed in by ever smaller panels, down to the width ``finest`` in x. With
    ``snap``, which moves points onto states, the function must also be smooth from state to state.
    """
    width = log_ratio(high, low)
    steps = np.concatenate([np.arange(0, min(width, 50), 0.5), np.arange(50, width, 4.0)])
    breaks = np.unique(np.append(np.minimum(scaled(low, steps), high), high))
    lower, upper, found = breaks[:-1], breaks[1:], [breaks]
    while lower.size:
        if sum(part.size for part in found) > MAX_PANELS // 4:
            return None
        widths = log_ratio(upper, lower)[:, None]
        at_nodes = function(scaled(lower[:, None], widths * _SHARES))
        checks = scaled(lower[:, None], widths * _CHECKS)
        actual = function(checks)
        limit = 3e-7 * actual.max(axis=1) + 1e-280
        rough = np.abs(at_nodes @ _AT_CHECKS - actual).max(axis=1) > limit
        if snap is not None:
            # A smooth function moves less from a point to its state than from point to point.
            moved = np.abs(function(snap(checks)) - actual).max(axis=1)
            rough |= moved > 2 * np.abs(np.diff(actual)).max(axis=1) + limit
        rough &= (widths[:, 0] > 1e-11) & (upper - lower > finest)
        lower, upper = lower[rough], upper[rough]
        middle = np.sqrt(lower) * np.sqrt(upper)
        found.append(middle)
        lower, upper = np.concatenate([lower, middle]), np.concatenate([middle, upper])
    return np.unique(np.concatenate(found))


def _end_weights(count: int) -> Floats:
    """Weights of the states next to a run that is integrated, from the nearest outward.

    A run's sum is the integral over its states' cells, plus f′/24 − 7f‴/5760 at its lower end.
    These derivatives are taken from the states next to it.
    """
    powers = np.vander(-(np.arange(count) + 0.5), increasing=True).T
    wanted = np.zeros(count)
    wanted[[1, 3]] = 1 / 24, -7 * 6 / 5760
    return 1 + np.linalg.solve(powers, wanted)


END_WEIGHTS = _end_weights(5)
#: A cell of this many states or fewer is summed state by state.
CELL = ORDER + 2 * END_WEIGHTS.size
