"""r_plfit.m and r_plhistfit.m for existing scripts. They hand each call to `__main__`."""

from pathlib import Path


def path() -> str:
    """The folder of the drop-in .m files, to be given to MATLAB's or Octave's ``addpath``."""
    return str(Path(__file__).resolve().with_name("m"))
