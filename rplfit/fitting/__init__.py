"""The engine and the Python front."""

from rplfit import saving as saving  # it serves the modules that older pickles look for here
