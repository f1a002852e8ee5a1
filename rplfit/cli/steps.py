"""What the options of ``rplfit fit`` ask of each fit, once it is made.

To add a flag of this kind, add its `Step` to `steps_for`, and register the columns of its result
with `rplfit.groups.inference.cells`. The text, the JSON, the table and the warnings follow.
"""

import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import rplfit
from rplfit.errors import RplfitError
from rplfit.inference.comparison import alternative_family
from rplfit.laws.coordinates import Family
from rplfit.messages import option

#: What ``--compare all`` stands for, less the family that was fitted.
_USUAL_RIVALS = ("power-law", "lognormal", "exponential", "stretched-exponential", "cutoff")


@dataclass(frozen=True, eq=False)
class Step:
    """One call on a fit. Its result prints, and has ``to_dict`` and ``warnings``."""

    #: The key of the result in the JSON.
    key: str
    function: Callable[..., Any]
    arguments: Mapping[str, Any] = field(default_factory=dict)
    #: Whether it is a long run, which takes a seed and workers.
    random: bool = False
    #: Whether the flag may be repeated, so that the key holds a list.
    repeated: bool = False

    def run(self, fit: rplfit.Fit, seed: int | None, executor: Any) -> Any:
        """Make the call."""
        if not self.random:
            return self.function(fit, **self.arguments)
        progress = sys.stderr.isatty()
        return self.function(fit, **self.arguments, rng=seed, executor=executor, progress=progress)


def steps_for(options: Mapping[str, Any]) -> list[Step]:
    """The steps that the options ask for, in the order in which their results are shown."""
    steps = []
    if count := options["bootstrap"]:
        steps.append(Step("bootstrap", rplfit.bootstrap, {"n_resamples": count}, random=True))
    if count := options["gof"]:
        test = rplfit.goodness_of_fit
        steps.append(Step("goodness_of_fit", test, {"n_resamples": count}, random=True))
    for family in _rivals(options):
        steps.append(Step("comparisons", rplfit.compare, {"alternative": family}, repeated=True))
    if options["report"] is not None:
        count = options["gof"] or 999
        steps.append(Step("report", rplfit.report, {"n_resamples": count}, random=True))
    return steps + _predictions(options)


def _predictions(options: Mapping[str, Any]) -> list[Step]:
    """The one step of ``--quantile`` and ``--return-period``, if either is given."""
    shares, periods, duration = options["quantile"], options["return_period"], options["duration"]
    if periods and duration is None:
        raise RplfitError(
            f"{option('return_period')} needs the time that the data spans: add "
            f"{option('duration')}"
        )
    if duration is not None and not periods and options["plot_kind"] != "return":
        raise RplfitError(
            f"{option('duration')} does nothing by itself: add {option('return_period')}"
        )
    if not (shares or periods):
        return []
    from rplfit.cli.predictions import predict  # a plain run starts sooner without it

    arguments = {"shares": shares, "periods": periods, "duration": duration}
    return [Step("predictions", predict, arguments)]


def _rivals(options: Mapping[str, Any]) -> list[Family]:
    """The families of ``--compare``. One with parameters of its own must stand alone."""
    names = [
        name for item in options["compare"] for name in ([item] if ":" in item else item.split(","))
    ]
    own = (options.get("family") or "power-law").partition(":")[0]
    usual = [name for name in _USUAL_RIVALS if name != own]
    names = [each for name in names for each in (usual if name == "all" else [name])]
    families = (alternative_family(name) for name in names)
    return list({id(family): family for family in families}.values())
