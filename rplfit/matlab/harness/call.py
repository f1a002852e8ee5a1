"""The arguments of a call, and the harness's own reading of them.

The port's parser is not used, so that a fault in the port cannot excuse itself.
"""

import hashlib
import math
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

import numpy as np

from rplfit.matlab.classes import class_name
from rplfit.matlab.harness.reference import argument

#: The names that the port honours and the original ignores, with the names that both read.
OTHER_NAMES = {
    "minrange": "rangemin",
    "maxrange": "rangemax",
    "alpha_min": "exp_min",
    "alpha_max": "exp_max",
}
PLUGIN_OPTIONS = ("space", "normalizer", "estimator")
#: The options that take one number, with their defaults.
DEFAULTS = {
    "rangemin": 0,
    "rangemax": math.inf,
    "Nmin": 1,
    "Ntail": 80,
    "exp_min": 0,
    "exp_max": 5,
    "Ncut": 50,
    "Nimplicit": 80,
    "eps": 1e-10,
}


class Call(NamedTuple):
    """The arguments of one call, as text and NumPy arrays."""

    data: Any
    varargin: tuple[Any, ...]
    #: Whether the reference is to count as the author's ``hist`` does, in place of ``histcounts``.
    authors_hist: bool = False

    def digest(self) -> str:
        """A text that differs for any two calls."""
        digest = hashlib.sha256(b"hist" if self.authors_hist else b"")
        for item in (self.data, *self.varargin):
            array = np.array(item)
            digest.update(f"{array.dtype} {array.shape}".encode() + array.tobytes())
        return digest.hexdigest()

    @property
    def words(self) -> set[str]:
        """The arguments that are text."""
        return {item for item in self.varargin if isinstance(item, str)}

    @property
    def classes(self) -> set[str]:
        """MATLAB's classes of the arguments."""
        return {class_name(item) for item in (self.data, *self.varargin)}

    def settings(self, function: str = "r_plfit") -> dict[str, Any]:
        """The last value of each option that takes one. A missing value is None."""
        found: dict[str, Any] = {name: np.full(1, float(value)) for name, value in DEFAULTS.items()}
        names = {
            name: name for name in (*DEFAULTS, "range" if function == "r_plfit" else "margins")
        }
        if "strict" not in self.words:
            names |= OTHER_NAMES | {name: name for name in PLUGIN_OPTIONS}
        items = iter(self.varargin)
        for word in (item for item in items if isinstance(item, str)):
            if word in names:
                found[names[word]] = next(items, None)
            elif word in ("urange", "cdat", "cdat2"):
                found.pop("range", None)
        return found

    def plus(self, *options: Any) -> "Call":
        """With more options, which override the earlier ones."""
        return self._replace(varargin=(*self.varargin, *map(argument, options)))

    def without(self, flag: str) -> "Call":
        """Without an option that takes no value."""
        kept = (item for item in self.varargin if not (isinstance(item, str) and item == flag))
        return self._replace(varargin=tuple(kept))

    def renamed(self, names: Mapping[str, str]) -> "Call":
        """With other names for some options."""
        spelt = (names.get(item, item) if isinstance(item, str) else item for item in self.varargin)
        return self._replace(varargin=tuple(spelt))

    def as_doubles(self, classes: Collection[str]) -> "Call":
        """With doubles in place of the arguments of these classes."""

        def cast(item: Any) -> Any:
            return np.asarray(item, np.float64) if class_name(item) in classes else item

        return self._replace(data=cast(self.data), varargin=tuple(map(cast, self.varargin)))
