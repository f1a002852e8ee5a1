import io

import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

import rplfit

pytestmark = pytest.mark.filterwarnings("ignore::rplfit.RplfitWarning")
X = rplfit.PowerLaw(2).rvs(1200, rng=0)


def draw(fits, **options):
    return fits.plot(Figure().gca(), **options)


@pytest.mark.parametrize("xmin", [1, "auto"])
def test_the_exponents_stand_at_their_years_with_the_intervals_of_the_table(xmin):
    fits = rplfit.fit_groups(X, by={"year": np.repeat([2001, 2002, 2005], 400)}, xmin=xmin)
    ax, table = draw(fits), fits.table()
    x, y = ax.lines[0].get_data()
    assert (list(x), list(y)) == (table["year"], table.get("robust_exponent", table["exponent"]))
    bars = np.array(ax.collections[0].get_segments())[:, :, 1]
    np.testing.assert_allclose(bars.T, [table["ci_low"], table["ci_high"]])
    assert (ax.get_xlabel(), "robust" in ax.get_ylabel()) == ("year", xmin == "auto")


def test_a_failed_group_keeps_its_place_and_labels_stay_text():
    labels = [r"$\oops$", "_hidden", "z"]
    fits = rplfit.fit_groups([*X, 1], by=[*np.repeat(labels, 400), "alone"])
    ax, overlaid = Figure().subplots(1, 2)
    fits.plot(ax)
    fits.plot(overlaid, kind="ccdf")
    ax.figure.savefig(io.BytesIO(), dpi=20)  # a formula like this one cannot be drawn
    shown = [r"\$\oops\$", "_hidden", "alone", "z"]
    assert [tick.get_text().strip() for tick in ax.get_xticklabels()] == shown
    assert list(ax.lines[0].get_xdata()) == [0, 1, 3]
    legend = [text.get_text().partition(":")[0] for text in overlaid.get_legend().get_texts()]
    assert legend == [*shown[:2], "z"]


def test_the_first_of_two_keys_chooses_the_colour():
    months = ["Jan", "Feb", "Mar"]
    fits = rplfit.fit_groups(
        X, by=[np.repeat(["a", "b"], 600), pd.Categorical(months * 400, months)]
    )
    ax = draw(fits)
    assert [tick.get_text() for tick in ax.get_xticklabels()] == months
    assert [bars.get_label() for bars in ax.containers] == ["a", "b"]
    assert list(ax.containers[1][0].get_ydata()) == [fits["b", k].exponent for k in months]


@pytest.mark.parametrize(("count", "kind"), [(4, "density"), (4, "residuals"), (15, "ccdf")])
def test_overlaid_groups_all_differ_in_colour(count, kind):
    ax = draw(rplfit.fit_groups(X, by=np.arange(1200) % count), kind=kind)
    assert len({to_hex(line.get_color()) for line in ax.lines if line.get_marker() == "o"}) == count


def test_b_values_and_other_parameters():
    fits = rplfit.fit_groups(np.log10(X), by=np.arange(1200) % 2, space="log10")
    ax = draw(fits)
    assert (ax.get_ylabel(), list(ax.lines[0].get_ydata())) == (
        "b (95% interval)",
        fits.table()["b"],
    )
    fits = rplfit.fit_groups(X[:100], by=np.arange(100) % 2, family="exponential")
    assert list(draw(fits).lines[0].get_ydata()) == fits.table()["rate"]
    for options, words in (({"parameter": "mu"}, "one of rate"), ({"kind": "search"}, "exponents")):
        with pytest.raises(rplfit.RplfitError, match=words):
            draw(fits, **options)
