"""The estimate of the broken power law. Its intervals and its test come from the knee's profile."""

import math
from collections.abc import Mapping
from functools import cached_property, lru_cache

import numpy as np

from rplfit.errors import NoEstimateError
from rplfit.fitting.estimate import LikelihoodEstimate, Quantity, is_simple
from rplfit.fitting.family import FamilyEstimate
from rplfit.fitting.profile import Deviance, deviance_ends
from rplfit.laws.coordinates import Coordinates, Family, pinned
from rplfit.laws.distributions import FamilyDistribution
from rplfit.laws.families import BrokenPowerLaw
from rplfit.laws.knees import EXPONENTS, KneeProfile, Knees
from rplfit.laws.likelihood import Likelihood
from rplfit.messages import XMAX
from rplfit.numerics.arrays import Floats
from rplfit.numerics.sandwich import critical_value
from rplfit.spaces.supports import Support

#: At how many knees the profile of an exponent, or of a prediction, is worked out.
_TRIED = 12
#: The profile is rough, and the usual 3.84 covers too seldom. This raises it to 4.6.
_WIDER = math.sqrt(4.6 / 3.84)


def has_free_knee(family: Family, fixed: Mapping[str, float]) -> bool:
    """Whether this is the broken power law, with a knee that is estimated."""
    return isinstance(family, BrokenPowerLaw) and "knee" not in fixed


def estimate_broken(
    likelihood: Likelihood, family: Family, fixed: Mapping[str, float], support: Support
) -> FamilyEstimate:
    """The maximum of the likelihood. With the knee fixed, the family is as smooth as any other."""
    profile = KneeProfile(likelihood, fixed)
    best = profile.searched.take(profile.searched.heights.argmax())
    if best.heights == -math.inf:
        raise NoEstimateError(
            f"no law with these fixed parameters can be normalised: give a finite {XMAX}"
        )
    if "knee" in fixed:
        return _at_knee(FamilyEstimate, profile, best, family, fixed, support)
    found = _at_knee(BrokenEstimate, profile, best, family, fixed, support)
    vars(found).update(_profile=profile)
    return found


def _at_knee(
    kind: type[FamilyEstimate],
    profile: KneeProfile,
    knee: Knees,
    family: Family,
    fixed: Mapping[str, float],
    support: Support,
) -> FamilyEstimate:
    values = zip(family.parameters, np.append(knee.exponents, knee.sizes), strict=True)
    point = np.array([value for name, value in values if name not in fixed])
    coordinates, likelihood = pinned(Coordinates(family), fixed), profile.likelihood
    rough = FamilyDistribution(profile.rule_at(np.array([knee.sizes])), coordinates, point)
    law = FamilyDistribution(rough.refined(likelihood.ends), coordinates, point)
    found = kind(likelihood.sample, support, law, tuple(range(point.size)), likelihood.condensed)
    vars(found).update(_likelihood=likelihood)
    return found


class BrokenEstimate(FamilyEstimate):
    """With a free knee. The `errors` only measure the effect of weights and dependence."""

    rough = True

    @cached_property
    def _profile(self) -> KneeProfile:
        return KneeProfile(self._likelihood, self.fixed)

    def steps(self) -> list[tuple[Floats, Floats]]:
        spread, values = self._likelihood.outline.spread, self.model.parameters
        scales = [
            value * min(spread, 1) if name == "knee" else abs(value) + 1 / spread
            for name, value in values.items()
            if name not in self.fixed
        ]
        return [(self.point + move, self.point - move) for move in 1e-6 * np.diag(scales)]

    def _size(self, name: str) -> float:
        """How many independent observations would give this parameter its error."""
        effect = 1.0 if is_simple(self.sample) else self.design_effect(self.errors[name])
        return self.sample.size / effect

    def _z(self, name: str, level: float) -> float:
        """The root of the deviance at which an interval ends."""
        degrees = math.inf if is_simple(self.sample) else self.errors[name].degrees
        return critical_value(level, degrees) * _WIDER

    @cached_property
    def _resolved(self) -> dict[float, Knees]:
        return {}

    def _near_peak(self, z: float, size: float) -> tuple[Knees, Floats]:
        """Knees that trace the profile wherever its deviance may be under z², and that deviance."""
        depth, profile = z * z / (2 * size), self._profile
        if depth not in self._resolved:
            knees = profile.refined(profile.searched, depth, depth / 8)
            for _ in range(2):
                inside = knees.heights > knees.heights.max() - depth
                crossings = np.flatnonzero(np.diff(inside))
                knees = profile.split(knees, np.append(crossings[:1], crossings[-1:]))
            self._resolved[depth] = knees
        knees = self._resolved[depth]
        return knees, 2 * size * (knees.heights.max() - knees.heights)

    def deviance(self, quantity: Quantity) -> Deviance:
        """For an exponent."""
        assert isinstance(quantity, str)
        return self._deviance(quantity, self._z(quantity, 0.95))

    def _deviance(self, name: str, z: float) -> Deviance:
        """The least over those knees at which a parabola puts it lowest."""
        size, axis = self._size(name), EXPONENTS.index(name)
        knees, lost = self._near_peak(z, size)
        solver = lru_cache(4)(lambda tried: self._profile.solver(knees.sizes[list(tried)]))

        def deviance(value: float) -> float:
            guess = lost + size * (value - knees.exponents[axis]) ** 2 / knees.variances[axis]
            tried = np.sort(np.argsort(guess)[:_TRIED])
            found = solver(tuple(tried))(knees.exponents[:, tried], {name: value})
            return max(2 * size * float(knees.heights.max() - found.heights.max()), 0.0)

        return deviance

    def _find_interval(self, quantity: Quantity, level: float) -> tuple[float, float]:
        """The hull of all the values that the profile allows."""
        assert isinstance(quantity, str)
        best = self.model.parameters[quantity]
        if quantity in self.fixed:
            return best, best
        z = self._z(quantity, level)
        low, high = self._knee_hull(z) if quantity == "knee" else self._hull(quantity, z)
        return min(low, best), max(high, best)

    def _knee_hull(self, z: float) -> tuple[float, float]:
        """It is open on a side where it reaches the last knee."""
        knees, lost = self._near_peak(z, self._size("knee"))
        first, last = np.flatnonzero(lost <= z * z)[[0, -1]].tolist()

        def crossing(*pair: int) -> float:
            return float(np.interp(z * z, lost[list(pair)], knees.sizes[list(pair)]))

        return (
            crossing(first, first - 1) if first else 0.0,
            crossing(last, last + 1) if last + 1 < lost.size else math.inf,
        )

    def _hull(self, name: str, z: float) -> tuple[float, float]:
        size, axis = self._size(name), EXPONENTS.index(name)
        knees, lost = self._near_peak(z, size)
        inside = knees.take(lost < z * z)
        values, errors = inside.exponents[axis], np.sqrt(inside.variances[axis] / size)
        reach = errors * np.sqrt(z * z - lost[lost < z * z])
        deviance, ends = self._deviance(name, z), []
        for side in (-1, 1):
            at = (side * values + reach).argmax()
            ends.append(deviance_ends(deviance, float(values[at]), float(reach[at]) / z, z)(side))
        return ends[0], ends[1]

    def ridges(self, level: float) -> list[tuple[LikelihoodEstimate, float]]:
        """The laws with the knee fixed at each of some sizes that the profile allows."""
        z = self._z("knee", level)
        knees, lost = self._near_peak(z, self._size("knee"))
        inside = np.flatnonzero(lost < z * z)
        logs = np.log(knees.sizes[inside])
        even = logs.searchsorted(np.linspace(logs[0], logs[-1], _TRIED + 2)[1:-1])
        # A knee that fits much better than its neighbours must not fall between two that are tried.
        best = [part[lost[part].argmin()] for part in np.split(inside, even) if part.size]
        family = self.coordinates.family
        ridges: list[tuple[LikelihoodEstimate, float]] = []
        for at in np.union1d(best, inside[even]):
            knee, fixed = knees.take(at), {**self.fixed, "knee": float(knees.sizes[at])}
            ridge = _at_knee(FamilyEstimate, self._profile, knee, family, fixed, self.support)
            ridges.append((ridge, _WIDER * math.sqrt(1 - lost[at] / (z * z))))
        return ridges

    def davies_term(self, gain: float, statistic: float, count: int, degrees: float) -> float:
        """What the choice of a knee adds to the p-value against a power law (Davies 1987).

        The knee adds ``gain`` to the log-likelihood. With the knee known, the ``statistic`` would
        be χ² of ``count`` parameters, on a variance with these ``degrees`` of freedom.
        """
        coarse = self._profile.coarse
        knees = self._profile.split(coarse, np.arange(coarse.sizes.size - 1))
        lost = self.sample.size * (self._profile.searched.heights.max() - knees.heights)
        roots = np.sqrt(statistic * np.maximum(1 - lost / gain, 0))
        if count == 1:
            roots *= np.sign(knees.exponents[1] - knees.exponents[0])
        decay = math.exp(-statistic / 2)
        if degrees < math.inf:
            decay = (1 + statistic / degrees) ** (-(degrees + count - 2) / 2)
        density = statistic ** ((count - 1) / 2) * decay / 2 ** (count / 2) / math.gamma(count / 2)
        return float(np.abs(np.diff(roots)).sum() * density)
