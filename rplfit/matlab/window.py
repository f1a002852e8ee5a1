"""From a call's data to the states and counts that are fitted."""

import copy
import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from rplfit.data.inputs import as_counts, as_vector, is_matrix, show
from rplfit.data.sample import Sample
from rplfit.errors import RplfitError
from rplfit.matlab.options import Options, as_row
from rplfit.matlab.precision import Limit, Limits, colon, in_precision
from rplfit.matlab.result import Log, fit_call
from rplfit.messages import option
from rplfit.numerics.arrays import Floats
from rplfit.spaces.space import rounded, settle, space_from, support_of
from rplfit.spaces.supports import Atoms, Bins, Discrete, Interval, Lattice, Support

#: The widest span for which the default states are steps of 1.
_WIDEST_SPAN = 1e6


@dataclass
class Window:
    """``states`` and ``counts`` as the result lists them, and the same for the engine."""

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

    @property
    def continuous(self) -> bool:
        """Whether the law is continuous."""
        return self.continuum is not None


def from_samples(data: Any, options: Options, log: Log) -> Window:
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

    sample = Sample.from_sorted(placed)
    support: Discrete
    continuous: Support | bool = options.cdat
    if options.space is not None:
        support, sample, continuous = _from_space(sample, *limits.ends, options)
    elif options.range is not None:
        support = Atoms.unchecked(states)
    elif options.urange or x[-1] - x[0] > _WIDEST_SPAN:
        support = Atoms.unchecked(sample.values)
        _warn_of_unique(sample, options, log)
    else:
        support, sample = _unit_steps(sample, single, log)
    if options.range is None:
        limits = limits.narrowed(np.array([support.low, support.high]), False)
    if options.cleanrange and support.size > sample.values.size:
        support = Atoms(sample.values, sizes=support.sizes(sample.values))
    return _window(support, sample, *limits.ends, x, float(x.size), continuous)


def _limits(options: Options) -> Limits:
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


def _warn_of_unique(sample: Sample, options: Options, log: Log) -> None:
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
    log.warn(
        "not-integers",
        "the samples are not whole numbers, but were counted on states one apart, which biases "
        f"the exponent: use 'cdat' for continuous data, or {fit_call()}",
    )
    support = Atoms.unchecked(colon(first, last, single))
    states = support.values
    cuts = sample.values.searchsorted(in_precision((states[:-1] + states[1:]) / 2, single), "right")
    counts = np.diff(sample.before(cuts), prepend=0, append=sample.n)
    return support, Sample.from_states(states, counts)


def _from_space(
    sample: Sample, low: float, high: float, options: Options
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
    counts = as_counts(as_row(data, "the counts"), "the counts")
    if counts.size == 0:
        raise RplfitError("there is no usable data: the list of counts is empty")
    return counts


def from_histogram(data: Any, options: Options, log: Log) -> Window:
    """The window of a call with 'hist'."""
    given = _counts(data)
    states, counts = np.arange(1.0, given.size + 1), given
    if options.range is not None:
        if options.range.size != given.size:
            raise RplfitError(
                f"'range' lists {options.range.size} states for {given.size} counts: "
                "give one state for each count"
            )
        states, order = _ordered(options.range)
        counts = given[order]
    limits = _limits(options).narrowed(states, options.is_single("range"))
    (low, high), inside = limits.ends, limits.inside(states)
    states, counts = states[inside], counts[inside]
    if (states <= 0).any():
        log.warn(
            "state-not-positive",
            "states at or below 0 were left out, as a power law has none: set 'rangemin' above 0",
        )
        states, counts = states[states > 0], counts[states > 0]
        low = float(states[0]) if states.size else low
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
    return _window(support, sample, low, high, given, float(given.sum()), continuous)


def from_bins(data: Any, options: Options, log: Log) -> Window:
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
            "bins that start at or below 0 were left out, as a power law has none: set "
            "'rangemin' above 0",
        )
    positive = edges[:-1] > 0
    if not positive.any():
        raise RplfitError("no bin starts above 0: check 'margins'")
    bins = Bins(edges[edges > 0]).between(options.rangemin, options.rangemax)
    sample = bins.select(Sample.from_table(edges[:-1], given))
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
) -> Window:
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
    return Window(states, counts, support, sample, float(low), float(high), data, total, continuum)
