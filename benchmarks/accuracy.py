"""The error of the exponent beside plfit's and powerlaw's: python benchmarks/accuracy.py

Every fitter is told the true range, as far as it can be. powerlaw has its limits on the exponent
lifted, and its closed-form shortcuts switched off. plfit has no setting for an upper end.
"""

from common import header, row  # isort: skip

import igraph
import numpy as np
import powerlaw

import rplfit

DRAWS, REPEATS = 10_000, 100


def estimates(x, space):
    discrete = space == "integers"
    theirs = powerlaw.Power_Law(
        data=x,
        xmin=1,
        xmax=1000,
        discrete=discrete,
        estimate_discrete=False,
        force_numerical_fit=True,
        parameter_ranges={"alpha": [-10, 10]},
        verbose=0,
    )
    method = "discrete" if discrete else "continuous"
    fit = rplfit.fit(x, xmin=1, xmax=1000, space=space)
    plfit = igraph.power_law_fit(x.tolist(), xmin=1, method=method, p_precision=0.5)
    return fit.exponent, theirs.alpha, plfit.alpha, fit.stderr


if __name__ == "__main__":
    header("space", "λ", "rplfit", "powerlaw", "plfit", "Cramér–Rao")
    rng = np.random.default_rng(0)
    for space in ("continuous", "integers"):
        for exponent in (-1, 0, 0.5, 1, 1.5, 2.5, 4):
            law = rplfit.PowerLaw(exponent, xmax=1000, space=space)
            found = np.array([estimates(law.rvs(DRAWS, rng=rng), space) for _ in range(REPEATS)])
            errors = np.sqrt(((found[:, :3] - exponent) ** 2).mean(axis=0))
            row([space, exponent, *(f"{e:.4f}" for e in (*errors, found[:, 3].mean()))])
