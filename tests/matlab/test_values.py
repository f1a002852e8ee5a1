"""What the worker hands to MATLAB: JSON as a struct, matplotlib's axes as lines, identifiers."""

import math

import numpy as np
import pytest
from matplotlib.figure import Figure

from rplfit.matlab.dropin.replies import for_matlab, of_axes
from rplfit.matlab.dropin.values import as_struct
from rplfit.matlab.matfile import Records
from rplfit.messages import Message, option


def test_json_becomes_matlabs_values():
    found = as_struct({"ends": [1, "inf", None], "no": None, "alike": [{"a": 1}, {"a": "-inf"}]})
    np.testing.assert_array_equal(found["ends"], [[1], [math.inf], [math.nan]])
    assert found["no"].shape == (0, 0)
    assert (type(found["alike"]), found["alike"]) == (Records, [{"a": 1}, {"a": -math.inf}])
    assert type(as_struct([{"a": 1}, {"b": 1}])) is type(as_struct(["a", 1])) is list


def test_any_keys_become_distinct_field_names():
    keys = ["below xmin", "below-xmin", "1986", "é", "", "a" * 70, "a" * 71]
    names = list(as_struct(dict.fromkeys(keys, 1)))
    assert names[:3] == ["below_xmin", "below_xmin_1", "x1986"]
    assert len(names) == len(keys)
    assert all(name.isascii() and name[0].isalpha() and len(name) <= 63 for name in names)


def test_axes_become_lines():
    ax = Figure().subplots()
    ax.loglog([1, 10], [100, 1], "o", color="red", label="λ `x`")
    ax.axvline(3)
    ax.vlines([2, 4], 5, 7)
    ax.set_ylim(1, 100)
    picture = of_axes(ax)
    points, mark, bars = (
        dict(zip(line[::2], line[1::2], strict=True)) for line in picture["lines"]
    )
    assert (picture["xscale"], points["DisplayName"], mark["DisplayName"]) == (
        "log",
        "lambda 'x'",
        "",
    )
    assert (points["LineStyle"], points["Marker"], list(points["Color"])) == (
        "none",
        "o",
        [1, 0, 0],
    )
    assert [*mark["XData"], *mark["YData"]] == pytest.approx([3, 3, 1, 100])
    np.testing.assert_allclose(bars["YData"], [5, 7, math.nan, 5, 7, math.nan])


def test_identifiers_come_from_codes():
    message = Message(f"try {option('xmin', 'auto')}", "poor-fit")
    assert for_matlab(message) == ["rplfit:poorFit", "try 'xmin', 'auto'"]
    assert for_matlab("no code")[0] == for_matlab(Message("", "3 %s"))[0] == "rplfit:other"
