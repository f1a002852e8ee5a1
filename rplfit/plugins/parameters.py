"""A plugin's parameters, which are the arguments of its class: as text, and from text."""

import ast
import inspect
import math
import re
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from rplfit.errors import RplfitError

_WORDS = {"true": True, "false": False, "none": None, "null": None}


def parse(text: str) -> tuple[str, dict[str, Any]]:
    """The name and the parameters in "NAME:key=value,...". A value may be a list."""
    name, _, rest = text.partition(":")
    settings = {}
    for item in re.split(r",(?=\s*\w+\s*=)", rest) if rest.strip() else ():
        key, equals, value = (part.strip() for part in item.partition("="))
        if not (equals and key.isidentifier()):
            raise RplfitError(
                f"{item!r:.60} is no parameter: write them as in {name}:key=value,other=value"
            )
        settings[key] = _value(value)
    return name.strip(), settings


def _value(text: str) -> Any:
    if text.lower() in _WORDS:
        return _WORDS[text.lower()]
    try:
        return ast.literal_eval(re.sub(r"(?i)(?<![\w'\"])inf\b", "1e999", text))
    except (ValueError, SyntaxError, TypeError, MemoryError, RecursionError):
        return text


def _numbers(value: Any) -> Any:
    """With the infinities that JSON holds as text."""
    if isinstance(value, list | tuple):
        return [_numbers(item) for item in value]
    return float(value) if isinstance(value, str) and value in ("inf", "-inf") else value


def built(what: str, kind: Callable[..., Any], settings: Mapping[str, Any]) -> Any:
    """``kind(**settings)``, with an error that lists the parameters."""
    signature = inspect.signature(kind)
    try:
        signature.bind(**settings)
    except TypeError as error:
        takes = ", ".join(signature.parameters) or "none"
        raise RplfitError(
            f"the parameters of {what} do not fit ({error}): it takes {takes}"
        ) from None
    try:
        return kind(**{key: _numbers(value) for key, value in settings.items()})
    except RplfitError:
        raise
    except Exception as error:
        raise RplfitError(f"{what} refused its parameters ({error}): correct them") from error


def _arguments(item: Any) -> dict[str, Any]:
    """The arguments of its class that an object keeps under their own names."""
    names = inspect.signature(type(item)).parameters
    return {name: getattr(item, name) for name in names if hasattr(item, name)}


def configured(kind: str, item: Any, settings: Mapping[str, Any]) -> Any:
    """Another object of the plugin's class, with these parameters changed."""
    if all(_same(value, settings_of(item).get(key, math.nan)) for key, value in settings.items()):
        return item
    return built(f"the {kind} {item.name!r}", type(item), {**_arguments(item), **settings})


def _same(one: Any, other: Any) -> bool:
    return type(one) is type(other) and bool(np.array_equal(one, other))


def settings_of(item: Any) -> dict[str, Any]:
    """What a saved result records: the object's ``settings``, or else its plain arguments."""
    if hasattr(item, "settings"):
        return dict(item.settings)
    arguments = {
        key: np.asarray(value).tolist()
        for key, value in _arguments(item).items()
        if _is_plain(value)
    }
    return arguments


def _is_plain(value: Any) -> bool:
    if isinstance(value, list | np.ndarray) or type(value) is tuple:
        return all(isinstance(item, int | float | np.number) for item in value)
    return value is None or isinstance(value, str | int | float | np.number)


def write(item: Any, usual: Any) -> str:
    """The inverse of `parse`, with only the parameters in which ``item`` differs from ``usual``."""
    if item is usual:
        return item.name
    defaults = {} if usual is None else settings_of(usual)
    changed = [
        f"{key}={np.asarray(value).tolist()!r}"
        for key, value in settings_of(item).items()
        if not _same(value, defaults.get(key))
    ]
    return f"{item.name}:{','.join(changed)}" if changed else item.name
