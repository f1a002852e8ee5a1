from importlib import import_module

import pytest

from rplfit.readers.binary import child


@pytest.fixture
def no_child(monkeypatch):
    """Read MAT, HDF5 and workbooks in this process, which saves half a second on each file."""
    monkeypatch.setattr(child, "load", lambda module, *given: import_module(module).load(*given))
