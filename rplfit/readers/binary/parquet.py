"""Parquet files, through pyarrow."""

from typing import Any

import numpy as np

from rplfit.model.dataset import Dataset
from rplfit.readers import limits
from rplfit.readers.binary.arrays import Array, read_columns
from rplfit.readers.options import CELLS_ONLY, TEXT_ONLY, Options
from rplfit.readers.source import Stream
from rplfit.readers.tables.columns import Column, Holds
from rplfit.readers.wording import Notes, damaged, needs_extra


def load(stream: Stream, options: Options) -> Dataset:
    """Read the chosen columns alone."""
    options.refuse("a Parquet file", "sheet", "variable", *TEXT_ONLY, *CELLS_ONLY)
    try:
        import pyarrow as pa
        import pyarrow.parquet as pq
    except ImportError:
        raise needs_extra("Parquet files", "pyarrow", "parquet") from None

    def holds(field: Any) -> Holds:
        kind = field.type.value_type if pa.types.is_dictionary(field.type) else field.type
        if field.name.startswith("__index_level_"):
            return "row numbers"
        if pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_decimal(kind):
            return "numbers"
        return "text"

    def fetch(index: int) -> Array:
        with damaged("Parquet file"):
            name = columns[index].name
            twins = [column.index for column in columns if column.name == name]
            values = file.read([name], use_threads=False).column(twins.index(index))
            values.validate(full=True)
            if columns[index].holds != "numbers":
                return np.fromiter(values.to_pylist(), dtype=object, count=len(values))
            if pa.types.is_integer(values.type) and not values.null_count:
                return values.to_numpy()  # as labels, they need all their digits
            if pa.types.is_decimal(values.type):
                values = values.cast(pa.string())  # the direct cast does not round correctly
            return values.cast(pa.float64(), safe=False).to_numpy()

    data = stream.whole()
    with damaged("Parquet file"):
        file = pq.ParquetFile(pa.BufferReader(data))
        groups = [file.metadata.row_group(i) for i in range(file.num_row_groups)]
        limits.check_values(max(file.metadata.num_rows, sum(g.num_rows for g in groups)))
        limits.check_unpacked(sum(group.total_byte_size for group in groups), len(data))
        columns = [Column(j, f.name, holds(f)) for j, f in enumerate(file.schema_arrow)]
    return read_columns(columns, fetch, "Parquet file", options, Notes("row"))
