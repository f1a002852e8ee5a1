"""Supports: the sets of values on which a law is normalised."""

from rplfit.spaces.supports.base import Support
from rplfit.spaces.supports.continuum import Interval, Intervals
from rplfit.spaces.supports.discrete import Discrete, Lattice
from rplfit.spaces.supports.listed import Atoms, Bins
from rplfit.spaces.supports.logarithmic import LogInterval, LogLattice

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
