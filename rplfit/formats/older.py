"""Formats 1 and 2, which mirror the classes of releases 0.1.0 and 0.2.0.

Format 2 has a tag for each class, and `LOADERS` builds today's object from each. Format 1 names
its classes, and holds their attributes: `moved_class` finds them, and `upgraded` mends those.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

from rplfit.chunked.cells import Cells, CellTable
from rplfit.data.rows import Rows
from rplfit.data.sample import RankedSample, Sample
from rplfit.fitting.distribution import FittedLaw, PowerLaw
from rplfit.fitting.family import FamilyEstimate
from rplfit.fitting.maximum import PowerEstimate
from rplfit.fitting.result import Fit
from rplfit.fitting.settings import Settings, make_settings
from rplfit.fitting.solve import Solution
from rplfit.formats import current
from rplfit.formats.fits import FORMS
from rplfit.laws.distributions import BinnedDistribution, FamilyDistribution, PowerDistribution
from rplfit.laws.estimators import Tuning, is_likelihood
from rplfit.laws.law import Law
from rplfit.laws.rule import Rule
from rplfit.messages import Message
from rplfit.numerics.arrays import quiet
from rplfit.ranks.spectrum import Spectrum
from rplfit.ranks.unbiased import SortedCounts, UnbiasedEstimate, UnbiasedSolution
from rplfit.search.least_ks import Clauset, LeastKS
from rplfit.search.window import Window
from rplfit.spaces.space import Given, space_from
from rplfit.spaces.supports.factor import Factor


def _cells(whole: bool, resolution: float, **cells: Any) -> Cells:
    return Cells(CellTable(**cells), whole, resolution)


def _family_law(support: Any, breaks: Any, coordinates: Any, point: Any) -> FamilyDistribution:
    return FamilyDistribution(Rule(support, breaks), coordinates, point)


def _power_estimate(sample: Sample, fitted: Any, likelihood: bool, known: Any) -> PowerEstimate:
    return PowerEstimate(sample, fitted, likelihood)


#: For each tag of format 2 that format 3 lacks or holds otherwise: what takes its state.
LOADERS: dict[str, Callable[..., Any]] = {
    "ranked-sample": RankedSample,
    "rows": Rows,
    "censored-rows": Rows,
    "cells": _cells,
    "sorted-counts": lambda **spectrum: SortedCounts(Spectrum(**spectrum)),
    "space:given": Given,
    "search:cell-clauset": Clauset,
    "search:cell-least-ks": LeastKS,
    "search:cell-window": Window,
    "coordinates": FORMS["parameters"],
    **{f"coordinates:{name}": kind for name, kind in FORMS.items()},
    "power-model": PowerDistribution,
    "numeric-model": _family_law,
    "binned-model": BinnedDistribution,
    "distribution": FittedLaw._of,
    "power-law": FittedLaw._of,
    "settings": Settings,
    "power-estimate": _power_estimate,
    "family-estimate": FamilyEstimate,
    "unbiased-estimate": UnbiasedEstimate,
    "solution": Solution,
    "unbiased-solution": UnbiasedSolution,
}


@quiet
def load(tag: str, version: int, state: dict[str, Any]) -> Any:
    """An object of format 2."""
    return LOADERS[tag](**state) if tag in LOADERS else current.built(tag, state)


class _Recipe:
    """Format 1's settings, as attributes."""


class _OldSolution(NamedTuple):
    """Format 1's fitted sample and law, and those before any search."""

    sample: Sample
    law: Law
    exponent: float
    pool: Sample
    pool_law: Law
    cut: float


_UNTAGGED = {
    "Recipe": _Recipe,
    "Solution": _OldSolution,
    "Given": Given,
    "Tuning": Tuning,
    "Factor": Factor,
}


def moved_class(name: str) -> Any:
    """The ``__getattr__`` of the modules that are gone."""
    if name in _UNTAGGED:
        return _UNTAGGED[name]
    for place in current.CLASSES.values():
        if place.endswith(f".{name}"):
            return current.class_at(place)
    raise AttributeError(name)


def upgraded(target: object, state: dict[str, Any]) -> dict[str, Any]:
    """The attributes that an object has today, from those that it was saved with."""
    state = dict(state)
    if isinstance(state.get("warnings"), tuple):
        state["warnings"] = tuple(map(_message, state["warnings"]))
    if isinstance(target, Sample) and "weights" in state:
        state["stored_counts"] = state.pop("weights")
    if isinstance(target, Law):
        state |= vars(Law(state["support"], state["normalizer"]))
    if isinstance(target, PowerLaw) and "_law" in state:
        state["_model"] = PowerDistribution(state.pop("_law"), state.pop("_exponent"))
    if isinstance(target, Fit) and "_recipe" in state:
        state["_solution"] = _solution(state.pop("_data"), state.pop("_recipe"), state["_solution"])
    return state


def _message(text: str) -> Message:
    if isinstance(text, Message):
        return text
    return Message(text, "searched" if text.startswith("the range was searched") else "other")


def _solution(data: Sample, recipe: _Recipe, old: _OldSolution) -> Solution:
    options = dict(vars(recipe))
    kind = RankedSample if options.pop("ranked") else Sample
    data, eligible, sample = (kind(s.values, s.stored_counts) for s in (data, old.pool, old.sample))
    settings = make_settings(space_from(options.pop("space")), **options)
    model = PowerDistribution(old.law, old.exponent)
    estimate = PowerEstimate(sample, model, is_likelihood(settings.estimator))
    return Solution(data, settings, eligible, old.pool_law, estimate, old.cut)
