"""What only the pickles of release 0.1.0 need: they name classes, and hold their attributes."""

from typing import Any, NamedTuple

from rplfit.data.sample import RankedSample, Sample
from rplfit.fitting import solve
from rplfit.fitting.distribution import PowerLaw
from rplfit.fitting.estimates import PowerEstimate
from rplfit.fitting.result import Fit
from rplfit.fitting.settings import make_settings
from rplfit.laws.distributions import PowerDistribution
from rplfit.laws.estimation import is_likelihood
from rplfit.laws.law import Law
from rplfit.messages import Message
from rplfit.spaces.space import space_from
from rplfit.spaces.supports import Interval

__all__ = ["Interval", "Recipe", "Solution", "upgraded"]


class Recipe:
    """A fit's settings, as attributes."""


class Solution(NamedTuple):
    """The fitted sample and law, and those before any search."""

    sample: Sample
    law: Law
    exponent: float
    pool: Sample
    pool_law: Law
    cut: float


def upgraded(target: object, state: dict[str, Any]) -> dict[str, Any]:
    """The attributes that an object has today, from those that it was saved with."""
    state = dict(state)
    if isinstance(state.get("warnings"), tuple):
        state["warnings"] = tuple(map(_message, state["warnings"]))
    if isinstance(target, PowerLaw) and "_law" in state:
        state["_model"] = PowerDistribution(state.pop("_law"), state.pop("_exponent"))
    if isinstance(target, Fit) and "_recipe" in state:
        state["_solution"] = _solution(state.pop("_data"), state.pop("_recipe"), state["_solution"])
    return state


def _message(text: str) -> Message:
    if isinstance(text, Message):
        return text
    return Message(text, "searched" if text.startswith("the range was searched") else "other")


def _solution(data: Sample, recipe: Recipe, old: Solution) -> solve.Solution:
    options = dict(vars(recipe))
    kind = RankedSample if options.pop("ranked") else Sample
    data, eligible, sample = (kind(s.values, s.weights) for s in (data, old.pool, old.sample))
    settings = make_settings(space_from(options.pop("space")), **options)
    model = PowerDistribution(old.law, old.exponent)
    estimate = PowerEstimate(sample, model, is_likelihood(settings.estimator))
    return solve.Solution(data, settings, eligible, old.pool_law, estimate, old.cut)
