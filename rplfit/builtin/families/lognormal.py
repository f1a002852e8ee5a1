import math
from typing import ClassVar

import numpy as np

from rplfit.builtin.families.base import ANY, POSITIVE, Centred
from rplfit.model.coordinates import Bounds, Density, Outline
from rplfit.numerics.arrays import Floats
from rplfit.saving import Saved


class Lognormal(Saved):
    """exp(−(ln x − mu)² / (2·sigma²)) / x."""

    name = "lognormal"
    parameters: ClassVar[dict[str, Bounds]] = {"mu": ANY, "sigma": POSITIVE}
    contains: ClassVar = {"power-law": {"sigma": math.inf}}

    def log_density(self, x: Floats, mu: float, sigma: float) -> Floats:
        return -np.log(x) - ((np.log(x) - mu) / sigma) ** 2 / 2

    def coordinates(self, outline: Outline) -> "LognormalCoordinates":
        return LognormalCoordinates(self, centre=outline.centre)


class LognormalCoordinates(Centred):
    """−c·t − b·t². The power law is b = 0."""

    def density(self, x: Floats) -> Density:
        t = self.logs(x)
        square = t * t
        return lambda point: -point[0] * t - point[1] * square

    def parameters(self, point: Floats) -> dict[str, float]:
        c, b = point.tolist()
        if b == 0:
            return {"mu": math.copysign(math.inf, 1 - c), "sigma": math.inf}
        return {"mu": math.log(self.centre) + (1 - c) / (2 * b), "sigma": 1 / math.sqrt(2 * b)}

    def coordinate(self, name: str, value: float, point: Floats) -> float:
        if name == "mu":
            return 1 - 2 * point[1] * (value - math.log(self.centre))
        return 0.5 / value / value

    def starts(self, outline: Outline) -> list[Floats]:
        whole = 0.5 / outline.spread**2
        return [np.array([c, b * whole]) for c in (1, *outline.exponents) for b in (1, 0.2, 0.02)]
