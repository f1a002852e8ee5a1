"""Answer FOLDER/request.mat with FOLDER/reply.mat, for m/private/rplfit_bridge.m."""

import sys
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from rplfit import plotting
from rplfit.errors import PluginError, RplfitError, RplfitWarning
from rplfit.matlab import matfile
from rplfit.matlab.figure import picture
from rplfit.matlab.front import Run, run
from rplfit.matlab.manual import MANUALS

#: The original's order, on which struct2cell and the like depend.
_ORDER = (
    *("runinfo", "N", "K", "fit", "exponent", "KSall", "KSrange", "xmax", "xmin"),
    *("rangemax", "rangemin", "lf_rangemax", "lf_cutoffid"),
)


class _Foreign:
    """A value that is neither text nor real numbers, known by its description alone."""

    def __init__(self, kind: str) -> None:
        self.kind = kind

    def __repr__(self) -> str:
        return f"<{self.kind}>"

    def __float__(self) -> float:
        raise TypeError(f"it is a {self.kind}")


def _argument(value: Any) -> Any:
    if isinstance(value, dict):
        return _Foreign(value["kind"])
    return value.item() if isinstance(value, np.ndarray) and value.size == 1 else value


def _struct(function: str, done: Run, shape: tuple[int, ...]) -> dict[str, Any]:
    out = {name: done.result[name] for name in _ORDER}
    if function == "r_plfit":
        # Present in every mode, as only structs with the same fields can share an array.
        out["KScont"] = done.result.get("KScont", np.empty((0, 0)))
    is_row = len(shape) < 2 or (len(shape) == 2 and shape[0] == 1)
    out["fit"] = {**out["fit"], "data": out["fit"].data.reshape((1, -1) if is_row else (-1, 1))}
    return out


def _figure(done: Run) -> dict[str, Any]:
    shown = picture(done.window, done.law, done.cutoff)
    colours = {"data_colour": plotting.DATA_COLOUR, "fit_colour": plotting.FIT_COLOUR}
    return {
        **shown._asdict(),
        **{name: np.array(list(bytes.fromhex(code[1:]))) / 255 for name, code in colours.items()},
        "new": done.options.fig,
    }


def answer(function: str, inputs: list[Any]) -> dict[str, Any]:
    """What the caller is to return, print, draw and warn of."""
    if not inputs:
        raise RplfitError(f"there is no data: {function}('help') shows how to call it")
    data, *varargin = map(_argument, inputs)
    if isinstance(data, str):
        if data != "help":
            raise RplfitError("the data is text, not numbers: load the file, and pass its values")
        return {"out": MANUALS[function], "printed": [MANUALS[function]], "warnings": []}
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", RplfitWarning)
        done = run(function, data, varargin)
    texts = [(done.options.help, MANUALS[function]), (done.options.info, done.result.runinfo)]
    doubts = [*(("plugin", str(item.message)) for item in caught), *done.log.warnings]
    reply = {
        "out": _struct(function, done, np.shape(data)),
        "printed": [text for wanted, text in texts if wanted],
        "warnings": [[f"rplfit:{identifier}", text] for identifier, text in doubts],
    }
    if done.options.plot or done.options.fig:
        reply["picture"] = _figure(done)
    return reply


def main(folder: Path) -> None:
    """Bad input becomes a reply too. Any other failure reaches the caller as a traceback."""
    request = matfile.read(folder / "request.mat")
    try:
        reply = answer(request["name"], request["inputs"])
    except RplfitError as error:
        identifier = "plugin" if isinstance(error, PluginError) else "badInput"
        reply = {"failure": [f"rplfit:{identifier}", str(error)]}
    matfile.write(folder / "reply.mat", reply)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
