"""The space of magnitudes."""

import math
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any, ClassVar

import numpy as np

from rplfit.data.arguments import as_number, show
from rplfit.data.sample import Sample
from rplfit.errors import RplfitError
from rplfit.messages import call
from rplfit.numerics.arrays import Floats
from rplfit.saving import Saved
from rplfit.spaces.supports import LogInterval, LogLattice, Support
from rplfit.spaces.supports.factor import Factor
from rplfit.spaces.supports.logarithmic import MAGNITUDE_ROUNDING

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
        # A float holds 1.15 as a little less, and float32 as less again. It must round up too.
        slack = np.where(values.astype(np.float32) == values, MAGNITUDE_ROUNDING / self.step, 1e-9)
        steps, per_unit = np.floor(values / self.step + (0.5 + slack)), 1 / self.step
        return (
            steps / round(per_unit)
            if math.isclose(per_unit, round(per_unit))
            else steps * self.step
        )

    def settled(self, sample: Sample) -> "Log10":
        if self.step is not None:
            return self
        step = rounding_step(sample.values)
        _require_one_step(sample.unweighted, step)
        return replace(self, step=step)

    def support(self, sample: Sample, xmin: float, xmax: float) -> Support:
        if not self.step:
            return LogInterval(xmin, xmax, factor=self.factor)
        # Start a state early and end a state late: between() forgives rounding in the limits.
        low = self.step * math.floor(xmin / self.step)
        return LogLattice(low, xmax + self.step, self.step, factor=self.factor).between(xmin, xmax)


def rounding_step(magnitudes: Floats, slack: float = 2e-7) -> float:
    """The step that the magnitudes are rounded to, or 0. The default allows for float32."""
    for step in _STEPS:
        parts = magnitudes[:100], magnitudes  # most steps fail at once
        if all(_are_multiples(part, step, slack).all() for part in parts):
            return step
    return 0.0


def _are_multiples(values: Floats, step: float, slack: float = 2e-7) -> Any:
    limit = np.maximum(slack * np.maximum(np.abs(values), 1), MAGNITUDE_ROUNDING)
    return np.abs(values - step * np.rint(values / step)) <= limit


def _require_one_step(sample: Sample, found: float) -> None:
    """Raise if a few magnitudes hide the step of all the others, which would bias the fit."""
    if sample.n < 30 or sample.tied_share < 0.2:
        return
    for step in (step for step in _STEPS if step > found):
        usual = _are_multiples(sample.values, step)
        others = float(sample.counts[~usual].sum())
        # If the true step were half of this one, about half of the values would be others.
        if usual.sum() >= 4 and others <= 0.1 * sample.n:
            raise RplfitError(
                f"the magnitudes are multiples of {step:g}, but for {show(others)} such as "
                f"{show(sample.values[~usual][0])}: correct those, or round them with "
                f"{call(f'rplfit.Log10(step={step:g})', 'step')}",
                code="not-a-state",
            )
