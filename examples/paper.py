"""Reproduce Hanel, Corominas-Murtra, Liu & Thurner (2017): its experiment, figure and table.

python examples/paper.py OUT [--data DIR] [--exponents 601] [--repeats 25]
"""

import argparse
import math
import os
import warnings
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import rplfit

STATES, DRAWS = np.arange(1, 1001), 10_000
ESTIMATORS = {"least-squares": "#e0a030", "csn": "#d1491f", "ml": "#1f5fa6"}
#: The file, Clauset, Shalizi & Newman's xmin in the file's units, and the paper's exponent and KS.
TABLE = [
    ("words.txt", 7, 1.99, 0.015),
    ("terrorism.txt", 12, 2.36, 0.017),
    ("flares.txt", 323, 1.81, 0.021),
    ("citations.txt", 160, 3.10, 0.018),
    ("blackouts.txt", 230_000, 2.25, 0.031),
    ("cities.txt", 52_457, 2.31, 0.016),
    ("surnames.txt", 111_920, 2.66, 0.019),
    ("fires.txt", 6324, 2.46, 0.034),
    ("quakes.txt", 794.328, 1.88, 0.085),
    ("weblinks.hist", 3684, 1.72, 0.056),
    ("tale_of_two_cities.txt", None, 1.04, 0.017),
]


def probabilities(exponent: float) -> np.ndarray:
    weights = STATES**-exponent
    return weights / weights.sum()


def cramer_rao(exponent: float) -> float:
    p, logs = probabilities(exponent), np.log(STATES)
    return 1 / (DRAWS * (p @ (logs - p @ logs) ** 2))


def experiment(out: Path, size: int, repeats: int) -> None:
    """Draw 10,000 values from 1..1000 for each exponent, and estimate it in three ways."""
    rng, true = np.random.default_rng(2017), np.linspace(-2, 4, size)
    found = {name: np.empty((size, repeats)) for name in ESTIMATORS}
    covered = np.empty((size, repeats), dtype=bool)
    for i, j in np.ndindex(size, repeats):
        counts = rng.multinomial(DRAWS, probabilities(true[i]))
        for name in ESTIMATORS:
            fit = rplfit.fit(STATES, counts=counts, xmin=1, xmax=1000, estimator=name)
            found[name][i, j] = fit.exponent
            if name == "ml":
                low, high = fit.confidence_interval()
                covered[i, j] = low <= true[i] <= high
    errors = {name: ((x - true[:, None]) ** 2).mean(axis=1) for name, x in found.items()}
    bound = np.array([cramer_rao(exponent) for exponent in true])

    figure = Figure(figsize=(9, 3.8), layout="constrained")
    left, right = figure.subplots(1, 2)
    for name, colour in ESTIMATORS.items():
        left.plot(true, found[name].mean(axis=1), color=colour, label=name)
        right.semilogy(true, errors[name], ".", markersize=2.5, color=colour)
    left.plot(true, true, "k--", linewidth=0.8, label="true")
    right.plot(true, bound, "k", linewidth=1, label="Cramér–Rao bound")
    left.set(xlabel="true exponent", ylabel="mean estimate")
    right.set(xlabel="true exponent", ylabel="mean square error")
    for ax in (left, right):
        ax.legend(frameon=False)
    figure.savefig(out / "experiment.png", dpi=110)

    print("| exponents | MSE / bound: ml | csn | least-squares | 95% intervals cover |")
    print("|---|---|---|---|---|")
    for low, high in [*((k, k + 1) for k in range(-2, 4)), (-1, 4)]:
        rows = (true >= low) & (true <= high)
        ml, csn, line = ((errors[n] / bound)[rows].mean() for n in ("ml", "csn", "least-squares"))
        print(
            f"| {low} to {high} | {ml:.3f} | {csn:.3g} | {line:.3g} | {covered[rows].mean():.1%} |"
        )


def three_views(out: Path) -> None:
    """One sample with the exponent 0.7: in natural order, by rank, and by frequency."""
    counts = np.random.default_rng(0).multinomial(DRAWS, probabilities(0.7))
    figure = Figure(figsize=(12, 3.8), layout="constrained")
    natural, ranked, frequency = figure.subplots(1, 3)
    rplfit.fit(STATES, counts=counts, space=STATES).plot(natural, kind="density")
    rplfit.fit_ranks(counts=counts).plot(ranked)
    rplfit.fit_frequencies(counts=counts).plot(frequency, kind="density")
    natural.set(title="natural order (λ = 0.7)", xlabel="state")
    ranked.set(title="rank order")
    frequency.set(title="frequencies (α ≈ 1 + 1/λ = 2.43)")
    figure.savefig(out / "three-views.png", dpi=100)


def table(folder: Path) -> None:
    """The paper's Table 1, beside r_plfit and fit from the same xmin with nothing else set."""
    print("\n| data | xmin | paper (KS) | `r_plfit` (KSrange) | `fit` (KS) | reproduced |")
    print("|---|---|---|---|---|---|")
    for name, xmin, published, published_ks in TABLE:
        data = rplfit.read(folder / name)
        if xmin is None:
            out, fit = rplfit.r_plfit(data.counts, "hist"), rplfit.fit_ranks(data)
        else:
            x = data.values
            if data.counts is not None:
                x = np.repeat(x[x >= xmin], data.counts[x >= xmin].astype(int))
            out, fit = rplfit.r_plfit(x, "rangemin", xmin), rplfit.fit(data, xmin=xmin)
        same = "yes" if math.isclose(out.exponent, published, abs_tol=0.01) else "no"
        print(
            f"| {Path(name).stem} | {xmin or 'ranks'} | {published:.2f} ({published_ks:.3f}) "
            f"| {out.exponent:.3f} ({out.KSrange:.3f}){' †' if out.warnings else ''} "
            f"| {fit.exponent:.3f} ({fit.ks:.3f}) | {same} |"
        )
    print("\n† r_plfit warns about this result.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("out", type=Path, help="the folder for the figures")
    parser.add_argument("--data", type=Path, default=os.environ.get("RPLFIT_DATA"))
    parser.add_argument("--exponents", type=int, default=601, help="how many, from -2 to 4")
    parser.add_argument("--repeats", type=int, default=25)
    arguments = parser.parse_args()
    arguments.out.mkdir(parents=True, exist_ok=True)
    warnings.simplefilter("ignore", rplfit.RplfitWarning)
    experiment(arguments.out, arguments.exponents, arguments.repeats)
    three_views(arguments.out)
    if arguments.data and all((arguments.data / row[0]).is_file() for row in TABLE):
        table(arguments.data)
    else:
        print(
            "\nTable 1 needs the public data sets: docs/data.md says where to download them. "
            "Name their folder with --data or RPLFIT_DATA."
        )


if __name__ == "__main__":
    main()
