"""How large an input may be. docs/files.md states each limit."""

from rplfit.errors import RplfitError

MAX_LINE = 1_000_000  # characters in a line of a table, or in a word
MAX_QUOTED = 100_000  # characters in a row whose quoted cells span lines
MAX_COLUMNS = 16_384
MAX_COMMENTS = 1_000_000  # comment lines
MAX_UNPACKED = 2 * 2**30  # bytes that a compressed file unpacks to, or a binary file holds
MAX_RATIO = 100  # unpacked size over packed size, ...
RATIO_FROM = 256 * 2**20  # ... once this many bytes are unpacked
MAX_VALUES = 250_000_000  # in one array
MAX_VARIABLES = 100_000
MAX_DEPTH = 16  # of structs within structs
MAX_SHEET_ROWS = 1_048_576
MAX_SHEET_CELLS = 50_000_000
MAX_HDF5_SECONDS = 60


def check_unpacked(unpacked: int, packed: int) -> None:
    """Refuse data that unpack to too much, in all or for their packed size."""
    if unpacked > MAX_UNPACKED:
        limit = f"{MAX_UNPACKED:,} bytes"
    elif unpacked > RATIO_FROM and unpacked > MAX_RATIO * packed:
        limit = f"{MAX_RATIO} times its packed size"
    else:
        return
    raise RplfitError(
        f"the file's content is past the limit of {limit}: "
        "give the data as plain text, which has no size limit"
    )


def check_values(size: float) -> None:
    """Refuse an array before it is allocated."""
    if size > MAX_VALUES:
        raise RplfitError(
            f"an array of {size:,} values is past the limit of {MAX_VALUES:,}: "
            "save a table of values and counts instead"
        )


def check_columns(width: int) -> None:
    """Refuse a table that is too wide."""
    if width > MAX_COLUMNS:
        raise RplfitError(
            f"a table of {width:,} columns is past the limit of {MAX_COLUMNS:,}: "
            "save the data in one column or one row"
        )


def check_variables(count: int, depth: int) -> None:
    """Refuse a file of too many variables, or too deeply nested ones."""
    if count > MAX_VARIABLES or depth > MAX_DEPTH:
        raise RplfitError(
            f"the file is past the limit of {MAX_VARIABLES:,} variables, nested {MAX_DEPTH} deep: "
            "save the data in a file of their own"
        )
