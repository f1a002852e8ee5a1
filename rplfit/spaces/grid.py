"""The space of measurements in equal steps."""

import math
from dataclasses import KW_ONLY, dataclass
from typing import ClassVar

import numpy as np

from rplfit.data.arguments import as_number, show
from rplfit.data.sample import Sample
from rplfit.errors import RplfitError
from rplfit.messages import call, option
from rplfit.numerics.arrays import Floats
from rplfit.saving import Saved
from rplfit.spaces.supports import Lattice

#: A value within this share of a step from a state is taken for that state.
_SLACK = 0.02


@dataclass(frozen=True)
class Grid(Saved):
    """Measurements of finite resolution: the states origin + k·step.

    Whichever of ``step`` and ``origin`` is left out is found from the data.

    Parameters
    ----------
    step
        The distance between neighbouring states.
    origin
        Any one state.

    Examples
    --------
    >>> fit = rplfit.fit([0.5, 0.5, 0.5, 1.0, 1.0, 2.5], space=rplfit.Grid(0.5))
    >>> fit.xmin, fit.xmax
    (0.5, 2.5)
    """

    name: ClassVar[str] = "grid"
    step: float | None = None
    _: KW_ONLY
    origin: float | None = None

    def __post_init__(self) -> None:
        if self.step is not None and not 0 < as_number(self.step, "step") < math.inf:
            raise RplfitError(f"a grid's step must be positive and finite, not {show(self.step)}")
        if self.origin is not None and math.isinf(as_number(self.origin, "origin")):
            raise RplfitError("a grid's origin must be finite")

    @property
    def settings(self) -> dict[str, float | None]:
        """The parameters to save with a result."""
        return {"step": self.step, "origin": self.origin}

    def settled(self, sample: Sample) -> "Grid":
        """The grid of this sample, fixed so that resamples of it share it."""
        return self._through(sample.values)

    def _through(self, values: Floats) -> "Grid":
        step = float(self.step or _common_step(values))
        if self.origin is not None:
            return Grid(step, origin=float(self.origin))
        first = float(values[0])
        offset = abs(math.remainder(first, step))
        on_multiples = offset <= min(_SLACK * step, 2e-7 * max(first, step))
        return Grid(step, origin=0.0 if on_multiples else first)

    def support(self, sample: Sample, xmin: float, xmax: float) -> Lattice:
        grid = self
        if self.step is None or self.origin is None:
            grid = self._through(sample.values if sample.values.size else np.array([xmin]))
        step, origin = grid.step or 1.0, grid.origin or 0.0
        # Start a state early and end a state late: between() forgives rounding in the limits.
        low = origin + step * math.floor((xmin - origin) / step)
        return Lattice(low if low > 1e-9 * step else low + step, xmax + step, step).between(
            xmin, xmax
        )


def _common_step(values: Floats) -> float:
    if (step := common_step(values)) is None:
        raise RplfitError(
            "the values do not show the step of a grid: give it with "
            f"{call('rplfit.Grid(step)', 'step')}, or use {option('space', 'continuous')}"
        )
    return step


def common_step(values: Floats) -> float | None:
    """The largest step, a whole multiple of a power of ten or of the least gap, that fits."""
    offsets = values - values[0]
    gaps = np.diff(values)
    gaps = gaps[gaps > 1e-12 * values[1:]]
    if gaps.size:
        slack = 2e-7 * values
        top = math.floor(math.log10(gaps.min() * (1 + _SLACK)))
        tens = [10.0**power for power in range(top, max(top - 7, -300), -1)]
        for unit in [*tens[:4], float(gaps.min()), *tens[4:]]:
            steps = np.rint(offsets / unit)
            if steps[-1] > 1e12:
                break
            if (np.abs(offsets - steps * unit) <= np.minimum(slack, _SLACK * unit)).all():
                divisor = int(np.gcd.reduce(steps.astype(np.int64)))
                return float(f"{divisor * unit:.15g}") if unit in tens else offsets[-1] / steps[-1]
    return None
