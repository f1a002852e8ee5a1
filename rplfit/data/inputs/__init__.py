"""Users' arguments, checked and turned into floats and arrays."""

from rplfit.data.inputs.column import Column, as_column
from rplfit.data.inputs.scalars import as_generator, as_level, as_number, as_whole, is_missing, show
from rplfit.data.inputs.tally import as_tally
from rplfit.data.inputs.vectors import as_counts, as_floats, as_vector, is_matrix

__all__ = [
    "Column",
    "as_column",
    "as_counts",
    "as_floats",
    "as_generator",
    "as_level",
    "as_number",
    "as_tally",
    "as_vector",
    "as_whole",
    "is_matrix",
    "is_missing",
    "show",
]
