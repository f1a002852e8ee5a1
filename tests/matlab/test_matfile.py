"""The bridges' MAT files, against SciPy's reader and writer."""

import numpy as np
import pytest
from scipy.io import loadmat, savemat

from rplfit.matlab import matfile

SHAPES = [(0, 0), (1, 1), (1, 3), (3, 1), (2, 3), (2, 3, 2)]


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("kind", [np.float64, np.float32])
def test_reading(tmp_path, shape, kind):
    numbers = np.random.default_rng(0).random(shape).astype(kind)
    texts = [np.frombuffer(text.encode(), np.uint8) for text in ("a", "é 100%", "")]
    cells = np.array([numbers, *texts, {"inner": numbers, "b": texts[1]}, None], object)[:-1]
    savemat(tmp_path / "f.mat", {"a_long_name": numbers, "c": cells})
    found = matfile.read(tmp_path / "f.mat")
    inner = {"inner": numbers, "b": "é 100%"}
    np.testing.assert_equal(
        found, {"a_long_name": numbers, "c": [numbers, "a", "é 100%", "", inner]}
    )
    assert (found["a_long_name"].dtype, found["a_long_name"].shape) == (kind, shape)


def test_doubles_that_matlab_stores_as_bytes(tmp_path):
    savemat(tmp_path / "f.mat", {"x": np.uint8([[1, 2, 250]])})
    content = bytearray((tmp_path / "f.mat").read_bytes())
    content[content.index(9, 144)] = 6  # the class, from uint8 to double
    (tmp_path / "f.mat").write_bytes(content)
    assert loadmat(tmp_path / "f.mat", mat_dtype=True)["x"].dtype == np.float64
    assert matfile.read(tmp_path / "f.mat")["x"].tolist() == [[1.0, 2.0, 250.0]]


@pytest.mark.parametrize("shape", SHAPES)
def test_writing(tmp_path, shape):
    numbers = np.random.default_rng(0).random(shape)
    records = matfile.Records([{"a": 1, "b": True}, {"b": False, "a": 2}])
    matfile.write(tmp_path / "f.mat", {"s": {"x": numbers, "n" * 63: ["é", 3]}, "r": records})
    found = loadmat(tmp_path / "f.mat", mat_dtype=True)
    np.testing.assert_array_equal(found["s"]["x"].item(), numbers, strict=True)
    text, three = found["s"]["n" * 63].item()[0]
    assert (text.tobytes().decode(), three.dtype, three.item()) == ("é", np.float64, 3)
    assert [(r["a"].item(), r["b"].item()) for r in found["r"][:, 0]] == [(1, True), (2, False)]
    assert found["r"][0, 0]["b"].dtype == bool
