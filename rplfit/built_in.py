"""The built-in plugins. They register through the same hooks as anyone else's."""

from rplfit.laws.coordinates import Family
from rplfit.laws.estimators import (
    Estimator,
    GridRefinement,
    LeastSquares,
    MaximumLikelihood,
    Unbounded,
)
from rplfit.laws.families import (
    BrokenPowerLaw,
    Exponential,
    ExponentialCutoff,
    Lognormal,
    PurePowerLaw,
    Shifted,
    StretchedExponential,
)
from rplfit.laws.law import Normalizer
from rplfit.laws.normalizers import Binned, EulerMaclaurin, Geometric, Integral, Panels, Sum
from rplfit.plugins.registry import hookimpl
from rplfit.search.least_ks import Clauset, LeastKS
from rplfit.search.ranges import Search
from rplfit.search.window import Window
from rplfit.spaces.grid import Grid
from rplfit.spaces.log10 import Log10
from rplfit.spaces.space import Continuous, Integers, SampleSpace, Unique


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
    others: list[Family] = [
        Lognormal(),
        Exponential(),
        StretchedExponential(),
        ExponentialCutoff(),
        Shifted(),
        BrokenPowerLaw(),
    ]
    return [PurePowerLaw(), *others]


@hookimpl
def rplfit_searches() -> list[Search]:
    return [LeastKS(), Clauset(), Window()]
