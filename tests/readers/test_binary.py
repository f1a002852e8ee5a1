"""Workbooks, arrays and saved variables."""

import datetime
import decimal
import io
import pickle
import sys
import zipfile

import numpy as np
import pytest
import scipy.sparse

from tests.readers.helpers import (
    OCTAVE,
    mat,
    mat73,
    npy,
    parquet,
    read,
    refusal,
    samples,
    table,
    written,
    xlsx,
)

pytestmark = pytest.mark.usefixtures("no_child")

X = [3.0, 1.0, 250.0, 7.0]
MATRIX = np.array([[1.0, 20], [2, 5], [4, 1]])


@pytest.mark.parametrize("dtype", ["<f8", ">f8", "f2", "u1", ">i4", "U5"])
@pytest.mark.parametrize("shape", [(4,), (1, 4), (4, 1, 1)])
def test_npy_vectors(dtype, shape):
    assert samples(npy(np.reshape(X, shape).astype(dtype))) == X


def test_npy_tables():
    assert table(npy(np.asfortranarray(MATRIX)), counts=2) == ("counts", [1, 2, 4], [20, 5, 1])
    assert "column=" in refusal(npy(MATRIX))
    records = np.array([("a", 2), ("b", 5)], dtype=[("name", "U1"), ("size", "i8")])
    assert samples(npy(records)) == [2, 5]
    assert read(npy([1, np.nan, 2])).missing == 1


@pytest.mark.parametrize(
    ("array", "part"),
    [
        (np.ones((2, 2, 2)), "shape"),
        (np.empty((0, 2)), "empty"),
        (np.array([1j, 2]), "complex"),
        (np.array([True, False]), "truth"),
        (np.array(["2020-01-01"], dtype="M8[D]"), "dates"),
        (np.array([1, np.inf]), "row 2"),
    ],
)
def test_npy_refusals(array, part):
    assert part in refusal(npy(array))


def test_nothing_is_unpickled(tmp_path):
    class Trap:
        def __reduce__(self):
            return open, (str(tmp_path / "sprung"), "w")

    objects = np.array([Trap(), Trap()])
    for content in (npy(objects), written(lambda f: np.savez(f, x=objects)), pickle.dumps(objects)):
        assert "pickle" in refusal(content)
    assert not (tmp_path / "sprung").exists()


def test_npz():
    counts, edges = np.histogram(X, [1, 5, 300])
    content = written(lambda file: np.savez_compressed(file, k=counts, e=edges))
    assert table(content, counts="k", kind="bins") == ("bins", [1, 5, 300], [2, 2])
    assert "differ in length" in refusal(content, counts="k")


@pytest.mark.parametrize("options", [{"format": "4"}, {}, {"do_compression": True}])
def test_mat(options):
    data = read(mat({"n": 4.0, "x": X, "title": "sizes"}, **options))
    assert data.values.tolist() == X
    assert "2 other variables" in data.notes[0]
    sparse = scipy.sparse.csc_array([[0.0, 2], [3, 0], [4, 0]])
    several = mat({"x": X, "k": [9, 8, 7, 6], "m": MATRIX, "sp": sparse}, **options)
    assert "variable=" in refusal(several)
    assert "'sp'" in refusal(several, variable="y")
    assert samples(several, variable="M", column=2) == [20, 5, 1]
    assert samples(several, variable="sp", column=1) == [0, 3, 4]
    assert table(several, variable="x", counts="k") == ("counts", X, [9, 8, 7, 6])


def test_mat_structs_and_cells():
    content = mat(
        {
            "s": {"name": "a", "inner": {"x": np.array(X, dtype="i2")}},
            "w": np.array(["b", "é", "b"], dtype=object),
            "c": np.array([np.ones(2), np.array(X)], dtype=object),
            "people": np.array([(5.0,), (6.0,)], dtype=[("age", "O")]),
            "z": np.array([1j, 2]),
        }
    )
    for name in ("s.inner.x", "x", "s", "c{2}"):
        assert samples(content, variable=name) == X
    assert samples(content, variable="people.age") == [5, 6]
    assert table(content, kind="words") == ("words", ["b", "é"], [2, 1])
    assert "real numbers" in refusal(content, variable="z")


@pytest.mark.parametrize("end", ["\n", "\r\n"])
def test_octave_text(end):
    content = OCTAVE.replace("\n", end).encode()
    assert samples(content, variable="s.m", column=1) == [1, 2, 3.5]
    assert read(content, variable="m", column=2).missing == 1
    assert samples(content, variable="z", column=2) == [3, 4]
    assert samples(content, variable="r") == [1, 3, 5, 7]
    assert samples(content, variable="sp") == [5, 0, 6]
    assert table(content, kind="words") == ("words", ["a"], [2])
    assert "no variable 'y'" in refusal(content, variable="y")
    assert "line 22" in refusal(content.replace(b"3.5", b"3.x"), variable="m")
    assert "declares 6" in refusal(content.replace(b" 3.5 4", b""), variable="m")


def test_mat73():
    def fill(file):
        file.create_dataset("s/m", data=MATRIX.T).attrs["MATLAB_class"] = np.bytes_("double")
        file.create_dataset("title", data=[104, 105]).attrs["MATLAB_class"] = np.bytes_("char")
        file["#refs#/a"] = X

    assert table(mat73(fill), counts=2) == ("counts", [1, 2, 4], [20, 5, 1])


def test_mat73_sparse_and_large():
    def fill(file):
        group = file.create_group("sp")
        group.attrs["MATLAB_sparse"] = 3
        group["data"], group["ir"], group["jc"] = [5.0, 6.0], [0, 2], [0, 2]
        file.create_dataset("big", shape=(1, 2_000_001), dtype="u1", fillvalue=2)

    assert samples(mat73(fill), variable="sp") == [5, 0, 6]
    assert read(mat73(fill), variable="big").values.sum() == 4_000_002


def test_hdf5_reads_no_other_file(tmp_path):
    (tmp_path / "other").write_bytes(bytes(range(8)))

    def fill(file):
        file.create_dataset("x", shape=(8,), dtype="u1", external=[(str(tmp_path / "other"), 0, 8)])

    assert "no array" in refusal(mat73(fill))


def test_parquet():
    content = parquet(
        name=["a", "b", "a"],
        size=[3, None, 7],
        price=[decimal.Decimal("0.1"), decimal.Decimal("2.3"), None],
        day=[datetime.date(2020, 1, 1)] * 3,
    )
    data = read(content, column="SIZE")
    assert (data.values.tolist(), data.missing) == ([3, 7], 1)
    assert samples(content, column=3) == [0.1, 2.3]
    assert table(content, column="name", counts="size") == ("words", ["a"], [10])
    assert "column=" in refusal(content)
    assert "row 1" in refusal(content, column="day")


@pytest.mark.parametrize(
    ("module", "content"), [("pyarrow", b"PAR1\x15"), ("h5py", b"\x89HDF\r\n\x1a\n")]
)
def test_an_absent_extra_gives_the_install_command(monkeypatch, module, content):
    monkeypatch.setitem(sys.modules, module, None)
    assert f"pip install {module}" in refusal(content)


def test_xlsx_with_title_margin_and_total():
    rows = [["Sizes in 2020"], [], [None, "name", "size"], [None, "a", 1.234], [None, "b", "12"]]
    rows += [[], [None, "c"], [None, "d", "#N/A"], [None, "e", "2,5"], [None, "Total", "=SUM(C:C)"]]
    data = read(xlsx(Data=rows, About=[["Only words"]]))
    assert (data.values.tolist(), data.missing) == ([1.234, 12, 2.5], 2)
    assert all(part in " ".join(data.notes) for part in ("title row", "footer row", "'About'"))


def test_xlsx_sheets():
    content = xlsx(Long=[[n] for n in range(1500)], Row=[X], Empty=[])
    assert "sheet=" in refusal(content)
    assert samples(content, sheet="long") == list(range(1500))
    assert samples(content, sheet="2") == X
    assert "no data" in refusal(content, sheet=3)


@pytest.mark.parametrize("cell", [datetime.date(2020, 3, 1), True, "#DIV/0!", "=A2+1"])
def test_xlsx_cells_that_are_not_numbers(cell):
    assert refusal(xlsx(S=[["size"], [1], [cell], [2]])).startswith("row 3")


def test_xlsx_saved_formula_and_wrong_dimension():
    source = zipfile.ZipFile(io.BytesIO(xlsx(S=[[1], ["=A1+1"], [3]])))
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as archive:
        for name in source.namelist():
            part = source.read(name).replace(b'"A1:A3"', b'"A1"').replace(b"<v></v>", b"<v />")
            archive.writestr(name, part.replace(b"<v/>", b"<v />").replace(b"<v />", b"<v>2</v>"))
    assert samples(out.getvalue()) == [1, 2, 3]
