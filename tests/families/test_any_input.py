"""Whatever the data, a family gives a sound fit or a clear error."""

import json
import math

import numpy as np
import pytest

import rplfit
from tests.families.cases import DENSITIES


def awkward(seed):
    rng = np.random.default_rng(seed)

    def pick(*choices):
        return choices[rng.integers(len(choices))]

    n = pick(4, 15, 200)
    x = pick(
        1 + rng.pareto(pick(0.1, 1, 8), n),
        rng.lognormal(0, pick(1e-4, 0.3, 5), n),
        rng.random(n) ** pick(0.05, 1, 10),
        np.append(rng.random(n), 1e6),
    ) * pick(1, 7, 1e-100, 1e12)
    options = {"xmax": pick(None, None, math.inf, 1e3 * x.max()), "xmin": pick(None, x.min() / 50)}
    form = pick("exact", "whole", "weighted", "top-coded", "intervals", "magnitudes")
    if form == "whole":
        return np.ceil(x), {"xmax": pick(None, math.inf)}
    if form == "weighted":
        options["weights"] = rng.lognormal(0, pick(0.1, 4), x.size)
    if form == "magnitudes":
        return np.log10(x), {"space": rplfit.Log10(pick(0, 0.1)), "xmax": pick(None, math.inf)}
    if form == "top-coded":
        cap = np.quantile(x, pick(0.3, 0.9))
        return rplfit.Censored(np.minimum(x, cap), np.where(x < cap, x, math.inf)), {}
    if form == "intervals":
        return rplfit.Censored(x, x * (1 + pick(1e-9, 0.1, 30) * rng.random(x.size))), options
    return x, options


def examine(seed):
    """Whether there was a fit. All that is said of it must be consistent."""
    data, options = awkward(seed)
    family = list(DENSITIES)[seed % len(DENSITIES)]
    try:
        fit = rplfit.fit(data, family=family, **options)
    except rplfit.RplfitError as error:
        if error.code not in ("no-estimate", "too-large"):
            raise
        return False
    with np.errstate(all="raise"):
        saved = json.loads(json.dumps(fit.to_dict(), allow_nan=False))
        assert repr(fit)
    assert 0 <= fit.ks <= 1
    assert math.isfinite(fit.loglik)
    for name, (low, high) in saved["intervals_95"].items():
        assert float(low) <= fit.parameters[name] <= float(high)
        assert float(low) < float(high)
    if family != "exponential":
        assert fit.loglik >= rplfit.fit(data, **options).loglik - 1e-6
    return True


@pytest.mark.filterwarnings("ignore::rplfit.RplfitWarning")
@pytest.mark.parametrize("first", range(0, 96, 24))
def test_any_input(first):
    assert sum(map(examine, range(first, first + 24))) >= 18
