"""A fit in format 3: its rows, its settings, its results and its law. Nothing is fitted again."""

import dataclasses
from typing import Any

from rplfit.chunked.cells import Cells, CellTable
from rplfit.data.rows import Rows
from rplfit.data.sample import RankedSample, Sample
from rplfit.fitting.broken import BrokenEstimate, has_free_knee
from rplfit.fitting.distribution import FittedLaw
from rplfit.fitting.estimate import Estimate
from rplfit.fitting.family import FamilyEstimate
from rplfit.fitting.maximum import PowerEstimate
from rplfit.fitting.result import Fit, solution_of
from rplfit.fitting.settings import Settings
from rplfit.fitting.solve import Solution, placed
from rplfit.laws import families
from rplfit.laws.coordinates import Coordinates, pinned
from rplfit.laws.distributions import Distribution, FamilyDistribution, PowerDistribution
from rplfit.laws.estimators import is_likelihood, kernel_fit
from rplfit.laws.law import Law
from rplfit.laws.rule import Rule
from rplfit.numerics.arrays import quiet
from rplfit.ranks.spectrum import Spectrum
from rplfit.ranks.unbiased import SortedCounts, UnbiasedSolution
from rplfit.spaces.space import Given, space_from

_RESULTS = ("exponent", "stderr", "ks", "loglik", "n", "xmin", "xmax", "kind", "warnings", "check")
_NAMES = ("space", "normalizer", "estimator")
_OPTIONS = ("family", "search", "normalizer", "estimator", "xmin", "xmax", "min_expected", "bounds")
#: The saved name of each column of `Rows`.
_COLUMNS = {
    "values": "lower",
    "counts": "repeats",
    "upper": "upper",
    "weights": "row_weights",
    "cluster": "cluster",
    "time": "time",
    "limits": "limits",
}
_CELLS = ("least", "greatest", "counts", "centres", "signed")
#: The forms in which a family's law is written. A limit, such as the lognormal's power law, has
#: infinite parameters, so the coefficients of the form are saved. `families` defines them.
FORMS: dict[str, type[Coordinates]] = {
    "parameters": Coordinates,
    "cutoff": families.CutoffCoordinates,
    "exponential": families.ExponentialCoordinates,
    "lognormal": families.LognormalCoordinates,
    "shifted": families.ShiftedCoordinates,
    "stretched-exponential": families.StretchedCoordinates,
}


def of_fit(fit: Fit) -> dict[str, Any]:
    """What is saved of a fit."""
    solution = solution_of(fit)
    estimate = solution.estimate
    saved = {
        "rows": _of_rows(solution.data),
        "settings": _of_settings(solution.settings),
        "results": {name: getattr(fit, name) for name in (*_RESULTS, *_NAMES, "left_out")},
    }
    if isinstance(solution, UnbiasedSolution):
        saved["settings"] |= {"method": "unbiased", "kinds": solution.estimate.kinds}
        return saved
    assert isinstance(estimate, PowerEstimate | FamilyEstimate)
    whole, law = solution.eligible_law, _of_law(estimate.fitted)
    if isinstance(estimate, FamilyEstimate):
        law |= {"free": estimate.free, "smooth": estimate.condensed}
    ranges = {"eligible": whole.support, "fitted": solution.support}
    return saved | {"law": law, "ranges": ranges, "normalizer": whole.normalizer}


@quiet
def to_fit(kind: type[Fit], saved: dict[str, Any]) -> Fit:
    """The inverse of `of_fit`."""
    results = dict(saved["results"])
    left_out, data = results.pop("left_out"), _to_rows(saved["rows"])
    settings = _to_settings(saved["settings"])
    solution: Solution
    if saved["settings"].get("method") == "unbiased":
        counts = SortedCounts(Spectrum.of(data.counts))
        solution = UnbiasedSolution.of(counts, settings, saved["settings"]["kinds"])
    else:
        whole, support = saved["ranges"]["eligible"], saved["ranges"]["fitted"]
        eligible, law = placed(data, whole, settings), saved["law"]
        sample, model = support.select(eligible), _to_law(law)
        estimate: Estimate
        if isinstance(model, FamilyDistribution):
            own = (
                BrokenEstimate if has_free_knee(settings.family, settings.fixed) else FamilyEstimate
            )
            estimate = own(sample, support, model, law["free"], law["smooth"])
        else:
            known = kernel_fit(sample, model.law)
            known = known if known and known.exponent == model.exponent else None
            likelihood = is_likelihood(settings.estimator)
            estimate = PowerEstimate(sample, model, likelihood, settings.fixed, known)
        cut = left_out.get("beyond the cut-off", 0)
        solution = Solution(
            data, settings, eligible, Law(whole, saved["normalizer"]), estimate, cut
        )
    return kind(**results, _left_out=tuple(left_out.items()), _solution=solution)


def _of_rows(data: Sample) -> dict[str, Any]:
    if isinstance(data, Rows):
        columns = data.columns
        small = {"too_small": _of_rows(data.too_small)} if data.too_small else {}
        return {saved: columns[own] for saved, own in _COLUMNS.items() if own in columns} | small
    if isinstance(data, Cells):
        cells = {name: getattr(data.cells, name) for name in _CELLS}
        return {"cells": cells, "whole": data.whole, "resolution": data.resolution}
    return {"values": data.values, "counts": data.stored_counts, "ranked": data.ranked}


def _to_rows(saved: dict[str, Any]) -> Sample:
    if "cells" in saved:
        return Cells(CellTable(**saved["cells"]), saved["whole"], saved["resolution"])
    if "ranked" in saved:
        return (RankedSample if saved["ranked"] else Sample)(saved["values"], saved["counts"])
    return _to_columns(saved)


def _to_columns(saved: dict[str, Any]) -> Rows:
    rows = Rows(**{own: saved[name] for name, own in _COLUMNS.items() if name in saved})
    if "too_small" in saved:
        rows.too_small = _to_columns(saved["too_small"])
    return rows


def _of_settings(settings: Settings) -> dict[str, Any]:
    space = settings.space
    return {
        "space": space.whole if isinstance(space, Given) else space,
        "fixed": dict(settings.fixed),
        "own_limits": settings.own_limits,
        **{name: getattr(settings, name) for name in _OPTIONS},
    }


def _to_settings(saved: dict[str, Any]) -> Settings:
    return Settings(
        space=space_from(saved["space"]),
        **{name: saved[name] for name in (*_OPTIONS, "fixed", "own_limits")},
    )


def _of_law(model: Distribution) -> dict[str, Any]:
    if isinstance(model, PowerDistribution):
        law = model.law
        return {"support": law.support, "normalizer": law.normalizer, "exponent": model.exponent}
    assert isinstance(model, FamilyDistribution)
    coordinates = getattr(model.coordinates, "inner", model.coordinates)
    form = next((name for name, kind in FORMS.items() if type(coordinates) is kind), None)
    return {
        "support": model.support,
        # A plugin's own coordinates are an object of its own, and pickle as such.
        "form": form or coordinates,
        "constants": form
        and {f.name: getattr(coordinates, f.name) for f in dataclasses.fields(coordinates)},
        "coefficients": model.point,
        "fixed": dict(getattr(model.coordinates, "fixed", {})),
        "breaks": model.rule.breaks,
    }


def _to_law(saved: dict[str, Any]) -> PowerDistribution | FamilyDistribution:
    if "exponent" in saved:
        return PowerDistribution(Law(saved["support"], saved["normalizer"]), saved["exponent"])
    form = saved["form"]
    coordinates = FORMS[form](**saved["constants"]) if isinstance(form, str) else form
    rule = Rule(saved["support"], saved["breaks"])
    return FamilyDistribution(rule, pinned(coordinates, saved["fixed"]), saved["coefficients"])


def of_fitted_law(law: FittedLaw) -> dict[str, Any]:
    """What is saved of a `PowerLaw`, or of a fit's ``distribution``."""
    return {"law": _of_law(law._model), "space": law._space}


@quiet
def to_fitted_law(kind: type[FittedLaw], saved: dict[str, Any]) -> FittedLaw:
    """The inverse of `of_fitted_law`."""
    return kind._of(_to_law(saved["law"]), saved["space"])
