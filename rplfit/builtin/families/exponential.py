import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from rplfit.builtin.families.base import ANY, POSITIVE, Centred, grown
from rplfit.model.coordinates import Bounds, Density, Outline
from rplfit.numerics.arrays import Floats
from rplfit.saving import Saved


class Exponential(Saved):
    """exp(−rate·x). On a bounded range the rate may be negative."""

    name = "exponential"
    parameters: ClassVar[dict[str, Bounds]] = {"rate": ANY}

    def log_density(self, x: Floats, rate: float) -> Floats:
        return -rate * x

    def coordinates(self, outline: Outline) -> "ExponentialCoordinates":
        return ExponentialCoordinates(self, centre=outline.centre, bounded=outline.high < math.inf)


@dataclass(frozen=True)
class ExponentialCoordinates(Centred):
    """−c·(e^t − 1)."""

    bounded: bool = True

    def limits(self, name: str) -> Bounds:
        return ANY if self.bounded else POSITIVE

    def density(self, x: Floats) -> Density:
        excess = grown(self.logs(x))
        return lambda point: -point[0] * excess

    def parameters(self, point: Floats) -> dict[str, float]:
        return {"rate": float(point[0]) / self.centre}

    def coordinate(self, name: str, value: float, point: Floats) -> float:
        return value * self.centre

    def starts(self, outline: Outline) -> list[Floats]:
        low, high = grown(np.array(outline.t_ends)) - outline.mean(grown(outline.t))
        rates = [-1 / low, -1 / low - 1 / high, 0.0] if self.bounded else [-1 / low]
        return [np.array([rate]) for rate in rates]
