"""Tell a file's format by its content, and hand it to that format's reader."""

import io
import re
from collections.abc import Sequence
from dataclasses import replace
from importlib import import_module
from importlib.util import find_spec
from zipfile import ZipFile

import numpy as np

from rplfit.data.dataset import Dataset
from rplfit.errors import RplfitError, TooLargeError
from rplfit.readers import limits
from rplfit.readers.errors import FormatError, damaged
from rplfit.readers.options import ReadOptions
from rplfit.readers.source import ByteStream, FileSource, opened

# A file's first bytes, and the module in `binary` whose `load(data, options)` reads it.
_FORMATS = {
    rb"\x93NUMPY": "npy",
    rb"PK(\x03\x04|\x05\x06)": "zip",
    rb"\xd0\xcf\x11\xe0": "workbook",
    rb"PAR1[\x00-\x1f](?<![\t\r\n])": "parquet",
    rb"(.{512}){0,2048}\x89HDF\r\n\x1a\n": "hdf5",  # after a user block of up to 1 MiB
    rb"[^\0]{4}.{120}(\x00\x01IM|\x01\x00MI)": "mat",
    rb"([\0-\x34]\0\0\0.{8}[\0\1]\0\0\0[^\0]\0\0\0|\0\0[\3\4].{9}\0\0\0[\0\1]\0\0\0[^\0])"
    rb"[A-Za-z]": "mat",
    rb"(\xef\xbb\xbf)?([#%][^\n]*\n|\r?\n){0,20}[#%] name: \S+\r?\n[#%] type: [a-z\d_ ]*"
    rb"(matrix|scalar|range|struct|cell|string|bool|handle|_index|class)\r?\n": "octave",
}
_IN_CHILD = ("hdf5", "mat", "workbook")
_EXTRAS = {"hdf5": "h5py", "parquet": "pyarrow"}
_REFUSED = {
    rb"\x80[\x02-\x05][\x95\]}(c]": "a Python pickle, which could run code: save it as .npy or CSV",
    rb"Octave-1-[LB]": "in Octave's binary format: save it with save -v7",
    rb"CDF[\1\2\5]": "in the classic netCDF format: save it as netCDF-4",
    rb"%PDF-|\{\\rtf": "a PDF or RTF document: save its content as plain text",
    rb"RD[XA][23]\n|X\n\0\0\0": "an R data file: save it with write.csv",
    rb"\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!\x1a|.{257}ustar[\0 ][0 ]": "an archive: unpack it first",
    rb"version https://git-lfs": "a Git LFS pointer, not the data: run git lfs pull",
}


def read(
    source: FileSource,
    *,
    column: str | int | None = None,
    counts: str | int | None = None,
    weights: str | int | None = None,
    lower: str | int | None = None,
    upper: str | int | None = None,
    by: str | int | Sequence[str | int] | None = None,
    cluster: str | int | None = None,
    xmin_column: str | int | None = None,
    xmax_column: str | int | None = None,
    covariates: str | int | Sequence[str | int] | None = None,
    kind: str = "auto",
    last_edge: float | None = None,
    sheet: str | int | None = None,
    variable: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    header: bool | None = None,
    skip_rows: int = 0,
    skip_footer: int = 0,
    na_values: str | float | Sequence[str | float] | None = None,
    keep_order: bool = False,
) -> Dataset:
    r"""Read samples, counts, bins, censored values or words from a file of any supported format.

    Parameters
    ----------
    source
        A path, ``"-"`` for standard input, or a binary file object, which is left open.
    column, counts
        The columns of the values and of their counts: a name in any letter case, or a number
        counted from 1.
    weights
        The column of survey or catch weights.
    lower, upper
        The columns of the two ends of censored values, in place of ``column``. An empty lower
        end means 0, and an empty upper end means no limit.
    by
        The column that names each row's group, or a list of such columns.
    cluster
        The column that names each row's cluster.
    xmin_column, xmax_column
        The columns of each row's own limits.
    covariates
        A list of columns, each of numbers or of text.
    kind
        ``"auto"``, ``"samples"``, ``"counts"``, ``"bins"``, ``"words"`` or ``"edges"``. A list of
        edges gives its nodes' degrees; with ``column``, only that end of each edge counts.
    last_edge
        The upper edge of the last bin, in a table of lower edges and counts. It may be ``inf``.
    sheet
        A workbook's sheet, by name or number.
    variable
        A variable of a MAT, Octave, HDF5 or npz file; ``"s.x"`` is a field of a struct.
    delimiter
        One character, ``"tab"``, ``"space"`` (any run of blanks) or ``"none"`` (one column).
    decimal
        ``"."`` or ``","``. The other one then separates thousands.
    encoding
        Any text encoding that Python knows.
    header
        Whether the table's first row names the columns.
    skip_rows, skip_footer
        How many lines or rows to pass over at the top, and at the end.
    na_values
        More cells that mean a missing value: a list, or text such as ``"(X),-999"``.
    keep_order
        Keep samples in the file's order. Otherwise a lone column of whole numbers in text is
        counted as it is read, so that memory follows the number of distinct values.

    Returns
    -------
    Dataset
        The data, with a description of what was read and notes on what was passed over.

    Raises
    ------
    RplfitError
        If the file is damaged, ambiguous or past a limit, or if a cell is not a number.

    Examples
    --------
    >>> import io
    >>> data = rplfit.read(io.BytesIO(b"site,mass\nA,2.5\nB,40\n"), by="site")
    >>> data.values.tolist(), data.by["site"].tolist()
    ([2.5, 40.0], ['A', 'B'])
    """
    options = ReadOptions(**{name: value for name, value in locals().items() if name != "source"})
    try:
        with opened(source) as stream, np.errstate(all="ignore"):
            data = _load(stream, options)
    except MemoryError:
        raise TooLargeError("the file does not fit in memory: save a table of counts") from None
    packing = stream.packing and f"{stream.packing}-compressed "
    return replace(data, description=packing + data.description)


def _load(stream: ByteStream, options: ReadOptions) -> Dataset:
    if not (head := stream.peek(2**20 + 8)):
        raise RplfitError("the file is empty")
    name = next((name for magic, name in _FORMATS.items() if re.match(magic, head, re.S)), None)
    if name is None:
        for magic, what in _REFUSED.items():
            if re.match(magic, head, re.S):
                raise FormatError(f"the file is {what}")
        return import_module("rplfit.readers.text.reader").load(stream, options)
    if name in _EXTRAS and find_spec(_EXTRAS[name]) is None:
        raise RplfitError(
            f"reading this format needs {_EXTRAS[name]}: run pip install {_EXTRAS[name]} "
            f'(or pip install ".[{name}]" in rplfit\'s source folder)',
            code="needs-extra",
        )
    data = stream.whole()
    name = _zipped_format(data) if name == "zip" else name
    module = f"rplfit.readers.binary.{name}"
    if name in _IN_CHILD:
        return import_module("rplfit.readers.binary.child").load(module, data, options)
    return import_module(module).load(data, options)


def _zipped_format(data: bytes) -> str:
    """Name the format of a zip archive, and check the sizes that it declares."""
    with damaged("xlsx or zip file"), ZipFile(io.BytesIO(data)) as archive:
        names = archive.namelist()
        limits.check_unpacked(sum(member.file_size for member in archive.infolist()), len(data))
        limits.check_variables(len(names), 0)
        is_ods = "mimetype" in names and b"spreadsheet" in archive.read("mimetype")
    if is_ods or any(re.search(r"(work(book|sheet)|^xl/).*\.(xml|bin)$", n, re.I) for n in names):
        return "workbook"
    if names and all(name.endswith(".npy") for name in names):
        return "npy"
    raise FormatError("the file is a zip archive or a document: unpack it, or save it as CSV")
