"""A fitted line, whichever method found it, and the result that is made of it."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from rplfit.fitting.display import as_count
from rplfit.fitting.result import Fit
from rplfit.groups.result import GroupFits
from rplfit.groups.spread import Line
from rplfit.groups.table import also_quoted
from rplfit.groups.warnings import listed
from rplfit.messages import Message, option
from rplfit.numerics.arrays import Floats
from rplfit.numerics.sandwich import Covariance
from rplfit.regression.covariates import Covariates, parameter_names, whitening
from rplfit.regression.result import Regression, View

#: For one covariate's column: the place of each point, its offset from the line, and its error.
Points = Callable[[Floats, bool], tuple[Floats, Floats, Floats]]


class Design:
    """The covariates of the fitted rows or groups, as orthonormal ``columns``."""

    def __init__(self, covariates: Covariates, units: str) -> None:
        self.covariates, design = covariates, covariates.design()
        self.centre, self.matrix = whitening(design, covariates.levels, units)
        self.columns = self.whitened(design)

    def whitened(self, design: Floats) -> Floats:
        """Rows of a design, in the units of ``columns``."""
        return (design - self.centre) @ self.matrix

    @property
    def parameters(self) -> Floats:
        """A row for each parameter, which gives it from the coefficients of ``columns``."""
        rows = self.matrix.copy()
        rows[0] -= self.centre @ self.matrix
        return rows

    def along(self, place: int) -> tuple[Floats, Floats]:
        """Values of one covariate, and the rows that have them with the others at their means."""
        levels, values = self.covariates.levels, self.covariates.values
        labels, column = list(levels.values())[place], values[:, place]
        x = np.linspace(column.min(), column.max(), 61) if labels is None else np.unique(column)
        rows = np.full((x.size, len(levels)), math.nan)
        rows[:, place] = x
        design = Covariates(levels, rows).design()
        return x, self.whitened(np.where(np.isnan(design), self.centre, design))


@dataclass(frozen=True)
class FittedLine:
    """The coefficients of a design's columns, with their covariance."""

    design: Design
    coefficients: Floats
    covariance: Covariance
    points: Points
    #: The regression of the groups' exponents, if there are groups.
    scatter: Line | None = None

    def _at(self, rows: Floats, on_a_line: bool = False) -> tuple[Floats, Floats, Floats]:
        """The value, the error and the degrees of freedom of each combination of coefficients."""
        matrix, degrees_of = self.covariance
        # Each count of degrees costs a pass over the clusters, and along a line they change slowly.
        some = range(0, len(rows), 10 if on_a_line else 1)
        degrees = np.interp(np.arange(len(rows)), some, [degrees_of(rows[k]) for k in some])
        errors = np.sqrt(np.abs(np.einsum("ki,ij,kj->k", rows, matrix, rows)))
        return rows @ self.coefficients, np.where(np.isnan(degrees), math.nan, errors), degrees

    def _views(self) -> Iterator[tuple[str, View]]:
        covariates = self.design.covariates
        for place, (name, labels) in enumerate(covariates.levels.items()):
            x, rows = self.design.along(place)
            line, error, degrees = self._at(rows, on_a_line=labels is None)
            places, offsets, errors = self.points(covariates.values[:, place], labels is None)
            points = np.array([places, np.interp(places, x, line) + offsets, errors])
            yield name, {"x": x, "line": line, "error": error, "degrees": degrees, "points": points}

    def result(
        self,
        fits: list[Fit],
        groups: GroupFits | None,
        described: str,
        left_out: Mapping[str, float],
        warnings: Iterable[Message],
    ) -> Regression:
        """``fits`` are those of the groups, or else the one of all rows."""
        levels = self.design.covariates.levels
        values, errors, degrees = (
            dict(zip(parameter_names(levels), column.tolist(), strict=True))
            for column in self._at(self.design.parameters)
        )
        counts: dict[str, Any] = dict(left_out)
        for reason, count in (pair for fit in fits for pair in fit.left_out.items()):
            counts[reason] = counts.get(reason, 0) + count
        return Regression(
            values,
            errors,
            None if self.scatter is None else self.scatter.sd,
            "rows" if groups is None else "groups",
            as_count(sum(fit.n for fit in fits)),
            {reason: as_count(count) for reason, count in counts.items() if count},
            groups,
            (*warnings, *_of_errors(errors)),
            degrees,
            levels,
            dict(self._views()),
            described,
            also_quoted(fits),
            {} if self.scatter is None else self.scatter._asdict(),
        )


def _of_errors(errors: Mapping[str, float]) -> Iterator[Message]:
    if lost := [name for name, error in errors.items() if math.isnan(error)]:
        yield Message(
            f"one cluster alone decides {listed(lost)}, so there is no error for that: join levels "
            f"until each has two clusters, or choose smaller ones with {option('cluster', ...)}",
            "one-cluster",
        )
