"""Dask collections, worked on chunk by chunk. Dask is imported only once one has been passed."""

from collections.abc import Sequence
from typing import Any, Protocol, TypeVar

from rplfit.data.arguments import unwrapped

_Part = TypeVar("_Part")
#: How many results one task merges.
_FAN = 4


class Reduction(Protocol[_Part]):
    """What is done to each chunk, and how the results combine."""

    def of_chunk(self, *columns: Any) -> _Part: ...

    def merged(self, *parts: _Part) -> _Part: ...


def is_lazy(data: Any) -> bool:
    """Whether this is a Dask array, series, data frame or bag, or wraps one."""
    return hasattr(type(data), "__dask_graph__") and hasattr(type(unwrapped(data)), "to_delayed")


def chunks_of(data: Any, optimised: bool = True) -> list[Any]:
    """A delayed object for each chunk, in order."""
    chunks = unwrapped(data).to_delayed(optimize_graph=optimised)
    return list(getattr(chunks, "flat", chunks))


def shape_of(data: Any) -> tuple[int, ...]:
    """The shape as far as it is known without computing, with 3 for each unknown length."""
    if hasattr(data, "chunks"):
        return tuple(3 if length != length else length for length in data.shape)
    return (3, len(data.columns)) if getattr(data, "ndim", 1) == 2 else (3,)


def reduced(reduction: Reduction[_Part], chunks: Sequence[Sequence[Any]]) -> _Part:
    """One pass over the chunks, each a row of delayed columns, on the current scheduler.

    The results are merged in a fixed tree, so that the answer does not depend on the workers.
    """
    import dask

    shared = dask.delayed(reduction, traverse=False)
    parts = [dask.delayed(_of_chunk)(shared, *columns) for columns in chunks]
    while len(parts) > 1:
        groups = (parts[start : start + _FAN] for start in range(0, len(parts), _FAN))
        parts = [dask.delayed(_merged)(shared, *group) for group in groups]
    return parts[0].compute()


def _of_chunk(reduction: Reduction[_Part], *columns: Any) -> _Part:
    return reduction.of_chunk(*columns)


def _merged(reduction: Reduction[_Part], *parts: _Part) -> _Part:
    return reduction.merged(*parts)
