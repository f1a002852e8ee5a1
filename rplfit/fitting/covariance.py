"""The covariance of a fit. Weights, clusters and time order change this, and nothing else."""

from collections.abc import Callable

import numpy as np

from rplfit.data.rows import Rows
from rplfit.data.sample import Sample
from rplfit.errors import RplfitError
from rplfit.messages import option
from rplfit.numerics import sandwich
from rplfit.numerics.arrays import Floats
from rplfit.numerics.sandwich import Covariance


def is_simple(sample: Sample) -> bool:
    """Whether the rows are independent and have no weights, so that the information is enough."""
    return not (sample.weighted or sample.dependent)


def has_heavy_weights(sample: Sample) -> bool:
    """Whether a few rows hold most of the weight."""
    return sample.weighted and sample.effective_size < min(sample.size / 3, 30)


def covariance_of(sample: Sample, information: Floats, scores: Callable[[], Floats]) -> Covariance:
    """From one observation's information, and a function that gives each row's scores."""
    if is_simple(sample):
        return Covariance(sandwich.inverse(information) / sample.size)
    assert isinstance(sample, Rows)
    weights = np.ones(sample.lower.size) if sample.row_weights is None else sample.row_weights
    weighted, total = scores() * weights[:, None], information * sample.n
    if sample.time is not None:
        in_order = (weighted * sample.repeats[:, None])[sample.time.argsort()]
        return sandwich.of_series(in_order, total)
    if sample.cluster is not None:
        sums = cluster_sums(sample.cluster, weighted * sample.repeats[:, None])
        masses = cluster_sums(sample.cluster, sample.masses[:, None])
        return sandwich.of_clusters(sums, masses[:, :, None] * information)
    if has_heavy_weights(sample):
        return sandwich.of_heavy_weights(weighted, sample.repeats, total, weights / sample.n)
    return sandwich.of_weights(weighted, sample.repeats, total)


def cluster_sums(cluster: np.ndarray, columns: Floats) -> Floats:
    """The sums of each column over the rows of each cluster that has any."""
    present = np.bincount(cluster) > 0
    if np.count_nonzero(present) < 2:
        raise RplfitError(
            "all the fitted rows lie in one cluster, and errors need two or more to compare: leave "
            f"{option('cluster', ...)} out, use {option('serial')} for one series, or widen the "
            "range",
            code="one-cluster",
        )
    return np.column_stack([np.bincount(cluster, column)[present] for column in columns.T])
