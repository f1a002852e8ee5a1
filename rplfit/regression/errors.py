"""The covariance of a regression's coefficients, from each row's or group's score and information.

Designs have orthonormal columns here.
"""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from rplfit.errors import TooLargeError
from rplfit.fitting.estimate import cluster_sums
from rplfit.numerics import sandwich
from rplfit.numerics.arrays import Floats, Indices
from rplfit.numerics.sandwich import Covariance
from rplfit.regression.likelihood import Terms

#: The most numbers in the clusters' information matrices. Their work needs 5 GB then.
_MOST_ENTRIES = 1e8


def of_rows(rows: Mapping[str, Any], design: Floats, terms: Terms, total: Floats) -> Covariance:
    """``rows`` has the columns of `Rows` by name, and ``total`` is their information."""
    repeats, weights = rows["repeats"], rows.get("row_weights", 1.0)
    scores, information = weights * terms.scores, weights * terms.information
    found = plain = Covariance(sandwich.inverse(total))
    if "cluster" in rows:
        found = of_clusters(rows["cluster"], design, repeats * scores, repeats * information)
    elif "time" in rows:
        in_order = (design * (repeats * scores)[:, None])[rows["time"].argsort()]
        found = sandwich.of_series(in_order, total)
    elif "row_weights" in rows:
        leverages = information * np.einsum("ki,ki->k", design @ plain.matrix, design)
        found = sandwich.of_heavy_weights(design * scores[:, None], repeats, total, leverages)
    return found.or_else(plain)


def of_clusters(
    cluster: Indices, design: Floats, scores: Floats, information: Floats
) -> Covariance:
    """What one cluster alone decides has no error, and then its degrees of freedom are NaN."""
    sums = cluster_sums(cluster, design * scores[:, None])
    count, size = sums.shape
    if count * size**2 > _MOST_ENTRIES:
        raise TooLargeError(
            f"{count:,} clusters with {size} parameters need {count * size**2:.2g} numbers, and "
            f"the limit is {_MOST_ENTRIES:.0e}: use fewer covariates, or larger clusters"
        )
    each = np.empty((count, size, size))
    for k in range(size):
        products = design[:, k:] * (information * design[:, k])[:, None]
        each[:, k, k:] = each[:, k:, k] = cluster_sums(cluster, products)
    # In the units of `root` the total information is 1, so a cluster's bends are its shares of it.
    bends, axes = np.linalg.eigh(each.sum(axis=0))
    root, back = axes / np.sqrt(bends), axes * np.sqrt(bends)
    spare, alone = np.zeros_like(each), [np.empty((size, 0))]
    for place in (np.einsum("gij,ij->g", each, root @ root.T) > 0.999).nonzero()[0]:
        shares, directions = np.linalg.eigh(root.T @ each[place] @ root)
        alone.append(directions[:, shares > 1 - 1e-9])
        spare[place] = (back @ alone[-1]) @ (back @ alone[-1]).T
    matrix, degrees = sandwich.of_clusters(sums, each, spare)
    undecided = np.hstack(alone)

    def degrees_or_nan(slopes: Floats) -> float:
        direction = slopes @ root
        lost = np.linalg.norm(direction @ undecided) > 1e-5 * np.linalg.norm(direction)
        return math.nan if lost else degrees(slopes)

    return Covariance(matrix, degrees_or_nan)
