"""Gaps, factors and logarithmic scales."""

import json
import math

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, optimize

import rplfit
from rplfit import (
    Atoms,
    Interval,
    Intervals,
    Lattice,
    Log10,
    PowerLaw,
    RplfitError,
    RplfitWarning,
    testing,
)
from tests.toys import Plain


class Offered:
    """A space that offers a part of one support."""

    name = "offered"

    def __init__(self, whole):
        self.whole = whole

    def support(self, sample, xmin, xmax):
        return self.whole.between(xmin, xmax)


def efficiency(x):
    return 1 - np.exp(-x / 5)


@pytest.mark.parametrize("exponent", [-3, 0.5, 1, 2.5, 40])
@pytest.mark.parametrize("high", [1e3, 1e40])
def test_a_power_of_x_as_the_factor_moves_the_exponent(exponent, high):
    for kind, name in ((Interval, "continuous"), (Lattice, "integers")):
        ours = PowerLaw(exponent + 1.5, space=kind(1, high, factor=lambda x: x**1.5))
        usual = PowerLaw(exponent, xmax=high, space=name)
        x = usual.ppf([0.01, 0.4, 0.99])
        for method in ("pdf", "cdf", "sf"):
            np.testing.assert_allclose(
                getattr(ours, method)(x), getattr(usual, method)(x), 1e-8, 1e-14
            )
        np.testing.assert_allclose(ours.ppf([0.01, 0.4, 0.99]), x, rtol=1e-7)


def test_a_factor_sets_the_least_exponent():
    law = PowerLaw(2.03, space=Interval(1, math.inf, factor=lambda x: x))
    assert law.sf(1e10) == pytest.approx(1e10**-0.03)
    with pytest.raises(RplfitError, match="above 2"):
        PowerLaw(1.9, space=Interval(1, math.inf, factor=lambda x: x))
    gamma = PowerLaw(-1, space=Interval(1e-9, math.inf, factor=lambda x: np.exp(-x)))
    assert (gamma.mean(), gamma.var()) == pytest.approx((2, 2))


@pytest.mark.parametrize(
    "factor",
    [
        lambda x: np.where(x < math.pi, 0.2, 1),
        lambda x: 0.2 if x < math.pi else 1,
        [(math.pi, 0.2), (math.pi, 1)],
    ],
)
def test_a_jump_in_the_factor_is_found(factor):
    below, above = 0.2 * (1 - 1 / math.pi), 1 / math.pi - 1 / 100
    law = PowerLaw(2, space=Interval(1, 100, factor=factor))
    assert law.cdf(math.pi) == pytest.approx(below / (below + above), rel=1e-10)


def test_a_rough_factor_on_states():
    states, space = np.arange(1.0, 5001), Lattice(1, 5000, factor=lambda x: 1 + (x % 7 == 0))
    p = (1 + (states % 7 == 0)) * states**-0.8
    for same in (
        space,
        Lattice(1, 5000, factor=p * states**0.8),
        Atoms(states[::-1], factor=(p * states**0.8)[::-1]),
    ):
        np.testing.assert_allclose(PowerLaw(0.8, space=same).cdf(states), np.cumsum(p) / p.sum())
    with pytest.raises(RplfitError, match="changes too often"):
        Lattice(1, math.inf, factor=lambda x: 1 + (x % 7 == 0))


@pytest.mark.filterwarnings("ignore::rplfit.RplfitWarning")
@pytest.mark.parametrize(
    "whole",
    [
        Intervals([(1, 10), (30, 1000)]),
        Interval(1, 1000, factor=efficiency),
        Atoms(np.arange(1, 300), factor=efficiency),
    ],
    ids=["gap", "factor", "states"],
)
def test_a_plugin_with_a_gap_or_a_factor_gets_everything(whole):
    space, x = Offered(whole), PowerLaw(1.5, space=whole).rvs(600, rng=0)
    testing.check_space(space)
    fit = rplfit.fit(x, space=space)
    assert fit.exponent == pytest.approx(1.5, abs=3 * fit.stderr)
    assert fit.ks < 1.4 / math.sqrt(600)
    assert rplfit.compare(fit, "lognormal").pvalue > 0.01
    assert rplfit.bootstrap(fit, n_resamples=60, rng=0).stderr == pytest.approx(fit.stderr, 0.3)
    assert rplfit.goodness_of_fit(fit, n_resamples=19, rng=0).pvalue > 0.05
    out = rplfit.r_plfit(x, "nolf" if whole.discrete else "cdat", "space", space)
    assert out.exponent == pytest.approx(fit.exponent, abs=1e-9)
    searched = rplfit.fit(x[:60], space=space, xmin="auto")
    lows = np.unique(np.sort(x[:60])[:51])
    assert searched.ks == pytest.approx(
        min(rplfit.fit(x[:60], space=space, xmin=c).ks for c in lows)
    )


def test_values_in_a_gap_are_left_out_and_counted():
    x, space = PowerLaw(1.5, xmax=1000).rvs(2000, rng=0), Intervals([(30, 1000), (1, 10)])
    with pytest.warns(RplfitWarning, match="in a gap"):
        fit = rplfit.fit(x, space=space)
    kept = x[(x <= 10) | (x >= 30)]
    assert fit.left_out == {"in a gap": x.size - kept.size}

    def loss(exponent):
        total = sum(integrate.quad(lambda v: v**-exponent, *ends)[0] for ends in space.pieces)
        return exponent * np.log(kept).mean() + math.log(total)

    assert fit.exponent == pytest.approx(optimize.minimize_scalar(loss, (1, 2)).x, abs=1e-6)
    assert fit.distribution.pdf(20) == 0


@pytest.mark.parametrize(
    ("make", "match"),
    [
        (lambda: Intervals([(1, 10), (5, 20)]), r"\(1, 10\) and \(5, 20\) overlap"),
        (lambda: Intervals([(3, 2)]), "0 < low < high"),
        (lambda: Intervals([1, 2]), "pairs"),
        (lambda: Intervals([]), "pairs"),
        (lambda: Interval(1, 10, factor=lambda x: 5 - x), "not negative"),
        (lambda: Interval(1, 10, factor=lambda x: np.sqrt(x - 2)), "NaN"),
        (lambda: Interval(1, 10, factor=lambda x: 0 * x), "0 everywhere"),
        (lambda: Interval(1, 10, factor=lambda x: x.nothing), "raised AttributeError"),
        (lambda: Interval(1, 10, factor=[1, 2]), "points"),
        (lambda: Atoms([1, 2, 3], factor=[1, 2]), "3 states need as many"),
        (lambda: Atoms([1, 2, 3], factor=[1, math.nan, 1]), "NaN"),
        (lambda: rplfit.fit([1, 2, 3], space=Atoms([1, 2, 3], factor=[1, 0, 1])), "0 at 2"),
        (lambda: Log10(step=-1), "step"),
        (lambda: rplfit.fit([10, 1e3, 1e5], space="log10"), "no logarithms"),
        (lambda: rplfit.fit([1, 2], space="grid:stop=1"), "it takes step, origin"),
        (lambda: rplfit.fit([1, 2], space="grid:1"), "key=value"),
    ],
)
def test_bad_input(make, match):
    with pytest.raises(RplfitError, match=match):
        make()


class Multiplying(Plain):
    def moments(self, support, exponent):
        right = super().moments(support, exponent)
        return right._replace(log_z=right.log_z - math.log(3.1))


def test_a_law_that_does_not_sum_to_one_is_refused():
    x = PowerLaw(1.5, xmax=50, space="integers").rvs(300, rng=0)
    for use in (
        lambda: rplfit.fit(x, normalizer=Multiplying()),
        lambda: PowerLaw(1.5, xmax=50, space="integers", normalizer=Multiplying()),
        lambda: rplfit.r_plfit(x, "normalizer", Multiplying()),
    ):
        with pytest.raises(RplfitError, match=r"sum to 3\.1.*factor="):
            use()
    with pytest.raises(RplfitError, match="not 1"):  # it ignores the factor
        rplfit.fit(x, space=Lattice(1, 50, factor=efficiency), normalizer=Plain())


MAGNITUDES = np.random.default_rng(0).exponential(1 / (0.9 * math.log(10)), 5000) - 1


def test_unrounded_magnitudes_are_the_logarithms_of_sizes():
    fit = rplfit.fit(MAGNITUDES, space="log10", xmin=-0.5, xmax=math.inf)
    assert fit.exponent - 1 == pytest.approx(
        math.log10(math.e) / (MAGNITUDES[MAGNITUDES >= -0.5] + 0.5).mean()
    )
    assert f"b               {fit.exponent - 1:.3f}" in repr(fit)
    for options in ({"xmin": "auto"}, {"search": "window"}):
        logs, sizes = (
            rplfit.fit(MAGNITUDES, space="log10", **options),
            rplfit.fit(10**MAGNITUDES, **options),
        )
        assert (10**logs.xmin, logs.exponent, logs.ks) == pytest.approx(
            (sizes.xmin, sizes.exponent, sizes.ks)
        )


@pytest.mark.parametrize("step", [0.1, 0.25, 0.01])
def test_rounded_magnitudes_have_the_closed_form(step):
    rounded = np.round(MAGNITUDES / step) * step
    kept = rounded[rounded > -0.5 - 1e-9]
    b = math.log10(1 + step / (kept.mean() + 0.5)) / step
    for data, space in (
        (MAGNITUDES, Log10(step)),
        (rounded, "log10"),
        (np.float32(rounded), "log10"),
    ):
        fit = rplfit.fit(data, space=space, xmin=-0.5, xmax=math.inf)
        assert (fit.exponent - 1, fit.n) == (pytest.approx(b), kept.size)
    assert fit.distribution.pmf(-0.5) == pytest.approx(1 - 10 ** (-b * step))
    assert fit.distribution.mean() == pytest.approx(kept.mean())


def test_a_completeness_that_varies():
    years = [(1.45, 5), (1.45, 40)]
    rng = np.random.default_rng(0)
    m = np.round(rng.exponential(1 / math.log(10), 100_000) - 0.05, 1)
    fit = rplfit.fit(m[(m > 1.45) | (rng.random(m.size) < 5 / 40)], space=Log10(0.1, factor=years))
    assert fit.exponent == pytest.approx(2, abs=3 * fit.stderr)
    assert json.loads(json.dumps(fit.to_dict()))["settings"]["space_settings"]["factor"][1] == [
        1.45,
        40,
    ]


def test_the_swiss_catalogue(tables_dir):
    m = pd.read_csv(tables_dir / "swiss_quakes.csv").magnitude
    for space, low, b, n in ((Log10(step=0.1), 1.1, 0.957003, 904), ("log10", 1.5, 1.139391, 370)):
        fit = rplfit.fit(m, space=space, xmin=low, xmax=math.inf)
        assert (fit.exponent - 1, fit.n) == (pytest.approx(b, abs=1e-6), n)


def test_a_plugins_bins_keep_their_top_in_resamples():
    x, bins = PowerLaw(0.7, xmax=70).rvs(5000, rng=0), rplfit.Bins(2.0 ** np.arange(-3, 40))
    with pytest.warns(RplfitWarning, match="left out"):
        offered = rplfit.fit(x, space=Offered(bins))
    direct = rplfit.fit(x, space=bins, xmin=2, xmax=64)
    one, other = (rplfit.bootstrap(fit, n_resamples=50, rng=0) for fit in (offered, direct))
    assert one.stderr == other.stderr == pytest.approx(0.016, abs=0.004)


def test_the_spread_of_a_law_on_the_widest_range():
    assert PowerLaw(2, xmin=1e-300, xmax=1e300).std() == pytest.approx(1)


def test_a_plugin_keeps_the_name_that_a_built_in_space_took_later(offer):
    space = Offered(Lattice(1, 9))
    space.name = "log10"
    offer(spaces=[space])
    assert rplfit.fit([1, 1, 2, 5], space="log10").exponent == rplfit.fit([1, 1, 2, 5]).exponent


@pytest.mark.parametrize("support", [rplfit.Interval, rplfit.Lattice])
def test_a_factor_without_points_is_refused(support):
    with pytest.raises(rplfit.RplfitError, match="or points"):
        support(1, 10, factor=np.empty((0, 2)))
