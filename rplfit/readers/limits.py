"""How large an input may be. docs/files.md states each limit."""

from rplfit.errors import TooLargeError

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
MAX_SECONDS = 60  # of the child process, ...
SHEET_SECONDS = 10  # ... and this many more for each megabyte of a workbook
MAX_MEMORY = 4 * 2**30  # bytes for the child process, ...
MEMORY_RATIO = 20  # ... and this many more for each byte of the file


def check(size: float, limit: int, unit: str, advice: str) -> None:
    """Refuse a size that is past its limit."""
    if size > limit:
        raise TooLargeError(f"the file is past the limit of {limit:,} {unit}: {advice}")


def check_unpacked(unpacked: int, packed: int) -> None:
    """Refuse data that unpack to too much, in all or for their packed size."""
    advice = "give the data as plain text, which has no size limit"
    check(unpacked, MAX_UNPACKED, "bytes", advice)
    if unpacked > RATIO_FROM:
        check(unpacked / packed, MAX_RATIO, "times its packed size", advice)


def check_line(size: int) -> None:
    """Refuse a long line. Only a single row of numbers and running text may be longer."""
    check(size, MAX_LINE, "characters in a line", "save one value on each line")


def check_values(size: float) -> None:
    """Refuse an array before it is allocated."""
    check(size, MAX_VALUES, "values in an array", "save a table of values and counts instead")


def check_columns(width: int) -> None:
    """Refuse a table that is too wide."""
    check(width, MAX_COLUMNS, "columns", "save the data in one column or one row")


def check_variables(count: int, depth: int) -> None:
    """Refuse a file of too many variables, or too deeply nested ones."""
    check(count, MAX_VARIABLES, "variables", "save the data in a file of their own")
    check(depth, MAX_DEPTH, "levels of nesting", "save the data in a file of their own")
