"""The kinds of error that reading a file can end in."""

from collections.abc import Iterator
from contextlib import contextmanager

from rplfit.errors import RplfitError
from rplfit.readers.notes import shown


class AmbiguousError(RplfitError):
    """The file can be read in several ways. The message names the option that settles it."""

    code = "ambiguous-file"


class CellError(RplfitError):
    """A cell or a row cannot be read. The message gives its place."""

    code = "bad-cell"


class FormatError(RplfitError):
    """The file is sound, but its format or its type of data is not one that is read."""

    code = "unsupported-file"


def damage(what: str, cause: str) -> RplfitError:
    """Return the error for a file that breaks the rules of its format."""
    message = f"the {what} is damaged or cut short ({cause}): save or download it again"
    return RplfitError(message, code="damaged-file")


@contextmanager
def damaged(what: str) -> Iterator[None]:
    """Report whatever a parser raises: on corrupt input it may be any exception at all."""
    try:
        yield
    except (RplfitError, MemoryError, ImportError):
        raise
    except NotImplementedError as error:
        raise FormatError(f"the {what} cannot be read ({shown(str(error), 70)})") from error
    except Exception as error:
        raise damage(what, shown(str(error) or type(error).__name__, 70)) from error
