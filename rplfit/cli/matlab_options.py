"""The arguments of ``rplfit_fit``, read by the options of ``rplfit fit`` themselves."""

import difflib
import textwrap
from collections.abc import Iterator, Sequence
from typing import Any

import click
import numpy as np

from rplfit.cli.fit import fit
from rplfit.errors import RplfitError
from rplfit.matlab.classes import written

#: These choose what the command prints, where ``rplfit_fit`` returns a struct.
_OF_OUTPUT = ("json", "csv")
_OPTIONS = {
    name: parameter
    for parameter in fit.params
    if isinstance(parameter, click.Option)
    for flag in parameter.opts
    if (name := flag.lstrip("-").replace("-", "_")) not in _OF_OUTPUT
}


def pairs(arguments: Sequence[Any]) -> dict[str, Any]:
    """Each option's value, by its first name. A later one overrides an earlier one."""
    found: dict[str, Any] = {}
    rest = list(arguments)
    while rest:
        name = _name(rest.pop(0))
        parameter = _OPTIONS[name]
        is_switch = parameter.is_flag or _value_is_optional(parameter) or name == "plot"
        if is_switch and (not rest or (isinstance(rest[0], str) and _spelt(rest[0]) in _OPTIONS)):
            rest.insert(0, np.array(True))
        if not rest:
            raise RplfitError(f"the option '{name}' has no value: follow it with one")
        found[name] = rest.pop(0)
    return found


def _value_is_optional(parameter: click.Option) -> bool:
    return isinstance(parameter.flag_value, int | str)


def _spelt(text: str) -> str:
    return text.lstrip("-").replace("-", "_").lower()


def _name(item: Any) -> str:
    if not isinstance(item, str):
        raise RplfitError(
            f"the value {written(item)} stands where the name of an option should: after the "
            "data, write names and values in pairs, as in 'xmin', 5"
        )
    if _spelt(item) in _OPTIONS:
        return _spelt(_OPTIONS[_spelt(item)].opts[0])
    wanted = {"rangemin": "xmin", "rangemax": "xmax", "range": "states"}.get(item, _spelt(item))
    close = difflib.get_close_matches(wanted[:50], _OPTIONS, n=1)
    advice = f"the closest is '{close[0]}'" if close else "rplfit_fit('help') lists them"
    raise RplfitError(f"{item!r:.60} is not one of the options: {advice}")


def is_unset(value: Any) -> bool:
    """Whether this is [] or {}, which by MATLAB's custom asks for the default."""
    return value == [] if isinstance(value, list) else getattr(value, "size", 1) == 0


def as_switch(name: str, value: Any) -> bool:
    """The meaning of true, false, 1 or 0."""
    if not (isinstance(value, np.ndarray) and value.size == 1 and value.item() in (0, 1)):
        raise RplfitError(f"'{name}' takes true or false, not {written(value)}")
    return bool(value.item())


def command_options(given: dict[str, Any]) -> dict[str, Any]:
    """Parse these options as ``rplfit fit`` does, with its defaults for all others."""
    words = [word for name, value in given.items() for word in _words(name, value)]
    try:
        options = dict(fit.make_context("fit", [*words, "--", "-"]).params)
    except click.BadParameter as error:
        name = _spelt(error.param.opts[0]) if error.param else "an option"
        raise RplfitError(f"the value of '{name}' is not valid: {error.message}") from None
    return {p.name: options[p.name] for p in _OPTIONS.values() if p.name}


def _words(name: str, value: Any) -> Iterator[str]:
    parameter = _OPTIONS[name]
    flag, is_logical = parameter.opts[0], getattr(value, "dtype", None) == np.bool_
    if is_unset(value):
        return
    if parameter.is_flag:
        yield from [flag] if as_switch(name, value) else parameter.secondary_opts
    elif is_logical and _value_is_optional(parameter):
        if as_switch(name, value):
            yield f"{flag}={parameter.flag_value}"
    else:
        items = value if isinstance(value, list) else [value]
        texts = [text for item in items for text in _texts(name, item)]
        yield from (
            f"{flag}={text}" for text in (texts if parameter.multiple else [",".join(texts)])
        )


def _texts(name: str, value: Any) -> list[str]:
    if isinstance(value, str):
        return [value]
    if not isinstance(value, np.ndarray) or value.dtype == np.bool_:
        raise RplfitError(f"'{name}' takes numbers or text")
    # NumPy writes the shortest digits that give the number back, so single(0.7) is 0.7.
    return [item if isinstance(item, str) else str(item).removesuffix(".0") for item in value.flat]


def manual() -> str:
    """Every option, with the command's own description of it."""
    lines = ["s = rplfit_fit(x, 'name', value, ...). See also: help rplfit_fit", ""]
    for parameter in dict.fromkeys(_OPTIONS.values()):
        choices = getattr(parameter.type, "choices", ())
        value = "true|false" if parameter.is_flag else parameter.metavar or "|".join(choices)
        head = f"  '{_spelt(parameter.opts[0])}', {value}"
        words = (parameter.help or "").split()
        text = " ".join(f"'{_spelt(word)}'" if word.startswith("--") else word for word in words)
        lines += [head, *textwrap.wrap(text, 90, initial_indent=" " * 6, subsequent_indent=" " * 6)]
    return "\n".join(lines)
