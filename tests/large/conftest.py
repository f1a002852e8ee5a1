import numpy as np
import pytest

from rplfit.chunked import reduction


@pytest.fixture(autouse=True)
def _one_thread():
    dask = pytest.importorskip("dask")
    with dask.config.set(scheduler="synchronous"):
        yield


@pytest.fixture
def few_cells(monkeypatch):
    """Limits so low that 20,000 values are large data, and share about 1,000 cells."""
    for name, value in {
        "MAX_DISTINCT": 300,
        "FIRST_CELLS": 1 << 14,
        "MORE_CELLS": 1 << 11,
        "_TOP_ROWS": 20,
    }.items():
        monkeypatch.setattr(reduction, name, value)
    monkeypatch.setattr(reduction, "_WIDEST", np.inf)


@pytest.fixture
def passes(monkeypatch):
    """The names of the passes that were made."""
    made, real = [], reduction.reduced

    def recorded(work, chunks):
        made.append(type(work).__name__)
        return real(work, chunks)

    monkeypatch.setattr(reduction, "reduced", recorded)
    return made
