import importlib
import os

import pytest


@pytest.fixture(autouse=True)
def plugin(request):
    """The installed module that this test file is named after. In CI it must be installed."""
    name = request.path.stem.replace("test_", "rplfit_")
    if os.environ.get("CI"):
        return importlib.import_module(name)
    return pytest.importorskip(name, reason=f"{name} is not installed: run make test")
