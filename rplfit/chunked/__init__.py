"""Data that is larger than memory: Dask collections, reduced to cells. See docs/large-data.md."""
