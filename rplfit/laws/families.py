"""The built-in families, each with the coordinates in which it is fitted."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from rplfit.laws.coordinates import Bounds, Coordinates, Density, Outline
from rplfit.numerics.arrays import Floats, logs_from
from rplfit.saving import Saved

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


class PurePowerLaw(Saved):
    """x^−exponent."""

    name = "power-law"
    title = "power law"
    parameters: ClassVar[dict[str, Bounds]] = {"exponent": ANY}
    #: The estimator and the normalizer fit it, and not the general optimiser.
    pure = True

    def log_density(self, x: Floats, exponent: float) -> Floats:
        return -exponent * np.log(x)


class BrokenPowerLaw(Saved):
    """x^−exponent below the knee and x^−second above it, joined there. `knees` fits it."""

    name = "broken-power-law"
    title = "broken power law"
    parameters: ClassVar[dict[str, Bounds]] = {"exponent": ANY, "second": ANY, "knee": POSITIVE}
    #: It is the power law where the second exponent equals the first, and not at any one value.
    contains: ClassVar = {"power-law": {"second": math.nan}}

    def log_density(self, x: Floats, exponent: float, second: float, knee: float) -> Floats:
        t = np.log(x) - np.log(knee)
        return np.where(t < 0, -exponent, -second) * t


class ExponentialCutoff(Saved):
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


#: xmin + shift is at least this share of xmin, and less for data that lies very close to xmin.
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
        return ShiftedCoordinates(self, low=outline.low, unit=unit, gap=outline.gap)


@dataclass(frozen=True)
class ShiftedCoordinates(Centred):
    """−a·ln(1 + k·y)/ln(1 + k), with y = (x − low)/unit. The exponential law is k = 0."""

    low: float = 1.0
    unit: float = 1.0
    #: The pole stays this far below the range. A value on its end would draw it onto itself.
    gap: float = 0.0

    @property
    def _closest(self) -> float:
        return max(_CLOSEST * min(self.low, 1e3 * self.unit), min(self.gap, self.low / 2))

    @property
    def bounds(self) -> list[Bounds]:
        return [ANY, (0.0, self.unit / self._closest)]

    def limits(self, name: str) -> Bounds:
        return ANY if name == "exponent" else (self._closest - self.low, math.inf)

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
