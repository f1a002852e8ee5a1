"""No function changes global state, so all can run in threads."""

import os
import random
import signal
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor

import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure

import rplfit


def global_state():
    return {
        "filters": list(warnings.filters),
        "show": warnings.showwarning,
        "errors": np.geterr(),
        "printing": np.get_printoptions(),
        "signals": [signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)],
        "streams": (sys.stdout, sys.stderr),
        "environment": dict(os.environ),
        "folder": os.getcwd(),
        "random": (random.getstate(), np.random.get_state()[1].tolist()),  # noqa: NPY002
        "style": {k: v for k, v in dict.items(matplotlib.rcParams) if k != "backend"},
    }


def analysis(seed):
    x = rplfit.PowerLaw(1.8, xmax=500, space=["integers", "continuous"][seed % 2]).rvs(
        400, rng=seed
    )
    fit = rplfit.fit(x, xmin="auto")
    results = [
        fit,
        rplfit.fit_ranks(np.floor(x)),
        rplfit.fit_binned(*np.histogram(x, [1, 2, 5, 20, 500])),
        rplfit.bootstrap(fit, n_resamples=5, rng=0),
        rplfit.goodness_of_fit(fit, n_resamples=5, rng=0),
        rplfit.compare(fit, "lognormal"),
    ]
    return fit, [result.to_dict() for result in results]


@pytest.mark.filterwarnings("ignore::rplfit.RplfitWarning")
def test_threads_give_the_same_results_and_change_nothing():
    analysis(0)  # SciPy adds warning filters of its own when it is imported
    before = global_state()
    alone = [analysis(seed) for seed in range(4)]
    alone[0][0].plot(Figure().subplots())
    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(analysis, range(4)))
    assert [documents for _, documents in together] == [documents for _, documents in alone]
    assert global_state() == before
