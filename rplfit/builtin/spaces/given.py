from dataclasses import dataclass

from rplfit.model.sample import Sample
from rplfit.model.supports import Atoms, Bins, Support


@dataclass(frozen=True)
class Given:
    """States or bins that the user lists, by passing a support as the space."""

    whole: Support

    @property
    def name(self) -> str:
        kind = type(self.whole)
        return {Atoms: "states", Bins: "bins"}.get(kind, kind.__name__.lower())

    @property
    def signed(self) -> bool:
        return self.whole.low <= 0

    def support(self, sample: Sample, xmin: float, xmax: float) -> Support:
        return self.whole.between(xmin, xmax)
