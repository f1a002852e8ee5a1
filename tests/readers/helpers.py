"""Small files of every format, written by other libraries or spelt out."""

import io
import re

import numpy as np
import openpyxl
import pytest
import scipy.io

import rplfit


def read(content, **options):
    """Read bytes, or text in which | ends a line."""
    if isinstance(content, str):
        content = content.replace("|", "\n").encode()
    return rplfit.read(io.BytesIO(content), **options)


def samples(content, **options):
    data = read(content, keep_order=True, **options)
    assert data.kind == "samples"
    assert data.values.dtype == np.float64
    return data.values.tolist()


def table(content, **options):
    data = read(content, **options)
    return data.kind, data.values.tolist(), data.counts.tolist()


def refusal(content, **options):
    with pytest.raises(rplfit.RplfitError) as caught:
        read(content, **options)
    message = str(caught.value)
    assert not re.search(r"\n|(?<![^ ])--[a-z]{2}", message)  # no flag of the command
    return message


def written(write):
    buffer = io.BytesIO()
    write(buffer)
    return buffer.getvalue()


def npy(array):
    return written(lambda file: np.save(file, array))


def mat(variables, **options):
    return written(lambda file: scipy.io.savemat(file, variables, **options))


def xlsx(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return written(book.save)


def parquet(**columns):
    pa = pytest.importorskip("pyarrow")
    pq = pytest.importorskip("pyarrow.parquet")
    return written(lambda file: pq.write_table(pa.table(columns), file))


def mat73(fill):
    """An HDF5 file behind MATLAB's 512-byte header."""
    h5py = pytest.importorskip("h5py")
    buffer = io.BytesIO()
    with h5py.File(buffer, "w", userblock_size=512) as file:
        fill(file)
    header = b"MATLAB 7.3 MAT-file, Platform: GLNXA64".ljust(124) + b"\x00\x02IM"
    return header + buffer.getvalue()[128:]


OCTAVE = """# Created by Octave 7.3.0
# name: note
# type: sq_string
# elements: 1
# length: 25
# name: y
# type: scalar



# name: s
# type: scalar struct
# ndims: 2
 1 1
# length: 2
# name: m
# type: matrix
# rows: 3
# columns: 2
 1 20
 2 NA
 3.5 4


# name: z
# type: int32 matrix
# ndims: 2
 2 2
  1
  2
  3
  4




# name: r
# type: double_range
# base, limit, increment
1 7 2


# name: sp
# type: sparse matrix
# nnz: 2
# rows: 3
# columns: 1
1 1 5
3 1 6


# name: w
# type: cell
# rows: 1
# columns: 2
# name: <cell-element>
# type: sq_string
# elements: 1
# length: 1
a



# name: <cell-element>
# type: sq_string
# elements: 1
# length: 1
a


"""
