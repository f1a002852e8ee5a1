"""Seeded random calls of r_plfit, over every mode, option, numeric type and magnitude.

Nothing here steers clear of a known difference, or of a window that turns out to be empty.
"""

from typing import NamedTuple

import numpy as np

from rplfit.matlab.classes import INTEGERS


class Call(NamedTuple):
    """``spoilt`` says how the call was made invalid on purpose, if it was."""

    kind: str
    data: np.ndarray
    varargin: list
    spoilt: str = ""


def _draw(rng, states, size=None):
    exponent = rng.choice([rng.uniform(0.2, 3), rng.uniform(-1.5, 7), 1.0], p=[0.75, 0.2, 0.05])
    weights = (states / states.min()) ** -exponent
    size = size or int(10 ** rng.uniform(1, 3.7))
    return rng.choice(states, size, p=weights / weights.sum())


def _integers(rng):
    first = rng.choice([1, 1, 1, 2, 7, 50, 1000])
    return first + np.arange(int(10 ** rng.uniform(0.5, 2.8)), dtype=float)


def _unit(rng):
    """A factor from 1e-40 to 1e40."""
    return rng.choice([1, 10.0 ** rng.integers(-6, 7), 10 ** rng.uniform(-40, 40)])


def _scattered(rng):
    states = np.cumsum(rng.exponential(size=rng.integers(3, 80))) + rng.uniform(0.1, 5)
    return np.unique(states.round(rng.choice([1, 2, 12]))) * _unit(rng)


def _real(rng):
    """A continuous law, at times rounded so that values fall on and halfway between states."""
    low = rng.choice([1, rng.uniform(0.3, 20)])
    ratio, power = 10 ** rng.uniform(0.5, 1.7), rng.choice([rng.uniform(-2.5, 1.5), 1e-3])
    x = low * (1 + (ratio**power - 1) * rng.random(int(10 ** rng.uniform(1, 3)))) ** (1 / power)
    return x.round(rng.choice([1, 2, 15]))


def _samples(rng, kind):
    if kind == "integers":
        return _draw(rng, _integers(rng)), []
    if kind == "frequencies":
        return np.unique(_draw(rng, np.arange(1.0, 300)), return_counts=True)[1] * 1.0, []
    if kind == "real":
        return _real(rng), []
    if kind == "wide":
        # None lies from 1e3 to 1e7, as the original takes minutes on a million states.
        logs = 6 * rng.random(rng.integers(20, 300)) ** 2
        return np.floor(10 ** (logs + 4 * (logs > 3))), []
    if kind == "cdat":
        x = _real(rng) * _unit(rng)
        if rng.random() < 0.1:  # evenly spaced in ln x, so that the exponent is next to 1
            x = np.geomspace(x.min(), x.max(), x.size) * (
                1 + 10 ** rng.uniform(-9, -2) * x / x.max()
            )
        return x, [["cdat2" if rng.random() < 0.08 else "cdat"]]
    states = _scattered(rng) if rng.random() < 0.6 else _integers(rng)
    if kind == "urange":
        return _draw(rng, states), [["urange"]]
    listed = states[rng.random(states.size) < rng.choice([1, 0.8])]
    if rng.random() < 0.2:
        listed = np.concatenate([[0], listed, [2 * states[-1]]])
    return _draw(rng, states), [
        ["range", rng.permutation(listed) if rng.random() < 0.3 else listed]
    ]


def _histogram(rng, kind):
    states = _scattered(rng) if rng.random() < 0.6 else _integers(rng)
    if kind == "hist":
        states = np.arange(1.0, states.size + 1)
    counts = np.bincount(states.searchsorted(_draw(rng, states)), minlength=states.size) * 1.0
    counts *= rng.choice([1, 1e6, rng.uniform(0.1, 3), 1 / counts.sum()], p=[0.7, 0.1, 0.15, 0.05])
    if kind == "hist":
        return counts, states, [["hist"]]
    listed = states
    if rng.random() < 0.1:
        listed, counts = np.append(0, states), np.append(rng.integers(50), counts)
    order = rng.permutation(counts.size) if rng.random() < 0.15 else slice(None)
    return counts[order], states, [["hist"], ["range", listed[order]]]


def _options(rng, values):
    def limit(low, high):
        share = rng.uniform(low, high)
        distinct = np.unique(values)
        return np.quantile(distinct, share, method=rng.choice(["nearest", "linear"]))

    def spelt(name, alias):
        return alias if rng.random() < 0.08 else name

    chances = [
        (0.3, [spelt("rangemin", "minrange"), limit(0, 0.4)]),
        (0.3, [spelt("rangemax", "maxrange"), limit(0.55, 1)]),
        (0.04, ["rangemin", values.min() / 2]),
        (0.04, ["rangemax", rng.choice([np.inf, values.max() * 2])]),
        (0.04, [str(rng.choice(["rangemin", "rangemax"])), np.nan]),
        (0.25, ["nolf"]),
        (0.06, ["Nmin", 10 ** rng.choice([rng.uniform(-300, 300), rng.uniform(3, 22)])]),
        (0.2, ["Nmin", rng.choice([0, 0.1, 0.5, 2, 5, rng.uniform(0, 30)])]),
        # A cut-off that cycles for the default 80 rounds costs the original as much as 30 calls.
        (0.7, ["Ntail", rng.integers(1, 12)]),
        (0.15, [spelt("exp_min", "alpha_min"), rng.choice([-3, 0.5, 1, rng.uniform(-2, 1.4)])]),
        (0.15, [spelt("exp_max", "alpha_max"), rng.choice([1.5, 3, 10, rng.uniform(1.5, 8)])]),
        (0.15, ["Ncut", rng.choice([5, 6, 8, 10, 25, rng.integers(5, 120)])]),
        (0.15, ["Nimplicit", rng.choice([1, 2, 3, 5, rng.integers(1, 100)])]),
        (0.06, ["eps", 10.0 ** rng.integers(-14, -2)]),
        (0.06, ["cleanrange"]),
        (0.04, ["urange"]),
        (0.04, ["cdat"]),
        (0.04, ["info"]),
        (0.03, [str(rng.choice(["plot", "fig", "figure"]))]),
        (0.03, [[str(rng.choice(["NOLF", "xmin", "Hist"]))], [7.0]][rng.integers(2)]),
    ]
    return [option for chance, option in chances if rng.random() < chance]


def _shuffled(rng, options):
    return [
        float(item) if isinstance(item, np.number) else item
        for index in rng.permutation(len(options))
        for item in options[index]
    ]


def _retyped(rng, value):
    """The value in single precision, or in an integer type that holds it."""
    value = np.asarray(value)
    with np.errstate(over="ignore", invalid="ignore"):
        exact = [name for name in INTEGERS if (value.astype(name) == value).all()]
        return value.astype(rng.choice(exact) if exact and rng.random() < 0.5 else "float32")[()]


def _typed(rng, call):
    data = _retyped(rng, call.data) if rng.random() < 0.2 else call.data
    varargin = [
        _retyped(rng, item) if not isinstance(item, str) and rng.random() < 0.04 else item
        for item in call.varargin
    ]
    return Call(call.kind, data, varargin)


def _spoil(rng, call):
    counts = np.array([30.0, 12, 7, 3, 2])
    ways = {
        "no usable data": (np.array([0, -1.0, np.nan]), []),
        "one state": (np.full(5, 3.0), []),
        "all counts zero": (0 * counts, ["hist"]),
        "a negative count": (counts - 2.5, ["hist"]),
        "a NaN count": (np.append(counts, np.nan), ["hist"]),
        "a repeated state": (counts, ["hist", "range", np.array([1.0, 2, 2, 3, 4])]),
        "Ncut of 4": (call.data, [*call.varargin, "Ncut", 4.0]),
        "an option without its value": (call.data, [*call.varargin, "Nmin"]),
        "rangemin above rangemax": (counts, ["hist", "rangemin", 4.0, "rangemax", 2.0]),
    }
    way = str(rng.choice(list(ways)))
    return Call(call.kind, *ways[way], way)


KINDS = (
    *("integers", "integers", "frequencies", "real", "wide", "cdat", "urange", "range"),
    *("hist", "hist-range"),
)


def random_call(seed):
    """The call with this number."""
    rng = np.random.default_rng(seed)
    kind = KINDS[seed % len(KINDS)]
    if kind.startswith("hist"):
        data, values, options = _histogram(rng, kind)
    else:
        data, options = _samples(rng, kind)
        values = data
        if rng.random() < 0.15:
            data = rng.permutation(np.append(data, [0, -3, np.nan, np.inf, -np.inf]))
    options += _options(rng, values)
    varargin = _shuffled(rng, options)
    call = _typed(rng, Call(kind, data[:, None] if rng.random() < 0.3 else data, varargin))
    return _spoil(rng, call) if rng.random() < 0.015 else call


def random_binned_call(seed):
    """A call of r_plhistfit."""
    rng = np.random.default_rng(seed)
    size = rng.integers(8, 40)
    edges = [
        np.arange(size + 1) + 0.5,
        np.geomspace(1, 10 ** rng.uniform(1, 6), size + 1) * rng.uniform(0.01, 100),
        np.cumsum(rng.exponential(size=size + 1)) + 0.1,
    ][seed % 3]
    shares = np.abs(np.diff(edges ** rng.choice([rng.uniform(-2, 2), 1e-6])))
    counts = rng.multinomial(int(10 ** rng.uniform(2, 6)), shares / shares.sum()) * 1.0
    options = [["margins", edges]] if seed % 3 else []
    options += _options(rng, edges)
    options = [option for option in options if option[0] not in ("urange", "cdat")]
    return Call("bins", counts, _shuffled(rng, options))
