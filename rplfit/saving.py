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
    "dataset": "model.dataset.Dataset",
    "censored": "model.censored.Censored",
    "sample": "model.sample.Sample",
    "ranked-sample": "model.ranked.RankedSample",
    "rows": "model.rows.Rows",
    "censored-rows": "model.censored_rows.CensoredRows",
    "cells": "large.cells.Cells",
    "interval": "model.supports.continuum.Interval",
    "intervals": "model.supports.continuum.Intervals",
    "lattice": "model.supports.lattice.Lattice",
    "atoms": "model.supports.listed.Atoms",
    "bins": "model.supports.listed.Bins",
    "log-interval": "model.supports.logarithmic.LogInterval",
    "log-lattice": "model.supports.logarithmic.LogLattice",
    "law": "model.law.Law",
    "power-model": "model.models.PowerModel",
    "numeric-model": "model.numeric.NumericModel",
    "binned-model": "model.numeric.BinnedModel",
    "coordinates": "model.coordinates.Coordinates",
    "space:continuous": "builtin.spaces.continuous.Continuous",
    "space:given": "builtin.spaces.given.Given",
    "space:grid": "builtin.spaces.grid.Grid",
    "space:integers": "builtin.spaces.integers.Integers",
    "space:log10": "builtin.spaces.log10.Log10",
    "space:unique": "builtin.spaces.unique.Unique",
    "normalizer:binned": "builtin.normalizers.binned.Binned",
    "normalizer:euler-maclaurin": "builtin.normalizers.euler_maclaurin.EulerMaclaurin",
    "normalizer:geometric": "builtin.normalizers.geometric.Geometric",
    "normalizer:integral": "builtin.normalizers.integral.Integral",
    "normalizer:panels": "builtin.normalizers.panels.Panels",
    "normalizer:sum": "builtin.normalizers.summation.Sum",
    "estimator:csn": "builtin.estimators.csn.Unbounded",
    "estimator:grid": "builtin.estimators.grid.GridRefinement",
    "estimator:least-squares": "builtin.estimators.least_squares.LeastSquares",
    "estimator:ml": "builtin.estimators.ml.MaximumLikelihood",
    "family:cutoff": "builtin.families.cutoff.Cutoff",
    "family:exponential": "builtin.families.exponential.Exponential",
    "family:lognormal": "builtin.families.lognormal.Lognormal",
    "family:power-law": "builtin.families.power_law.PurePowerLaw",
    "family:shifted": "builtin.families.shifted.Shifted",
    "family:stretched-exponential": "builtin.families.stretched.StretchedExponential",
    "coordinates:cutoff": "builtin.families.cutoff.CutoffCoordinates",
    "coordinates:exponential": "builtin.families.exponential.ExponentialCoordinates",
    "coordinates:lognormal": "builtin.families.lognormal.LognormalCoordinates",
    "coordinates:shifted": "builtin.families.shifted.ShiftedCoordinates",
    "coordinates:stretched-exponential": "builtin.families.stretched.StretchedCoordinates",
    "search:clauset": "builtin.searches.least_ks.Clauset",
    "search:least-ks": "builtin.searches.least_ks.LeastKS",
    "search:window": "builtin.searches.window.Window",
    "search:cell-clauset": "large.search.CellClauset",
    "search:cell-least-ks": "large.search.CellLeastKS",
    "search:cell-window": "large.search.CellWindow",
    "settings": "fitting.settings.Settings",
    "power-estimate": "fitting.estimates.PowerEstimate",
    "family-estimate": "fitting.estimates.FamilyEstimate",
    "solution": "fitting.solve.Solution",
    "distribution": "fitting.distribution.Distribution",
    "power-law": "fitting.distribution.PowerLaw",
    "check": "fitting.result.Check",
    "fit": "fitting.result.Fit",
    "bootstrap": "inference.uncertainty.Bootstrap",
    "comparison": "inference.comparison.Comparison",
    "goodness-of-fit": "inference.goodness.GoodnessOfFit",
    "group-fits": "groups.result.GroupFits",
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
