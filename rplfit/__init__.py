"""Maximum-likelihood power-law fits on bounded sample spaces, for any exponent.

Names load on first use, so that importing the package and ``rplfit --help`` stay quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from rplfit import saving as saving  # it serves the modules that old pickles name

__version__ = "0.3.0"

_HOMES = {
    "errors": ["RplfitError", "RplfitWarning"],
    "data.dataset": ["Dataset"],
    "laws.law": ["Law", "Moments", "Normalizer"],
    "data.censored": ["Censored"],
    "laws.estimators": ["Estimator"],
    "laws.coordinates": ["Family"],
    "spaces.space": ["SampleSpace"],
    "search.ranges": ["Search"],
    "data.sample": ["Sample"],
    "spaces.supports": ["Atoms", "Bins", "Interval", "Intervals", "Lattice", "Support"],
    "search.least_ks": ["LeastKS"],
    "search.window": ["Window"],
    "spaces.log10": ["Log10"],
    "spaces.grid": ["Grid"],
    "plugins.registry": ["hookimpl", "register", "unregister"],
    "fitting.api": ["fit", "fit_binned"],
    "fitting.distribution": ["PowerLaw"],
    "fitting.result": ["Fit"],
    "groups.api": ["fit_groups"],
    "groups.exponents": ["ExponentComparison", "compare_exponents"],
    "groups.inference": ["bootstrap", "compare", "goodness_of_fit"],
    "groups.result": ["GroupFits"],
    "inference.comparison": ["Comparison"],
    "inference.goodness": ["GoodnessOfFit"],
    "inference.resampling": ["Bootstrap"],
    "ranks.api": ["fit_frequencies", "fit_ranks"],
    "matlab": ["r_plfit", "r_plhistfit"],
    "readers": ["read"],
    "regression.api": ["regress"],
    "reporting.result": ["report"],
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
    "regress",
    "report",
    "unregister",
]

if TYPE_CHECKING:
    from rplfit import matlab as matlab
    from rplfit import testing as testing
    from rplfit.data.censored import Censored
    from rplfit.data.dataset import Dataset
    from rplfit.data.sample import Sample
    from rplfit.errors import RplfitError, RplfitWarning
    from rplfit.fitting.api import fit, fit_binned
    from rplfit.fitting.distribution import PowerLaw
    from rplfit.fitting.result import Fit
    from rplfit.groups.api import fit_groups
    from rplfit.groups.exponents import ExponentComparison, compare_exponents
    from rplfit.groups.inference import bootstrap, compare, goodness_of_fit
    from rplfit.groups.result import GroupFits
    from rplfit.inference.comparison import Comparison
    from rplfit.inference.goodness import GoodnessOfFit
    from rplfit.inference.resampling import Bootstrap
    from rplfit.laws.coordinates import Family
    from rplfit.laws.estimators import Estimator
    from rplfit.laws.law import Law, Moments, Normalizer
    from rplfit.matlab import r_plfit, r_plhistfit
    from rplfit.plugins.registry import hookimpl, register, unregister
    from rplfit.ranks.api import fit_frequencies, fit_ranks
    from rplfit.readers import read
    from rplfit.regression.api import regress
    from rplfit.reporting.result import report
    from rplfit.search.least_ks import LeastKS
    from rplfit.search.ranges import Search
    from rplfit.search.window import Window
    from rplfit.spaces.grid import Grid
    from rplfit.spaces.log10 import Log10
    from rplfit.spaces.space import SampleSpace
    from rplfit.spaces.supports import Atoms, Bins, Interval, Intervals, Lattice, Support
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
