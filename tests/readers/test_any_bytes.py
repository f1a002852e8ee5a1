"""Any bytes give data or a clear error, and input past a limit is refused."""

import gzip
import io
import re
import struct
import zipfile
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse

import rplfit
from rplfit.readers import limits
from tests.readers.helpers import OCTAVE, mat, mat73, npy, parquet, read, refusal, written, xlsx

X = np.arange(1.0, 9.0)
NESTED = {
    "s": {"x": X, "t": "text"},
    "c": np.array(["a", "b"], dtype=object),
    "sp": scipy.sparse.csc_array(X[:, None]),
}
FILES = {
    "column": lambda: b"# note\nsize\n1.5\n20\nNA\n3e2\n",
    "table": lambda: b'Title\n\nname;x;count\n"a;b";1,5;20\nc;2;3\nTotal;3,5;23\n',
    "bins": lambda: b"lo,hi,count\n1,2,5\n2,4,3\n",
    "prose": lambda: "It was the best of times,\nit was naïve.\n".encode("utf-16"),
    "gzip": lambda: gzip.compress(b"1\n2\n3\n" * 20),
    "npy": lambda: npy(X),
    "npy text": lambda: npy(np.array([("a", 1.0)] * 2, dtype="U2,f8")),
    "npz": lambda: written(lambda file: np.savez(file, x=X)),
    "mat4": lambda: mat({"x": X, "sp": NESTED["sp"]}, format="4"),
    "mat5": lambda: mat(NESTED),
    "mat7": lambda: mat(NESTED, do_compression=True),
    "octave": OCTAVE.encode,
    "xlsx": lambda: xlsx(S=[["x"], [1], [2]]),
    "parquet": lambda: parquet(x=X, name=list("abcdefgh")),
    "mat73": lambda: mat73(lambda file: file.create_dataset("x", data=X)),
}
ROUNDS = {"xlsx": 2, "parquet": 100, "mat4": 1, "mat5": 2, "mat7": 1, "mat73": 2}
OPTIONS = [{}, {}, {}, {"column": 1}, {"counts": 2}, {"kind": "words"}, {"kind": "bins"}]
OPTIONS += [{"variable": "x"}, {"variable": "sp"}]
TEXT_OPTIONS = [*OPTIONS[:7], {"header": True}, {"header": False}, {"decimal": ","}]
TEXT_OPTIONS += [{"delimiter": "tab"}, {"delimiter": " "}, {"skip_rows": 1}, {"column": "x"}]
TOKENS = [*'\n\n\n\n\n,,;;\t  ."#-[]', "1", "20", "3.5", "234", "2020", "NA", "x", "count", "Total"]
TOKENS += ["a b", '""', "\xa0", "é", "e", "inf", "\r", "²", "٣", "sep=", "(kg)", "\x0c"]


def check(content, options):
    try:
        data = read(content, **options)
    except rplfit.RplfitError as error:
        message = str(error)
        assert "\n" not in message
        assert 10 < len(message) < 600
        return
    assert len(data.values) > 0
    if data.kind in ("samples", "counts"):
        assert data.values.dtype == np.float64
        assert np.isfinite(data.values).all()
    if data.kind != "samples":
        assert len(data.values) == len(data.counts) + (data.kind == "bins")
        assert (data.counts >= 0).all()


def mutated(content, rng):
    content = bytearray(content)
    for _ in range(rng.integers(1, 4)):
        at, size = rng.integers(len(content) + 1), rng.choice([1, 1, 1, 4])
        new = [rng.bytes(size), b"\xff" * size, bytes(size), b"9" * size, b""][rng.integers(5)]
        content[at : at + size] = new
    return bytes(content[: rng.integers(len(content) + 1)] if rng.random() < 0.1 else content)


@pytest.mark.parametrize("name", FILES)
def test_damaged_files(name, capfd):
    rng, content = np.random.default_rng(0), FILES[name]()
    for _ in range(ROUNDS.get(name, 250)):
        check(mutated(content, rng), rng.choice(OPTIONS))
    assert capfd.readouterr() == ("", "")


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_damaged_xml_inside_a_workbook(no_child):
    pytest.importorskip("python_calamine", exc_type=ImportError)
    rng, source = np.random.default_rng(1), zipfile.ZipFile(io.BytesIO(FILES["xlsx"]()))
    for victim in ["xl/worksheets/sheet1.xml", "xl/workbook.xml", "xl/styles.xml"] * 15:
        out = io.BytesIO()
        with zipfile.ZipFile(out, "w") as archive:
            for name in source.namelist():
                part = source.read(name)
                archive.writestr(name, mutated(part, rng) if name == victim else part)
        check(out.getvalue(), {})


def test_random_bytes_and_random_text():
    rng = np.random.default_rng(2)
    for _ in range(200):
        check(rng.bytes(rng.integers(1, 300)), {})
    for _ in range(2500):
        check("".join(rng.choice(TOKENS, rng.integers(1, 25))).encode(), rng.choice(TEXT_OPTIONS))


def test_long_lines():
    long = "1 " * (limits.MAX_LINE // 2 + 1)
    for text in ("9" * (limits.MAX_LINE + 1), "1|" * 300 + long, f"{long}|{long}"):
        assert "1,000,000 characters" in refusal(text)
    assert "100,000 characters" in refusal('a,b|"x,1|' + "y,2|" * 30_000)
    assert "16,384" in refusal(("1," * 16_385 + "|") * 2)


def test_declared_sizes_are_refused_before_any_allocation():
    huge = npy(X).replace(b"(8,), }" + b" " * 10, b"(10000000000,), }")
    sparse = mat({"x": scipy.sparse.csc_array((2**31 - 1, 1))})
    span = "# name: x\n# type: range\n# base, limit, increment\n1 1e15 1\n"
    unwritten = mat73(lambda file: file.create_dataset("x", shape=(10**10,), dtype="f8"))
    for content in (huge, sparse, span, unwritten):
        assert "250,000,000" in refusal(content)
    bomb = bytearray(FILES["xlsx"]())
    struct.pack_into("<I", bomb, bomb.index(b"PK\x01\x02") + 24, 2**30)
    assert "100 times" in refusal(bytes(bomb))


def test_a_gzip_bomb_is_refused_before_it_is_parsed():
    assert "100 times" in refusal(gzip.compress(bytes(2**22)) * 65)


@pytest.mark.parametrize(
    ("limit", "value", "make"),
    [
        ("MAX_UNPACKED", 1000, lambda: gzip.compress(b"1\n" * 600)),
        ("MAX_UNPACKED", 100, lambda: npy(X)),
        ("RATIO_FROM", 1000, lambda: gzip.compress(b"1\n" * 10**5)),
        ("RATIO_FROM", 1000, lambda: mat({"x": np.ones(10**5)}, do_compression=True)),
        ("MAX_COMMENTS", 2, lambda: b"#\n#\n#\n1\n"),
        ("MAX_VARIABLES", 1, lambda: mat({"x": X, "n": 8})),
        ("MAX_DEPTH", 1, lambda: mat({"a": {"b": {"c": X}}})),
        ("MAX_SHEET_ROWS", 2, FILES["xlsx"]),
        ("MAX_SHEET_CELLS", 2, FILES["xlsx"]),
        ("MAX_VALUES", 7, lambda: parquet(x=X)),
        ("MAX_SECONDS", 0.001, FILES["mat73"]),
    ],
)
def test_lowered_limits(monkeypatch, limit, value, make):
    content = make()
    assert read(content).kind == "samples"
    monkeypatch.setattr(limits, limit, value)
    assert re.search("past the limit|not read within", refusal(content))


def test_the_manual_states_every_limit():
    manual = (Path(__file__).parents[2] / "docs" / "files.md").read_text(encoding="utf-8")
    section = manual.partition("## Limits")[2]
    for name, value in vars(limits).items():
        if name.isupper():
            assert re.search(rf"(?<![\d,]){value:,}(?![\d]|,\d)", section), name
