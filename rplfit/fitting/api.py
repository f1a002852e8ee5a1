"""`fit` and `fit_binned`."""

import dataclasses
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from rplfit import registry
from rplfit.errors import RplfitError, warn
from rplfit.fitting.doubts import SEARCHED, doubts
from rplfit.fitting.engine import solve
from rplfit.fitting.recipe import Recipe, is_signed, make_recipe
from rplfit.fitting.report import as_count
from rplfit.fitting.result import Fit
from rplfit.fitting.steps import is_likelihood, settle
from rplfit.model.dataset import Dataset
from rplfit.model.distance import ks_distance
from rplfit.model.inputs import as_counts, as_vector
from rplfit.model.protocols import SampleSpace
from rplfit.model.sample import Sample
from rplfit.model.supports import Bins
from rplfit.numerics.arrays import quiet


@quiet
def fit(
    x: Any,
    *,
    counts: Any = None,
    xmin: float | str | None = None,
    xmax: float | str | None = None,
    space: Any = "auto",
    estimator: Any = "ml",
    normalizer: Any = None,
    min_expected: float | None = None,
    bounds: str = "data",
) -> Fit:
    """Fit p(x) ∝ x^−λ from ``xmin`` to ``xmax``, for any exponent.

    x:            the samples, or the values that ``counts`` counts, or the result of `read`.
    xmin:         a number, "auto" (least KS), "clauset" (as plfit), or None for the least value.
    xmax:         a number, math.inf (needs λ > 1), "auto", or None for the greatest value.
    space:        which values can occur: a plugin's name or object, or a list of states. "auto"
                  is "integers" for whole numbers and "continuous" otherwise.
    estimator:    "ml", "grid", "csn", "least-squares", or a plugin's name or object.
    normalizer:   a plugin's name or object; by default the one that suits the space.
    min_expected: drop the top states, from where a state expects fewer observations than this.
    bounds:       "bayes" estimates the ends left out of a continuous range.
    """
    missing = 0
    if isinstance(x, Dataset):
        if x.kind in ("bins", "words") or counts is not None:
            other = "fit_binned" if x.kind == "bins" else "fit_ranks or rplfit.fit_frequencies"
            advice = "drop counts" if counts is not None else f"use rplfit.{other}"
            raise RplfitError(f"this data set holds {x.kind}: {advice}")
        (x, counts), missing = x.table(), x.missing
    data, chosen, left_out = prepare(x, counts, space)
    left_out["missing"] += missing
    recipe = make_recipe(
        chosen,
        xmin=xmin,
        xmax=xmax,
        estimator=estimator,
        normalizer=normalizer,
        min_expected=min_expected,
        bounds=bounds,
    )
    in_range = data.between(*recipe.limits(data))
    recipe = dataclasses.replace(
        recipe, space=settle(recipe.space, in_range if in_range.n else data)
    )
    return announce(build("samples", data, recipe, left_out))


@quiet
def fit_binned(
    counts: Any,
    edges: Any = None,
    *,
    xmin: float | str | None = None,
    xmax: float | str | None = None,
    estimator: Any = "ml",
    normalizer: Any = None,
    min_expected: float | None = None,
) -> Fit:
    """Fit the continuous law to a histogram, in which bin i holds edges[i] ≤ x < edges[i + 1].

    The last edge may be inf. Only whole bins between ``xmin`` and ``xmax`` are fitted. The options
    are those of `fit`. A data set of bins from `read` takes the place of both arguments.
    """
    if isinstance(counts, Dataset) and counts.kind == "bins" and edges is None:
        edges, counts = counts.table()
    if edges is None:
        raise RplfitError("the edges are missing: call fit_binned(counts, edges)")
    counts, edges = as_counts(counts, "counts"), as_vector(edges, "edges")
    if edges.size != counts.size + 1:
        raise RplfitError(
            f"{counts.size} counts need {counts.size + 1} edges, not {edges.size}: "
            "pass the bins' edges, not their centres"
        )
    if not (edges[1:] > edges[:-1]).all():
        raise RplfitError("the edges must be numbers in rising order, with none repeated")
    usable = edges[:-1] > 0
    data = Sample.from_table(edges[:-1][usable], counts[usable])
    if data.n == 0:
        raise RplfitError("there is nothing to fit: no bin that starts above 0 holds any counts")
    recipe = make_recipe(
        registry.space(Bins(edges[edges > 0])),
        xmin=xmin,
        xmax=xmax,
        estimator=estimator,
        normalizer=normalizer,
        min_expected=min_expected,
    )
    return announce(build("bins", data, recipe, {"not positive": float(counts[~usable].sum())}))


def prepare(x: Any, counts: Any, space: Any) -> tuple[Sample, SampleSpace, dict[str, float]]:
    """The usable observations, their space, and how many were not usable."""
    automatic = isinstance(space, str) and space == "auto"
    space = None if automatic else registry.space(space)
    values, weights = as_vector(x, "x"), None
    if counts is None:
        values.sort()
    else:
        weights = as_counts(counts, "counts")
        if weights.size != values.size:
            raise RplfitError(
                f"there are {values.size} values and {weights.size} counts: give one count for each"
            )
        seen = (weights > 0).nonzero()[0]
        if not (values[1:] >= values[:-1]).all():
            seen = seen[np.argsort(values[seen], kind="stable")]
        values, weights = values[seen], weights[seen]

    def total(start: int, stop: int) -> float:
        return float(stop - start if weights is None else weights[start:stop].sum())

    finite, start = values.searchsorted([-math.inf, -math.inf if is_signed(space) else 0], "right")
    stop, numbers = values.searchsorted([math.inf, math.nan])
    left_out = {
        "missing": total(numbers, values.size),
        "infinite": total(0, finite) + total(stop, numbers),
        "not positive": total(finite, start),
    }
    data = Sample.from_sorted(values[start:stop], None if weights is None else weights[start:stop])
    if data.n == 0:
        raise RplfitError("there is nothing to fit: pass values that are finite and above 0")
    if automatic:
        # Every float above 2^53 is whole, and says nothing by being so.
        whole = data.values[0] < 2**53 and data.whole_values()
        space = registry.space("integers" if whole else "continuous")
    return data, space, left_out


def build(kind: str, data: Sample, recipe: Recipe, unusable: Mapping[str, float]) -> Fit:
    """Fit, and gather the result with its warnings."""
    solution = solve(data, recipe)
    sample, law, exponent = solution[:3]
    under_pool = data.n - data.between(solution.pool_law.support.lowest_placed).n
    below = under_pool + solution.pool.n - solution.pool.between(law.support.low).n
    counted = {
        **unusable,
        "below xmin": below,
        "above xmax": data.n - below - sample.n - solution.cut,
        "beyond the cut-off": solution.cut,
    }
    rounding = 0 if data.whole_counts() else 1e-12 * data.n
    left_out = {reason: as_count(n) for reason, n in counted.items() if n > rounding}
    information = sample.n * law.moments(exponent).variance
    stderr = 1 / math.sqrt(information) if information > 0 else math.inf
    ks = ks_distance(sample, law, exponent)
    notes = [*doubts(solution, recipe, left_out, ks), *([SEARCHED] if recipe.searched else [])]
    return Fit(
        exponent=exponent,
        stderr=stderr if is_likelihood(recipe.estimator) else None,
        ks=ks,
        loglik=law.loglik(sample)(exponent),
        n=as_count(sample.n),
        xmin=law.support.low,
        xmax=law.support.high,
        kind=kind,
        space=recipe.space.name,
        normalizer=law.normalizer.name,
        estimator=recipe.estimator.name,
        warnings=tuple(notes),
        check=None,
        _left_out=tuple(left_out.items()),
        _data=data,
        _recipe=recipe,
        _solution=solution,
    )


def announce(result: Fit) -> Fit:
    """Issue a fit's warnings. The one about the search waits until the interval is asked for."""
    warn(text for text in result.warnings if text != SEARCHED)
    return result
