"""Laws whose tails approach a power law: each one's name, λ, and sampler."""

import numpy as np


def pareto(rng, n, shape=1.5):
    return 1 + rng.pareto(shape, n)


def attachment(rng, n, links=2):
    """Degrees under preferential attachment: each link copies a random earlier end of a link."""
    ends = 2 * links * n
    source = np.arange(ends)
    source[1::2] = (rng.random(ends // 2) * (source[1::2] // (2 * links) * 2 * links)).astype(int)
    while (source % 2).any():
        source = source[source]
    return np.bincount(source // (2 * links))


def yule_simon(rng, n, shape=1.5):
    return rng.geometric(np.exp(-rng.exponential(1 / shape, n)))


#: The constants of the robust interval were chosen on these.
TUNED = [
    ("Pareto", 2.5, pareto),
    (
        "Pareto over a flat body",
        2.5,
        lambda r, n: np.where(r.random(n) < 0.5, r.random(n), pareto(r, n)),
    ),
    ("Pareto × lognormal(0, 0.5)", 2.2, lambda r, n: pareto(r, n, 1.2) * r.lognormal(0, 0.5, n)),
    ("Lomax", 2.5, lambda r, n: r.pareto(1.5, n)),
    ("Lomax", 1.7, lambda r, n: r.pareto(0.7, n)),
    ("Fréchet", 2.5, lambda r, n: 1 / r.weibull(1.5, n)),
    ("log-logistic", 3, lambda r, n: np.exp(r.logistic(0, 0.5, n))),
    ("Student's t, 3 degrees, absolute", 4, lambda r, n: np.abs(r.standard_t(3, n))),
    ("inverse gamma, shape 2", 3, lambda r, n: 1 / r.gamma(2, 1, n)),
    ("Zipf", 2.2, lambda r, n: r.zipf(2.2, n)),
    ("Yule–Simon", 2.5, yule_simon),
    ("Poisson with mean 2 × Pareto", 2.5, lambda r, n: r.poisson(2 * pareto(r, n))),
    ("⌈5 × Lomax⌉", 2.2, lambda r, n: np.ceil(5 * r.pareto(1.2, n))),
    ("preferential attachment, m = 2", 3, attachment),
]
#: These had a say only in the rule for steep tails.
CONSULTED = [
    ("Cauchy, absolute", 2, lambda r, n: np.abs(r.standard_cauchy(n))),
    ("Lévy", 1.5, lambda r, n: r.normal(size=n) ** -2),
    ("Burr, c = 2, k = 1.25", 3.5, lambda r, n: r.pareto(1.25, n) ** 0.5),
    ("Dagum, a = 2, p = 0.5", 3, lambda r, n: (r.random(n) ** -2 - 1) ** -0.5),
    ("F, 5 and 4 degrees", 3, lambda r, n: r.f(5, 4, n)),
    ("Pareto + exponential", 2.5, lambda r, n: pareto(r, n) + r.exponential(1, n)),
    ("two Paretos, λ = 2 and 4", 2, lambda r, n: pareto(r, n, np.where(r.random(n) < 0.5, 1, 3))),
    ("critical branching, total size", 1.5, lambda r, n: np.minimum(_branching(r, n), 1e15)),
    ("Waring", 3, lambda r, n: r.geometric(r.beta(2, 3, n))),
    ("Lomax", 4, lambda r, n: r.pareto(3, n)),
    ("Burr, c = 0.5, k = 3 (slow)", 2.5, lambda r, n: r.pareto(3, n) ** 2),
    ("log-gamma (no power of x bends it)", 2.5, lambda r, n: np.exp(r.gamma(2, 1 / 1.5, n))),
]
#: These had no say at all.
UNSEEN = [
    ("Student's t, 2 degrees, absolute", 3, lambda r, n: np.abs(r.standard_t(2, n))),
    ("ratio of two exponentials", 2, lambda r, n: r.exponential(1, n) / r.exponential(1, n)),
    ("Fréchet, shape 2.5", 3.5, lambda r, n: 1 / r.weibull(2.5, n)),
    ("beta prime, 2 and 1.2", 2.2, lambda r, n: r.gamma(2, 1, n) / r.gamma(1.2, 1, n)),
    ("Pareto × uniform", 2.8, lambda r, n: pareto(r, n, 1.8) * r.random(n)),
    ("Pareto − 0.5", 2.3, lambda r, n: pareto(r, n, 1.3) - 0.5),
    ("Pareto + 1", 2.3, lambda r, n: pareto(r, n, 1.3) + 1),
    ("geometric with a Pareto mean", 2.4, lambda r, n: r.geometric(1 / (2 * pareto(r, n, 1.4)))),
]
GROUPS = {"tuned": TUNED, "consulted": CONSULTED, "unseen": UNSEEN}


def _branching(rng, n):
    """Sizes of critical trees with geometric offspring, which follow Sibuya's law."""
    return (
        np.floor(rng.exponential(1, n) / -np.log1p(-rng.beta(0.5, 0.5, n).clip(1e-300, 1 - 1e-16)))
        + 1
    )
