"""``rplfit sample``."""

import sys
from contextlib import nullcontext

import click

from rplfit.cli.options import Whole, chosen_space, space_options

_CHUNK = 1 << 18


@click.command(short_help="Draw values from a power law.")
@click.option("--exponent", type=float, required=True, metavar="L", help="L in p(x) ~ x^-L.")
@click.option("--xmin", type=float, metavar="X", help="The lower end.  [default: 1]")
@click.option("--xmax", type=float, metavar="X", help="The upper end.  [default: inf]")
@space_options
@click.option(
    "-n",
    "--size",
    type=Whole(1, 10**9),
    default=1000,
    metavar="N",
    help="How many values.  [default: 1000]",
)
@click.option("--seed", type=click.IntRange(0), metavar="S", help="Makes the draws repeatable.")
@click.option("-o", "--output", metavar="OUT", help="Write to this file, not standard output.")
def sample(
    exponent: float,
    xmin: float | None,
    xmax: float | None,
    space: str | None,
    step: float | None,
    states: str | None,
    size: int,
    seed: int | None,
    output: str | None,
) -> None:
    """Draw exact values from a power law, one a line. The space is continuous by default."""
    import numpy as np

    import rplfit
    from rplfit.cli.output import check_target, replacing

    chosen = chosen_space(space, step, states, "continuous")
    law = rplfit.PowerLaw(exponent, xmin=xmin, xmax=xmax, space=chosen)
    rng, target = np.random.default_rng(seed), None if output == "-" else output
    if target is not None:
        check_target(target)
    with nullcontext(sys.stdout.buffer) if target is None else replacing(target) as stream:
        for start in range(0, size, _CHUNK):
            draws = law.rvs(min(_CHUNK, size - start), rng=rng).tolist()
            stream.write(("\n".join(map(repr, draws)) + "\n").encode())
