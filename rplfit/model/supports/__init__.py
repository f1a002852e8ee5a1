"""Supports: the sets of values on which a law is normalised."""

from rplfit.model.supports.base import Support
from rplfit.model.supports.continuum import Interval, Intervals
from rplfit.model.supports.discrete import Discrete
from rplfit.model.supports.lattice import Lattice
from rplfit.model.supports.listed import Atoms, Bins
from rplfit.model.supports.logarithmic import LogInterval, LogLattice

__all__ = [
    "Atoms",
    "Bins",
    "Discrete",
    "Interval",
    "Intervals",
    "Lattice",
    "LogInterval",
    "LogLattice",
    "Support",
]
