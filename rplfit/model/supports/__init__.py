"""Supports: the sets of values on which a power law is normalised."""

from rplfit.model.supports.base import Discrete, Interval, Support
from rplfit.model.supports.lattice import Lattice
from rplfit.model.supports.listed import Atoms, Bins

__all__ = ["Atoms", "Bins", "Discrete", "Interval", "Lattice", "Support"]
