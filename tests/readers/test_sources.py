"""Where bytes come from, the options, and the public data sets."""

import bz2
import gzip
import io
import lzma
import pickle
import subprocess
import sys

import numpy as np
import pytest

import rplfit
from tests.readers.helpers import mat, npy, read, refusal, samples, xlsx


class Trickle(io.RawIOBase):
    """Like a slow pipe: no seeking, and few bytes at a time."""

    def __init__(self, content):
        self._file = io.BytesIO(content)

    def read(self, size=-1):
        return self._file.read(min(size, 3))


@pytest.mark.parametrize("pack", [bytes, gzip.compress, bz2.compress, lzma.compress])
def test_content_decides_and_nothing_seeks(pack, tmp_path, no_child):
    for content in (b"3\n4", npy([3, 4]), mat({"x": [3, 4]}), xlsx(S=[[3], [4]])):
        path = tmp_path / "misnamed.parquet"
        path.write_bytes(pack(content))
        file = Trickle(pack(content))
        for source in (path, str(path), file):
            assert rplfit.read(source).values.tolist() == [3, 4]
        assert not file.closed


def test_standard_input_without_heavy_imports():
    code = (
        "import sys, rplfit; print(rplfit.read('-').values.sum(),"
        "[m for m in ('scipy', 'openpyxl', 'h5py', 'pyarrow', 'pandas') if m in sys.modules])"
    )
    done = subprocess.run([sys.executable, "-c", code], input=b"3\n4\n", capture_output=True)
    assert done.stdout.split() == [b"7.0", b"[]"]


@pytest.mark.parametrize("cut", [1, 8, 30, 5000])
def test_a_truncated_gzip_file_is_refused(cut):
    content = gzip.compress("\n".join(map(str, range(50_000))).encode(), 1)
    assert "cut short" in refusal(content[:-cut])


def test_sources_that_cannot_be_read(tmp_path):
    for source in (tmp_path / "absent", tmp_path, "a\0b", io.StringIO("1"), [1, 2], 0):
        with pytest.raises(rplfit.RplfitError):
            rplfit.read(source)
    assert "empty" in refusal(b"")


@pytest.mark.parametrize(
    "options",
    [
        {"kind": "histogram"},
        {"column": 1.5},
        {"counts": True},
        {"delimiter": "ab"},
        {"decimal": ";"},
        {"encoding": "rot13"},
        {"header": "yes"},
        {"skip_rows": -1},
        {"sheet": "S"},
        {"variable": "x"},
    ],
)
def test_bad_options_name_their_flag(options):
    assert f"{next(iter(options))}=" in refusal("1|2", **options)


def test_delimiters_by_name():
    for name in ("tab", "\\t", "\t"):
        assert samples("a b\t1|c\t2", delimiter=name) == [1, 2]
    assert samples("1 234|2 345", delimiter="none") == [1234, 2345]


def test_a_data_set_pickles_without_naming_a_class():
    data = read("name,g,x|a,007,1.5", by="g")
    saved = pickle.dumps(data)
    assert b"Dataset" not in saved
    again = pickle.loads(saved)
    assert (again.values.tolist(), again.by["g"].tolist()) == ([1.5], ["007"])
    assert again.notes == data.notes


@pytest.mark.parametrize(
    ("content", "code", "flag"),
    [
        ("x,y|1,2|3,4", "ambiguous-file", "--column"),
        ("3|4|5|6|}", "bad-cell", "--skip-footer"),
        ("3|4|5|(X)|6", "bad-cell", "--na-values"),
        ("town,2020|a,5|b,6", "ambiguous-file", "--no-header"),
        ('{"x": [1, 2]}', "unsupported-file", "--kind words"),
    ],
)
def test_errors_have_codes_and_the_commands_wording(content, code, flag):
    with pytest.raises(rplfit.RplfitError) as caught:
        read(content)
    assert caught.value.code == code
    assert flag in caught.value.message.worded("command")


def test_notes_have_the_commands_wording():
    note = read("degree,count|1,20|3,4", column=1).notes[-1]
    assert "--column 1 and --counts 2" in note.worded("command")


def test_the_description_can_be_quoted():
    data = read(gzip.compress(b"name;size\na;1,5\nb;2\n"))
    assert data.description == (
        "gzip-compressed semicolon-separated text with decimal commas, 2 samples in column 'size'"
    )


@pytest.mark.parametrize(
    "name",
    [
        "blackouts",
        "cities",
        "fires",
        "flares",
        "quakes",
        "quakes_original",
        "surnames",
        "terrorism",
        "words",
    ],
)
def test_public_samples(data_dir, name):
    path = data_dir / f"{name}.txt"
    np.testing.assert_array_equal(rplfit.read(path, keep_order=True).values, np.loadtxt(path))


@pytest.mark.parametrize(("name", "skip"), [("citations.txt", 8), ("weblinks.hist", 1)])
def test_public_counts(data_dir, name, skip):
    data = rplfit.read(data_dir / name)
    assert data.kind == "counts"
    expected = np.loadtxt(data_dir / name, skiprows=skip, unpack=True)
    np.testing.assert_array_equal([data.values, data.counts], expected)


def test_the_novel(data_dir):
    data = rplfit.read(data_dir / "tale_of_two_cities.txt")
    assert data.values[:3].tolist() == ["the", "and", "of"]
    assert "gutenberg" not in data.values
