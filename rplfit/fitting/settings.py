"""A fit's settings, checked, with its plugins resolved so that workers need no registry of them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from rplfit.data.arguments import as_number, show
from rplfit.data.columns import PER_ROW
from rplfit.data.pairing import is_column
from rplfit.data.sample import Sample
from rplfit.errors import RplfitError, UnsupportedError
from rplfit.laws.coordinates import Family, is_pure, title_of
from rplfit.laws.estimators import Estimator, is_default
from rplfit.laws.law import Normalizer
from rplfit.messages import XMAX, XMIN, option, per_front
from rplfit.plugins import registry
from rplfit.plugins.parameters import settings_of
from rplfit.search.least_ks import Clauset, LeastKS
from rplfit.search.ranges import Search
from rplfit.search.window import Window
from rplfit.spaces.space import SampleSpace, is_signed

End = float | str | None
#: The searches that have short names, by what is given for (xmin, xmax).
_SHORT_NAMES: dict[tuple[str | None, str | None], Search] = {
    ("auto", None): LeastKS(),
    ("clauset", None): Clauset(),
    ("auto", "auto"): Window(),
    (None, "auto"): Window(lower=False),
}
#: The short names that each end takes.
_SEARCHES = {
    name: dict.fromkeys(ends[place] for ends in _SHORT_NAMES if ends[place])
    for place, name in enumerate(("xmin", "xmax"))
}


@dataclass(slots=True)
class Settings:
    """The options of a fit. An end is a number, the short name of a search, or None."""

    space: SampleSpace
    family: Family
    search: Search | None
    normalizer: Normalizer | None
    estimator: Estimator
    xmin: End
    xmax: End
    min_expected: float | None
    bounds: str
    #: The parameters that are not estimated.
    fixed: Mapping[str, float] = field(default_factory=dict)
    #: The ends that each row has of its own. ``xmin`` and ``xmax`` then hold all the rows' ranges.
    own_limits: tuple[str, ...] = ()
    #: The ends that the user or the space gives, which are the same for every sample.
    given_limits: tuple[float | None, float | None] = field(init=False)
    #: Whether the range is searched for another family than the pure power law.
    searches_family: bool = field(init=False)

    def __post_init__(self) -> None:
        low, high = getattr(self.space, "limits", None) or (None, None)
        self.given_limits = (
            self.xmin if isinstance(self.xmin, float) else low,
            self.xmax if isinstance(self.xmax, float) else high,
        )
        self.searches_family = not is_pure(self.family) and hasattr(self.search, "find_for_family")

    def limits(self, sample: Sample) -> tuple[float, float]:
        """The range before any search: as given, else that of the given states or the data."""
        low, high = self.given_limits
        return float(sample.values[0]) if low is None else low, sample.top if high is None else high

    @property
    def title(self) -> str:
        """The law's name in a sentence."""
        fixed = " and ".join(f"{name} = {value:.6g}" for name, value in self.fixed.items())
        return f"{title_of(self.family)} with {fixed}" if fixed else title_of(self.family)

    def to_dict(self) -> dict[str, Any]:
        """The settings, as `rplfit.fit` takes them."""
        short = isinstance(self.xmin, str) or isinstance(self.xmax, str)
        return {
            "space": self.space.name,
            "space_settings": settings_of(self.space),
            "normalizer": self.normalizer and registry.written("normalizer", self.normalizer),
            "estimator": registry.written("estimator", self.estimator),
            "xmin": self.xmin,
            "xmax": self.xmax,
            "min_expected": self.min_expected,
            "bounds": self.bounds,
            "family": registry.written("family", self.family),
            "search": None if short or not self.search else registry.written("search", self.search),
            **({"fixed": dict(self.fixed)} if self.fixed else {}),
            **dict.fromkeys(self.own_limits, PER_ROW),
        }


def _end(value: Any, name: str) -> End:
    if not isinstance(value, str):
        return None if value is None else as_number(value, name)
    if value in ("inf", "-inf"):  # as saved settings hold it
        return float(value)
    if value == PER_ROW:
        raise RplfitError(
            f"saved settings do not hold each row's own {name}: pass that column again"
        )
    if value not in _SEARCHES[name]:
        names = " or ".join(f'"{search}"' for search in _SEARCHES[name])
        raise RplfitError(f"{option(name)} must be a number or {names}, not {value!r:.60}")
    return value


def check_range(xmin: End, xmax: End, space: SampleSpace) -> None:
    """Raise unless the ends that are numbers make a range."""
    for name, end in ((XMIN, xmin), (XMAX, xmax)):
        if isinstance(end, float) and end <= 0 and not is_signed(space):
            raise RplfitError(
                f"{name} must be above 0, as a power law has no values at or below it"
            )
    if isinstance(xmin, float) and math.isinf(xmin):
        raise RplfitError(f"{XMIN} must be finite")
    if isinstance(xmin, float) and isinstance(xmax, float) and xmin >= xmax:
        raise RplfitError(
            f"{XMIN} ({show(xmin)}) must be below {XMAX} ({show(xmax)}): widen the range"
        )


def _search(choice: Any, xmin: End, xmax: End) -> Search | None:
    words = (xmin if isinstance(xmin, str) else None, xmax if isinstance(xmax, str) else None)
    if not any(words):
        return None if choice is None else registry.search(choice)
    if choice is not None:
        raise RplfitError(
            f"{option('search', ...)} takes the place of a searched {XMIN} or {XMAX}: give those "
            "as numbers, to limit the search, or leave them out"
        )
    if words not in _SHORT_NAMES:
        raise UnsupportedError(
            f"{option('xmin', words[0])} searches the lower end alone: use "
            f"{option('xmin', 'auto')} for both"
        )
    return _SHORT_NAMES[words]


def make_settings(
    space: SampleSpace,
    *,
    xmin: Any = None,
    xmax: Any = None,
    family: Any = "power-law",
    search: Any = None,
    estimator: Any = "ml",
    normalizer: Any = None,
    min_expected: Any = None,
    bounds: Any = "data",
    fixed: Any = None,
    own_limits: tuple[str, ...] = (),
) -> Settings:
    """Settings from a user's arguments. Those ends that are ``own_limits`` are left to the data."""
    if "xmin" in own_limits:
        _require_column("xmin", xmin)
        xmin = None
    if "xmax" in own_limits:
        _require_column("xmax", xmax)
        xmax = None
    xmin, xmax = _end(xmin, "xmin"), _end(xmax, "xmax")
    check_range(xmin, xmax, space)
    search = _search(search, xmin, xmax)
    if min_expected is not None:
        min_expected = as_number(min_expected, "min_expected")
        if not 0 <= min_expected < math.inf:
            raise RplfitError(
                f"{option('min_expected')} must be finite and not negative; 0 turns it off"
            )
    if not isinstance(bounds, str) or bounds not in ("data", "bayes"):
        raise RplfitError(
            f'{option("bounds")} must be "data" or "bayes", not {bounds!r:.60}: a range goes in '
            f"{XMIN} and {XMAX}"
        )
    if bounds == "bayes" and xmin is not None and xmax is not None:
        raise RplfitError(
            f"{option('bounds', 'bayes')} estimates the ends that are left out: "
            f"drop {XMIN} or {XMAX}"
        )
    family, estimator = registry.family(family), registry.estimator(estimator)
    if not (is_pure(family) or is_default(estimator)):
        raise UnsupportedError(
            f"the estimator {estimator.name!r} fits only the pure power law: use "
            f"{option('estimator', 'ml')} for the family {family.name!r}"
        )
    if own_limits and (search or min_expected or bounds == "bayes"):
        raise UnsupportedError(
            "each row has its own limits, so no range is left to search, cut or estimate: give any "
            "other end as a number, or fit the rows that share their limits as groups"
        )
    normalizer, fixed = registry.normalizer(normalizer), _fixed(fixed, family)
    plugins = space, family, search, normalizer, estimator
    return Settings(*plugins, xmin, xmax, min_expected or None, bounds, fixed, own_limits)


def _require_column(name: str, given: Any) -> None:
    if given is not None and not is_column(given):
        raise RplfitError(f"each row has its own {name} already: leave {option(name)} out")


def _fixed(given: Any, family: Family) -> dict[str, float]:
    """The fixed parameters, checked against the family's."""
    if given is None:
        return {}
    flag = per_front("fixed=", "--fix", "'fix'")
    if not isinstance(given, Mapping):
        raise RplfitError(f'{flag} takes a dict, as in {{"exponent": 1.5}}, not {given!r:.60}')
    fixed = {}
    for name, value in given.items():
        if name not in family.parameters:
            raise RplfitError(
                f"the family {family.name!r} has no parameter {name!r:.60}: {flag} takes "
                f"{', '.join(family.parameters)}",
                code="unknown-name",
            )
        fixed[name], (low, high) = as_number(value, f"the fixed {name}"), family.parameters[name]
        if not (low <= fixed[name] <= high and math.isfinite(fixed[name])):
            raise RplfitError(
                f"the fixed {name} must be finite, and from {show(low)} to {show(high)}, not "
                f"{show(fixed[name])}"
            )
    return fixed
