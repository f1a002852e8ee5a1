"""A sample space for magnitude scales.

The Gutenberg–Richter law says that a magnitude M has probability ∝ 10^(−b·M). That is a power
law in the size 10^M, so on the states of a catalogue the fitted exponent is the b-value itself:

    rplfit fit catalogue.txt --space magnitudes --xmin 3.5
"""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

import rplfit

#: No earthquake comes near either end. They keep the list of states finite when xmax is inf.
LEAST, GREATEST = -15, 15


@dataclass(frozen=True)
class Magnitudes:
    """Magnitudes to one, two or three decimals. The exponent is the b-value."""

    name: ClassVar[str] = "magnitudes"
    #: Magnitudes of 0 and below are as good as any.
    signed: ClassVar[bool] = True
    decimals: int | None = None

    @property
    def settings(self) -> dict[str, int | None]:
        return {"decimals": self.decimals}

    def settled(self, sample: rplfit.Sample) -> "Magnitudes":
        """Read the catalogue's resolution once, so that resamples keep it."""
        values = sample.values
        if values[0] < LEAST or values[-1] > GREATEST:
            raise rplfit.RplfitError(
                f"magnitudes lie from {LEAST} to {GREATEST}, but these run from {values[0]:g} to "
                f"{values[-1]:g}: pass magnitudes, not sizes, and remove placeholders"
            )
        fitting = (d for d in (1, 2) if np.abs(values - values.round(d)).max() < 1e-6)
        return self if self.decimals is not None else Magnitudes(next(fitting, 3))

    def support(self, sample: rplfit.Sample, xmin: float, xmax: float) -> rplfit.Atoms:
        per_unit = 10 ** (1 if self.decimals is None else self.decimals)
        first = math.ceil(max(xmin, LEAST) * per_unit - 1e-3)
        last = math.floor(min(xmax, GREATEST) * per_unit + 1e-3)
        magnitudes = np.arange(first, last + 1) / per_unit
        return rplfit.Atoms(magnitudes, sizes=10.0**magnitudes)


@rplfit.hookimpl
def rplfit_sample_spaces() -> list[Magnitudes]:
    return [Magnitudes()]
