"""Pickles that do not depend on where a class lives.

Every object of ours pickles as ``restore(tag, format, state)``: a tag that never changes, and the
plain arguments that build the object. So a pickle names this one function, and no class of ours.
"""

import sys
from importlib import import_module
from types import ModuleType
from typing import Any

#: The version of the states. Release 0.1.0's pickles, which name classes, count as format 1.
FORMAT = 2

#: Each tag's class. A class may move; a tag may not change or go.
_CLASSES = {
    "message": "messages.Message",
    "dataset": "data.dataset.Dataset",
    "censored": "data.censored.Censored",
    "sample": "data.sample.Sample",
    "ranked-sample": "data.sample.RankedSample",
    "rows": "data.rows.Rows",
    "censored-rows": "data.censored_rows.CensoredRows",
    "cells": "chunked.cells.Cells",
    "interval": "spaces.supports.continuum.Interval",
    "intervals": "spaces.supports.continuum.Intervals",
    "lattice": "spaces.supports.lattice.Lattice",
    "atoms": "spaces.supports.listed.Atoms",
    "bins": "spaces.supports.listed.Bins",
    "log-interval": "spaces.supports.logarithmic.LogInterval",
    "log-lattice": "spaces.supports.logarithmic.LogLattice",
    "law": "laws.law.Law",
    "power-model": "laws.distributions.PowerDistribution",
    "numeric-model": "laws.distributions.FamilyDistribution",
    "binned-model": "laws.distributions.BinnedDistribution",
    "coordinates": "laws.coordinates.Coordinates",
    "space:continuous": "spaces.basic.Continuous",
    "space:given": "spaces.space.Given",
    "space:grid": "spaces.grid.Grid",
    "space:integers": "spaces.basic.Integers",
    "space:log10": "spaces.log10.Log10",
    "space:unique": "spaces.basic.Unique",
    "normalizer:binned": "laws.normalizers.listed.Binned",
    "normalizer:euler-maclaurin": "laws.normalizers.euler_maclaurin.EulerMaclaurin",
    "normalizer:geometric": "laws.normalizers.closed_forms.Geometric",
    "normalizer:integral": "laws.normalizers.closed_forms.Integral",
    "normalizer:panels": "laws.normalizers.panels.Panels",
    "normalizer:sum": "laws.normalizers.listed.Sum",
    "estimator:csn": "laws.estimators.Unbounded",
    "estimator:grid": "laws.estimators.GridRefinement",
    "estimator:least-squares": "laws.estimators.LeastSquares",
    "estimator:ml": "laws.estimators.MaximumLikelihood",
    "family:cutoff": "laws.families.Cutoff",
    "family:exponential": "laws.families.Exponential",
    "family:lognormal": "laws.families.Lognormal",
    "family:power-law": "laws.families.PurePowerLaw",
    "family:shifted": "laws.families.Shifted",
    "family:stretched-exponential": "laws.families.StretchedExponential",
    "coordinates:cutoff": "laws.families.CutoffCoordinates",
    "coordinates:exponential": "laws.families.ExponentialCoordinates",
    "coordinates:lognormal": "laws.families.LognormalCoordinates",
    "coordinates:shifted": "laws.families.ShiftedCoordinates",
    "coordinates:stretched-exponential": "laws.families.StretchedCoordinates",
    "search:clauset": "search.least_ks.Clauset",
    "search:least-ks": "search.least_ks.LeastKS",
    "search:window": "search.window.Window",
    "search:cell-clauset": "search.cells.CellClauset",
    "search:cell-least-ks": "search.cells.CellLeastKS",
    "search:cell-window": "search.cells.CellWindow",
    "settings": "fitting.settings.Settings",
    "power-estimate": "fitting.estimates.PowerEstimate",
    "family-estimate": "fitting.estimates.FamilyEstimate",
    "solution": "fitting.solve.Solution",
    "distribution": "fitting.distribution.FittedLaw",
    "power-law": "fitting.distribution.PowerLaw",
    "check": "fitting.result.Check",
    "fit": "fitting.result.Fit",
    "bootstrap": "inference.resampling.Bootstrap",
    "comparison": "inference.comparison.Comparison",
    "goodness-of-fit": "inference.goodness.GoodnessOfFit",
    "group-fits": "groups.result.GroupFits",
    "group-results": "groups.inference.GroupResults",
    "exponent-comparison": "groups.exponents.ExponentComparison",
    "sorted-counts": "ranks.unbiased.SortedCounts",
    "unbiased-estimate": "ranks.unbiased.UnbiasedEstimate",
    "unbiased-solution": "ranks.unbiased.UnbiasedSolution",
    "sorted-fit": "ranks.result.SortedFit",
    "unbiased-fit": "ranks.result.UnbiasedFit",
    "struct": "matlab.result.Struct",
}
_TAGS = {f"rplfit.{place}": tag for tag, place in _CLASSES.items()}


def restore(tag: str, version: int, state: dict[str, Any]) -> Any:
    """Build a saved object again. Pickles call this function, so it never moves."""
    if version > FORMAT or tag not in _CLASSES:
        from pickle import UnpicklingError  # `rplfit --help` loads this module, and must be quick

        raise UnpicklingError("a later release of rplfit saved this result: upgrade rplfit")
    module, _, name = _CLASSES[tag].rpartition(".")
    return getattr(import_module(f"rplfit.{module}"), name)._from_state(state)


class Saved:
    """An object that pickles through `restore`. Other people's subclasses pickle as usual."""

    def _state(self) -> dict[str, Any]:
        """The arguments that build this object; by default the fields of a dataclass."""
        import dataclasses

        fields: tuple[Any, ...] = dataclasses.fields(self) if dataclasses.is_dataclass(self) else ()
        return {field.name: getattr(self, field.name) for field in fields if field.init}

    @classmethod
    def _from_state(cls, state: dict[str, Any]) -> Any:
        return cls(**state)

    def __reduce_ex__(self, protocol: Any) -> Any:
        tag = _TAGS.get(f"{type(self).__module__}.{type(self).__qualname__}")
        if tag is None:
            return super().__reduce_ex__(protocol)
        return restore, (tag, FORMAT, self._state())

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Only pickles that name their classes come this way.
        vars(self).update(import_module("rplfit.legacy").upgraded(self, state))


def moved_class(name: str) -> Any:
    """The ``__getattr__`` of a module in which release 0.1.0's pickles look for a class."""
    if name not in ("Interval", "Recipe", "Solution"):
        raise AttributeError(name)
    return getattr(import_module("rplfit.legacy"), name)


for _name in ("rplfit.fitting.engine", "rplfit.fitting.recipe"):
    vars(sys.modules.setdefault(_name, ModuleType(_name)))["__getattr__"] = moved_class
