"""A fit's settings, checked, with its plugins resolved so that workers need no registry of them."""

import math
from dataclasses import dataclass
from typing import Any

from rplfit import registry
from rplfit.builtin.spaces.given import Given
from rplfit.errors import RplfitError
from rplfit.model.inputs import as_number, show
from rplfit.model.protocols import Estimator, Normalizer, SampleSpace
from rplfit.model.sample import Sample

End = float | str | None


@dataclass(frozen=True)
class Recipe:
    """All that is done to a sample. An end is a number, the name of a search, or None."""

    space: SampleSpace
    normalizer: Normalizer | None
    estimator: Estimator
    xmin: End
    xmax: End
    min_expected: float | None
    bounds: str
    #: Whether the values are ranks, which each resample must assign anew.
    ranked: bool = False

    @property
    def searched(self) -> bool:
        """Whether either end is searched."""
        return isinstance(self.xmin, str) or isinstance(self.xmax, str)

    def limits(self, sample: Sample) -> tuple[float, float]:
        """The range before any search: as given, else that of the given states or the data."""
        if isinstance(self.space, Given):
            low, high = self.space.whole.low, self.space.whole.high
        else:
            low, high = float(sample.values[0]), float(sample.values[-1])
        return (
            self.xmin if isinstance(self.xmin, float) else low,
            self.xmax if isinstance(self.xmax, float) else high,
        )

    def to_dict(self) -> dict[str, Any]:
        """The settings, as `rplfit.fit` takes them."""
        return {
            "space": self.space.name,
            "space_settings": dict(getattr(self.space, "settings", {})),
            "normalizer": self.normalizer.name if self.normalizer else None,
            "estimator": self.estimator.name,
            "xmin": self.xmin,
            "xmax": self.xmax,
            "min_expected": self.min_expected,
            "bounds": self.bounds,
        }


def is_signed(space: Any) -> bool:
    """Whether a space's values are on a scale of their own, on which 0 is nothing special."""
    return bool(getattr(space, "signed", False))


def _end(value: Any, name: str, searches: tuple[str, ...]) -> End:
    if isinstance(value, str) and value not in searches:
        names = " or ".join(f'"{search}"' for search in searches)
        raise RplfitError(f"{name} must be a number or {names}, not {value!r:.60}")
    return value if value is None or isinstance(value, str) else as_number(value, name)


def check_range(xmin: End, xmax: End, space: Any) -> None:
    """Raise unless the ends that are numbers make a range."""
    for name, end in (("xmin", xmin), ("xmax", xmax)):
        if isinstance(end, float) and end <= 0 and not is_signed(space):
            raise RplfitError(
                f"{name} must be above 0, as a power law has no values at or below it"
            )
    if isinstance(xmin, float) and math.isinf(xmin):
        raise RplfitError("xmin must be finite")
    if isinstance(xmin, float) and isinstance(xmax, float) and xmin >= xmax:
        raise RplfitError(f"xmin ({show(xmin)}) must be below xmax ({show(xmax)}): widen the range")


def make_recipe(
    space: SampleSpace,
    *,
    xmin: Any,
    xmax: Any,
    estimator: Any,
    normalizer: Any,
    min_expected: Any,
    bounds: Any = "data",
    ranked: bool = False,
) -> Recipe:
    """A recipe from a user's arguments."""
    xmin, xmax = _end(xmin, "xmin", ("auto", "clauset")), _end(xmax, "xmax", ("auto",))
    check_range(xmin, xmax, space)
    if xmin == "clauset" and xmax == "auto":
        raise RplfitError('xmin="clauset" searches the lower end alone: use xmin="auto" for both')
    if min_expected is not None:
        min_expected = as_number(min_expected, "min_expected")
        if not 0 <= min_expected < math.inf:
            raise RplfitError("min_expected must be finite and not negative; 0 turns it off")
    if not isinstance(bounds, str) or bounds not in ("data", "bayes"):
        raise RplfitError(
            f'bounds must be "data" or "bayes", not {bounds!r:.60}: a range goes in xmin and xmax'
        )
    if bounds == "bayes" and xmin is not None and xmax is not None:
        raise RplfitError('bounds="bayes" estimates the ends that are left out: drop xmin or xmax')
    return Recipe(
        space,
        registry.normalizer(normalizer),
        registry.estimator(estimator),
        xmin,
        xmax,
        min_expected or None,
        bounds,
        ranked,
    )
