"""A family: the power law whose exponent changes smoothly at a knee.

rplfit fit sizes.txt --family smoothly-broken:sharpness=2
"""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

import rplfit

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class SmoothlyBroken:
    """x^−exponent far below the knee, and x^−second far above it."""

    name: ClassVar[str] = "smoothly-broken"
    title: ClassVar[str] = "smoothly broken power law"
    parameters: ClassVar[dict[str, tuple[float, float]]] = {
        "exponent": (-math.inf, math.inf),
        "second": (-math.inf, math.inf),
        "knee": (0, math.inf),
    }
    #: The higher this is, the shorter the stretch over which the exponent changes.
    sharpness: float = 1.0

    def __post_init__(self) -> None:
        if not 0 < self.sharpness < math.inf:
            raise rplfit.RplfitError("the sharpness must be a number above 0")

    def log_density(self, x: Floats, exponent: float, second: float, knee: float) -> Floats:
        bend = np.logaddexp(0, self.sharpness * (np.log(x) - np.log(knee))) / self.sharpness
        return -exponent * np.log(x) - (second - exponent) * bend

    def start(self, sample: rplfit.Sample) -> dict[str, float]:
        return {"exponent": 1, "second": 2, "knee": float(np.median(sample.values))}


@rplfit.hookimpl
def rplfit_families() -> list[SmoothlyBroken]:
    return [SmoothlyBroken()]
