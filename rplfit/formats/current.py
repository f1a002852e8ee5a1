"""Format 3: each object that a user can hold, as a tag and a dict.

Most dicts hold the arguments of a public class. Those of a fit and of its law are in `fits`.
A class may move, but a tag may not change or go, and a key may only be added, with a default.
"""

import inspect
from functools import cache
from importlib import import_module
from pickle import UnpicklingError
from typing import Any

from rplfit.saving import FORMAT

#: Where each tag's class is today.
CLASSES = {
    "message": "messages.Message",
    "dataset": "data.dataset.Dataset",
    "censored": "data.censored.Censored",
    "sample": "data.sample.Sample",
    "interval": "spaces.supports.continuum.Interval",
    "intervals": "spaces.supports.continuum.Intervals",
    "lattice": "spaces.supports.discrete.Lattice",
    "atoms": "spaces.supports.listed.Atoms",
    "bins": "spaces.supports.listed.Bins",
    "log-interval": "spaces.supports.logarithmic.LogInterval",
    "log-lattice": "spaces.supports.logarithmic.LogLattice",
    "law": "laws.law.Law",
    "space:continuous": "spaces.space.Continuous",
    "space:grid": "spaces.grid.Grid",
    "space:integers": "spaces.space.Integers",
    "space:log10": "spaces.log10.Log10",
    "space:unique": "spaces.space.Unique",
    "normalizer:binned": "laws.normalizers.Binned",
    "normalizer:euler-maclaurin": "laws.normalizers.EulerMaclaurin",
    "normalizer:geometric": "laws.normalizers.Geometric",
    "normalizer:integral": "laws.normalizers.Integral",
    "normalizer:panels": "laws.normalizers.Panels",
    "normalizer:sum": "laws.normalizers.Sum",
    "estimator:csn": "laws.estimators.Unbounded",
    "estimator:grid": "laws.estimators.GridRefinement",
    "estimator:least-squares": "laws.estimators.LeastSquares",
    "estimator:ml": "laws.estimators.MaximumLikelihood",
    "family:broken-power-law": "laws.families.BrokenPowerLaw",
    "family:cutoff": "laws.families.ExponentialCutoff",
    "family:exponential": "laws.families.Exponential",
    "family:lognormal": "laws.families.Lognormal",
    "family:power-law": "laws.families.PurePowerLaw",
    "family:shifted": "laws.families.Shifted",
    "family:stretched-exponential": "laws.families.StretchedExponential",
    "search:clauset": "search.least_ks.Clauset",
    "search:least-ks": "search.least_ks.LeastKS",
    "search:window": "search.window.Window",
    "distribution": "fitting.distribution.FittedLaw",
    "power-law": "fitting.distribution.PowerLaw",
    "check": "fitting.result.Check",
    "fit": "fitting.result.Fit",
    "prediction": "fitting.prediction.Prediction",
    "report": "reporting.result.FitReport",
    "sorted-fit": "ranks.result.SortedFit",
    "unbiased-fit": "ranks.result.UnbiasedFit",
    "bootstrap": "inference.resampling.Bootstrap",
    "comparison": "inference.comparison.Comparison",
    "goodness-of-fit": "inference.goodness.GoodnessOfFit",
    "group-fits": "groups.result.GroupFits",
    "group-results": "groups.inference.GroupResults",
    "exponent-comparison": "groups.exponents.ExponentComparison",
    "regression": "regression.result.Regression",
    "struct": "matlab.result.Struct",
}
_TAGS = {f"rplfit.{place}": tag for tag, place in CLASSES.items()}
_FITS, _LAWS = ("fit", "sorted-fit", "unbiased-fit"), ("distribution", "power-law")


def class_at(place: str) -> Any:
    """The class at a place such as those of `CLASSES`."""
    module, _, name = place.rpartition(".")
    return getattr(import_module(f"rplfit.{module}"), name)


def dump(item: Any) -> tuple[str, dict[str, Any]] | None:
    """An object's tag and dict, or None if its class has no tag."""
    tag = _TAGS.get(f"{type(item).__module__}.{type(item).__qualname__}")
    if tag in _FITS or tag in _LAWS:
        from rplfit.formats import fits

        return tag, fits.of_fit(item) if tag in _FITS else fits.of_fitted_law(item)
    return None if tag is None else (tag, {k.lstrip("_"): v for k, v in item._state().items()})


def load(tag: str, version: int, state: dict[str, Any]) -> Any:
    """The inverse of `dump`."""
    if version > FORMAT or tag not in CLASSES:
        raise UnpicklingError("a later release of rplfit saved this result: upgrade rplfit")
    if tag in _FITS or tag in _LAWS:
        from rplfit.formats import fits

        return (fits.to_fit if tag in _FITS else fits.to_fitted_law)(class_at(CLASSES[tag]), state)
    return built(tag, state)


def built(tag: str, state: dict[str, Any]) -> Any:
    """An object from its arguments, whose names may lack a leading underscore."""
    kind = class_at(CLASSES[tag])
    if hasattr(kind, "_from_state"):
        return kind._from_state(state)
    names = _argument_names(kind)
    return kind(**{names.get(key, key): value for key, value in state.items()})


@cache
def _argument_names(kind: type) -> dict[str, str]:
    return {name.lstrip("_"): name for name in inspect.signature(kind).parameters}
