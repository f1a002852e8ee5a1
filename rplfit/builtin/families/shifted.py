import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from rplfit.builtin.families.base import ANY, Centred
from rplfit.model.coordinates import Bounds, Density, Outline
from rplfit.numerics.arrays import Floats
from rplfit.saving import Saved

#: xmin + shift is at least this share of xmin.
_CLOSEST = 1e-6


class Shifted(Saved):
    """(x + shift)^−exponent: Zipf–Mandelbrot on ranks, Lomax on a continuum."""

    name = "shifted"
    title = "shifted power law"
    parameters: ClassVar[dict[str, Bounds]] = {"exponent": ANY, "shift": ANY}
    contains: ClassVar = {"power-law": {"shift": 0.0}, "exponential": {"shift": math.inf}}

    def log_density(self, x: Floats, exponent: float, shift: float) -> Floats:
        return -exponent * np.log(x + shift)

    def coordinates(self, outline: Outline) -> "ShiftedCoordinates":
        unit = outline.low * math.expm1(min(-outline.t_ends[0], 600))
        return ShiftedCoordinates(self, low=outline.low, unit=unit)


@dataclass(frozen=True)
class ShiftedCoordinates(Centred):
    """−a·ln(1 + k·y)/ln(1 + k), with y = (x − low)/unit. The exponential law is k = 0."""

    low: float = 1.0
    unit: float = 1.0

    @property
    def bounds(self) -> list[Bounds]:
        return [ANY, (0.0, self.unit / (_CLOSEST * self.low))]

    def limits(self, name: str) -> Bounds:
        return ANY if name == "exponent" else ((_CLOSEST - 1) * self.low, math.inf)

    def density(self, x: Floats) -> Density:
        y = np.clip((x - self.low) / self.unit, 0, 1e150)

        def density(point: Floats) -> Floats:
            a, k = point.tolist()
            return np.log1p(k * y) * (-a / math.log1p(k)) if k > 1e-200 else -a * y

        return density

    def parameters(self, point: Floats) -> dict[str, float]:
        a, k = point.tolist()
        if k == 0:
            return {"exponent": math.copysign(math.inf, a), "shift": math.inf}
        return {"exponent": a / math.log1p(k), "shift": self.unit / k - self.low}

    def coordinate(self, name: str, value: float, point: Floats) -> float:
        return (
            value * math.log1p(point[1]) if name == "exponent" else self.unit / (self.low + value)
        )

    def starts(self, outline: Outline) -> list[Floats]:
        starts = []
        for k in (self.unit / self.low, 10.0, 1.0, 0.1):
            if k < self.bounds[1][1]:
                logs = np.log1p(k * (np.append(outline.x, outline.high) - self.low) / self.unit)
                mean = outline.mean(logs[:-1])
                exponent = 1 + 1 / mean - 1 / max(logs[-1] - mean, 1e-9)
                starts.append(np.array([exponent * math.log1p(k), k]))
        return starts
