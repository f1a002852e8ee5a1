"""A Dask collection gives the fit that its values give in memory."""

import math

import dask.array as da
import dask.bag as db
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest

import rplfit
from rplfit.chunked.cells import Cells
from rplfit.fitting.result import solution_of

pytestmark = pytest.mark.filterwarnings("ignore::rplfit.RplfitWarning")
N = 20_000


def draws(kind, seed=0, n=N):
    rng = np.random.default_rng(seed)
    return {
        "pure": lambda: rng.pareto(1.5, n) + 1,
        "bent": lambda: rng.pareto(1.5, n),
        "lognormal": lambda: rng.lognormal(0, 2, n),
        "rising": lambda: 100 * rng.power(2.0, n),
        "sorted": lambda: np.sort(rng.pareto(1.0, n)),
        "narrow": lambda: 1e6 + rng.exponential(1.0, n),
        "wide": lambda: 10 ** rng.uniform(-60, 60, n),
        "atoms": lambda: np.where(rng.random(n) < 0.3, rng.integers(1, 4, n), rng.pareto(1, n)),
        "capped": lambda: np.minimum(rng.pareto(1.0, n) + 1, 200),
        "whole": lambda: np.floor(30 * rng.pareto(0.6, n)) + 1,
        "whole, flat": lambda: rng.integers(1, 10**9, n).astype(float),
        "whole, rising": lambda: np.ceil(3000 * rng.power(3.0, n)),
    }[kind]()


def agree(lazy, x, tolerance=1e-10, **options):
    ours = rplfit.fit(lazy, **options)
    options = {k: v.compute() if hasattr(v, "compute") else v for k, v in options.items()}
    plain = rplfit.fit(x, **options)
    assert (ours.xmin, ours.xmax, ours.space) == (plain.xmin, plain.xmax, plain.space)
    assert ours.n == pytest.approx(plain.n, rel=1e-13)
    assert ours.left_out == pytest.approx(plain.left_out, rel=1e-12)
    assert ours.parameters == pytest.approx(plain.parameters, rel=tolerance, abs=tolerance)
    assert ours.ks == pytest.approx(plain.ks, abs=tolerance)
    assert ours.loglik == pytest.approx(plain.loglik, rel=tolerance)
    assert ours.to_dict()["resolution"] == 0
    return ours, plain


def in_cells(x, tolerance=1e-10, **options):
    ours, plain = agree(da.from_array(x, x.size // 3 + 1, name=False), x, tolerance, **options)
    assert isinstance(solution_of(ours).data, Cells)
    return ours, plain


def codes(fit):
    return [text.code for text in fit.warnings]


@pytest.mark.usefixtures("few_cells")
class TestInCells:
    @pytest.mark.parametrize(
        "kind",
        [
            "pure",
            "bent",
            "lognormal",
            "rising",
            "sorted",
            "wide",
            "atoms",
            "whole",
            "whole, flat",
            "whole, rising",
        ],
    )
    def test_a_searched_xmin(self, kind):
        in_cells(draws(kind), xmin="auto")

    @pytest.mark.parametrize("kind", ["bent", "whole"])
    @pytest.mark.parametrize(
        "options",
        [
            {},
            {"xmin": 2.5, "xmax": 777.7},
            {"xmin": "clauset", "xmax": math.inf},
            {"xmin": "auto", "xmax": "auto"},
            {"search": rplfit.LeastKS(low=3.3, high=40)},
            {"xmin": 3, "estimator": "csn"},
            {"space": rplfit.Bins([0.5, 1.5, 4, 10, 33.3, 1000]), "xmin": "auto"},
            {"space": rplfit.Intervals([(1, 5.5), (9.1, 300)])},
            {"space": "continuous", "xmin": "auto"},
        ],
    )
    def test_options(self, kind, options):
        try:
            rplfit.fit(draws(kind, 1), **options)
        except rplfit.RplfitError as error:
            with pytest.raises(type(error), match=str(error)[:20]):
                rplfit.fit(da.from_array(draws(kind, 1), 7000), **options)
        else:
            in_cells(draws(kind, 1), **options)

    def test_values_far_from_0(self):
        in_cells(draws("narrow"), 1e-8, xmax=math.inf)

    def test_the_cut_off_of_rare_states(self):
        in_cells(draws("whole"), min_expected=2, xmax=10**5)

    @pytest.mark.parametrize("options", [{"xmin": "auto"}, {"xmin": -0.25, "xmax": math.inf}])
    def test_magnitudes(self, options):
        in_cells(np.log10(draws("bent")), space="log10", **options)

    def test_a_pile_at_the_top_is_seen_and_cells_are_no_ties(self):
        ours, plain = in_cells(draws("capped"))
        assert codes(ours) == codes(plain) == ["pile-at-top"]
        assert codes(in_cells(draws("rising"))[0]) == []

    def test_unusable_values_are_counted(self):
        x = np.ma.array(draws("pure"), mask=np.arange(N) % 50 == 0)
        x[1:8] = [math.nan, math.inf, -math.inf, 0, -1, -2, math.nan]
        ours, plain = in_cells(x, xmax=50)
        assert ours.left_out["missing"] == N // 50 + 2
        assert ours.warnings == plain.warnings

    @pytest.mark.parametrize(
        "options",
        [{"xmin": 0.7, "xmax": 8.1}, {"xmin": 0.7001}, {"space": rplfit.Interval(0.7, 8.1)}],
    )
    def test_float32_limits(self, options):
        x = draws("bent").astype(np.float32)
        x[:30], x[30:50] = 0.7, 8.1
        in_cells(x, **options)

    def test_a_float32_series_is_put_on_the_ends_of_its_gaps(self):
        x = pd.Series(np.float32([0.7] * 5 + [*np.linspace(0.8, 3, 50)]))
        space = rplfit.Intervals([(0.7, 1.1), (1.2, 3.5)])
        lazy, plain = (rplfit.fit(data, space=space) for data in (dd.from_pandas(x, 3), x))
        assert lazy.n == plain.n == 53
        assert lazy.exponent == pytest.approx(plain.exponent, rel=1e-12)

    @pytest.mark.parametrize("scale", [1, 0.37])
    def test_counts(self, scale):
        x, counts = draws("bent"), scale * np.random.default_rng(1).poisson(2, N)
        x[:5] = math.nan
        agree(da.from_array(x, 7000), x, counts=da.from_array(counts, 4500), xmin="auto")


def test_with_the_real_limits(passes):
    x = draws("bent", n=1_700_000)
    ours, plain = in_cells(x, xmin="auto")
    assert passes[:2] == ["Preview", "Survey"]
    assert solution_of(ours).data.values.size < 50_000
    assert ours.robust_exponent == pytest.approx(plain.robust_exponent, abs=1e-3 * plain.stderr)


SMALL = np.floor(draws("pure", n=600))
FRAME = pd.DataFrame({"size": SMALL, "times": np.arange(600) % 4, "weight": np.arange(600) % 7})


@pytest.mark.parametrize(
    "lazy",
    [
        da.from_array(SMALL, ((0, 250, 0, 350),)),
        da.from_array(SMALL.astype(np.uint16)[:, None], 100),
        da.from_array(SMALL[None, :], 100),
        da.from_array(SMALL, 100)[da.from_array(SMALL, 100) > 0],
        dd.from_pandas(FRAME, npartitions=3)["size"],
        dd.from_pandas(FRAME, npartitions=3)[["size"]],
        dd.from_pandas(FRAME.astype("Int64"), npartitions=3)["size"],
        db.from_sequence(SMALL.tolist(), npartitions=3),
    ],
)
def test_any_collection_gives_an_equal_fit(lazy):
    assert rplfit.fit(lazy, xmin="auto") == rplfit.fit(SMALL, xmin="auto")


@pytest.mark.parametrize(
    ("x", "options"),
    [
        (SMALL / 4, {"space": "grid"}),
        (SMALL, {"space": "unique"}),
        (np.minimum(SMALL, 4), {"space": [1, 2, 3, 4, 5]}),
        (np.log10(draws("bent", n=600)), {"space": rplfit.Log10(step=0.1), "xmin": 0}),
        (SMALL, {"family": "lognormal"}),
        (np.append(SMALL.astype(np.int64), [2**60 + 1] * 300), {}),
        (draws("pure", n=600), {"bounds": "bayes"}),
    ],
)
def test_spaces_and_warnings_with_few_distinct_values(x, options):
    assert rplfit.fit(da.from_array(x, 250), **options) == rplfit.fit(x, **options)


@pytest.mark.parametrize("name", ["counts", "weights"])
def test_counts_and_weights_in_any_chunks(name):
    frame, column = dd.from_pandas(FRAME, npartitions=3), FRAME["times"].to_numpy()
    x = da.from_array(SMALL, ((100, 0, 500),))
    expected = rplfit.fit(SMALL, **{name: column})
    for values, other in (
        (frame["size"], frame["times"]),
        (frame["size"], column),
        (frame["size"], da.from_array(column, 70)),
        (x, da.from_array(column, 200)),
        (x, list(column)),
    ):
        found = rplfit.fit(values, **{name: other})
        assert (found.n, found.left_out) == (expected.n, expected.left_out)
        assert (found.exponent, found.stderr) == pytest.approx((expected.exponent, expected.stderr))


def test_the_name_of_a_series_is_read_and_that_of_an_array_is_not():
    m = pd.Series(np.round(1 + np.log10(SMALL), 1), name="mag")
    assert "magnitudes" in codes(rplfit.fit(dd.from_pandas(m, npartitions=2)))
    assert "magnitudes" not in codes(rplfit.fit(da.from_array(m.to_numpy(), 100, name="mag")))


@pytest.mark.parametrize("function", [rplfit.fit_ranks, rplfit.fit_frequencies])
def test_tokens_are_counted_chunk_by_chunk(function, monkeypatch):
    tokens = np.random.default_rng(0).zipf(1.7, 5000)
    monkeypatch.setattr(da.Array, "compute", None)
    assert function(da.from_array(tokens, 700)) == function(tokens)
