"""What the built-in families share."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from rplfit.model.coordinates import Bounds, Coordinates, Outline
from rplfit.numerics.arrays import Floats, logs_from

ANY: Bounds = (-math.inf, math.inf)
POSITIVE: Bounds = (0.0, math.inf)


@dataclass(frozen=True)
class Centred(Coordinates, ABC):
    """Coordinates in which the law is a function of t = ln(x/centre), around the data's centre."""

    centre: float = 1.0
    climbs = 1

    def logs(self, x: Floats) -> Floats:
        return logs_from(self.centre, x)

    @abstractmethod
    def starts(self, outline: Outline) -> list[Floats]: ...


def grown(t: Floats) -> Floats:
    """expm1, held finite far beyond the data, where any density that uses it is 0."""
    return np.expm1(np.minimum(t, 340))
