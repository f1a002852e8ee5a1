from typing import ClassVar

import numpy as np

from rplfit.builtin.families.base import ANY
from rplfit.model.coordinates import Bounds
from rplfit.numerics.arrays import Floats
from rplfit.saving import Saved


class PurePowerLaw(Saved):
    """x^−exponent."""

    name = "power-law"
    title = "power law"
    parameters: ClassVar[dict[str, Bounds]] = {"exponent": ANY}
    #: The estimator and the normalizer fit it, and not the general optimiser.
    pure = True

    def log_density(self, x: Floats, exponent: float) -> Floats:
        return -exponent * np.log(x)
