"""From what users pass as data to the observations that are fitted."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rplfit.data.columns import Columns, from_zero, sample_of, too_small, usable_rows
from rplfit.data.rows import Rows
from rplfit.data.sample import Sample
from rplfit.errors import RplfitError
from rplfit.fitting.settings import Settings, check_range
from rplfit.messages import Message
from rplfit.numerics.arrays import Floats
from rplfit.plugins import registry
from rplfit.spaces.space import SampleSpace, is_signed, prepare, settle, space_from


@dataclass(slots=True)
class Observed:
    """The usable observations, their space, and what is known of the rest and of their source."""

    data: Sample
    space: SampleSpace
    #: How many observations could not be used, by reason.
    unusable: Mapping[str, float] = field(default_factory=dict)
    warnings: tuple[Message, ...] = ()
    #: The header of the values' column, and whether the user gave counts.
    name: str | None = None
    counted: bool = False
    #: A limit as it compares with the values in the precision that they came in.
    limit: Callable[[float], float] = float
    #: Bins were labelled like 10-99, so a limit of 10 or 99 means the edge half a step beyond.
    whole_ranges: bool = False
    #: The values in the order given, unless they came with counts.
    series: NDArray[Any] | None = None
    #: The upper ends and the counts of those unusable rows that are censored, and start at 0.
    from_zero: tuple[Floats, Floats] = np.empty(0), np.empty(0)


def observe(columns: Columns, space: SampleSpace | None) -> Observed:
    """The usable rows as a sample, on the space that was asked for, or else on one that suits them.

    The columns' values are used up: they may be rounded and sorted in place.
    """
    x, censored = columns.x, columns.upper is not None
    series = x.series if columns.counts is None else None
    prepare(columns, space)
    floor, small = -math.inf if is_signed(space) else 0.0, None
    usable, unusable = usable_rows(columns, floor)
    if columns.missing:
        unusable["missing"] = unusable.get("missing", 0) + columns.missing
    crossing = from_zero(columns, floor) if censored and columns.xmin is None else None
    if usable is not None and not usable.all():
        if columns.serial or columns.weights is not None or columns.cluster is not None:
            small = too_small(columns, usable, floor)
        columns = columns.take(usable)
    data = sample_of(columns)
    if small and isinstance(data, Rows):
        data.too_small = small
    space = space_for(data, space, censored=censored)
    found = Observed(
        data,
        space,
        unusable,
        x.warnings,
        columns.name,
        columns.counted,
        x.limit,
        columns.whole_ranges,
        series,
    )
    return found if crossing is None else replace(found, from_zero=crossing)


def space_asked_for(space: Any, settings: Mapping[str, Any] | None) -> SampleSpace | None:
    """The user's space, or None for ``"auto"``, which leaves the choice to the data."""
    return None if isinstance(space, str) and space == "auto" else space_from(space, settings)


def space_for(data: Sample, chosen: SampleSpace | None, *, censored: bool = False) -> SampleSpace:
    """The space that was chosen, or else the one that suits the data, which must not be empty."""
    if data.n == 0:
        raise RplfitError(
            "there is nothing to fit: the data is empty, or no value is finite and above 0",
            code="no-data",
        )
    if chosen is not None:
        return chosen
    # Every float above 2^53 is whole, and says nothing by being so.
    whole = not censored and data.values[0] < 2**53 and data.whole_values()
    return registry.own_objects("sample space")["integers" if whole else "continuous"]


def adapted(settings: Settings, observed: Observed) -> Settings:
    """The settings for this data: its space, settled, and the limits in the data's precision."""
    data, xmin, xmax, space = observed.data, settings.xmin, settings.xmax, observed.space
    if isinstance(data, Rows) and data.limits is not None:
        xmin = float(data.limits[:, 0].min()) if "xmin" in settings.own_limits else xmin
        xmax = float(data.limits[:, 1].max()) if "xmax" in settings.own_limits else xmax
        check_range(xmin, xmax, space)
    if isinstance(xmin, float):
        xmin = min(xmin, observed.limit(xmin))
        xmin -= 0.5 if observed.whole_ranges and xmin.is_integer() and xmin > 0 else 0
    if isinstance(xmax, float):
        xmax = max(xmax, observed.limit(xmax))
        xmax += 0.5 if observed.whole_ranges and xmax.is_integer() else 0
    if (xmin, xmax) != (settings.xmin, settings.xmax) or space is not settings.space:
        settings = replace(settings, space=space, xmin=xmin, xmax=xmax)
    if not hasattr(space, "settled"):
        return settings
    in_range = data.between(*settings.limits(data))
    return replace(settings, space=settle(space, in_range if in_range.n else data))
