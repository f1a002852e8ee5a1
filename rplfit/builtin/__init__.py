"""The built-in plugins. They register through the same hooks as anyone else's."""

from rplfit.builtin.estimators.csn import Unbounded
from rplfit.builtin.estimators.grid import GridRefinement
from rplfit.builtin.estimators.least_squares import LeastSquares
from rplfit.builtin.estimators.ml import MaximumLikelihood
from rplfit.builtin.families.cutoff import Cutoff
from rplfit.builtin.families.exponential import Exponential
from rplfit.builtin.families.lognormal import Lognormal
from rplfit.builtin.families.power_law import PurePowerLaw
from rplfit.builtin.families.shifted import Shifted
from rplfit.builtin.families.stretched import StretchedExponential
from rplfit.builtin.normalizers.binned import Binned
from rplfit.builtin.normalizers.euler_maclaurin import EulerMaclaurin
from rplfit.builtin.normalizers.geometric import Geometric
from rplfit.builtin.normalizers.integral import Integral
from rplfit.builtin.normalizers.panels import Panels
from rplfit.builtin.normalizers.summation import Sum
from rplfit.builtin.searches.least_ks import Clauset, LeastKS
from rplfit.builtin.searches.window import Window
from rplfit.builtin.spaces.continuous import Continuous
from rplfit.builtin.spaces.grid import Grid
from rplfit.builtin.spaces.integers import Integers
from rplfit.builtin.spaces.log10 import Log10
from rplfit.builtin.spaces.unique import Unique
from rplfit.model.protocols import Estimator, Family, Normalizer, SampleSpace, Search, hookimpl


@hookimpl
def rplfit_sample_spaces() -> list[SampleSpace]:
    return [Integers(), Continuous(), Unique(), Grid(), Log10()]


@hookimpl
def rplfit_normalizers() -> list[Normalizer]:
    return [Sum(), EulerMaclaurin(), Integral(), Binned(), Geometric(), Panels()]


@hookimpl
def rplfit_estimators() -> list[Estimator]:
    return [MaximumLikelihood(), GridRefinement(), Unbounded(), LeastSquares()]


@hookimpl
def rplfit_families() -> list[Family]:
    others: list[Family] = [Lognormal(), Exponential(), StretchedExponential(), Cutoff(), Shifted()]
    return [PurePowerLaw(), *others]


@hookimpl
def rplfit_searches() -> list[Search]:
    return [LeastKS(), Clauset(), Window()]
