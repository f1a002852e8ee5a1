"""The space of magnitudes."""

import math
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any, ClassVar

import numpy as np

from rplfit.data.inputs import as_number, show
from rplfit.data.sample import Sample
from rplfit.errors import RplfitError
from rplfit.numerics.arrays import Floats
from rplfit.saving import Saved
from rplfit.spaces.supports import LogInterval, LogLattice, Support
from rplfit.spaces.supports.factor import Factor

_FINEST = 0.001
#: The steps that are looked for in the data, from the coarsest down.
_STEPS = (1.0, 0.5, 0.25, 0.2, 0.1, 0.05, 0.025, 0.02, 0.01, 0.005, 0.002, _FINEST)


@dataclass(frozen=True)
class Log10(Saved):
    """Magnitudes: each value is log10 of a size. The exponent is the size's, λ = 1 + b.

    Parameters
    ----------
    step
        Round the values to multiples of this step, a half upward. 0 takes them as unrounded. By
        default the step is the one that the values are already rounded to, if there is one.
    factor
        How readily each magnitude is observed, such as the years for which the catalogue is
        complete: a function of an array of magnitudes, or points (m, g) that straight lines join.

    Examples
    --------
    >>> m = np.random.default_rng(0).exponential(1 / math.log(10), 20_000)
    >>> fit = rplfit.fit(m, space=rplfit.Log10(step=0.1), xmin=0.5, xmax=math.inf)
    >>> round(fit.exponent - 1, 1)
    1.0
    """

    name: ClassVar[str] = "log10"
    signed: ClassVar[bool] = True
    #: The exponent as this field quotes it: its name, and what is added to λ.
    also_quoted: ClassVar[tuple[str, float]] = "b", -1.0
    step: float | None = None
    _: KW_ONLY
    factor: Any = None

    def __post_init__(self) -> None:
        if self.step is not None:
            step = as_number(self.step, "step")
            if not (step == 0 or _FINEST <= step < math.inf):
                raise RplfitError(
                    f"the step of magnitudes must be {_FINEST} or more, not {show(step)}; 0 takes "
                    "them as unrounded"
                )
        if self.factor is not None:
            Factor(self.factor)

    @property
    def settings(self) -> dict[str, Any]:
        if self.factor is None:
            return {"step": self.step}
        return {"step": self.step, "factor": np.asarray(Factor(self.factor).setting()).tolist()}

    def rounded(self, values: Floats) -> Floats:
        if not self.step:
            return values
        # The small term makes 1.15, which a float holds as a little less, round up too.
        steps, per_unit = np.floor(values / self.step + (0.5 + 1e-9)), 1 / self.step
        return (
            steps / round(per_unit)
            if math.isclose(per_unit, round(per_unit))
            else steps * self.step
        )

    def settled(self, sample: Sample) -> "Log10":
        return self if self.step is not None else replace(self, step=rounding_step(sample.values))

    def support(self, sample: Sample, xmin: float, xmax: float) -> Support:
        if not self.step:
            return LogInterval(xmin, xmax, factor=self.factor)
        # Start a state early and end a state late: between() forgives rounding in the limits.
        low = self.step * math.floor(xmin / self.step)
        return LogLattice(low, xmax + self.step, self.step, factor=self.factor).between(xmin, xmax)


def rounding_step(magnitudes: Floats, slack: float = 2e-7) -> float:
    """The step that the magnitudes are rounded to, or 0. The default allows for float32."""
    limit = slack * np.maximum(np.abs(magnitudes), 1)
    for step in _STEPS:
        parts = (slice(0, 100), slice(None))  # most steps fail at once
        if all((np.abs(_off(magnitudes[part], step)) <= limit[part]).all() for part in parts):
            return step
    return 0.0


def _off(values: Floats, step: float) -> Floats:
    return values - step * np.rint(values / step)
