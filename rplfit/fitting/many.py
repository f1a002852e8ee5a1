"""Many fits with the same settings, such as those of groups."""

from collections.abc import Sequence

from rplfit.errors import PluginError, RplfitError, TooLargeError, UnsupportedError
from rplfit.fitting.api import fit_observed
from rplfit.fitting.observations import Observed
from rplfit.fitting.result import Fit, solution_of
from rplfit.fitting.settings import Settings
from rplfit.fitting.summary import Quote, quote


def fit_many(
    kind: str, observed: Sequence[Observed], settings: Settings
) -> list[Fit | RplfitError]:
    """`fit_observed` for each. Only an error that would stop them all is raised."""
    found: list[Fit | RplfitError] = []
    for one in observed:
        try:
            found.append(fit_observed(kind, one, settings))
        except (PluginError, TooLargeError, UnsupportedError):
            raise
        except RplfitError as error:
            found.append(error)
    return found


def quotes(fits: Sequence[Fit]) -> list[Quote]:
    """What should be quoted of each fit's exponent."""
    return [quote(solution_of(fit)) for fit in fits]
