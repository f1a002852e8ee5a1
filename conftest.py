"""Fixtures for every test folder."""

import os
import sys
from pathlib import Path

import pytest

os.environ.setdefault("MPLBACKEND", "Agg")

if sys.platform == "win32" and "WINEPREFIX" in os.environ:
    import distributed

    distributed.LocalCluster.__new__ = lambda *_, **__: pytest.skip(
        "under Wine, Dask's scheduler waits for ever to set its clock"
    )


@pytest.fixture(scope="session")
def data_dir():
    """The folder of public data sets; docs/data.md says where to download them."""
    default = Path(__file__).resolve().parent.parent / "shared" / "data"
    folder = Path(os.environ.get("RPLFIT_DATA", default))
    if not (folder / "words.txt").is_file():
        pytest.skip("the public data sets are absent: set RPLFIT_DATA (see docs/data.md)")
    return folder


@pytest.fixture(scope="session")
def tables_dir():
    """The folder of public tables; docs/data.md says where they come from."""
    default = Path(__file__).resolve().parent.parent / "shared" / "tables"
    folder = Path(os.environ.get("RPLFIT_TABLES", default))
    if not (folder / "north_sea.csv").is_file():
        pytest.skip("the public tables are absent: set RPLFIT_TABLES (see docs/data.md)")
    return folder
