"""Build the replies that tell the .m files what to return, print, draw and warn of."""

import os
import re
import traceback
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from rplfit.errors import PluginError, RplfitError, RplfitWarning
from rplfit.matlab import matfile
from rplfit.matlab.dropin.pictures import of_run
from rplfit.matlab.dropin.values import argument
from rplfit.matlab.front import Run, run
from rplfit.matlab.manual import MANUALS
from rplfit.messages import Message, worded

Reply = dict[str, Any]
#: The original's order, on which struct2cell and the like depend.
_ORDER = (
    *("runinfo", "N", "K", "fit", "exponent", "KSall", "KSrange", "xmax", "xmin"),
    *("rangemax", "rangemin", "lf_rangemax", "lf_cutoffid"),
)


def for_matlab(message: str) -> list[str]:
    """The identifier and the text. The code "few-states" becomes "rplfit:fewStates"."""
    words = re.findall("[A-Za-z0-9]+", getattr(message, "code", "other"))
    name = "".join([*words[:1], *(word.capitalize() for word in words[1:])])
    return [f"rplfit:{name if name[:1].isalpha() else 'other'}", worded(message, "matlab")]


def respond(functions: Mapping[str, Callable[[Any], Reply]], request: Path, reply: Path) -> None:
    """Answer one request. Every failure becomes a reply too, so that the worker lives on."""
    try:
        asked = matfile.read(request)
        matfile.write(reply, {"printed": [], "warnings": []} | functions[asked["name"]](asked))
        return
    except RplfitError as error:
        failure = error.message
    except MemoryError:
        failure = Message("Python ran out of memory: pass values with their counts", "python")
    except Exception:
        failure = Message(f"Python failed; please report this:\n{traceback.format_exc()}", "python")
    matfile.write(reply, {"failure": for_matlab(failure)})


@dataclass
class _Unreadable:
    """A cell, a struct or another argument that is neither real numbers nor text.

    r_plfit skips a stray one with a warning, and refuses one that is the value of an option.
    """

    kind: str

    def __repr__(self) -> str:
        return f"<{self.kind}>"


def _plain(value: Any) -> Any:
    """An argument of r_plfit, to which a logical is a number."""
    if isinstance(value, list) or (isinstance(value, dict) and "texts" in value):
        return _Unreadable("cell array")
    if isinstance(value, dict) and "integers" not in value:
        return _Unreadable(value["class"])
    value = argument(value)
    return value.astype(float) if getattr(value, "dtype", None) == np.bool_ else value


def original_call(request: Mapping[str, Any]) -> Reply:
    """The reply to a call of r_plfit or r_plhistfit."""
    function = request["name"]
    os.environ["RPLFIT_STRICT"] = request["strict"]  # the caller may change it between calls
    try:
        return _original_call(function, [_plain(value) for value in request["inputs"]])
    except PluginError:
        raise
    except RplfitError as error:
        text = error.message.worded("matlab")
        if "rplfit_fit" not in text:
            text += f". See {function}('help'), or help rplfit_fit for other fits"
        raise RplfitError(text) from None  # scripts know all of these as rplfit:badInput


def _original_call(function: str, inputs: list[Any]) -> Reply:
    if not inputs:
        raise RplfitError("there is no data")
    data, *varargin = inputs
    if isinstance(data, _Unreadable):
        raise RplfitError(f"the data is a {data.kind}: pass real numbers")
    if isinstance(data, str):
        if data != "help":
            raise RplfitError("the data is text, not numbers: load the file, and pass its values")
        return {"out": MANUALS[function], "printed": [MANUALS[function]]}
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", RplfitWarning)
        done = run(function, data, varargin, "matlab")
    texts = [(done.options.help, MANUALS[function]), (done.options.info, done.result.runinfo)]
    of_plugins = [Message(str(item.message), "plugin") for item in caught]
    reply = {
        "out": _struct(function, done, np.shape(data)),
        "printed": [text for wanted, text in texts if wanted],
        "warnings": [for_matlab(message) for message in (*of_plugins, *done.log.warnings)],
    }
    if done.options.plot or done.options.fig:
        reply["picture"] = of_run(done)
    return reply


def _struct(function: str, done: Run, shape: tuple[int, ...]) -> dict[str, Any]:
    out = {name: done.result[name] for name in _ORDER}
    if function == "r_plfit":
        # Present in every mode, as only structs with the same fields can share an array.
        out["KScont"] = done.result.get("KScont", np.empty((0, 0)))
    is_row = len(shape) < 2 or (len(shape) == 2 and shape[0] == 1)
    out["fit"] = {**out["fit"], "data": out["fit"].data.reshape((1, -1) if is_row else (-1, 1))}
    return out
