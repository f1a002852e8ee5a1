"""The MATLAB front: `r_plfit` and `r_plhistfit`, with the original's options and quirks."""

from rplfit.matlab.front import r_plfit, r_plhistfit

__all__ = ["r_plfit", "r_plhistfit"]
