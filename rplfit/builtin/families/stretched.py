import math
from typing import ClassVar

import numpy as np

from rplfit.builtin.families.base import POSITIVE, Centred, grown
from rplfit.model.coordinates import Bounds, Density, Outline
from rplfit.numerics.arrays import Floats
from rplfit.saving import Saved


class StretchedExponential(Saved):
    """x^(beta − 1) · exp(−(x/scale)^beta): Weibull's law."""

    name = "stretched-exponential"
    title = "stretched exponential"
    parameters: ClassVar[dict[str, Bounds]] = {"beta": POSITIVE, "scale": POSITIVE}
    contains: ClassVar = {"power-law": {"beta": 0.0}, "exponential": {"beta": 1.0}}

    def log_density(self, x: Floats, beta: float, scale: float) -> Floats:
        return (beta - 1) * np.log(x) - (x / scale) ** beta

    def coordinates(self, outline: Outline) -> "StretchedCoordinates":
        return StretchedCoordinates(self, centre=outline.centre)


def _stretched(t: Floats, beta: float) -> Floats:
    return grown(beta * t) / beta if beta > 1e-200 else t


class StretchedCoordinates(Centred):
    """(β − 1)·t − c·(e^βt − 1)/β. A power law is β = 0 if its exponent is over 1, else c = 0."""

    climbs = 2

    def density(self, x: Floats) -> Density:
        t = self.logs(x)
        return lambda point: (point[0] - 1) * t - point[1] * _stretched(t, point[0])

    def parameters(self, point: Floats) -> dict[str, float]:
        beta, c = point
        log_scale = math.inf if c == 0 else -math.inf if beta == 0 else np.log(beta / c) / beta
        return {"beta": float(beta), "scale": float(np.exp(math.log(self.centre) + log_scale))}

    def coordinate(self, name: str, value: float, point: Floats) -> float:
        if name == "beta":
            return value
        return float(point[0] * np.exp(point[0] * (math.log(self.centre) - np.log(value))))

    def starts(self, outline: Outline) -> list[Floats]:
        starts = []
        for beta in np.array([3, 1.28, 0.4, 0.1, 0.02]) / outline.spread:
            mean = outline.mean(_stretched(outline.t, beta))
            low, high = _stretched(np.array(outline.t_ends), beta) - mean
            starts.append(np.array([beta, max(-1 / low - 1 / high, -0.05 / low)]))
        return starts
