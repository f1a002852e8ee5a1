"""The built-in plugins. They register through the same hooks as anyone else's."""

from rplfit.builtin.estimators.csn import Unbounded
from rplfit.builtin.estimators.grid import GridRefinement
from rplfit.builtin.estimators.least_squares import LeastSquares
from rplfit.builtin.estimators.ml import MaximumLikelihood
from rplfit.builtin.normalizers.binned import Binned
from rplfit.builtin.normalizers.euler_maclaurin import EulerMaclaurin
from rplfit.builtin.normalizers.integral import Integral
from rplfit.builtin.normalizers.summation import Sum
from rplfit.builtin.spaces.continuous import Continuous
from rplfit.builtin.spaces.grid import Grid
from rplfit.builtin.spaces.integers import Integers
from rplfit.builtin.spaces.unique import Unique
from rplfit.model.protocols import Estimator, Normalizer, SampleSpace, hookimpl


@hookimpl
def rplfit_sample_spaces() -> list[SampleSpace]:
    return [Integers(), Continuous(), Unique(), Grid()]


@hookimpl
def rplfit_normalizers() -> list[Normalizer]:
    return [Sum(), EulerMaclaurin(), Integral(), Binned()]


@hookimpl
def rplfit_estimators() -> list[Estimator]:
    return [MaximumLikelihood(), GridRefinement(), Unbounded(), LeastSquares()]
