"""From a call's data to the states and counts that are fitted."""

import copy
import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from rplfit import registry
from rplfit.errors import RplfitError
from rplfit.matlab.options import Options
from rplfit.matlab.result import Log
from rplfit.model.estimation import rounded, settle, support_of
from rplfit.model.inputs import as_counts, as_vector, is_matrix, show
from rplfit.model.sample import Sample
from rplfit.model.supports import Atoms, Bins, Discrete, Interval, Lattice, Support
from rplfit.numerics.arrays import Floats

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
    low, high = max(options.rangemin, float(x[0])), min(options.rangemax, float(x[-1]))
    log.lines.append(f"{given} samples, of which {given - x.size} are not finite and positive")
    x = x[x.searchsorted(low) : x.searchsorted(high, "right")]
    if options.range is not None:
        states = _ordered(options.range)[0]
        low, high = max(low, float(states[0])), min(high, float(states[-1]))
        states = states[(states >= low) & (states <= high)]
        x = x[np.isin(x, states)]
    if x.size == 0:
        raise RplfitError(
            "there is no usable data: no sample lies on a state from 'rangemin' to 'rangemax'; "
            "widen them, or check 'range'"
        )

    sample = Sample.from_sorted(x)
    support: Discrete
    continuous: Support | bool = options.cdat
    if options.space is not None:
        support, sample, continuous = _from_space(sample, low, high, options)
    elif options.range is not None:
        support = Atoms.unchecked(states)
    elif options.urange or x[-1] - x[0] > _WIDEST_SPAN:
        support = Atoms.unchecked(sample.values)
        _warn_of_unique(sample, options, log)
    else:
        support, sample = _unit_steps(sample, log)
    if options.range is None:
        low, high = max(low, support.low), min(high, support.high)
    if options.cleanrange and support.size > sample.values.size:
        support = Atoms(sample.values, sizes=support.sizes(sample.values))
    return _window(support, sample, low, high, x, float(x.size), continuous)


def _warn_of_unique(sample: Sample, options: Options, log: Log) -> None:
    if not options.urange:
        log.warn(
            "wideSpan",
            "the data spans more than 1e6, so 'urange' took over: only the values seen are "
            "states, the gaps between them count for nothing, and the result is not the tail's "
            "exponent; use 'cdat', or rplfit.fit(x, xmin=...), which has no such limit",
        )
    elif not options.cdat and np.count_nonzero(sample.counts == 1) > sample.values.size / 2:
        log.warn(
            "singleValues",
            "most values occur once, so on the states of 'urange' the data looks flat and the "
            "exponent is pulled to 0: use 'cdat' for continuous data, or rplfit.fit(x)",
        )


def _unit_steps(sample: Sample, log: Log) -> tuple[Discrete, Sample]:
    first, last = float(sample.values[0]), float(sample.values[-1])
    if sample.whole_values():
        if last > 2**53:
            raise RplfitError("steps of 1 cannot be told apart above 2^53: use 'cdat' or 'urange'")
        return Lattice(first, last), sample
    log.warn(
        "notIntegers",
        "the samples are not whole numbers, but were counted on states one apart, which biases "
        "the exponent: use 'cdat' for continuous data, or rplfit.fit(x)",
    )
    support = Atoms.unchecked(_colon(first, last))
    states = support.values
    cuts = sample.values.searchsorted((states[:-1] + states[1:]) / 2, "right")
    counts = np.diff(sample.before(cuts), prepend=0, append=sample.n)
    return support, Sample.from_states(states, counts)


def _colon(first: float, last: float) -> Floats:
    """Octave's first:last, which forgives a few roundings at the top and never passes ``last``."""
    slack, count = 3 * 2.0**-52, last - first + 1
    count = math.floor(count + slack * (math.floor(count) + 1))
    reached, next_reaches = (abs(first + n - last) < slack * last for n in (count - 1, count))
    return np.minimum(first + np.arange(count + (next_reaches and not reached)), last)


def _from_space(
    sample: Sample, low: float, high: float, options: Options
) -> tuple[Discrete, Sample, Support | bool]:
    space = registry.space(options.space)
    sample = sample.moved(rounded(space, sample.values))
    low, high = rounded(space, np.array([low, high])).tolist()
    support = support_of(settle(space, sample), sample, low, high)
    if support.binned:
        raise RplfitError("r_plfit does not fit bins: use r_plhistfit or rplfit.fit")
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
    counts = as_counts(data, "the counts")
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
    low, high = max(options.rangemin, float(states[0])), min(options.rangemax, float(states[-1]))
    inside = (states >= low) & (states <= high)
    if (inside & (states <= 0)).any():
        log.warn(
            "stateNotPositive",
            "states at or below 0 were left out, as a power law has none: set 'rangemin' above 0",
        )
        inside &= states > 0
        low = float(states[inside][0]) if inside.any() else low
    states, counts = states[inside], counts[inside]
    if states.size == 0 or states[-1] == math.inf:
        raise RplfitError(
            "the states from 'rangemin' to 'rangemax' must be finite, and there must be some: "
            "check them and 'range'"
        )
    if options.cleanrange and not counts.all():
        log.warn(
            "cleanrangeHist",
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
            "stateNotPositive",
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
