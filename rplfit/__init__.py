"""Maximum-likelihood power-law fits on bounded sample spaces, for any exponent.

Names load on first use, so that importing the package and ``rplfit --help`` stay quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "0.2.0"

_HOMES = {
    "errors": ["RplfitError", "RplfitWarning"],
    "model.dataset": ["Dataset"],
    "model.law": ["Law"],
    "model.censored": ["Censored"],
    "model.protocols": [
        "Estimator",
        "Family",
        "Moments",
        "Normalizer",
        "SampleSpace",
        "Search",
        "hookimpl",
    ],
    "model.sample": ["Sample"],
    "model.supports": ["Atoms", "Bins", "Interval", "Intervals", "Lattice", "Support"],
    "builtin.searches.least_ks": ["LeastKS"],
    "builtin.searches.window": ["Window"],
    "builtin.spaces.log10": ["Log10"],
    "builtin.spaces.grid": ["Grid"],
    "registry": ["register", "unregister"],
    "fitting.api": ["fit", "fit_binned"],
    "fitting.distribution": ["PowerLaw"],
    "fitting.result": ["Fit"],
    "groups.api": ["fit_groups"],
    "groups.exponents": ["ExponentComparison", "compare_exponents"],
    "groups.result": ["GroupFits"],
    "inference.comparison": ["Comparison", "compare"],
    "inference.goodness": ["GoodnessOfFit", "goodness_of_fit"],
    "inference.uncertainty": ["Bootstrap", "bootstrap"],
    "ranks.api": ["fit_frequencies", "fit_ranks"],
    "matlab": ["r_plfit", "r_plhistfit"],
    "readers": ["read"],
}
_MODULE_OF = {name: module for module, names in _HOMES.items() for name in names}

__all__ = [
    "Atoms",
    "Bins",
    "Bootstrap",
    "Censored",
    "Comparison",
    "Dataset",
    "Estimator",
    "ExponentComparison",
    "Family",
    "Fit",
    "GoodnessOfFit",
    "Grid",
    "GroupFits",
    "Interval",
    "Intervals",
    "Lattice",
    "Law",
    "LeastKS",
    "Log10",
    "Moments",
    "Normalizer",
    "PowerLaw",
    "RplfitError",
    "RplfitWarning",
    "Sample",
    "SampleSpace",
    "Search",
    "Support",
    "Window",
    "bootstrap",
    "compare",
    "compare_exponents",
    "fit",
    "fit_binned",
    "fit_frequencies",
    "fit_groups",
    "fit_ranks",
    "goodness_of_fit",
    "hookimpl",
    "r_plfit",
    "r_plhistfit",
    "read",
    "register",
    "unregister",
]

if TYPE_CHECKING:
    from rplfit import matlab as matlab
    from rplfit import testing as testing
    from rplfit.builtin.searches.least_ks import LeastKS
    from rplfit.builtin.searches.window import Window
    from rplfit.builtin.spaces.grid import Grid
    from rplfit.builtin.spaces.log10 import Log10
    from rplfit.errors import RplfitError, RplfitWarning
    from rplfit.fitting.api import fit, fit_binned
    from rplfit.fitting.distribution import PowerLaw
    from rplfit.fitting.result import Fit
    from rplfit.groups.api import fit_groups
    from rplfit.groups.exponents import ExponentComparison, compare_exponents
    from rplfit.groups.result import GroupFits
    from rplfit.inference.comparison import Comparison, compare
    from rplfit.inference.goodness import GoodnessOfFit, goodness_of_fit
    from rplfit.inference.uncertainty import Bootstrap, bootstrap
    from rplfit.matlab import r_plfit, r_plhistfit
    from rplfit.model.censored import Censored
    from rplfit.model.dataset import Dataset
    from rplfit.model.law import Law
    from rplfit.model.protocols import (
        Estimator,
        Family,
        Moments,
        Normalizer,
        SampleSpace,
        Search,
        hookimpl,
    )
    from rplfit.model.sample import Sample
    from rplfit.model.supports import Atoms, Bins, Interval, Intervals, Lattice, Support
    from rplfit.ranks.api import fit_frequencies, fit_ranks
    from rplfit.readers import read
    from rplfit.registry import register, unregister
else:

    def __getattr__(name: str) -> object:
        if name in ("matlab", "testing"):
            return import_module(f"rplfit.{name}")
        if name not in _MODULE_OF:
            raise AttributeError(f"module 'rplfit' has no attribute {name!r}")
        globals()[name] = getattr(import_module(f"rplfit.{_MODULE_OF[name]}"), name)
        return globals()[name]

    def __dir__() -> list[str]:
        return [*__all__, "matlab", "testing", "__version__"]
