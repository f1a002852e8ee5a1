"""Arrays that hold many runs end to end. Run i lies from ``edges[i]`` up to ``edges[i + 1]``.

No result here depends, even in its last bit, on the other runs.
"""

import itertools
from collections.abc import Iterator

import numpy as np

from rplfit.numerics.arrays import Floats, Indices


def edges_of(sizes: Indices) -> Indices:
    """The edges of runs of these sizes."""
    edges = np.zeros(sizes.size + 1, dtype=np.intp)
    np.add.accumulate(sizes, out=edges[1:])
    return edges


def edges_between(labels: Indices) -> Indices:
    """The edges of the runs of equal labels, which are in order."""
    if labels[0] == labels[-1]:
        return np.array([0, labels.size])
    changes = np.ones(labels.size + 1, dtype=bool)
    np.not_equal(labels[1:], labels[:-1], out=changes[1:-1])
    return changes.nonzero()[0]


def runs(first: Indices, sizes: Indices, stride: int = 1) -> tuple[Indices, Indices]:
    """The runs first, first + stride, … of these sizes, and their edges."""
    if sizes.size == 1:
        start, size = int(first[0]), int(sizes[0])
        return np.arange(start, start + size * stride, stride), np.array([0, size])
    edges = edges_of(sizes)
    shift = (first - edges[:-1] * stride).repeat(sizes)
    return np.arange(0, edges[-1] * stride, stride) + shift, edges


def run_of(edges: Indices, index: Indices) -> Indices:
    """The run that holds each index. If there is only one run, a single 0 stands for all."""
    return edges[:1] if edges.size == 2 else edges[1:].searchsorted(index, "right")


def argmax(values: Floats, edges: Indices) -> Indices:
    """The index of the first largest value of each run. No run may be empty."""
    if edges.size == 2:
        return values.argmax(axis=0, keepdims=True)
    largest = np.maximum.reduceat(values, edges[:-1]).repeat(edges[1:] - edges[:-1])
    reached = (~(values < largest)).nonzero()[0]
    return reached[reached.searchsorted(edges[:-1])]


def sum_onward(terms: Floats, edges: Indices) -> Floats:
    """Replace each term by its sum with the later terms of its run, and return the array."""
    backward = terms[::-1]
    for stop, start in itertools.pairwise((terms.size - edges).tolist()):
        run = backward[start:stop]
        np.add.accumulate(run, out=run)
    return terms


def chunks(sizes: Indices, size: int) -> Iterator[slice]:
    """Slices of whole runs that hold about ``size`` items each, or one longer run."""
    ends, start = np.add.accumulate(sizes), 0
    while start < sizes.size:
        stop = max(int(ends.searchsorted(ends[start] - sizes[start] + size, "right")), start + 1)
        yield slice(start, stop)
        start = stop
