"""`fit_ranks` and `fit_frequencies`."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from rplfit.data.arguments import as_number, show
from rplfit.data.columns import columns_of
from rplfit.data.sample import RankedSample
from rplfit.data.tally import as_tally
from rplfit.errors import NoRangeError, PluginError, RplfitError, UnsupportedError
from rplfit.fitting.api import announce, check_saved, fit_observed
from rplfit.fitting.checks import of_left_out
from rplfit.fitting.display import as_count, quote
from rplfit.fitting.observations import Observed, observe
from rplfit.fitting.result import Fit, solution_of
from rplfit.fitting.settings import make_settings
from rplfit.laws.coordinates import is_pure
from rplfit.messages import Message, option
from rplfit.numerics.arrays import quiet
from rplfit.ranks import checks
from rplfit.ranks.result import SortedFit, UnbiasedFit, covers_all_ranks, has_unbiased_fit
from rplfit.ranks.spectrum import Spectrum
from rplfit.ranks.unbiased import SortedCounts, UnbiasedSolution, require_ranks
from rplfit.ranks.zipf import MAX_KINDS
from rplfit.spaces.space import space_from

_SORTED, _UNBIASED = option("method", "sorted"), option("method", "unbiased")
#: The options of the sorted method, and the values of them that ask for nothing.
_NEUTRAL = {"xmin": (1,), "estimator": ("ml",), "min_expected": (0, 1)}


@quiet
def fit_ranks(
    tokens: Any = None,
    *,
    counts: Any = None,
    method: str = "sorted",
    kinds: float | None = None,
    xmin: float | str | None = None,
    xmax: float | str | None = None,
    family: Any = "power-law",
    fixed: Any = None,
    search: Any = None,
    estimator: Any = "ml",
    normalizer: Any = None,
    min_expected: float | None = 1,
    **saved: Any,
) -> Fit:
    """Fit λ in count ∝ rank^−λ, for data without magnitudes, such as words or species.

    Parameters
    ----------
    tokens
        The observations, as labels of any type; or a mapping from each kind to its count.
    counts
        How often each kind occurs, in place of ``tokens``. For the sorted method, a 0 is a kind
        that exists but was not seen.
    method
        ``"sorted"`` sorts the counts and fits them on the ranks 1, 2, …. Chance orders counts that
        are low or close, which biases λ. ``"unbiased"`` uses statistics that need no order. It
        fits all ranks, and takes only ``kinds`` and ``family``.
    kinds
        For the unbiased method: how many kinds exist, seen or not. It may be ``math.inf``. By
        default it is estimated. Never pass the number seen, unless no other kind exists.
    xmin, xmax
        The first and the last rank to fit, or searches, as in `fit`.
    family
        As in `fit`. The unbiased method fits ``"power-law"`` and ``"shifted"``.
    fixed, search, estimator, normalizer, min_expected
        As in `fit`, but the low-frequency cut-off is on.
    **saved
        The other keys of ``fit.to_dict()["settings"]``, so that saved settings repeat a fit.

    Returns
    -------
    Fit
        With the unbiased method, ``xmax`` is the number of kinds, ``loglik`` is NaN and ``check``
        is None. Its interval does not include the misfit of real text, which follows no exact law.

    Examples
    --------
    >>> tokens = rplfit.PowerLaw(0.7, xmax=10_000, space="integers").rvs(20_000, rng=0)
    >>> fit = rplfit.fit_ranks(tokens, method="unbiased")
    >>> low, high = fit.confidence_interval()
    >>> low < 0.7 < high
    True
    """
    check_saved("fit_ranks", saved, "integers")
    if not isinstance(method, str) or method not in ("sorted", "unbiased"):
        raise RplfitError(f'{option("method")} must be "sorted" or "unbiased", not {method!r:.60}')
    options = {"xmin": xmin, "xmax": xmax, "search": search, "min_expected": min_expected}
    options |= {"estimator": estimator, "normalizer": normalizer, "fixed": fixed}
    if method == "unbiased":
        _require_neutral(options)
    elif kinds is not None:
        raise UnsupportedError(f"{option('kinds')} is for {_UNBIASED}: add that, or leave it out")
    tally, missing = as_tally(tokens, counts)
    spectrum = Spectrum.of(tally)
    sizes = [checks.of_sizes(_sizes(spectrum))] if checks.look_like_sizes(spectrum) else []
    if method == "unbiased":
        return announce(_warned(_unbiased(spectrum, missing, family, _as_kinds(kinds)), *sizes))
    fit = _sorted(spectrum, tally.size, missing, family=family, **options)
    if sizes:
        return announce(_warned(fit, *sizes))
    solution = solution_of(fit)
    free = is_pure(solution.settings.family) and not fixed
    frequencies = _or_none(_frequencies, spectrum) if free else None
    fit = replace(fit, check=checks.cross_check(fit, frequencies))
    applies = covers_all_ranks(solution) and has_unbiased_fit(solution.settings)
    notes = *checks.of_sorted(solution, applies), *checks.disagreement(fit.check)
    return announce(_warned(fit, *notes))


@quiet
def fit_frequencies(
    tokens: Any = None,
    *,
    counts: Any = None,
    xmin: float | str | None = "auto",
    xmax: float | str | None = None,
    family: Any = "power-law",
    fixed: Any = None,
    search: Any = None,
    estimator: Any = "ml",
    normalizer: Any = None,
    min_expected: float | None = None,
    **saved: Any,
) -> Fit:
    """Fit α in (number of kinds seen k times) ∝ k^−α.

    Parameters
    ----------
    tokens, counts
        As in `fit_ranks`.
    xmin
        The least count to fit. The law holds only in the tail, so it is searched unless it is
        given or there are too few kinds.
    xmax, family, fixed, search, estimator, normalizer, min_expected
        As in `fit`.
    **saved
        The other keys of ``fit.to_dict()["settings"]``, so that saved settings repeat a fit.

    Returns
    -------
    Fit
        Its ``check`` compares α with the 1 + 1/λ that the ranks predict.

    Examples
    --------
    >>> tokens = rplfit.PowerLaw(1, xmax=1000, space="integers").rvs(200_000, rng=0)
    >>> round(rplfit.fit_frequencies(tokens).exponent, 1)
    2.0
    """
    check_saved("fit_frequencies", saved, "integers", "continuous")
    tally, missing = as_tally(tokens, counts)
    spectrum = Spectrum.of(tally)
    xmin = None if search is not None and xmin == "auto" else xmin
    options = {"xmin": xmin, "xmax": xmax, "search": search, "min_expected": min_expected}
    options |= {"family": family, "estimator": estimator, "normalizer": normalizer, "fixed": fixed}
    fit = _frequencies(spectrum, missing, **options)
    pure = is_pure(solution_of(fit).settings.family) and not fixed
    ranks = _or_none(_sorted, spectrum, tally.size) if pure else None
    fit = replace(fit, check=checks.cross_check(ranks, fit))
    notes = list(checks.disagreement(fit.check))
    if notes and (unbiased := _or_none(_unbiased, spectrum, 0, "power-law", None)):
        # The biases of sorting and of the search are no faults of the exponent that is quoted.
        quoted = quote(solution_of(fit))
        corrected = replace(fit, exponent=quoted.value, stderr=quoted.stderr)
        if not any(checks.disagreement(checks.cross_check(unbiased, corrected))):
            notes = []
    return announce(_warned(fit, *notes))


def _require_neutral(options: dict[str, Any]) -> None:
    for name, value in options.items():
        plain = isinstance(value, str | int | float)
        if value is not None and not (plain and value in _NEUTRAL.get(name, ())):
            other = f"give {option('kinds', ...)}" if name == "xmax" else "leave it out"
            raise UnsupportedError(
                f"{_UNBIASED} fits all ranks in its own way, so it takes no {option(name)}: "
                f"{other}, or use {_SORTED}"
            )


def _as_kinds(kinds: Any) -> float | None:
    if kinds is None:
        return None
    # Saved settings hold infinity as text.
    number = math.inf if isinstance(kinds, str) and kinds == "inf" else as_number(kinds, "kinds")
    if number != math.inf and not (2 <= number <= MAX_KINDS and number % 1 == 0):
        raise RplfitError(
            f"{option('kinds')} must be a whole number from 2 to {MAX_KINDS:.0e}, not "
            f"{show(number)}; {option('kinds', math.inf)} stands for no limit"
        )
    return number


def _sorted(spectrum: Spectrum, listed: int, missing: float = 0, **options: Any) -> Fit:
    """``listed`` is the number of kinds, with those that have a count of 0."""
    require_ranks(spectrum)
    options = {"min_expected": 1, **options}
    if options.get("xmax") is None and spectrum.seen < listed:
        options["xmax"] = listed
    data = RankedSample(*spectrum.ranked())
    observed = Observed(data, space_from("integers"), {"missing": missing}, counted=True)
    return SortedFit(
        **vars(fit_observed("ranks", observed, make_settings(observed.space, **options)))
    )


def _unbiased(spectrum: Spectrum, missing: float, family: Any, kinds: float | None) -> Fit:
    settings = make_settings(space_from("integers"), family=family)
    if not has_unbiased_fit(settings):
        raise UnsupportedError(
            f"{_UNBIASED} fits the power law and {option('family', 'shifted')}: use {_SORTED} for "
            f"the family {settings.family.name!r}"
        )
    solution = UnbiasedSolution.of(SortedCounts(spectrum), settings, kinds)
    estimate, model = solution.estimate, solution.model
    left_out = {"missing": as_count(missing)} if missing else {}
    return UnbiasedFit(
        exponent=model.parameters["exponent"],
        stderr=estimate.stderrs["exponent"],
        ks=estimate.sample.distance(model),
        loglik=math.nan,
        n=as_count(spectrum.n),
        xmin=1.0,
        xmax=model.support.high,
        kind="ranks",
        space=settings.space.name,
        normalizer=solution.law.normalizer.name,
        estimator="unbiased",
        warnings=(*of_left_out(solution, left_out), *checks.of_unbiased(estimate)),
        check=None,
        _left_out=tuple(left_out.items()),
        _solution=solution,
    )


def _frequencies(spectrum: Spectrum, missing: float = 0, **options: Any) -> Fit:
    options.setdefault("xmin", "auto")
    observed = observe(columns_of(spectrum.counts, counts=spectrum.kinds), None)
    observed = replace(observed, unusable={"missing": missing}, counted=False)
    try:
        return fit_observed("frequencies", observed, make_settings(observed.space, **options))
    except NoRangeError:
        if options["xmin"] != "auto" or options.get("xmax") == "auto":
            raise
    options["xmin"] = None
    settings = make_settings(observed.space, **options)
    return fit_observed("frequencies", observed, settings)


def _sizes(spectrum: Spectrum) -> Fit:
    return _frequencies(spectrum, xmin=None, xmax=math.inf)


def _or_none(fitter: Callable[..., Fit], *arguments: Any) -> Fit | None:
    """A fit that is made only to check another."""
    try:
        return fitter(*arguments)
    except PluginError:
        raise
    except RplfitError:
        return None


def _warned(fit: Fit, *warnings: Message) -> Fit:
    return replace(fit, warnings=(*fit.warnings, *warnings))
