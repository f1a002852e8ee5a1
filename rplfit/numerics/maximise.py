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
    """The best point, with the value and the second derivatives there, and their steps."""

    point: Floats
    value: float
    hessian: Floats
    steps: Floats
    converged: bool


def _axis(
    f: Objective, u: Floats, value: float, i: int, step: float, longest: float
) -> tuple[float, float, float]:
    """A step along one axis that shows the curvature, and the changes up and down it."""
    move = np.zeros(u.size)
    for _ in range(200):
        move[i] = step = (u[i] + step) - u[i]
        up, down = f(u + move) - value, f(u - move) - value
        bend = abs(up + down)
        if step <= 1e-15 * abs(u[i]):
            break
        if not bend < 100 * _TARGET:
            longest = step / 2
            step *= max(math.sqrt(_TARGET / bend), 1e-2) if bend < math.inf else 1e-2
        elif bend < _TARGET / 100 and step < 0.9 * longest and abs(up - down) < 1e-2:
            step = min(step * min(math.sqrt(_TARGET / max(bend, 1e-300)), 100), longest)
        else:
            break
    return (move[i], up, down) if bend < math.inf else (move[i], 0.0, 0.0)


def _differences(
    f: Objective, u: Floats, value: float, steps: Floats, longest: Floats
) -> tuple[Floats, Floats, Floats]:
    """The steps, and the first and second derivatives in units of those steps."""
    found = [_axis(f, u, value, i, steps[i], longest[i]) for i in range(u.size)]
    steps, up, down = np.array(found).T
    second = np.diag(up + down)
    for i, j in combinations(range(u.size), 2):
        move = np.zeros(u.size)
        move[[i, j]] = steps[[i, j]]
        mixed = (f(u + move) - value) + (f(u - move) - value) - second[i, i] - second[j, j]
        second[i, j] = second[j, i] = mixed / 2 if math.isfinite(mixed) else 0.0
    return np.maximum(steps, 1e-300), (up - down) / 2, second


def _climb(
    f: Objective, u: Floats, value: float, move: Floats, gain: float, room: float
) -> tuple[Floats, float]:
    """The best point found along ``move``, which promises ``gain``; at most ``room`` moves away."""
    length = min(1.0, room)
    reached = f(u + length * move)
    if reached - value > 1.15 * gain:  # flatter than a parabola: go on
        while 2 * length <= min(room, 1024) and (further := f(u + 2 * length * move)) > reached:
            length, reached = 2 * length, further
    while not reached > value and length * gain > 1e-16:
        length /= 4
        reached = f(u + length * move)
    return (u + length * move, reached) if reached > value else (u, value)


def maximise(f: Objective, start: Floats, is_log: NDArray[np.bool_]) -> Peak:
    """Climb from a point where ``f`` is finite. It is −inf wherever the point is not allowed."""
    u, value = start, f(start)
    if u.size == 0:
        return Peak(u, value, np.empty((0, 0)), u, True)
    longest = np.where(is_log, _LOG_STEP, 1e100)
    steps = np.where(is_log, 1e-3, 1e-4 * np.maximum(np.abs(u), 1e-2))
    converged = False
    for _ in range(200):
        steps, slope, second = _differences(f, u, value, steps, longest)
        noise = 1e-15 * (1 + abs(value))
        bends, axes = np.linalg.eigh(-second)
        move = axes @ (axes.T @ slope / np.maximum(np.abs(bends), noise))
        gain, move = float(slope @ move) / 2, move * steps
        room = _LOG_MOVE / max(np.abs(move[is_log]).max(initial=0), 1e-300)
        if gain < 30 * noise:
            # Values no longer tell better from worse, but the slope still does.
            if room > 400 and (last := f(u + move)) > value - 100 * noise:
                u, value = u + move, last
            converged = True
            break
        before = value
        u, value = _climb(f, u, value, move, gain, room)
        if value - before <= noise:
            converged = True
            break
    return Peak(u, value, second / np.outer(steps, steps), steps, converged)
