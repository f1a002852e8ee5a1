"""The result of --quantile and --return-period."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from rplfit.data.arguments import show
from rplfit.fitting.display import Report, SummaryRows, plain
from rplfit.fitting.prediction import Prediction, Predictor
from rplfit.fitting.result import Fit, solution_of
from rplfit.groups.inference import cells
from rplfit.messages import Message
from rplfit.numerics.arrays import quiet


@dataclass(frozen=True, repr=False)
class Predictions(Report):
    """Each prediction with its 95% interval, by its share or its period."""

    quantiles: dict[float, Prediction]
    return_levels: dict[float, Prediction]
    duration: float | None
    size: float
    warnings: tuple[Message, ...]

    def to_dict(self) -> dict[str, Any]:
        """The result as strict JSON holds it."""
        return plain(
            {
                "quantiles": [{"p": p, **found._asdict()} for p, found in self.quantiles.items()],
                "return_levels": [
                    {"period": period, "duration": self.duration, **found._asdict()}
                    for period, found in self.return_levels.items()
                ],
                "n": self.size,
                **self._warning_keys(),
            }
        )

    def _rows(self) -> Iterator[tuple[str, str]]:
        for p, found in self.quantiles.items():
            yield "quantile", f"a share of {show(p)} exceeds {_written(found)}"
        for period, found in self.return_levels.items():
            yield "return level", f"once in {show(period)}, a value exceeds {_written(found)}"
        yield from (("warning", text) for text in self.warnings)

    def _report(self) -> tuple[str, SummaryRows]:
        span = f", which span {show(self.duration)}" if self.duration else ""
        return f"Predictions, from all {show(self.size)} observations{span}", list(self._rows())


def _written(found: Prediction) -> str:
    estimate, low, high = (f"{x:.0f}" if 1e4 <= x < 1e10 else f"{x:.4g}" for x in found)
    return f"{estimate} (95% interval {low} to {high})"


@cells.register
def _prediction_cells(result: Predictions) -> dict[str, float]:
    named = {f"quantile_{p:.15g}": found for p, found in result.quantiles.items()}
    named |= {f"return_level_{t:.15g}": found for t, found in result.return_levels.items()}
    return {
        name + ending: number
        for name, found in named.items()
        for ending, number in zip(("", "_low", "_high"), found, strict=True)
    }


@quiet
def predict(
    fit: Fit, shares: Sequence[float], periods: Sequence[float], duration: float | None
) -> Predictions:
    """Make all the predictions that the options ask for."""
    predictor = Predictor(solution_of(fit), fit.left_out)
    return Predictions(
        {p: predictor.quantiles(p, 0.95) for p in shares},
        {period: predictor.return_levels(period, duration, 0.95) for period in periods},
        duration,
        predictor.size,
        predictor.warnings,
    )
