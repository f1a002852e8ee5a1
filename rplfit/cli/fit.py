"""``rplfit fit``: its options."""

from typing import Any

import click

from rplfit.cli.options import End, Whole, column_options, reading_options, space_options

_REPLICATES: dict[str, Any] = {
    "type": Whole(2, 10**7),
    "is_flag": False,
    "flag_value": 999,
    "metavar": "[N]",
}


@click.command(short_help="Fit a power law to the data in a file.")
@click.argument("files", nargs=-1, required=True, metavar="FILE...")
@click.option(
    "--xmin",
    type=End("auto", "clauset"),
    metavar="X|auto|clauset",
    help="The lower end, or a search for it.  [default: the least value]",
)
@click.option(
    "--xmax",
    type=End("auto"),
    metavar="X|auto|inf",
    help="The upper end, a search for it, or none.  [default: the greatest value]",
)
@click.option(
    "--search", metavar="NAME", help="A search for the range, as in window:min_decades=2."
)
@click.option(
    "--family",
    metavar="NAME",
    help="power-law (the default), cutoff, shifted, lognormal, exponential, stretched-exponential "
    "or broken-power-law.",
)
@click.option(
    "--fix", multiple=True, metavar="NAME=VALUE", help="Fix a parameter, as in exponent=1.5."
)
@click.option("--serial", is_flag=True, help="The rows are in time order, and may come in runs.")
@space_options
@click.option("--ranks", is_flag=True, help="Fit counts, or the counts of words, against rank.")
@click.option(
    "--method",
    type=click.Choice(["sorted", "unbiased"]),
    help="How to fit ranks.  [default: sorted]",
)
@click.option(
    "--kinds", type=float, metavar="W|inf", help="How many kinds exist, for --method unbiased."
)
@click.option("--frequencies", is_flag=True, help="Fit how many kinds have each count.")
@click.option("--estimator", metavar="NAME", help="ml (the default), grid, csn or least-squares.")
@click.option("--normalizer", metavar="NAME", help="By default the one that suits the space.")
@click.option(
    "--min-expected", type=float, metavar="M", help="Drop the top states, which expect under M."
)
@click.option(
    "--bounds", type=click.Choice(["data", "bayes"]), help="How to set a continuous range's ends."
)
@click.option("--bootstrap", **_REPLICATES, help="Bootstrap with N resamples (999).")
@click.option(
    "--gof", "--goodness-of-fit", "gof", **_REPLICATES, help="Test the fit with N replicates (999)."
)
@click.option(
    "--compare",
    multiple=True,
    metavar="NAME",
    help="Compare with a family. all is lognormal, exponential, stretched-exponential, cutoff.",
)
@click.option(
    "--quantile",
    type=click.FloatRange(0, 1, min_open=True),
    multiple=True,
    metavar="P",
    help="Predict the size that a share P of all the data exceeds, as in 0.001.",
)
@click.option(
    "--return-period",
    type=click.FloatRange(0, min_open=True),
    multiple=True,
    metavar="T",
    help="Predict the size that is exceeded once in a time T.",
)
@click.option(
    "--duration",
    type=click.FloatRange(0, min_open=True),
    metavar="D",
    help="The time that the data spans, in the unit of T.",
)
@click.option(
    "--report", metavar="FILE.html", help="Test the fit, rank the families, and save the verdict."
)
@click.option(
    "--seed", type=click.IntRange(0), metavar="S", help="By default one is drawn, and printed."
)
@click.option(
    "--jobs", type=click.IntRange(1, 1024), default=1, metavar="J", help="Processes to work on."
)
@click.option("--json", "as_json", is_flag=True, help="Print the result as JSON, and nothing else.")
@click.option(
    "--csv",
    "as_csv",
    is_flag=True,
    help="Print a table with a row for each group or file. The rest goes to standard error.",
)
@click.option("--plot", metavar="OUT", help="Save a figure: .png, .pdf or .svg.")
@click.option(
    "--plot-kind",
    type=click.Choice(["ccdf", "density", "rank", "residuals", "return", "exponents"]),
    help="How the figure shows the data. For groups, exponents leaves the data out.",
)
@column_options
@reading_options
def fit(files: tuple[str, ...], **options: Any) -> int:
    """Fit a power law to FILE, or to standard input if it is -.

    FILE holds samples, a table of values and counts, bins, or plain text, whose words are ranked.
    It may be text, gzip, xlsx, npy, MAT or Parquet.

    With --by, or with several files, each group is fitted, and the exponents are tested for
    equality. If only some of the groups fail, the exit status is 1. With --covariate, the exponent
    is also fitted as a linear function of those columns.

    A plugin takes parameters as NAME:key=value,... See rplfit plugins for the names.
    """
    from rplfit.cli.files import run

    return run(files, options)
