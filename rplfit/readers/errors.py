"""What a reader tells the user: its errors, and its notes on what it passed over."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from rplfit.errors import RplfitError
from rplfit.messages import Message


def shown(text: str, width: int = 40) -> str:
    """Quote a user's text: short, on one line, and with control characters escaped."""
    return repr(text if len(text) <= width else text[: width - 3] + "...")


def plural(count: float, noun: str) -> str:
    """Write a count with its noun, as in "1 row" and "1,200 rows"."""
    return f"{count:,.0f} {noun}{'' if count == 1 else 's'}"


def listed(items: Sequence[str], most: int = 8) -> str:
    """List the first few items, with commas between them."""
    more = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(items[:most]) + more


class Notes:
    """What was passed over or assumed. ``unit`` is what positions count: lines, rows or values."""

    def __init__(self, unit: str = "line") -> None:
        self.unit = unit
        self._passed: dict[str, tuple[int, str]] = {}
        self._remarks: dict[str, str] = {}

    def passed(self, noun: str, position: int = 0, text: str = "", count: int = 1) -> int:
        """Count things passed over, remember the first, and return how many there are so far."""
        before, first = self._passed.get(noun, (0, ""))
        if position and not before:
            first = f"{self.unit} {position}: {shown(text)}"
        self._passed[noun] = before + count, first
        return before + count

    def add(self, remark: str, topic: str = "") -> None:
        """Keep a remark, unless there is one on its topic already."""
        self._remarks.setdefault(topic or remark, remark)

    def all(self) -> tuple[str, ...]:
        """Return one sentence for each kind of note."""
        passed = [
            f"passed over {plural(count, noun)}"
            + (f" ({'first on ' if count > 1 else ''}{first})" if first else "")
            for noun, (count, first) in self._passed.items()
            if count
        ]
        return tuple(Message(text, "file-note") for text in (*passed, *self._remarks.values()))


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
