"""The errors and warnings of the whole package. docs/messages.md lists their codes."""

import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from types import FrameType

from rplfit.messages import Message


class RplfitError(ValueError):
    """Bad input. The message names the cause and what to do about it.

    Parameters
    ----------
    message
        What went wrong.
    code
        A name for the kind of error, which stays the same in later releases.

    Examples
    --------
    >>> try:
    ...     rplfit.fit([1, 2, 3], xmin=5)
    ... except rplfit.RplfitError as error:
    ...     print(error.code)
    no-range
    """

    code = "bad-input"

    def __init__(self, message: object = "", *more: object, code: str | None = None) -> None:
        self.code = code or self.code
        self.message = Message(message if isinstance(message, str) else str(message), self.code)
        super().__init__(self.message, *more)


class PluginError(RplfitError):
    """A plugin broke its contract. The message names the plugin."""

    code = "plugin"


class NoRangeError(RplfitError):
    """The range holds no data, or a search found no range that will do."""

    code = "no-range"


class NoEstimateError(RplfitError):
    """The likelihood has no maximum. ``limit`` is where it rises to: ±inf, or NaN if it is flat."""

    code = "no-estimate"

    def __init__(self, message: str, limit: float = float("nan")) -> None:
        super().__init__(message)
        self.limit = limit


class UnsupportedError(RplfitError):
    """A combination of options that has no sound method. The message names one that works."""

    code = "unsupported"


class TooLargeError(RplfitError):
    """The work is past a stated limit of size."""

    code = "too-large"


class RplfitWarning(UserWarning):
    """Something to know before a result is quoted. The result keeps the text in ``warnings``.

    Examples
    --------
    >>> import warnings
    >>> with warnings.catch_warnings(record=True) as caught:
    ...     warnings.simplefilter("always")
    ...     fit = rplfit.fit([1, 1, 2, 5, None])
    >>> caught[0].message.code
    'left-out'
    """

    @property
    def code(self) -> str:
        """A name for the kind of warning, which stays the same in later releases."""
        return getattr(self.args[0], "code", "other") if self.args else "other"


_SILENT = ContextVar("silent", default=False)


@contextmanager
def no_warnings() -> Iterator[None]:
    """Within this block `warn` does nothing. Other threads are not affected."""
    token = _SILENT.set(True)
    try:
        yield
    finally:
        _SILENT.reset(token)


def warn(messages: Iterable[str]) -> None:
    """Issue each message as a warning that points at the first caller outside the package."""
    if _SILENT.get():
        return
    for message in messages:
        level = 1
        frame: FrameType | None = sys._getframe()
        while frame and frame.f_globals.get("__name__", "").split(".")[0] in ("rplfit", "numpy"):
            frame, level = frame.f_back, level + 1
        warnings.warn(RplfitWarning(message), stacklevel=level)
