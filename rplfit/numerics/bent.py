"""Many fits at once of the bent law x^−λ·exp(a·u), where u = (low/x)^ρ.

With t = ln(x/low), the law is an exponential family in t and u. So its fit needs only their means
in the data, and Newton's method on a convex function. Each law's sum or integral is a fixed set of
nodes, whose accuracy is checked at the answer.
"""

import math

import numpy as np

from rplfit.numerics.arrays import Floats, log_ratio
from rplfit.numerics.likelihoods import end_rule

#: The tanh–sinh rule on 0 < y < 1: y, 1 − y, and the weights.
_V = np.arange(-44, 55) / 16
_Y, _REST = (1 / (1 + np.exp(sign * np.pi * np.sinh(_V))) for sign in (-1, 1))
_DY = np.pi / 16 * np.cosh(_V) * _Y * _REST
_MOST_STEPS = 60


def _integral(first: Floats, span: Floats, scale: Floats) -> tuple[Floats, Floats]:
    """Nodes t from ``first`` over a ``span`` that may be inf, and their weights, for ∫ dt."""
    beyond, within = np.exp(-span / scale), -np.expm1(-span / scale)
    left = _REST + beyond * _Y
    logs = np.where(_Y < 0.5, np.log1p(-within * _Y), np.log(left))
    return first - scale * logs, scale * within * _DY / left


def _nodes(low: Floats, high: Floats, step: float, scale: Floats) -> tuple[Floats, Floats, Floats]:
    """A row of nodes t for each law, those of the integral first. Each weighs w·exp(shift)."""
    if not step:
        t, weights = _integral(np.zeros_like(low), log_ratio(high, low), scale)
        return t, weights, t
    a, b, rule = low / step, high / step, end_rule(False)
    count, offsets, taper = np.rint(b - a) + 1, rule.offsets.T, rule.weights.T
    long = count > 2 * rule.inset
    span = np.where(long, log_ratio(b - rule.inset, a + rule.inset), 0.0)
    t, weights = _integral(np.log1p(rule.inset / a), span, scale)
    near = np.minimum(offsets, count - 1)
    parts = [
        (t, weights * a, t),
        (np.log1p(near / a), np.where(long, taper, count > offsets), 0 * near),
    ]
    if b[0, 0] < math.inf:
        foot = np.where(long, taper, count - offsets.size > offsets)
        parts.append((log_ratio(b - near, a), foot, 0 * near))
    t, weights, shift = (np.concatenate(part, axis=1) for part in zip(*parts, strict=True))
    return t, weights, shift


def fit_bent(
    low: Floats, high: Floats, step: float, power: Floats, means: Floats, start: Floats
) -> tuple[Floats, Floats]:
    """Each law's λ, and its variance for one observation. Both are NaN where they are in doubt.

    The states are ``step`` apart, or a continuum if that is 0. The upper ends are all finite or all
    inf. ``means`` has a row for t and one for u − 1, and ``start`` has the exponents for a = 0.
    """
    scale = 4 * (means[0] + step / low)
    t, weights, shift = _nodes(low[:, None], high[:, None], step, scale[:, None])
    p, q = means[0][:, None] - t, np.expm1(-power[:, None] * t) - means[1][:, None]
    shift = np.where(weights == 0, -math.inf, shift)
    result = np.full((2, start.size), math.nan)
    rows, least = np.arange(start.size), np.full(start.size, math.inf)
    point, move = np.array([start, 0 * start]), np.zeros((2, start.size))
    floor = 1.0 if high[0] == math.inf else -math.inf
    for _ in range(_MOST_STEPS):
        tried = point + move
        terms = weights * np.exp(shift + tried[0][:, None] * p + tried[1][:, None] * q)
        total, with_p, with_q = terms.sum(axis=1), terms * p, terms * q
        mp, mq = with_p.sum(axis=1) / total, with_q.sum(axis=1) / total
        pp = (with_p * p).sum(axis=1) / total - mp * mp
        pq = (with_p * q).sum(axis=1) / total - mp * mq
        qq = (with_q * q).sum(axis=1) / total - mq * mq
        determinant = pp * qq - pq * pq
        newton = np.array([pq * mq - qq * mp, pq * mp - pp * mq]) / determinant
        gain = -(mp * newton[0] + mq * newton[1])
        better = (total <= least * (1 + 1e-13)) & (total > 0) & (gain >= 0) & (tried[0] > floor)
        point, least = np.where(better, tried, point), np.where(better, total, least)
        move = np.where(better, newton, move / 4)
        done = better & (gain < 1e-15)
        if not done.any():
            continue
        # Every other node gives half of the integral, and the last gives none, if the rule is fine.
        ended, own = terms[done, : _V.size], rows[done]
        error = np.abs(ended[:, 2::2].sum(axis=1) - ended[:, 1::2].sum(axis=1))
        sure = (error < 1e-5 * total[done]) & (ended[:, -1] < 1e-12 * total[done])
        sure &= (determinant > 1e-9 * pp * qq)[done]
        found = np.array([point[0] + move[0], qq / determinant])[:, done]
        result[:, own[sure]] = found[:, sure]
        if done.all():
            break
        going = (~done).nonzero()[0]
        rows, least, point, move = rows[going], least[going], point[:, going], move[:, going]
        p, q, weights, shift = p[going], q[going], weights[going], shift[going]
    return result[0], result[1]
