from typing import ClassVar

import numpy as np

from rplfit.builtin.families.base import ANY, POSITIVE, Centred, grown
from rplfit.model.coordinates import Bounds, Density, Outline
from rplfit.numerics.arrays import Floats
from rplfit.saving import Saved


class Cutoff(Saved):
    """x^−exponent · exp(−rate·x): the power law with an exponential cut-off."""

    name = "cutoff"
    title = "power law with exponential cut-off"
    parameters: ClassVar[dict[str, Bounds]] = {"exponent": ANY, "rate": POSITIVE}
    contains: ClassVar = {"power-law": {"rate": 0.0}, "exponential": {"exponent": 0.0}}

    def log_density(self, x: Floats, exponent: float, rate: float) -> Floats:
        return -exponent * np.log(x) - rate * x

    def coordinates(self, outline: Outline) -> "CutoffCoordinates":
        return CutoffCoordinates(self, centre=outline.centre)


class CutoffCoordinates(Centred):
    """−c·t − r·(e^t − 1 − t). The linear part of e^t goes to c, which keeps c and r apart."""

    def density(self, x: Floats) -> Density:
        t = self.logs(x)
        bend = grown(t) - t
        return lambda point: -point[0] * t - point[1] * bend

    def parameters(self, point: Floats) -> dict[str, float]:
        c, r = point.tolist()
        return {"exponent": c - r, "rate": r / self.centre}

    def coordinate(self, name: str, value: float, point: Floats) -> float:
        return value + point[1] if name == "exponent" else value * self.centre

    def starts(self, outline: Outline) -> list[Floats]:
        gamma = 0.5 / outline.mean(grown(outline.t) - outline.t)
        return [np.array([c, r * gamma]) for c in (1, *outline.exponents) for r in (1, 0.1, 0.003)]
