"""The replies that tell the .m files what to return, print, draw and warn of."""

import os
import re
import traceback
import warnings
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from rplfit.errors import PluginError, RplfitError, RplfitWarning
from rplfit.matlab import matfile
from rplfit.matlab.dropin.values import argument
from rplfit.matlab.front import Run, picture, run
from rplfit.matlab.manual import MANUALS
from rplfit.messages import Message, worded
from rplfit.plots import canvas

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.transforms import Transform

#: Many fonts lack these symbols. Octave hands labels to gnuplot, to which `...` is a command.
_PLAIN = str.maketrans(
    {"λ": "lambda", "α": "alpha", "≥": ">=", "−": "-", "±": "+/-", "`": "'", '"': "'", "\n": "; "}
)
Reply = dict[str, Any]
#: The original's order, on which struct2cell and the like depend.
_ORDER = (
    *("runinfo", "N", "K", "fit", "exponent", "KSall", "KSrange", "xmax", "xmin"),
    *("rangemax", "rangemin", "lf_rangemax", "lf_cutoffid"),
)


def _line(points: Any, label: str, colour: Any, **style: Any) -> list[Any]:
    settings = {"XData": points[0], "YData": points[1], "DisplayName": label, "Color": colour}
    return [item for pair in (settings | style).items() for item in pair]


def of_run(done: Run) -> dict[str, Any]:
    """The plot of r_plfit and r_plhistfit. As in the original, the axes get no labels."""
    shown = picture(done.window, done.law, done.cutoff)
    seen = shown.fit_y >= shown.y.min() / 100  # the line stops where it would dwarf the data
    heights = np.concatenate([shown.y, shown.fit_y[seen]])
    cutoff = np.array([[shown.cutoff] * 2, [heights.min(), heights.max()]])
    blue, red = (
        np.array(list(bytes.fromhex(code[1:]))) / 255
        for code in (canvas.DATA_COLOUR, canvas.FIT_COLOUR)
    )
    lines = [
        _line((shown.x, shown.y), "data", blue, LineStyle="none", Marker="o", MarkerSize=3),
        _line((shown.fit_x[seen], shown.fit_y[seen]), shown.fit_label, red, LineWidth=1.5),
        _line(cutoff, "cut-off", np.full(3, 0.4), LineStyle=":"),
    ]
    return {"new": done.options.fig, "lines": lines, "xscale": "log", "yscale": "log"}


def of_axes(ax: "Axes") -> dict[str, Any]:
    """What matplotlib's axes show. Error bars and the edges of bands become lines."""
    from matplotlib.ticker import FixedLocator

    # Asking for the limits settles them, which the lines that span the axes need.
    settings: list[Any] = ["XLim", np.sort(ax.get_xlim()), "YLim", np.sort(ax.get_ylim())]
    if isinstance(ax.xaxis.get_major_locator(), FixedLocator) and ax.get_yscale() == "linear":
        names = [_text(label.get_text()) for label in ax.get_xticklabels()]
        order = np.argsort(ax.get_xticks())
        settings += ["XTick", ax.get_xticks()[order], "XTickLabel", [names[i] for i in order]]
        settings += ["TickLabelInterpreter", "none"]
    return {
        "new": False,
        "lines": list(_lines(ax)),
        "settings": settings,
        "xscale": ax.get_xscale(),
        "yscale": ax.get_yscale(),
        "xlabel": _text(ax.get_xlabel()),
        "ylabel": _text(ax.get_ylabel()),
    }


def _text(label: Any) -> str:
    """Plain text. matplotlib keeps a label that starts with an underscore out of the legend."""
    return "" if label.startswith("_") else label.replace(r"\$", "$").translate(_PLAIN)


def _lines(ax: "Axes") -> Iterator[list[Any]]:
    from matplotlib.colors import to_rgb

    def placed(points: Any, transform: "Transform") -> Any:
        return (transform - ax.transData).transform(points).T

    # Points with error bars have their label on the whole.
    labels = {bars[0]: bars.get_label() for bars in ax.containers}
    for line in ax.lines:
        if (marker := str(line.get_marker())) == "_":  # the cap of an error bar
            continue
        yield _line(
            placed(line.get_xydata(), line.get_transform()),
            _text(labels.get(line, line.get_label())),
            np.array(to_rgb(line.get_color())),
            LineStyle=str(line.get_linestyle()).lower(),
            LineWidth=line.get_linewidth(),
            Marker="none"
            if marker in ("None", "")
            else marker.lower()
            if marker in "osD^v<>p"
            else "x",
            MarkerSize=line.get_markersize(),
        )
    for group in ax.collections:
        gap = np.full((1, 2), np.nan)
        parts = [part for path in group.get_paths() for part in (path.vertices, gap)]
        colours = [*group.get_edgecolor(), *group.get_facecolor()]
        if parts and colours:
            points = placed(np.concatenate(parts), group.get_transform())
            yield _line(points, _text(group.get_label()), np.array(to_rgb(colours[0])))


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
