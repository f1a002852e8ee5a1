"""Small plugins for the tests, in a module of their own so that workers can import them."""

import math

import numpy as np

import rplfit


class Squares:
    name = "squares"

    def support(self, sample, xmin, xmax):
        roots = np.arange(math.ceil(xmin**0.5), math.floor(xmax**0.5) + 1)
        return rplfit.Atoms(roots**2)


class Plain:
    """The least that a normalizer can be: no origin, no inverse."""

    name = "plain"

    def knows(self, support):
        return isinstance(support, rplfit.Atoms | rplfit.Lattice) and support.size < 1e5

    def moments(self, support, exponent):
        x = support.listed()
        p = x**-exponent / (x**-exponent).sum()
        mean = p @ np.log(x)
        return rplfit.Moments(math.log((x**-exponent).sum()), mean, p @ (np.log(x) - mean) ** 2)

    def cdf(self, support, exponent, x):
        total = np.cumsum(support.listed() ** -exponent)
        return total[np.searchsorted(support.listed(), x, "right") - 1] / total[-1]


class Offering:
    """A plugin that offers whatever it is given."""

    def __init__(self, spaces=(), normalizers=(), estimators=()):
        self.offers = list(spaces), list(normalizers), list(estimators)

    @rplfit.hookimpl
    def rplfit_sample_spaces(self):
        return self.offers[0]

    @rplfit.hookimpl
    def rplfit_normalizers(self):
        return self.offers[1]

    @rplfit.hookimpl
    def rplfit_estimators(self):
        return self.offers[2]
