"""Run pieces of work here, on an executor or on a Dask client, and stop promptly when told to."""

from rplfit.parallel.dispatch import count_workers, run

__all__ = ["count_workers", "run"]
