"""The maximum of a mean log-likelihood in a few parameters, to the last digits that it has.

This is Newton's method on finite differences, whose steps follow the curvature, so the units of the
parameters do not matter. SciPy's optimisers take fixed steps, and stop far sooner on the long, flat
ridges that heavy-tailed laws have.
"""

import math
from collections.abc import Callable
from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rplfit.numerics.arrays import Floats

Objective = Callable[[Floats], float]
#: The second difference that a step aims at: far above rounding, and far below any bend.
_TARGET = 1e-8
#: For a coordinate that is a logarithm: its longest difference, and its longest move.
_LOG_STEP, _LOG_MOVE = 0.01, 4.0


class Peak(NamedTuple):
    """The best point and its value, with the second differences over the rows of ``steps``."""

    point: Floats
    value: float
    steps: Floats
    second: Floats
    converged: bool


def _fit_step(
    f: Objective, u: Floats, value: float, step: Floats, is_log: NDArray[np.bool_], target: float
) -> tuple[Floats, float, float]:
    """A step in this direction that shows the curvature, and the changes up and down it."""
    longest = min(
        _LOG_STEP / max(np.abs(step[is_log]).max(initial=0), 1e-300), 1e100 / np.abs(step).max()
    )
    length = min(1.0, longest)
    for _ in range(200):
        move = (u + length * step) - u
        if not move.any():
            return step, 0.0, 0.0
        up, down = f(u + move) - value, f(u - move) - value
        bend = abs(up + down)
        if not bend < 100 * target:
            longest = length / 2
            length *= max(math.sqrt(target / bend), 1e-2) if bend < math.inf else 1e-2
        elif bend < target / 100 and length < 0.9 * longest and abs(up - down) < 1e-2:
            length = min(length * min(math.sqrt(target / max(bend, 1e-300)), 100), longest)
        else:
            return move, up, down
    return step, 0.0, 0.0


def _differences(
    f: Objective, u: Floats, value: float, steps: Floats, is_log: NDArray[np.bool_], target: float
) -> tuple[Floats, Floats, Floats]:
    """The steps, and the first and second derivatives in units of those steps."""
    found = [_fit_step(f, u, value, step, is_log, target) for step in steps]
    steps, up, down = (np.array(column) for column in zip(*found, strict=True))
    second = np.diag(up + down)
    for i, j in combinations(range(u.size), 2):
        move = steps[i] + steps[j]
        mixed = (f(u + move) - value) + (f(u - move) - value) - second[i, i] - second[j, j]
        second[i, j] = second[j, i] = mixed / 2 if math.isfinite(mixed) else 0.0
    return steps, (up - down) / 2, second


def _climb(
    f: Objective, u: Floats, value: float, move: Floats, gain: float, room: float, least: float
) -> tuple[Floats, float]:
    """The best point found along ``move``, which promises ``gain``; at most ``room`` moves away."""
    length = min(1.0, room)
    reached = f(u + length * move)
    if reached - value > 1.15 * gain:  # flatter than a parabola: go on
        while 2 * length <= min(room, 1024) and (further := f(u + 2 * length * move)) > reached:
            length, reached = 2 * length, further
    while not reached > value and length * gain > least:
        length /= 4
        reached = f(u + length * move)
    return (u + length * move, reached) if reached > value else (u, value)


def maximise(
    f: Objective,
    start: Floats,
    is_log: NDArray[np.bool_],
    precision: float = 0.0,
    steps: Floats | None = None,
) -> Peak:
    """Climb from a point where ``f`` is finite. It is −inf wherever the point is not allowed.

    With a ``precision``, only the greatest value is wanted, and only that well. The steps are then
    longer, which also carries them over small kinks. ``steps`` may be those of a peak nearby.
    """
    u, value = start, f(start)
    if u.size == 0:
        return Peak(u, value, np.empty((0, 0)), np.empty((0, 0)), True)
    if steps is None:
        steps = np.diag(np.where(is_log, 1e-3, 1e-4 * np.maximum(np.abs(u), 1e-2)))
    converged, turns, target = False, 0, max(_TARGET, 1e4 * precision)
    for _ in range(200):
        steps, slope, second = _differences(f, u, value, steps, is_log, target)
        noise = 1e-15 * (1 + abs(value))
        bends, axes = np.linalg.eigh(-second)
        move = axes @ (axes.T @ slope / np.maximum(np.abs(bends), noise))
        gain, move = float(slope @ move) / 2, move @ steps
        room = _LOG_MOVE / max(np.abs(move[is_log]).max(initial=0), 1e-300)
        before = value
        if gain >= 30 * noise:
            u, value = _climb(f, u, value, move, gain, room, max(precision, 1e-16))
        elif room > 400 and (last := f(u + move)) > value - 100 * noise:
            # Values no longer tell better from worse, but the slope still does.
            u, value = u + move, last
        # A step that gains what it promised has found a parabola, and so its top.
        if precision and min(value - before, abs(value - before - gain)) < precision:
            return Peak(u, value, steps, second, True)
        if gain < 30 * noise or value - before <= noise:
            # On a narrow ridge, only steps along it and across it show its curvature.
            ridge = abs(bends[0]) < 1e-4 * -np.diag(second).max() > 1e-6 * _TARGET
            if not ridge or turns == 2:
                converged = True
                break
            steps, turns = axes.T @ steps, turns + 1
    return Peak(u, value, steps, second, converged)
