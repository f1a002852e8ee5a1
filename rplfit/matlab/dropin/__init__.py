"""The .m files for MATLAB and Octave, and the Python worker that answers their calls."""

from pathlib import Path


def path() -> str:
    """The folder of r_plfit.m, r_plhistfit.m and rplfit_fit.m.

    Returns
    -------
    str
        The folder, to be given to MATLAB's or Octave's ``addpath``.

    Examples
    --------
    >>> import os
    >>> "r_plfit.m" in os.listdir(rplfit.matlab.path())
    True
    """
    return str(Path(__file__).resolve().with_name("m"))
