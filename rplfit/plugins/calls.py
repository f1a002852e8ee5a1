"""Calls into plugins: whatever goes wrong in one is reported under its name."""

import math
from typing import Any

from rplfit.errors import PluginError, RplfitError
from rplfit.messages import Message


def blame(kind: str, plugin: Any, fault: str) -> PluginError:
    """The error for a plugin that broke its contract."""
    return PluginError(
        f"the {kind} {plugin.name!r} {fault}: choose another, or report this to its author"
    )


def call(kind: str, plugin: Any, method: str, /, *arguments: Any, **named: Any) -> Any:
    """``plugin.method(*arguments)``."""
    try:
        return getattr(plugin, method)(*arguments, **named)
    except (RplfitError, MemoryError):
        raise
    except Exception as error:
        fault = f"raised {type(error).__name__} in {method}() ({error})"
        raise blame(kind, plugin, fault) from error


def finite(kind: str, plugin: Any, method: str, value: Any) -> float:
    """A plugin's answer, which must be a finite number."""
    try:
        if math.isfinite(value):
            return float(value)
        shown = "NaN" if math.isnan(value) else repr(float(value))
    except TypeError:
        shown = f"{value!r:.60}"
    raise blame(kind, plugin, f"returned {shown} from {method}(), not a finite number")


def warnings(kind: str, plugin: Any, method: str, *arguments: Any) -> list[Message]:
    """The texts that a plugin's method gives, each with a code."""
    texts = call(kind, plugin, method, *arguments)
    return [Message(text, getattr(text, "code", "other")) for text in texts]
