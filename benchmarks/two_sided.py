"""The error and coverage of the search for both ends: python benchmarks/two_sided.py

Each family is x^−λ times a factor. The search's trim was chosen on data like the first family's.
"""

from concurrent.futures import ProcessPoolExecutor
from functools import partial

from common import header, row  # isort: skip

import numpy as np
from robust import outcome

import rplfit

N, SAMPLES = 10_000, 200
X = np.geomspace(0.01, 1e5, 100_000)
FAMILIES = {
    "rolled-off ends": np.exp(
        -2 * np.log(np.minimum(X / 10, 1)) ** 2 - np.maximum(X / 1000 - 3, 0)
    ),
    "broken power law": np.minimum(X / 10, 1) ** 2 * np.minimum(3000 / X, 1) ** 2,
    "pile-up at the top": (X >= 10) * (X <= 3300) * np.where(X > 3000, 3.0, 1.0),
    "soft ends": np.exp(-10 / X - X / 3000),
}


def trial(family, exponent, whole, seed):
    """The error, whether each interval covers, and the window's decades; NaN without a window."""
    rng = np.random.default_rng(seed)
    mass = np.cumsum(X ** (1 - exponent) * FAMILIES[family])
    x = np.interp(rng.random(N), mass / mass[-1], X)
    try:
        fit = rplfit.fit(np.round(x) if whole else x, xmin="auto", xmax="auto")
    except rplfit.RplfitError:
        return [np.nan] * 4
    covers = outcome(fit, exponent)[:2]
    return [fit.exponent - exponent, *covers, np.log10(fit.xmax / fit.xmin)]


if __name__ == "__main__":
    header("family", "data", "λ", "bias", "RMSE", "plain", "robust", "decades", "no window")
    cases = [(family, False) for family in FAMILIES] + [("broken power law", True)]
    with ProcessPoolExecutor() as pool:
        for family, whole in cases:
            for exponent in (0.5, 1.5, 2.5):
                task = partial(trial, family, exponent, whole)
                error, plain, robust, decades = np.array(
                    list(pool.map(task, range(SAMPLES), chunksize=20))
                ).T
                row(
                    [
                        family,
                        "integers" if whole else "continuous",
                        exponent,
                        f"{np.nanmean(error):+.3f}",
                        f"{np.sqrt(np.nanmean(error**2)):.3f}",
                        f"{np.nanmean(plain):.0%}",
                        f"{np.nanmean(robust):.0%}",
                        f"{np.nanmedian(decades):.1f}",
                        f"{np.isnan(error).mean():.0%}",
                    ]
                )
