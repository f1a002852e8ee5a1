"""Users' files to arrays."""

from rplfit.readers.api import read

__all__ = ["read"]
