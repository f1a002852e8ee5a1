"""The errors and warnings of the whole package."""

import sys
import warnings
from collections.abc import Iterable
from types import FrameType


class RplfitError(ValueError):
    """Bad input. The message names the cause and the mend."""


class PluginError(RplfitError):
    """A plugin broke its contract. The message names the plugin."""


class NoRangeError(RplfitError):
    """The range holds no data, or a search found no range that will do."""


class NoEstimateError(RplfitError):
    """The likelihood has no maximum. ``limit`` is where it rises to: ±inf, or NaN if it is flat."""

    def __init__(self, message: str, limit: float = float("nan")) -> None:
        super().__init__(message)
        self.limit = limit


class RplfitWarning(UserWarning):
    """A doubt about a result. The result keeps its text."""


def warn(messages: Iterable[str]) -> None:
    """Issue each message as a warning that points at the first caller outside the package."""
    for message in messages:
        level = 1
        frame: FrameType | None = sys._getframe()
        while frame and frame.f_globals.get("__name__", "").split(".")[0] in ("rplfit", "numpy"):
            frame, level = frame.f_back, level + 1
        warnings.warn(message, RplfitWarning, stacklevel=level)
