"""The port against the original, live. These need RPLFIT_REFERENCE."""

import numpy as np
import pytest

from compat_tests.calls import random_binned_call, random_call
from compat_tests.live import PATIENCE, UNEXPLAINED, UNWARNED, judge
from rplfit import PowerLaw
from rplfit.matlab import verify

#: Where the range holds 1e5 states or more the original is slow, so those sets use other modes.
PUBLIC = [
    ("words.txt", "rangemin", 7),
    ("terrorism.txt", "rangemin", 12),
    ("flares.txt", "rangemin", 323),
    ("cities.txt", "rangemin", 52457),
    ("cities.txt", "rangemin", 52457, "cdat"),
    ("blackouts.txt", "rangemin", 230000),
    ("surnames.txt", "rangemin", 111920, "cdat"),
    ("fires.txt", "rangemin", 6324, "cdat"),
    ("fires.txt", "rangemin", 1, "rangemax", 2000),
    ("quakes.txt", "rangemin", 794328, "urange"),
    ("citations.txt", "rangemin", 160),
    ("weblinks.hist", "rangemin", 3684),
]
#: The tables of values and counts, with the lines of text at their top.
TABLES = {"citations.txt": 8, "weblinks.hist": 1}


# The last two have coarse grids near 1, which is not the cause of their gaps.
@pytest.mark.parametrize("seed", [*range(100), 6585, 7605])
def test_seeded_call(original, seed, record_property, tmp_path):
    for strict in (True, False):
        outcome = judge(random_call(seed), original, tmp_path, strict)
        assert outcome.verdict not in (UNEXPLAINED, UNWARNED), outcome.report
    record_property("outcome", outcome[:3])


def test_the_public_copy_drops_samples_beyond_its_last_edge(original):
    report = verify(PowerLaw(0.3, xmin=1, xmax=8.9).rvs(1000, rng=0), reference=original)
    found = report.to_dict()
    exponent, n = found["fields"]["exponent"], found["fields"]["N"]
    assert (round(exponent["port"], 3), n["port"]) == (-0.122, 1000)
    assert (round(exponent["reference"], 3), n["reference"]) == (-0.049, 959)
    assert [cause["code"] for cause in found["causes"]] == ["histcounts"]
    assert found["exponent_gap"] == pytest.approx(0.073, abs=1e-3)
    assert "the public five-output copy drops" in found["warnings"][0]


def test_a_nan_count_outside_the_window(original):
    report = verify([np.nan, 90, 40, 21, 14, 9], "hist", "rangemin", 2, reference=original)
    assert report.ok, report


def test_strict_mode_gives_the_public_callers_number(original):
    call = 1e9 * np.arange(1, 9) ** -7.0, "hist", "alpha_max", 10
    found = verify(*call, reference=original).to_dict()
    assert found["outcome"] == "explained"
    assert found["exponent_gap"] == pytest.approx(7 - 5.2173913)
    assert verify(*call, "strict", reference=original).ok


@pytest.mark.parametrize("case", PUBLIC, ids=lambda case: "-".join(map(str, case)))
def test_public_data(original, data_dir, case):
    name, *varargin = case
    data = np.loadtxt(data_dir / name, skiprows=TABLES.get(name, 0))
    if name in TABLES:
        data, varargin = data[:, 1], [*varargin, "hist", "range", data[:, 0]]
    report = verify(data, *varargin, reference=original, timeout=PATIENCE)
    assert report.ok, report


def test_bins(original):
    if not (original / "r_plhistfit.m").is_file():
        pytest.skip("there is no r_plhistfit.m in RPLFIT_REFERENCE; no public copy is known")
    for seed in range(30):
        call = random_binned_call(seed)
        report = verify(call.data, *call.varargin, reference=original, function="r_plhistfit")
        assert report.ok or report.differences, report


@pytest.mark.parametrize(("first", "steps"), [(0.1, 2), (1.1, 4), (2.3, 30), (0.3, 7), (1000.1, 3)])
def test_the_top_state_forgives_the_same_rounding(original, first, steps):
    for units in range(-7, 1):
        last = first + steps + units * np.spacing(first + steps)
        report = verify([first, first, first + 1, last], "nolf", reference=original)
        found = report.to_dict()
        assert found["fields"]["fit.range"]["agrees"], report
        # Where the top state is not reached, the public copy drops the last sample.
        assert report.ok or [cause["code"] for cause in found["causes"]] == ["histcounts"], report


@pytest.mark.parametrize("states", [[], ["range", [1.2, 1.5, 2, 2.5, 4.5, 6, 7, 9, 12]]])
def test_cleanrange_narrows_the_limits_before_it_drops_states(original, states):
    data = [1.5, 1.5, 1.5, 2, 2.5, 2.5, 4.5, 6, 7, 9, 9, 11.2]
    rows = {row.name: row for row in verify(data, *states, "cleanrange", reference=original)._rows}
    assert rows["rangemin"].agrees
    assert rows["rangemax"].agrees


def test_the_hang_on_empty_data_is_ended(original):
    assert "the reference timed out" in str(verify([], reference=original, timeout=0.5))
    assert verify([1, 1, 1, 2, 2, 3, 5], reference=original).ok


@pytest.mark.parametrize("more", [[], ["eps", 1e-5], ["nolff"]])
def test_huge_values_are_blamed_on_their_powers(original, more):
    report = verify(1e33 * PowerLaw(3).rvs(300, rng=0), "cdat", *more, reference=original)
    assert [cause["code"] for cause in report.to_dict()["causes"]] == ["tinyPowers"], report


def test_single_tenths_meet_their_states(original):
    x = PowerLaw(2.4, xmax=20).rvs(500, rng=0).round(1).astype(np.float32)
    report = verify(x, "range", np.arange(10, 201) / 10, reference=original)
    assert report.ok, report
    assert report.to_dict()["fields"]["N"]["reference"] == 500


def test_an_infinite_state(original):
    report = verify([1, 1, 1, 2, 2, 3, 5], "range", [1, 2, 3, 4, 5, np.inf], reference=original)
    assert report.to_dict()["outcome"] in ("agree", "explained"), report
