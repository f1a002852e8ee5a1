import sys

import pytest

import rplfit
from tests.toys import Offering


@pytest.fixture
def offer():
    """Register plugin objects for one test."""
    plugins = []

    def register(**offers):
        plugin = Offering(**offers)
        rplfit.register(plugin)
        plugins.append(plugin)

    yield register
    for plugin in plugins:
        rplfit.unregister(plugin)


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    if "matplotlib.pyplot" in sys.modules:
        sys.modules["matplotlib.pyplot"].close("all")
