import math

import numpy as np
import pytest
from matplotlib.figure import Figure

import rplfit
from rplfit import PowerLaw


def heights(ax, low, high):
    """The data over the fit, at the data's points between two places."""
    (x, y), (fit_x, fit_y) = ax.lines[0].get_data(), ax.lines[1].get_data()
    inside, order = (x >= low) & (x <= high), np.argsort(fit_x)
    assert inside.sum() >= 3
    return y[inside] / np.exp(
        np.interp(np.log(x[inside]), np.log(fit_x[order]), np.log(fit_y[order]))
    )


@pytest.mark.parametrize("kind", ["ccdf", "density", "rank"])
@pytest.mark.parametrize(
    "space", ["continuous", "integers", rplfit.Grid(0.5), range(1, 2001)], ids=str
)
def test_the_fit_lies_on_the_data_though_most_is_out_of_range(kind, space):
    x = PowerLaw(1.3, xmax=2000, space=space).rvs(300_000, rng=0)
    ax = Figure().gca()
    assert rplfit.fit(x, xmin=10, xmax=100, space=space).plot(ax, kind=kind) is ax
    ends = ((x > 99).sum(), (x > 11).sum()) if kind == "rank" else (11, 99)
    np.testing.assert_allclose(heights(ax, *ends), 1, atol=0.25 if kind == "density" else 0.03)
    assert ax.get_xlabel()
    assert ax.get_ylabel()
    assert [line.get_data()[kind == "rank"][0] for line in ax.lines[2:]] == [10, 100]
    assert min(ax.lines[0].get_data()[kind == "rank"]) < 2


@pytest.mark.parametrize("kind", ["ccdf", "density"])
def test_bins(kind):
    edges = np.append(np.geomspace(1, 1000, 13), math.inf)
    counts = np.round(1e7 * np.diff(PowerLaw(2).cdf(edges)))
    ax = rplfit.fit_binned(counts, edges, xmin=3).plot(kind=kind)
    np.testing.assert_allclose(heights(ax, 3.2, 1000), 1, atol=0.01)


def test_ranks_plot_counts_against_rank():
    ax = rplfit.fit_ranks(counts=np.round(1e6 / np.arange(1, 300))).plot()
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("rank", "count")
    np.testing.assert_allclose(heights(ax, 1, 299), 1, atol=0.01)


def test_the_search_and_the_bootstrap():
    fit = rplfit.fit(PowerLaw(2).rvs(500, rng=0), xmin="auto")
    ax = fit.plot(Figure().gca(), kind="search")
    assert [axes.get_ylabel() for axes in ax.figure.axes] == ["KS distance", "exponent"]
    assert min(ax.lines[0].get_ydata()) == pytest.approx(fit.ks)
    bars = rplfit.bootstrap(fit, n_resamples=40, rng=0).plot(Figure().gca()).patches
    assert sum(bar.get_height() for bar in bars) == 40
    with pytest.raises(rplfit.RplfitError, match="ccdf, density"):
        fit.plot(kind="pdf")
    with pytest.raises(rplfit.RplfitError, match="kind="):
        fit.plot("density")


def draw(fit, **options):
    return fit.plot(Figure().gca(), **options)


def entries(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def band_at(ax, x):
    places, ends = ax.collections[0].get_paths()[0].vertices.T
    nearest = places[np.abs(places - x).argmin()]
    return nearest, ends[places == nearest].min(), ends[places == nearest].max()


X = PowerLaw(2, xmax=1000).rvs(200_000, rng=1)
SEEN = np.minimum(X / 30, 1)
KEPT = np.random.default_rng(2).random(X.size) < SEEN
EDGES = np.array([1, 2, 3, 5, 8, 12, 20, 30, 50, math.inf])
WHOLE = PowerLaw(2, space="integers").rvs(200_000, rng=3)
FITS = {
    "weights": lambda: rplfit.fit(X[KEPT], weights=1 / SEEN[KEPT]),
    "factor": lambda: rplfit.fit(X[KEPT], space="interval:low=1,high=1000,factor=[[1,1],[30,30]]"),
    "top-coded": lambda: rplfit.fit(
        rplfit.Censored(np.minimum(X, 40), np.where(X < 40, X, math.inf))
    ),
    "brackets": lambda: rplfit.fit(
        rplfit.Censored(EDGES[:-1], EDGES[1:]), counts=np.histogram(X, EDGES)[0]
    ),
    "whole brackets": lambda: rplfit.fit(
        rplfit.Censored(EDGES[:-1], EDGES[1:] - 1),
        counts=np.histogram(WHOLE, EDGES)[0],
        space="integers",
    ),
    "gap": lambda: rplfit.fit(X, space=rplfit.Intervals([(1, 3), (6, 1000)])),
    "family": lambda: rplfit.fit(X[:50_000] * 3 - 2, family="shifted"),
}


@pytest.mark.filterwarnings("ignore::rplfit.RplfitWarning")
@pytest.mark.parametrize("name", FITS)
def test_every_kind_of_fit_lies_on_its_data(name):
    fit = FITS[name]()
    np.testing.assert_allclose(heights(draw(fit), 1, 50), 1, atol=0.06)
    ratios = heights(draw(fit, kind="density"), 1, 60)
    np.testing.assert_allclose(ratios[~np.isnan(ratios)], 1, atol=0.17)
    residuals = draw(fit, kind="residuals").lines[0].get_ydata()
    assert residuals.size > 6
    assert 0.3 < residuals.std() < 1.6


def test_magnitudes_have_a_linear_axis_and_a_b_value():
    fit = rplfit.fit(np.log10(X) - 1, space=rplfit.Log10(0.1), xmin=-0.5, xmax=1.5)
    ax = draw(fit)
    (x, y), line = ax.lines[0].get_data(), ax.lines[1].get_data()
    inside = (x > -0.55) & (x < 1.55)
    np.testing.assert_allclose(y[inside] / np.interp(x[inside], *line), 1, atol=0.05)
    assert (ax.get_xscale(), ax.get_xlabel()) == ("linear", "magnitude")
    assert entries(ax)[1].startswith(f"fit, b = {fit.exponent - 1:.4f}")


def test_overlaid_fits_follow_the_colour_cycle():
    fit, ax = rplfit.fit(X[:100]), Figure().gca()
    ax.set_prop_cycle(color=["red", "green"])
    fit.plot(ax, rivals="exponential", band=True)
    fit.plot(ax, color="black", label="_second $5 to $9", xlabel="mass", symbol=r"$\tau$")
    fit.plot(ax, ylabel="share")
    assert [line.get_color() for line in ax.lines if line.get_linestyle() == "-"] == [
        "red",
        "black",
        "green",
    ]
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("mass", "share")
    assert entries(ax)[3] == r"_second \$5 to \$9"
    assert entries(ax)[4].startswith(r"fit, $\tau$ = ")
    assert entries(ax)[-2:] == ["fitted range", "95% band"]
    assert fit.plot(draw(fit), kind="density").get_ylabel() == "probability density"


def test_a_rival_is_that_family_on_the_same_range():
    x = X[:300]
    ax = draw(rplfit.fit(x, xmin=2, xmax=math.inf), rivals=["exponential"])
    places, line = ax.lines[-1].get_data()
    expected = (x >= 2).mean() * np.exp(-(places - 2) / (x[x >= 2].mean() - 2))
    np.testing.assert_allclose(line, expected, rtol=1e-4)
    rival = rplfit.fit(np.log(x), family="exponential")
    again = draw(rplfit.fit(x, xmin=2, xmax=math.inf), rivals=rival)
    np.testing.assert_array_equal(again.lines[-1].get_ydata(), line)


def test_the_band_is_what_the_interval_allows():
    fit = rplfit.fit(X[:300], xmin=1, xmax=math.inf)
    x, *ends = band_at(draw(fit, band=0.9), 20)
    assert ends == pytest.approx(x ** (1 - np.array(fit.confidence_interval(0.9)[::-1])))
    fit = rplfit.fit(1 + np.log(X[:300]), xmin=1, xmax=math.inf, family="exponential")
    x, *ends = band_at(draw(fit, band=True), 3)
    rates = fit.parameters["rate"] * (1 + np.array([1.96, -1.96]) / math.sqrt(300))
    assert ends == pytest.approx(np.exp(-rates * (x - 1)), rel=1e-3)


def test_after_a_search_the_label_gives_its_line_and_then_the_robust_interval():
    fit = rplfit.fit(np.random.default_rng(0).pareto(1.5, 2000), xmin="auto")
    low, high = fit.confidence_interval(method="robust")
    texts = entries(draw(fit, band=True))
    assert texts[1].splitlines() == [
        f"fit, λ = {fit.exponent:.2f}",
        f"robust {fit.robust_exponent:.2f} (95%: {low:.2f} to {high:.2f})",
    ]
    assert texts[-1] == "robust 95% band"


@pytest.mark.filterwarnings("ignore::rplfit.RplfitWarning")
@pytest.mark.parametrize("kind", ["ccdf", "density", "residuals"])
def test_the_legend_hides_no_data(kind):
    fit = rplfit.fit(np.random.default_rng(0).pareto(1.5, 2000), xmin="auto")
    ax = Figure(figsize=(4.2, 3.8), layout="constrained").gca()
    fit.plot(ax, kind=kind, rivals=["lognormal", "exponential", "stretched-exponential", "cutoff"])
    ax.figure.draw_without_rendering()
    points = ax.transData.transform(ax.lines[0].get_xydata())
    assert ax.get_legend().get_window_extent().count_contains(points) == 0


def test_residuals_are_pearsons_and_show_a_slight_bend():
    counts = np.array([500.0, 90, 60, 20])
    fit = rplfit.fit([1, 2, 3, 4], counts=counts)
    p = fit.distribution.pmf([1, 2, 3, 4])
    x, y = draw(fit, kind="residuals").lines[0].get_data()
    assert x.tolist() == [1, 2, 3, 4]
    assert y == pytest.approx((counts - 670 * p) / np.sqrt(670 * p * (1 - p)))
    bent = rplfit.fit(X - 0.15, xmin=1)
    assert bent.ks < 0.02
    assert draw(bent, kind="residuals").lines[0].get_ydata()[0] < -5


@pytest.mark.parametrize("kind", ["ccdf", "density", "rank"])
def test_axes_end_near_the_data(kind):
    fit = rplfit.fit(X[:500], xmin=1, xmax=1e200)
    ax = draw(fit, kind=kind, band=True, rivals=["exponential"])
    for limits, data in zip((ax.get_xlim(), ax.get_ylim()), ax.lines[0].get_data(), strict=True):
        assert data.min() / 3 < limits[0] < data.min() < data.max() < limits[1] < 5 * data.max()
    assert ax.lines[1].get_data()[kind != "rank"].max() < ax.viewLim.max[int(kind != "rank")]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"color": "blurple"}, "matplotlib knows"),
        ({"rivals": ["lognorml"]}, "did you mean"),
        ({"band": 95}, "between 0 and 1"),
        ({"kind": "search", "band": True}, "no band"),
    ],
)
def test_bad_arguments_draw_nothing(options, words):
    ax = Figure().gca()
    with pytest.raises(rplfit.RplfitError, match=words):
        rplfit.fit(X[:100]).plot(ax, **options)
    assert not ax.lines
