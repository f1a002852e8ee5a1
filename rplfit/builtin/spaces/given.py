from dataclasses import dataclass
from typing import Any

from rplfit.model.sample import Sample
from rplfit.model.supports import Atoms, Bins, Interval, Intervals, Lattice, Support
from rplfit.saving import Saved

#: The supports that users pass as spaces, by the name that a result gives them.
SUPPORTS: dict[str, type[Support]] = {
    "states": Atoms,
    "bins": Bins,
    "lattice": Lattice,
    "interval": Interval,
    "intervals": Intervals,
}


@dataclass(frozen=True)
class Given(Saved):
    """A support that the user passes as the space. The range defaults to all of it."""

    whole: Support
    fixed = True

    @property
    def name(self) -> str:
        kind = type(self.whole)
        return next((n for n, known in SUPPORTS.items() if known is kind), kind.__name__.lower())

    @property
    def settings(self) -> dict[str, Any]:
        return self.whole.settings

    @property
    def limits(self) -> tuple[float, float]:
        return self.whole.low, self.whole.high

    @property
    def signed(self) -> bool:
        return self.whole.low <= 0

    def support(self, sample: Sample, xmin: float, xmax: float) -> Support:
        return self.whole.between(xmin, xmax)
