"""The two colours, for `rplfit.matlab.dropin.pictures`."""

from rplfit.plots.canvas import DATA_COLOUR, FIT_COLOUR

__all__ = ["DATA_COLOUR", "FIT_COLOUR"]
