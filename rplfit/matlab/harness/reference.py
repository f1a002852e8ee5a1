"""Find the user's copy of the original, and run one call of it."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rplfit.data.arguments import as_vector, is_matrix
from rplfit.errors import RplfitError
from rplfit.matlab.classes import class_name, numeric_type
from rplfit.matlab.harness.session import SESSION, LostError
from rplfit.numerics.arrays import Floats

Argument = str | NDArray[Any]
Folder = str | os.PathLike[str]
#: A MAT file holds 2 GB in one variable, and a reply carries the data, the states and the counts.
_MOST_VALUES = 80_000_000
_WHERE = (
    "rplfit cannot ship the original; docs/octave.md says where a public copy of r_plfit.m is kept"
)


class Answer(NamedTuple):
    """Flat numeric fields by dotted name, such as "fit.range", or else why there are none."""

    fields: dict[str, Floats]
    failure: str = ""
    seconds: float = float("nan")

    @property
    def timed_out(self) -> bool:
        """Whether the reference was stopped before it answered."""
        return self.failure.startswith("timed out")


def locate(reference: Folder | None, function: str) -> Path:
    """The function's file, from its folder or its own path."""
    if reference is None:
        reference = os.environ.get("RPLFIT_REFERENCE", "")
    if not isinstance(reference, str | os.PathLike) or not os.fspath(reference):
        raise RplfitError(
            f"there is no reference: give the folder that holds your {function}.m as reference, "
            f"or set RPLFIT_REFERENCE to it. {_WHERE}"
        )
    given = Path(os.path.expanduser(reference)).absolute()
    file = (
        given
        if given.name == f"{function}.m" and os.path.isfile(given)
        else given / f"{function}.m"
    )
    if not os.path.isfile(file):
        raise RplfitError(
            f"there is no {function}.m in {given}: point reference, or RPLFIT_REFERENCE, at the "
            f"folder that holds it. {_WHERE}"
        )
    return file


def argument(value: Any, name: str = "an option's value") -> Argument:
    """A value as MATLAB would hold it: text, or an array that keeps its numeric type.

    Python's own numbers become doubles, as numbers written in MATLAB are.
    """
    if isinstance(value, str):
        return value
    if value is None:
        return np.empty(0)
    shape = getattr(value, "shape", ())
    vector = as_vector(np.ravel(value) if is_matrix(value) else value, name)
    if vector.size > _MOST_VALUES:
        raise RplfitError(
            f"{name} has more than the {_MOST_VALUES:,} values that can be handed to Octave: "
            "check a part of it"
        )
    kind = numeric_type(value)
    # A missing entry has become NaN, which no integer type holds.
    if kind.kind == "f" or not np.isnan(vector).any():
        vector = vector.astype(kind) if kind.kind == "f" else np.ravel(value).astype(kind)
    return vector.reshape(shape) if len(shape) > 1 else vector


def _version(folder: Path) -> str:
    """Text that changes with the folder or its code, so that Octave knows to read it again."""
    files = sorted(
        file for file in (*folder.glob("*.m"), *folder.glob("private/*.m")) if file.is_file()
    )
    return repr([folder, *((f.name, f.stat().st_mtime_ns, f.stat().st_size) for f in files)])


def run_reference(
    file: Path, data: Any, varargin: Sequence[Any], timeout: float, authors_hist: bool = False
) -> Answer:
    """The answer of the function in ``file``, and the time that it took inside Octave."""
    arguments = [argument(data, "the data"), *map(argument, varargin)]
    request = {
        "folder": str(file.parent),
        "name": file.stem,
        "version": _version(file.parent),
        "inputs": arguments,
        "authors_hist": authors_hist,
        "classes": [class_name(item) for item in arguments],
    }
    try:
        reply = SESSION.ask(request, timeout)
    except LostError as error:
        return Answer({}, str(error))
    if reply["identifier"] == "rplfit:notAReference":
        raise RplfitError(
            f"{file} is rplfit's own drop-in, or calls it, so the port would be checked against "
            f"itself: give the folder of the original. {_WHERE}"
        )
    fields = {
        name: np.ravel(value, order="F")
        for name, value in zip(reply["names"], reply["values"], strict=True)
    }
    failure = reply["failure"].encode(errors="replace").decode()
    return Answer(fields, " ".join(failure.split()), reply["seconds"].item())
