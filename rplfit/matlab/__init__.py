"""The MATLAB front: `r_plfit` and `r_plhistfit`, and the two bridges to Octave and MATLAB.

Names load on first use, so that the drop-in can start its worker without importing NumPy twice.
"""

from importlib import import_module
from typing import TYPE_CHECKING

_MODULE_OF = {
    "path": "dropin",
    "r_plfit": "front",
    "r_plhistfit": "front",
    "verify": "harness.check",
}

__all__ = ["path", "r_plfit", "r_plhistfit", "verify"]

if TYPE_CHECKING:
    from rplfit.matlab.dropin import path
    from rplfit.matlab.front import r_plfit, r_plhistfit
    from rplfit.matlab.harness.check import verify
else:

    def __getattr__(name: str) -> object:
        if name not in _MODULE_OF:
            raise AttributeError(f"module 'rplfit.matlab' has no attribute {name!r}")
        return getattr(import_module(f"rplfit.matlab.{_MODULE_OF[name]}"), name)

    def __dir__() -> list[str]:
        return __all__
