"""Turn a call's data into the states and counts that are fitted."""

import copy
import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from rplfit.data.arguments import as_counts, as_vector, is_matrix, show
from rplfit.data.sample import Sample
from rplfit.errors import RplfitError
from rplfit.matlab.classes import Limit, Limits, colon, in_precision
from rplfit.matlab.options import USE_STRICT, CallOptions, as_row
from rplfit.matlab.result import Log, fit_call
from rplfit.messages import option
from rplfit.numerics.arrays import Floats
from rplfit.spaces.space import rounded, settle, space_from, support_of
from rplfit.spaces.supports import Atoms, Bins, Discrete, Interval, Lattice, Support

#: The widest span for which the default states are steps of 1.
_WIDEST_SPAN = 1e6
_PUBLIC_COPY = (
    "That is the author's rule, with or without 'strict'; the public five-output copy drops "
    "samples over half a step above the last state, and so gives other numbers"
)


class Listing(NamedTuple):
    """A histogram as the original keeps it: in the order given, and with a state at 0."""

    states: Floats
    counts: Floats


@dataclass
class StateWindow:
    """The states and counts to be fitted, as arrays and as the engine's support and sample."""

    states: Floats
    counts: Floats
    support: Discrete
    sample: Sample
    rangemin: float
    rangemax: float
    data: Floats
    total: float
    #: Where the law is normalised, if that is not on the states.
    continuum: Support | None = None
    extra: dict[str, Any] = field(default_factory=dict)
    #: In strict mode, the original's histogram, if it differs from ``states`` and ``counts``.
    listing: Listing | None = None

    @property
    def continuous(self) -> bool:
        """Whether the law is continuous."""
        return self.continuum is not None


def from_samples(data: Any, options: CallOptions, log: Log) -> StateWindow:
    """The window of a call without 'hist'."""
    if is_matrix(data):
        log.warn(
            "matrix",
            "every entry of the matrix was taken as a sample: pass one column, or counts with "
            "'hist' and 'range', if it is a table",
        )
        data = np.ravel(data)
    x = as_vector(data, "the data")
    x.sort()
    given, x = x.size, x[x.searchsorted(0, "right") : x.searchsorted(math.inf)]
    if x.size == 0:
        raise RplfitError("there is no usable data: pass samples that are finite and above 0")
    single = options.is_single("data")
    limits = _limits(options).narrowed(x, single)
    log.lines.append(f"{given} samples, of which {given - x.size} are not finite and positive")
    x = placed = x[limits.inside(x)]
    states = None
    if options.range is not None:
        states = _ordered(options.range)[0]
        limits = limits.narrowed(states, options.is_single("range"))
        states = states[limits.inside(states)]
        x, placed = _on_states(x, states, options.is_single("data", "range"), log)
    if x.size == 0:
        raise RplfitError(
            "there is no usable data: no sample lies on a state from 'rangemin' to 'rangemax'; "
            "widen them, or check 'range'"
        )

    sample = distinct = Sample.from_sorted(placed)
    support: Discrete
    continuous: Support | bool = options.cdat
    if options.space is not None:
        support, sample, continuous = _from_space(sample, *limits.ends, options)
    elif states is not None:
        support = Atoms.unchecked(states)
    elif options.urange or x[-1] - x[0] > _WIDEST_SPAN:
        support = Atoms.unchecked(sample.values)
        _warn_of_unique(sample, options, log)
    else:
        support, sample = _unit_steps(sample, single, log)
    if options.range is None:
        limits = limits.narrowed(np.array([support.low, support.high]), False)
    if options.cleanrange:
        support, sample = _observed_states(support, sample, distinct, options, log)
    return _window(support, sample, *limits.ends, x, float(x.size), continuous)


def _observed_states(
    support: Discrete, sample: Sample, distinct: Sample, options: CallOptions, log: Log
) -> tuple[Discrete, Sample]:
    """Drop the states that no sample fell on. ``distinct`` is the sample before it was placed.

    For m distinct values, the original looks only at the first m states as they are listed, and
    keeps those that equal a value. It crashes if there are fewer than m.
    """
    listed = support.listed() if options.range is None else options.range
    size = distinct.values.size
    kept = np.intersect1d(listed[:size], distinct.values) if size <= listed.size else listed[:0]
    if options.space is None and not np.array_equal(kept, sample.values):
        if not options.strict:
            log.warn(
                "cleanrange",
                "'cleanrange' dropped only unobserved states, while the original also loses "
                f"observed ones, or crashes: write 'urange', on which both agree. {USE_STRICT}",
            )
        elif kept.size < 2:
            raise RplfitError(
                "'strict' cannot reproduce this 'cleanrange', on which the original crashes or "
                "keeps fewer than two states: write 'urange'"
            )
        else:
            log.warn(
                "cleanrange",
                "with 'strict', 'cleanrange' lost observed states, as in the original: write "
                f"'urange'. Their samples count toward the nearest state left. {_PUBLIC_COPY}",
            )
            sample = _on_nearest(distinct, kept, options.is_single("data", "range"))
    if support.size > sample.values.size:
        support = Atoms(sample.values, sizes=support.sizes(sample.values))
    return support, sample


def _limits(options: CallOptions) -> Limits:
    return Limits(
        Limit(options.rangemin, options.is_single("rangemin")),
        Limit(options.rangemax, options.is_single("rangemax")),
    )


def _on_states(x: Floats, states: Floats, single: bool, log: Log) -> tuple[Floats, Floats]:
    """The samples that equal a state, and the state of each."""
    if states.size == 0:
        return states, states
    samples, listed = in_precision(x, single), in_precision(states, single)
    places = listed.searchsorted(samples).clip(max=states.size - 1)
    kept = listed[places] == samples
    dropped = x.size - np.count_nonzero(kept)
    between = dropped - np.count_nonzero((samples < listed[0]) | (samples > listed[-1]))
    if between > x.size / 20 or dropped > x.size / 2:
        log.warn(
            "range-drops-data",
            f"'range' dropped {dropped:,} of {x.size:,} samples, as they equal none of its states: "
            "check the states, compute them and the samples in the same way so that they round "
            "alike, or choose the window with 'rangemin' and 'rangemax'",
        )
    return x[kept], states[places[kept]]


def _warn_of_unique(sample: Sample, options: CallOptions, log: Log) -> None:
    if not options.urange:
        log.warn(
            "wide-span",
            "the data spans more than 1e6, so 'urange' took over: only the values seen are "
            "states, the gaps between them count for nothing, and the result is not the tail's "
            f"exponent; use 'cdat', or {fit_call(option('xmin', 'auto'))}, which has no such limit",
        )
    elif not options.cdat and np.count_nonzero(sample.counts == 1) > sample.values.size / 2:
        log.warn(
            "single-values",
            "most values occur once, so on the states of 'urange' the data looks flat and the "
            f"exponent is pulled to 0: use 'cdat' for continuous data, or {fit_call()}",
        )


def _unit_steps(sample: Sample, single: bool, log: Log) -> tuple[Discrete, Sample]:
    first, last = float(sample.values[0]), float(sample.values[-1])
    if sample.whole_values():
        if last > 2**53:
            raise RplfitError("steps of 1 cannot be told apart above 2^53: use 'cdat' or 'urange'")
        return Lattice(first, last), sample
    support = Atoms.unchecked(colon(first, last, single))
    states = support.values
    text = (
        "the samples are not whole numbers, but were counted on states one apart, which biases "
        f"the exponent: use 'cdat' for continuous data, or {fit_call()}"
    )
    if last > states[-1] + 0.5:
        text += f". The largest samples count toward the last state. {_PUBLIC_COPY}"
    log.warn("not-integers", text)
    return support, _on_nearest(sample, states, single)


def _on_nearest(sample: Sample, states: Floats, single: bool) -> Sample:
    """Count each value toward its nearest state, and a tie toward the lower."""
    cuts = sample.values.searchsorted(in_precision((states[:-1] + states[1:]) / 2, single), "right")
    counts = np.diff(sample.before(cuts), prepend=0, append=sample.n)
    return Sample.from_states(states, counts)


def _from_space(
    sample: Sample, low: float, high: float, options: CallOptions
) -> tuple[Discrete, Sample, Support | bool]:
    space = space_from(options.space)
    sample = sample.moved(rounded(space, sample.values))
    low, high = rounded(space, np.array([low, high])).tolist()
    support = support_of(settle(space, sample), sample, low, high)
    if support.binned:
        raise RplfitError(f"r_plfit does not fit bins: use r_plhistfit or {fit_call()}")
    sample = support.place(sample)
    support.require_possible(sample.values)
    if isinstance(support, Discrete):
        # The result hands its states to the user. 'cdat' would drop a factor or a scale.
        return copy.deepcopy(support), sample, options.cdat and support.falls_with_size
    if sample.n == 0:
        raise RplfitError("there is no usable data: no sample lies in the space")
    return Atoms.unchecked(sample.values), sample, support


def _ordered(states: Floats) -> tuple[Floats, Any]:
    order = np.argsort(states, kind="stable")
    states = states[order]
    if states.size == 0 or np.isnan(states[-1]):
        raise RplfitError("'range' is empty or holds NaN: list the states as numbers")
    if (repeated := states[1:] == states[:-1]).any():
        raise RplfitError(
            f"the state {show(states[repeated.argmax()])} is repeated in 'range': list it once"
        )
    return states, order


def _counts(data: Any) -> Floats:
    counts = as_row(data, "the counts")
    if counts.size == 0:
        raise RplfitError("there is no usable data: the list of counts is empty")
    return counts


def _used(counts: Floats, places: Any) -> Floats:
    """The counts at these places, which must be valid, and zero at all others."""
    used = np.zeros(counts.size)
    used[places] = counts[places]
    return as_counts(used, "the counts")


def from_histogram(data: Any, options: CallOptions, log: Log) -> StateWindow:
    """The window of a call with 'hist'."""
    given = _counts(data)
    states, places = np.arange(1.0, given.size + 1), np.arange(given.size)
    if options.range is not None:
        if options.range.size != given.size:
            raise RplfitError(
                f"'range' lists {options.range.size} states for {given.size} counts: "
                "give one state for each count"
            )
        states, places = _ordered(options.range)
    limits = _limits(options).narrowed(states, options.is_single("range"))
    (low, high), inside = limits.ends, limits.inside(states)
    states, places = states[inside], places[inside]
    listing = _listing(states, places, given, options, log)
    if (states <= 0).any():
        states, places = states[states > 0], places[states > 0]
        low = float(states[0]) if states.size and not listing else low
    counts = _used(given, places)[places]
    if states.size == 0 or states[-1] == math.inf:
        raise RplfitError(
            "the states from 'rangemin' to 'rangemax' must be finite, and there must be some: "
            "check them and 'range'"
        )
    if options.cleanrange and not counts.all():
        log.warn(
            "cleanrange-hist",
            "'cleanrange' does nothing with 'hist', as in the original: to drop the empty states, "
            "pass the other counts with their states as 'range'",
        )
    log.lines.append(f"a histogram of {given.size} counts")
    sample = Sample.from_states(states, counts)
    support: Discrete = Atoms.unchecked(states)
    continuous: Support | bool = options.cdat
    if options.space is not None and sample.n:
        support, sample, continuous = _from_space(sample, low, high, options)
    elif options.range is None:
        support = Lattice(states[0], states[-1])
    window = _window(support, sample, low, high, given, float(given.sum()), continuous)
    window.listing = listing
    return window


def _listing(
    states: Floats, places: Any, given: Floats, options: CallOptions, log: Log
) -> Listing | None:
    """Warn of a window that is unsorted or reaches 0. In strict mode, return it as it was given."""
    unsorted, has_zero = (places[1:] < places[:-1]).any(), (states[:1] <= 0).any()
    if not options.strict:
        if unsorted:
            log.warn(
                "unsorted-range",
                "the states and their counts were sorted, while the original keeps their order "
                f"and gets the cut-off and the KS distances wrong: sort them. {USE_STRICT}",
            )
        if has_zero:
            log.warn(
                "state-not-positive",
                "states at or below 0 were left out, as a power law has none: set 'rangemin' "
                f"above 0. {USE_STRICT}",
            )
        return None
    if (states[:1] < 0).any():
        raise RplfitError(
            "'strict' cannot reproduce negative states, on which the original computes with "
            "complex numbers: set 'rangemin' above 0"
        )
    if unsorted:
        log.warn(
            "unsorted-range",
            "with 'strict' the states keep their order, as in the original, which makes the "
            "cut-off and the KS distances wrong: sort the states and their counts",
        )
    if has_zero:
        log.warn(
            "state-not-positive",
            "with 'strict' the state 0 is kept, as in the original, so the exponent is only the "
            "lower end of the search: set 'rangemin' above 0",
        )
    if not (unsorted or has_zero):
        return None
    return Listing(states[np.argsort(places)], _used(given, places)[np.sort(places)])


def from_bins(data: Any, options: CallOptions, log: Log) -> StateWindow:
    """The window of a call to r_plhistfit."""
    given = _counts(data)
    edges = options.margins
    if edges is None:
        edges = np.arange(0.5, given.size + 1, dtype=np.float64)
    if edges.size != given.size + 1 or not (edges[1:] > edges[:-1]).all():
        raise RplfitError(
            f"{given.size} counts need {given.size + 1} 'margins' in rising order, with none "
            f"repeated; {edges.size} were given"
        )
    if ((edges[:-1] <= 0) & (edges[:-1] >= options.rangemin)).any() or (
        edges[0] < 0 and "rangemin" not in options.given
    ):
        log.warn(
            "state-not-positive",
            "bins that start at or below 0 were left out, with or without 'strict', as a power law "
            "has none: set 'rangemin' above 0",
        )
    positive = edges[:-1] > 0
    if not positive.any():
        raise RplfitError("no bin starts above 0: check 'margins'")
    bins = Bins(edges[edges > 0]).between(options.rangemin, options.rangemax)
    inside = (edges[:-1] >= bins.low) & (edges[1:] <= bins.high)
    sample = bins.select(Sample.from_table(edges[:-1], _used(given, inside)))
    log.lines.append(f"a histogram of {given.size} bins")
    low, high = max(options.rangemin, edges[edges > 0][0]), min(options.rangemax, edges[-1])
    window = _window(bins, sample, low, high, given, float(given.sum()), False)
    window.states = (bins.edges[:-1] + bins.edges[1:]) / 2
    window.extra["margins"] = bins.edges.copy()
    return window


def _window(
    support: Discrete,
    sample: Sample,
    low: float,
    high: float,
    data: Floats,
    total: float,
    continuous: Support | bool,
) -> StateWindow:
    if support.size == 1:
        raise RplfitError(
            f"there is only one state, {show(support.low)}, and every exponent fits it: widen "
            "'rangemin' and 'rangemax', or use 'cdat' for continuous data"
        )
    if sample.n == 0:
        raise RplfitError("all counts are zero from 'rangemin' to 'rangemax': widen them")
    states = support.listed()
    if sample.values.size == states.size:
        counts = np.ones(states.size) if sample.weights is None else sample.weights
    else:
        counts = np.zeros(states.size)
        counts[support.index(sample.values).astype(np.intp)] = sample.counts
    continuum: Support | None
    if isinstance(continuous, bool):
        continuum = Interval(support.low, support.high) if continuous else None
    else:
        continuum = continuous.between(support.low, support.high)
    return StateWindow(
        states, counts, support, sample, float(low), float(high), data, total, continuum
    )
