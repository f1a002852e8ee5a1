"""The MATLAB front: `r_plfit` and `r_plhistfit`, and the two bridges to Octave and MATLAB."""

from importlib import import_module
from typing import TYPE_CHECKING

from rplfit.matlab.dropin import path
from rplfit.matlab.front import r_plfit, r_plhistfit

__all__ = ["path", "r_plfit", "r_plhistfit", "verify"]

if TYPE_CHECKING:
    from rplfit.matlab.harness.check import verify
else:

    def __getattr__(name: str) -> object:
        if name != "verify":
            raise AttributeError(f"module 'rplfit.matlab' has no attribute {name!r}")
        return import_module("rplfit.matlab.harness.check").verify

    def __dir__() -> list[str]:
        return __all__
