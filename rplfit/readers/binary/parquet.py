"""Read Parquet files with pyarrow."""

from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from rplfit.data.dataset import Dataset
from rplfit.readers import limits
from rplfit.readers.binary.arrays import Array, column_of, read_columns
from rplfit.readers.errors import Notes, damaged
from rplfit.readers.options import CELLS_ONLY, TEXT_ONLY, ReadOptions
from rplfit.readers.tables.columns import TableColumn
from rplfit.readers.tables.layout import SAMPLE_ROWS
from rplfit.readers.tables.lookalikes import is_index

_UNNAMED_INDEX = ("__index_level_", "__null_dask_index__")  # from pandas, and from Dask


def load(data: bytes, options: ReadOptions) -> Dataset:
    """Look at the first rows, and then read the chosen columns alone."""
    options.refuse("a Parquet file", "sheet", "variable", *TEXT_ONLY, *CELLS_ONLY)
    with damaged("Parquet file"):
        file = pq.ParquetFile(pa.BufferReader(data))
        groups = [file.metadata.row_group(i) for i in range(file.num_row_groups)]
        limits.check_values(max(file.metadata.num_rows, sum(g.num_rows for g in groups)))
        limits.check_unpacked(sum(group.total_byte_size for group in groups), len(data))
        names = file.schema_arrow.names
        columns = _sampled(file)
        has_counts = any(c.names_counts or c.name == "proportion" for c in columns)
        # pandas saves an index such as 1, 2, 3, ... as a range, and not as a column.
        for span in (file.schema_arrow.pandas_metadata or {}).get("index_columns", ()):
            if has_counts and isinstance(span, dict) and (span["start"] or span["name"]):
                index = span["start"] + span["step"] * np.arange(file.metadata.num_rows)
                columns.append(column_of(len(names), str(span["name"] or ""), index))
        for column in columns:
            if not column.name or column.name.startswith(_UNNAMED_INDEX):
                # As in a CSV file, the index beside counts may hold the values that are counted.
                is_data = has_counts and not is_index(column, [c for c in columns if c != column])
                holds = column.holds if is_data else "row numbers"
                columns[column.index] = replace(column, name="", holds=holds)

        def fetch(at: int) -> Array:
            if at == len(names):
                return index
            return _array(file.read([names[at]], use_threads=False)[names[:at].count(names[at])])

        return read_columns(columns, fetch, "Parquet file", options, Notes("row"))


def _sampled(file: Any) -> list[TableColumn]:
    """Describe the columns. Times and nested values are not touched unless they are asked for."""
    fields = list(file.schema_arrow)
    unread = [pa.types.is_temporal(f.type) or pa.types.is_nested(f.type) for f in fields]
    names = [field.name for field, skips in zip(fields, unread, strict=True) if not skips]
    batches = file.iter_batches(SAMPLE_ROWS, columns=[*dict.fromkeys(names)], use_threads=False)
    head = next(batches, None) or file.schema_arrow.empty_table()
    columns: list[TableColumn] = []
    for j, field in enumerate(fields):
        if unread[j]:
            columns.append(TableColumn(j, field.name, "text"))
        else:
            twins = sum(column.name == field.name for column in columns)
            part = head.column(head.schema.get_all_field_indices(field.name)[twins])
            columns.append(column_of(j, field.name, _array(part)))
    return columns


def _array(values: Any) -> Array:
    values.validate(full=True)
    kind = values.type.value_type if pa.types.is_dictionary(values.type) else values.type
    if pa.types.is_decimal(kind) or pa.types.is_temporal(kind):
        values = values.cast(pa.string())  # A direct cast of decimals does not round correctly.
    if pa.types.is_floating(kind) or (pa.types.is_integer(kind) and not values.null_count):
        return np.asarray(values.cast(kind))
    if pa.types.is_integer(kind) or pa.types.is_decimal(kind):
        return np.asarray(values.cast(pa.float64(), safe=False))
    return np.fromiter(values.to_pylist(), dtype=object, count=len(values))
