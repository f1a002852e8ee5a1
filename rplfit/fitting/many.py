"""Many fits with the same settings, such as those of groups."""

from collections.abc import Sequence

from rplfit.errors import PluginError, RplfitError, TooLargeError, UnsupportedError
from rplfit.fitting.api import adapted, build
from rplfit.fitting.observations import Observed
from rplfit.fitting.profile import normal_quantile
from rplfit.fitting.result import Fit, solution_of
from rplfit.fitting.robust import after_least_ks
from rplfit.fitting.settings import Settings
from rplfit.fitting.solve import Solution, solve_many
from rplfit.fitting.summary import Quote, quote
from rplfit.fitting.together import can_share, solve_together
from rplfit.numerics.arrays import blocks, quiet
from rplfit.search.least_ks import LeastKS

_LEVEL = 0.95


def fit_many(
    kind: str, observed: Sequence[Observed], settings: Settings
) -> list[Fit | RplfitError]:
    """`fit_observed` for each. Only an error that would stop them all is raised."""
    found: dict[int, Fit | RplfitError] = {}
    alike: dict[object, tuple[Settings, list[int]]] = {}
    shared = can_share(settings)
    for row, one in enumerate(observed):
        try:
            own = adapted(settings, one)
        except RplfitError as error:
            found[row] = _of_one(error)
            continue
        sharing = shared if own is settings else can_share(own)
        key = (own.space, own.xmin, own.xmax) if sharing else row
        alike.setdefault(key, (own, []))[1].append(row)
    for own, rows in alike.values():
        solutions = solve_many([observed[row].data for row in rows], own)
        for row, solution in zip(rows, solutions, strict=True):
            if isinstance(solution, RplfitError):
                found[row] = solution
                continue
            try:
                found[row] = build(kind, observed[row], solution)
            except RplfitError as error:
                found[row] = _of_one(error)
    return [found[row] for row in range(len(observed))]


def _of_one(error: RplfitError) -> RplfitError:
    """The error, if it concerns one sample only. Any other is raised."""
    if isinstance(error, PluginError | TooLargeError | UnsupportedError):
        raise error
    return error


@quiet
def quotes(fits: Sequence[Fit]) -> list[Quote]:
    """What should be quoted of each fit's exponent."""
    solutions = [solution_of(fit) for fit in fits]
    alike: dict[int, list[int]] = {}
    for row, solution in enumerate(solutions):
        alike.setdefault(id(solution.settings), []).append(row)
    found: dict[int, Quote] = {}
    for rows in alike.values():
        for block in blocks(len(rows), 1024):
            part = rows[block]
            found.update((part[i], q) for i, q in _together([solutions[row] for row in part]))
    return [found.get(row) or quote(one, level=_LEVEL) for row, one in enumerate(solutions)]


def _together(solutions: Sequence[Solution]) -> list[tuple[int, Quote]]:
    """The quotes, by their numbers, that fits with the same settings can work out together."""
    settings, z = solutions[0].settings, normal_quantile(_LEVEL)
    if not can_share(settings):
        return []
    if isinstance(settings.search, LeastKS):
        robust = after_least_ks([solution.estimate for solution in solutions])
        for solution, known in zip(solutions, robust, strict=True):
            vars(solution)["robust"] = known
        return [
            (row, Quote(*known, known[0] - z * known[1], known[0] + z * known[1], "robust"))
            for row, known in enumerate(robust)
            if known
        ]
    if (fits := solve_together([solution.data for solution in solutions], settings)) is None:
        return []
    found = []
    for row, low, high in zip(*(a.tolist() for a in (fits.rows, *fits.intervals(z))), strict=True):
        estimate = solutions[row].estimate
        exponent, stderr = estimate.model.parameters["exponent"], estimate.stderrs["exponent"]
        found.append((row, Quote(exponent, stderr, low, high, "likelihood")))
    return found
