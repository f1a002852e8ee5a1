"""The MAT files through which both bridges talk to Octave.

Text travels as UTF-8 bytes in uint8 rows, since Octave, MATLAB and SciPy each store characters
beyond ASCII in their own way. All numbers travel as doubles.
"""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from scipy.io import loadmat, savemat


def write(file: Path, variables: Mapping[str, Any]) -> None:
    """Save mappings as structs, lists as cell rows and flat arrays as rows."""
    savemat(file, _stored(variables), oned_as="row")


def _stored(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {name: _stored(item) for name, item in value.items()}
    if isinstance(value, list):
        cells = np.empty((1, len(value)), dtype=object)
        for index, item in enumerate(value):
            cells[0, index] = _stored(item)
        return cells
    if isinstance(value, str):
        return np.frombuffer(value.encode(errors="surrogateescape"), np.uint8)
    return np.asarray(value, np.float64)


def read(file: Path) -> dict[str, Any]:
    """Load structs as dicts and cells as lists. Numbers keep their two or more dimensions."""
    variables = loadmat(file, mat_dtype=True)
    return {name: _loaded(item) for name, item in variables.items() if not name.startswith("__")}


def _loaded(array: Any) -> Any:
    if array.dtype.names:
        return {name: _loaded(array[name].item()) for name in array.dtype.names}
    if array.dtype == object:
        return [_loaded(item) for item in array.flat]
    if array.dtype == np.uint8:
        return array.tobytes().decode(errors="replace")
    return array
