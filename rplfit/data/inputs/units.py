"""Quantities of astropy and pint. Neither package is imported."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from rplfit.errors import RplfitError
from rplfit.numerics.arrays import Floats


def unwrapped(data: Any) -> Any:
    """The array inside an xarray ``DataArray`` or a pint quantity, which may be one of Dask."""
    if _is_xarray(data):
        data = data.data
    return data.magnitude if hasattr(type(data), "magnitude") else data


def _is_xarray(data: Any) -> bool:
    return hasattr(type(data), "dims") and hasattr(type(data), "data")


def unit_of(data: Any) -> Any:
    """The unit of a quantity, or None for plain numbers."""
    data = data.data if _is_xarray(data) else data
    for name in ("unit", "units"):
        # Asking the type keeps clear of a table's column of that name.
        unit = getattr(data, name) if hasattr(type(data), name) else None
        if type(unit).__module__.startswith(("astropy.", "pint")):
            return unit
    return None


def converted(
    numbers: Floats, own: Any, unit: Any, name: str, like: Floats | None = None
) -> Floats:
    """Numbers in their ``own`` unit, written in ``unit``. Plain numbers are in that unit already.

    A result that differs from its row of ``like`` only by rounding becomes equal to it.
    """
    if own is None or (type(own) is type(unit) and str(own) == str(unit)):
        return numbers
    if unit is None:
        raise RplfitError(
            f"{name} is in {own}, but the values have no unit: give them their unit, or pass "
            f"{name} as plain numbers on the scale of the values"
        )
    try:
        if hasattr(own, "to"):
            numbers = own.to(unit, numbers)
        else:
            numbers = own._REGISTRY.Quantity(numbers, own).m_as(unit)
    except (TypeError, ValueError, AttributeError):
        raise RplfitError(
            f"{name} is in {own}, which cannot be converted to {unit}, the unit of the values: "
            "give both in one unit, from one package"
        ) from None
    return numbers if like is None else np.where(np.isclose(numbers, like, 1e-14, 0), like, numbers)


def limits_in_unit(unit: Any, limits: Mapping[str, Any]) -> dict[str, float]:
    """Those of these limits that are quantities, as plain numbers in the values' ``unit``."""
    found = {}
    for name, limit in limits.items():
        if not isinstance(limit, str | float | int) and (own := unit_of(limit)) is not None:
            given = np.asarray(unwrapped(limit), dtype=np.float64).reshape(())
            number = float(converted(given, own, unit, name))
            # 300 m must not start just above 0.3 km.
            found[name] = number if number == given else float(f"{number:.15g}")
    return found
