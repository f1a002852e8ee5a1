"""Conformance checks for plugin authors. Each raises AssertionError with what is wrong."""

from rplfit.testing.normalizers import check_normalizer
from rplfit.testing.plugins import (
    check_estimator,
    check_family,
    check_plugin,
    check_search,
    check_space,
)

__all__ = [
    "check_estimator",
    "check_family",
    "check_normalizer",
    "check_plugin",
    "check_search",
    "check_space",
]
