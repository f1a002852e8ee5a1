"""Registration, discovery, faulty plugins and the conformance checks."""

import math
import os
import subprocess
import sys

import numpy as np
import pytest

import rplfit
from rplfit import RplfitError, built_in, testing
from tests.oracles import fit_states
from tests.toys import Offering, Plain, Squares

SQUARES = np.arange(1.0, 31) ** 2


def test_a_space_alone_gives_everything(offer):
    offer(spaces=[Squares()])
    x = rplfit.PowerLaw(0.8, xmax=900, space="squares").rvs(2000, rng=0)
    fit = rplfit.fit(x, space="squares", xmin=1, xmax=900)
    assert (fit.exponent, fit.ks) == pytest.approx(fit_states(x, SQUARES), abs=1e-11)
    assert rplfit.bootstrap(fit, n_resamples=99, rng=0).stderr == pytest.approx(fit.stderr, rel=0.3)
    assert rplfit.goodness_of_fit(fit, n_resamples=99, rng=0).pvalue > 0.01
    assert rplfit.compare(fit, "exponential").favoured == "power law"
    assert len(fit.plot().lines[0].get_xdata()) == np.unique(x).size
    out = rplfit.r_plfit(x, "space", "squares", "nolf")
    assert out.exponent == pytest.approx(rplfit.fit(x, space="squares").exponent, abs=1e-10)


def test_a_minimal_normalizer_is_used_for_all(offer):
    offer(normalizers=[Plain()])
    own, usual = (
        rplfit.PowerLaw(1.2, xmax=300, space="integers", normalizer=n) for n in ("plain", None)
    )
    x = own.rvs(500, rng=1)
    np.testing.assert_array_equal(x, usual.rvs(500, rng=1))
    for options in ({}, {"xmin": "auto"}):
        fit, default = rplfit.fit(x, normalizer="plain", **options), rplfit.fit(x, **options)
        assert (fit.normalizer, default.normalizer) == ("plain", "euler-maclaurin")
        assert (fit.xmin, fit.exponent) == pytest.approx((default.xmin, default.exponent))
    with pytest.raises(RplfitError, match="'plain' does not know"):
        rplfit.fit([1.5, 2.5, 4.0], normalizer="plain")


@pytest.mark.parametrize("name", ["geometric", "panels"])
def test_a_normalizer_keeps_the_name_that_a_built_in_one_took_later(offer, name):
    x, spaces = [1, 1, 1, 2, 2, 3], (rplfit.Log10(1), rplfit.Intervals([(1, 2.5), (3, 4)]))
    before = [rplfit.fit(x, space=space).exponent for space in spaces]
    offer(normalizers=[type("Named", (Plain,), {"name": name})()])
    assert rplfit.fit(x, normalizer=name).exponent == pytest.approx(rplfit.fit(x).exponent)
    assert [rplfit.fit(x, space=space).exponent for space in spaces] == before


@pytest.mark.parametrize(
    ("option", "known"),
    [("space", "integers"), ("normalizer", "euler-maclaurin"), ("estimator", "least-squares")],
)
def test_an_unknown_name_lists_the_known(option, known):
    with pytest.raises(RplfitError, match=f"unknown.*'nope'.*{known}"):
        rplfit.fit([1, 2, 5], **{option: "nope"})


class Faulty(Plain):
    name = "faulty"

    def __init__(self, answer):
        self.answer = answer

    def _answer(self, *arguments):
        return self.answer()

    support = moments = estimate = _answer


@pytest.mark.parametrize(
    ("kind", "answer", "match"),
    [
        ("estimator", lambda: math.nan, "NaN"),
        ("estimator", lambda: None, "None"),
        ("estimator", lambda: 1 / 0, "ZeroDivisionError"),
        ("normalizer", lambda: rplfit.Moments(0.0, math.nan, 1.0), "NaN"),
        ("normalizer", lambda: 3.0, "Moments"),
        ("space", lambda: rplfit.Atoms([1, math.nan]), "NaN"),
        ("space", lambda: [1, 2, 5], "Atoms"),
    ],
)
def test_a_faulty_plugin_is_named(offer, kind, answer, match):
    offer(**{f"{kind}s": [Faulty(answer)]})
    with pytest.raises(RplfitError, match=f"'faulty'.*{match}"):
        rplfit.fit([1, 2, 5], **{kind: "faulty"})
    with pytest.raises(RplfitError, match=f"'faulty'.*{match}"):
        rplfit.r_plfit([1, 2, 5], kind, "faulty")
    assert rplfit.fit([1, 2, 5]).estimator == "ml"


class Misspelt:
    @rplfit.hookimpl
    def rplfit_sample_space(self):
        return [Squares()]


class Impostor(Squares):
    name = "integers"


@pytest.mark.parametrize(
    ("plugin", "match"),
    [
        (Misspelt(), "rplfit_sample_space is not a hook"),
        (Squares(), "implements no hook"),
        (Offering(spaces=[Impostor()]), "repeats the name 'integers'"),
        (Offering(spaces=[Squares]), "not an instance"),
        (Offering(estimators=[Squares()]), "has no method estimate"),
    ],
)
def test_a_bad_registration_changes_nothing(plugin, match):
    with pytest.raises(RplfitError, match=match):
        rplfit.register(plugin)
    with pytest.raises(RplfitError, match="unknown sample space"):
        rplfit.fit([1, 4, 9], space="squares")
    assert rplfit.fit([1, 2, 5]).exponent == pytest.approx(
        fit_states(np.array([1, 2, 5]), np.arange(1, 6))[0]
    )


def test_installed_plugins_fail_one_by_one(tmp_path):
    sources = {
        "broken": "import no_such_module",
        "repeats": "from tests.toys import *\nclass Twin(Squares): name = 'unique'\n"
        "@rplfit.hookimpl\ndef rplfit_sample_spaces(): return [Twin()]",
        "sound": "from tests.toys import *\n"
        "@rplfit.hookimpl\ndef rplfit_sample_spaces(): return [Squares()]",
    }
    for name, source in sources.items():
        (tmp_path / f"plug_{name}.py").write_text(source)
        info = tmp_path / f"plug_{name}-1.dist-info"
        info.mkdir()
        (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: plug_{name}\nVersion: 1\n")
        (info / "entry_points.txt").write_text(f"[rplfit]\n{name} = plug_{name}\n")
    env = {**os.environ, "PYTHONPATH": os.pathsep.join([str(tmp_path), *sys.path])}

    def run(*arguments):
        return subprocess.run([sys.executable, *arguments], env=env, capture_output=True, text=True)

    done = run("-c", "import rplfit; print(rplfit.fit([1, 1, 4, 9], space='squares').space)")
    assert done.stdout == "squares\n"
    listing = run("-m", "rplfit", "plugins").stdout
    assert "squares" in listing
    for text in (done.stderr, listing):
        assert "'broken' failed to import (ModuleNotFoundError" in text
        assert "'repeats' was not loaded: its sample space repeats the name 'unique'" in text


def test_the_built_ins_conform():
    testing.check_plugin(built_in)
    testing.check_plugin(Offering(spaces=[Squares()], normalizers=[Plain()]))
    testing.check_space(rplfit.Grid(0.25))


class Wandering(Squares):
    def support(self, sample, xmin, xmax):
        return rplfit.Atoms(np.linspace(xmin, xmax, 20))


class Sliding(Squares):
    def support(self, sample, xmin, xmax):
        return rplfit.Lattice(xmin, xmax, 2)


class Overreaching(Squares):
    def support(self, sample, xmin, xmax):
        return rplfit.Atoms(np.arange(1, 2 * xmax))


class WrongVariance(Plain):
    def moments(self, support, exponent):
        right = super().moments(support, exponent)
        return right._replace(variance=right.variance * 1.001)


class Boastful:
    name, maximum_likelihood = "boastful", True

    def estimate(self, sample, law):
        return 2.5


@pytest.mark.parametrize(
    ("offers", "match"),
    [
        ({"spaces": [Wandering()]}, "must not move with xmin"),
        ({"spaces": [Sliding()]}, "must not move with xmin"),
        ({"spaces": [Overreaching()]}, "outside the range"),
        ({"normalizers": [WrongVariance()]}, "the variance of ln x"),
        ({"normalizers": [Faulty(lambda: 0)]}, "does not pickle"),
        ({"estimators": [Boastful()]}, "claims maximum_likelihood"),
        ({"spaces": [Impostor()]}, "repeats the name"),
    ],
)
def test_the_conformance_check_finds_faults(offers, match):
    with pytest.raises(AssertionError, match=match):
        testing.check_plugin(Offering(**offers))
