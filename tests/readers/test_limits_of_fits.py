"""A fit's limits mean what the file's author meant."""

import numpy as np
import pytest

import rplfit
from tests.readers.helpers import npy, read

EDGES, COUNTS = [0.5, 9.5, 99.5, 999.5, 9999.5], [9000, 480, 45, 5]
TABLE = "size,count|1-9,9000|10-99,480|100-999,45|1000-9999,5"


@pytest.mark.filterwarnings("ignore::rplfit.RplfitWarning")
@pytest.mark.parametrize(
    ("limits", "first", "stop"),
    [
        ({"xmin": 10}, 1, 4),
        ({"xmin": 9.5}, 1, 4),
        ({"xmin": 11}, 2, 4),
        ({"xmax": 999}, 0, 3),
        ({"xmin": 1, "xmax": 998}, 0, 2),
    ],
)
def test_a_limit_keeps_the_bin_that_it_names(limits, first, stop):
    fit = rplfit.fit_binned(read(TABLE), **limits)
    expected = rplfit.fit_binned(COUNTS[first:stop], EDGES[first : stop + 1])
    assert (fit.n, fit.exponent) == (expected.n, pytest.approx(expected.exponent))


@pytest.mark.filterwarnings("ignore::rplfit.RplfitWarning")
def test_single_precision_values_on_the_limit_are_kept():
    x = np.round(np.random.default_rng(0).pareto(1.5, 2000) * 0.5 + 0.5, 2).astype(np.float32)
    assert rplfit.fit(read(npy(x)), xmin=0.7).n == (x >= 0.7).sum() > (x > 0.7).sum()
