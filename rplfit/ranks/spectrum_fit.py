"""The unbiased estimate of a spectrum, with its intervals and its checks."""

import math
from functools import cached_property

from rplfit.errors import NoEstimateError, RplfitError, TooLargeError
from rplfit.messages import option
from rplfit.numerics.arrays import quiet
from rplfit.ranks.matching import EXPONENT, KINDS, MAX_EXPONENT, SHIFT, Equations
from rplfit.ranks.spectrum import Spectrum
from rplfit.ranks.zipf import MAX_KINDS, Zipf

#: With more tokens, the sums over the kinds would be less exact than the counts.
MAX_TOKENS = 1e15
#: A gap of this many standard deviations is a misfit. The gaps are skewed, so 3 is too few.
MISFIT = 4.0
_PLACES = {"exponent": EXPONENT, "shift": SHIFT, "kinds": KINDS}


def require_ranks(spectrum: Spectrum) -> None:
    """Raise unless the counts can tell anything of a law of ranks."""
    if spectrum.seen < 2:
        raise NoEstimateError("ranks need at least two kinds that occur: pass more data")
    if spectrum.counts.tolist() == [1]:
        raise NoEstimateError(
            "no kind occurs twice, so the counts say nothing about the exponent: pass more "
            f"tokens, or, if these are counts already, pass them as {option('counts', ...)}"
        )


def _validate(spectrum: Spectrum, kinds: float | None, shifted: bool) -> None:
    if (spectrum.counts % 1).any():
        raise RplfitError(
            "the unbiased method needs whole counts, as it allows for their noise: pass raw "
            f"counts, or use {option('method', 'sorted')}"
        )
    if spectrum.n > MAX_TOKENS:
        raise TooLargeError(
            f"the unbiased method takes up to {MAX_TOKENS:.0e} tokens: use "
            f"{option('method', 'sorted')}"
        )
    require_ranks(spectrum)
    if shifted and spectrum.seen < 3:
        raise NoEstimateError("a shift needs at least three kinds that occur: pass more data")
    if kinds is None and spectrum.kinds[spectrum.counts > 1].sum() == 1:
        raise NoEstimateError(
            "only one kind occurs twice or more, which cannot give both the exponent and the "
            f"number of kinds: pass more tokens, or give {option('kinds', ...)}"
        )
    if kinds is not None and kinds < spectrum.seen:
        raise RplfitError(
            f"{option('kinds')} is {kinds:.0f}, but {spectrum.seen:.0f} kinds occur: give the "
            "number of all kinds, seen or not, or leave it out"
        )


class SpectrumFit:
    """The law fitted to a spectrum. ``kinds`` is their number, or None if it is to be found."""

    @quiet
    def __init__(self, spectrum: Spectrum, kinds: float | None, shifted: bool) -> None:
        _validate(spectrum, kinds, shifted)
        self.spectrum, self.kinds, self.shifted = spectrum, kinds, shifted
        self._equations = Equations(spectrum, kinds, shifted)
        self._match = self._equations.estimate()
        self._intervals: dict[tuple[str, float], tuple[float, float]] = {}
        if shifted and self._match.point[EXPONENT] == MAX_EXPONENT:
            raise NoEstimateError(
                "with a shift, an exponential law fits these counts as well as any exponent: use "
                f"{option('family', 'power-law')}, or pass more tokens",
                math.inf,
            )
        self.law: Zipf = self._equations.law(self._match)

    def _value(self, place: int, coordinate: float) -> float:
        """A parameter from its coordinate in `Equations`, where ±inf stand for its limits."""
        if place == EXPONENT:
            return max(coordinate, 1.0 if self.kinds == math.inf else 0.0)
        if place == SHIFT:
            return math.expm1(coordinate)
        if coordinate >= math.log(MAX_KINDS):
            return math.inf
        return max(float(round(math.exp(coordinate))), self.spectrum.seen)

    @property
    def fitted_kinds(self) -> float:
        """The number of kinds, as given or as found."""
        return self.kinds or self._value(KINDS, math.log(self.law.kinds))

    @property
    def at_bound(self) -> tuple[str, ...]:
        """Those of "exponent" and "shift" whose equations have no solution within their limits."""
        unmatched = set(self._equations.free) - set(self._match.matched)
        return tuple(name for name in ("exponent", "shift") if _PLACES[name] in unmatched)

    @quiet
    def interval(self, level: float = 0.95, parameter: str = "exponent") -> tuple[float, float]:
        """The interval of "exponent", or of "shift" or "kinds" if they were fitted."""
        if (parameter, level) not in self._intervals:
            place = _PLACES[parameter]
            low, high = self._equations.interval(self._match, place, level)
            self._intervals[parameter, level] = self._value(place, low), self._value(place, high)
        return self._intervals[parameter, level]

    @quiet
    def stderr(self, parameter: str = "exponent") -> float:
        """The standard error of "exponent" or "shift"."""
        error = self._equations.stderr(self._match, _PLACES[parameter])
        if parameter == "shift":
            return math.nan if "shift" in self.at_bound else error * (1 + self.law.shift)
        # The delta method gives an error without bound as the exponent nears 0.
        low, high = self.interval()
        return min(error, (high - low) / 3.92)

    @cached_property
    @quiet
    def misfit(self) -> float:
        """The largest gap of a statistic that was not matched, in standard deviations."""
        return self._equations.misfit(self._match)

    @property
    def sparse(self) -> bool:
        """Whether the counts say so little that the estimate is biased and its interval inexact."""
        exponent, (low, high) = self.law.exponent, self.interval()
        few_repeat = self.spectrum.n < 1.5 * self.spectrum.seen
        return (
            high == math.inf
            or (few_repeat and low <= 0.7 * exponent)
            or (self.shifted and not exponent / 2 < low < high < 2 * exponent)
        )
