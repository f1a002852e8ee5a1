"""Files that other libraries parse for us, and the child process that they run in."""

import io
import subprocess
import sys
import warnings
import zipfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
import scipy.io

import rplfit
from tests.readers.helpers import (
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

X = [3.0, 1.0, 250.0, 7.0]
SCIPY_FILES = Path(scipy.io.matlab.__file__).parent / "tests" / "data"


def code(content, **options):
    with pytest.raises(rplfit.RplfitError) as caught:
        read(content, **options)
    return caught.value.code


def real_arrays(name, value):
    """Every real array in what loadmat returns, with the name that `read` knows it by."""
    value = value.toarray() if hasattr(value, "toarray") else value
    if type(value) is not np.ndarray:
        return
    if value.dtype.names and value.size == 1:
        for field in value.dtype.names:
            yield from real_arrays(f"{name}.{field}", value[field].item())
    elif value.dtype.kind == "O":
        for i, item in enumerate(value.ravel(order="F"), 1):
            yield from (p for p in real_arrays(f"{name}{{{i}}}", item) if p[1].size > 1)
    elif value.dtype.kind in "iuf" and value.size and value.squeeze().ndim <= 2:
        yield name, value


def test_scipys_own_files_read_as_loadmat_reads_them(no_child):
    paths = [*SCIPY_FILES.glob("test*.mat"), *SCIPY_FILES.glob("*_endian.mat")]
    if not paths:
        pytest.skip("this SciPy was installed without its test files")
    compared = 0
    for path in paths:
        if "hdf5" in path.name or "bool" in path.name:
            continue
        for key, value in scipy.io.loadmat(path).items():
            for name, array in () if key.startswith("__") else real_arrays(key, value):
                found = rplfit.read(path, variable=name, kind="samples").values
                np.testing.assert_array_equal(found, array.ravel(), f"{path.name}: {name}")
                compared += 1
    assert compared > 40


@pytest.mark.parametrize("options", [{"format": "4"}, {}, {"do_compression": True}])
def test_truncated_mat_files_are_refused(no_child, options):
    content = mat({"x": np.arange(40.0)}, **options)
    assert {code(content[:end]) for end in range(140, len(content), 3)} == {"damaged-file"}


def test_a_mat_file_that_crashes_scipy():
    content = bytearray(mat({"x": X}))
    content[176] = 99  # the type of the numbers
    assert code(bytes(content)) == "damaged-file"


def test_only_the_wanted_mat_variable_is_loaded(no_child):
    broken = bytearray(mat({"s": {"t": X}}))
    broken[160:164] = (7).to_bytes(4, "little")  # claims seven structs
    content = mat({"x": X}) + bytes(broken[128:])
    assert samples(content, variable="x") == X
    assert code(content, variable="s") == "damaged-file"


def test_logical_and_complex_arrays_are_not_taken_for_numbers(no_child):
    assert samples(mat({"x": X, "b": [True, False], "z": [1j, 2], "s": {"b": [True, True]}})) == X


def test_a_matlab_object_beside_the_data(no_child):
    def element(kind, body):
        return np.array([kind, len(body)], "<u4").tobytes() + body + bytes(-len(body) % 8)

    names = b"".join(element(1, name) for name in (b"T", b"MCOS", b"table"))
    flags = element(6, np.array([17, 0], "<u4").tobytes())
    content = mat({"x": X}) + element(14, flags + names + mat({"r": np.uint32([1])})[128:])
    assert samples(content) == X
    assert "table2array" in refusal(content, variable="T")


def test_octaves_wrong_length_for_tiny_text(no_child):
    text = bytearray(mat({"c": np.array(["a", "b", "c"])}))
    text[132] += 4
    assert samples(bytes(text) + mat({"x": X})[128:]) == X


def octave(name, kind, body):
    return f"# name: {name}\n# type: {kind}\n{body}\n\n"


def row(name, *values):
    numbers = " ".join(map(str, values))
    return octave(name, "matrix", f"# rows: 1\n# columns: {len(values)}\n {numbers}")


def found(name):
    return octave(name, "lazy_index", row("index_value", 2, 3, 5).rstrip())


def closure(name):
    return octave(name, "function handle", "@<anonymous>\n@(x) x+k\n# length: 1\n" + row("k", 7, 8))


@pytest.mark.parametrize("first", [found, closure])
def test_octave_values_that_hold_other_variables(first):
    items = first("<cell-element>") + row("<cell-element>", 100, 200, 300)
    cell = octave("c", "cell", "# rows: 1\n# columns: 2\n" + items)
    assert samples(cell, variable="c{2}") == [100, 200, 300]
    fields = "# ndims: 2\n 1 1\n# length: 2\n" + first("f") + row("x", 4, 5)
    assert samples(octave("s", "scalar struct", fields), variable="s.x") == [4, 5]
    assert code(cell.replace("lazy_index", "new").replace("function", "x")) == "unsupported-file"


def test_octave_find_and_closure_alone():
    assert samples(found("j")) == [2, 3, 5]
    assert samples(closure("f") + row("x", 4, 5)) == [4, 5]


def hdf5(fill, **options):
    h5py = pytest.importorskip("h5py")
    buffer = io.BytesIO()
    with h5py.File(buffer, "w", **options) as file:
        fill(file)
    return buffer.getvalue()


def test_netcdf_packing(no_child):
    def fill(file):
        file["n"] = np.zeros(5)
        file["n"].make_scale("This is a netCDF dimension but not a netCDF variable.")
        file["rain"] = np.int16([10, -999, 250, 7, 9999])
        file["rain"].attrs.update(_FillValue=np.int16([-999]), valid_max=np.int16([9000]))
        file["rain"].attrs.update(scale_factor=np.float32([0.1]), add_offset=[2.0])

    data = read(hdf5(fill))
    np.testing.assert_allclose(data.values, [3, 27, 2.7], rtol=1e-15)
    assert data.missing == 2


def test_odd_hdf5_variables_beside_the_wanted_one(no_child):
    def fill(file):
        group = file.create_group("sp")
        group.attrs["MATLAB_sparse"] = 3
        group["data"] = np.zeros(2, [("real", "f8"), ("imag", "f8")])
        group["ir"], group["jc"] = [0, 2], [0, 2]
        file["unit"], file[b"\xb5m"], file["x"] = np.bytes_("µm".encode()), 1.0, X

    assert samples(mat73(fill)) == samples(mat73(fill), variable="x") == X
    assert code(mat73(fill), variable="sp") == "unsupported-file"


def test_mat73_struct_and_cell_arrays(no_child):
    def fill(file):
        def references(*arrays):
            first = len(file.require_group("#refs#"))
            for i, array in enumerate(arrays, first):
                file[f"#refs#/{i}"] = array
                file[f"#refs#/{i}"].attrs["MATLAB_class"] = np.bytes_("double")
            return [[file[f"#refs#/{i}"].ref] for i in range(first, first + len(arrays))]

        kind = pytest.importorskip("h5py").ref_dtype
        file.create_dataset("s/size", data=references(*([[x]] for x in X)), dtype=kind)
        file.create_dataset("c", data=references([[1, 2]], [X]), dtype=kind)
        file["c"].attrs["MATLAB_class"] = np.bytes_("cell")

    for name in ("s.size", "size", "c{2}"):
        assert samples(mat73(fill), variable=name) == X


@pytest.mark.parametrize("size", [512, 1024, 2**17])
def test_hdf5_with_a_user_block(no_child, size):
    content = hdf5(lambda file: file.create_dataset("x", data=X), userblock_size=size)
    assert samples(b"My header\n" + content[10:]) == X


def test_hdf5_table_with_other_columns(no_child):
    text = pytest.importorskip("h5py").string_dtype()
    kinds = [("name", text), ("ok", "?"), ("place", "f8", 2), ("size", "f8")]
    records = np.array([("é", True, (1, 2), x) for x in X], kinds)
    data = read(hdf5(lambda file: file.create_dataset("t", data=records)), by="name")
    assert (data.values.tolist(), data.by["name"][0]) == (X, "é")


def test_npy_with_many_fields_or_arrays():
    records = np.ones(2, [(f"field_{i}", "f8") for i in range(800)])
    records["field_799"] = 5, 6
    assert samples(npy(records), column="field_799") == [5, 6]
    assert "several arrays" in refusal(npy(X) * 2)


@pytest.mark.parametrize("values", [[1] * 9 + [2] * 4 + [7, 7, 3], [1] * 9 + [2] * 4 + [3]])
@pytest.mark.parametrize("name", [None, "degree"])
@pytest.mark.parametrize("normalize", [False, True])
def test_value_counts_in_parquet_read_as_in_csv(values, name, normalize):
    pytest.importorskip("pyarrow")
    counted = pytest.importorskip("pandas").Series(values, name=name).value_counts(normalize)

    def outcome(write):
        try:
            return table(written(write))
        except rplfit.RplfitError as error:
            return error.code

    frame = counted.to_frame()
    assert outcome(frame.to_parquet) == outcome(frame.to_csv)
    if 7 in values and not normalize:
        assert outcome(frame.to_parquet) == ("counts", [1, 2, 7, 3], [9, 4, 2, 1])


def test_the_index_of_a_shuffled_frame_is_passed_over():
    pytest.importorskip("pyarrow")
    frame = pytest.importorskip("pandas").DataFrame({"size": X}, index=[9, 2, 5, 4])
    assert samples(written(frame.to_parquet)) == X


def repacked(content, change):
    out, source = io.BytesIO(), zipfile.ZipFile(io.BytesIO(content))
    with zipfile.ZipFile(out, "w") as archive:
        for name in source.namelist():
            archive.writestr(change(name), change(source.read(name).decode()))
    return out.getvalue()


def strict(text):
    usual, new = "http://schemas.openxmlformats.org/", "http://purl.oclc.org/ooxml/"
    for part in ("spreadsheetml/2006/main", "officeDocument/2006/relationships"):
        text = text.replace(usual + part, new + part.replace("2006/", ""))
    return text


def ods(rows):
    def cell(value):
        kind = "string" if isinstance(value, str) else f'float" office:value="{value}'
        text = f"<text:p>{value}</text:p>"
        return f'<table:table-cell office:value-type="{kind}">{text}</table:table-cell>'

    body = "".join(f"<table:table-row>{''.join(map(cell, r))}</table:table-row>" for r in rows)
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr("content.xml", f'<table:table table:name="Data">{body}</table:table>')
    return out.getvalue()


ROWS = [("year", "size"), (1986, 3), (1986, 1.5), (1987, 250)]
WORKBOOKS = {
    "strict": lambda: repacked(xlsx(Data=ROWS), strict),
    "no folder": lambda: repacked(xlsx(Data=ROWS), lambda text: text.replace("xl/", "")),
    "xls": (Path(__file__).parent / "files" / "sizes.xls").read_bytes,
    "ods": lambda: ods(ROWS),
}


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("name", WORKBOOKS)
def test_other_workbooks(no_child, name):
    pytest.importorskip("python_calamine", exc_type=ImportError)
    data = read(WORKBOOKS[name](), by="year", sheet="data")
    assert data.values.tolist() == [3, 1.5, 250]
    assert data.by["year"].tolist() == ["1986", "1986", "1987"]


def test_a_truncated_xls_file():
    pytest.importorskip("python_calamine", exc_type=ImportError)
    assert code(WORKBOOKS["xls"]()[:2000]) == "damaged-file"


def test_threads_change_no_global_state(capfd):
    # openpyxl warns of a workbook without styles.
    content = repacked(xlsx(S=[[x] for x in X]), lambda text: text.replace("cellStyles", "x"))
    before = sys.stdout, list(warnings.filters)
    with ThreadPoolExecutor(4) as threads:
        assert list(threads.map(samples, [content] * 4)) == [X] * 4
    assert (sys.stdout, warnings.filters) == before
    assert capfd.readouterr() == ("", "")


def test_the_command_words_a_childs_error_in_flags():
    command = [sys.executable, "-m", "rplfit", "fit", "-"]
    done = subprocess.run(command, input=mat({"x": X, "y": X}), capture_output=True)
    assert b"choose one with --variable" in done.stderr


def test_a_path_object_on_the_import_path(monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "path", [tmp_path, *sys.path])
    assert samples(xlsx(S=[[x] for x in X])) == X


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("keys", [["valid_range"], ["valid_min", "valid_max"]])
@pytest.mark.parametrize(
    ("unsigned", "top", "expected"),
    [("false", 110, [5, 100]), ("true", -50, [5, 100, 120, 65436])],  # as netCDF4 1.7 reads them
)
def test_netcdf_valid_range(no_child, order, keys, unsigned, top, expected):
    def fill(file):
        file["x"] = np.array([1, 5, 100, 120, -100, -3], order + "i2")
        ends = np.int16([2, top]).reshape(len(keys), -1)
        file["x"].attrs.update(zip(keys, ends, strict=True), _Unsigned=np.bytes_(unsigned))

    assert samples(hdf5(fill)) == expected


def test_parquet_columns_that_are_not_wanted():
    pa = pytest.importorskip("pyarrow")
    times = pa.array(range(4), pa.timestamp("s", tz="Nowhere/Known"))
    assert samples(parquet(when=times, size=X, __null_dask_index__=[0, 1, 0, 1])) == X


def test_merged_labels_through_calamine(no_child):
    pytest.importorskip("python_calamine", exc_type=ImportError)

    def merge(text):
        merged = '</sheetData><mergeCells><mergeCell ref="A2:A3"/></mergeCells>'
        return strict(text).replace("</sheetData>", merged)

    content = repacked(xlsx(S=[("g", "x"), ("a", 1), (None, 2), ("b", 3)]), merge)
    assert read(content, by="g").by["g"].tolist() == ["a", "a", "b"]
