"""The library's advice, put in the terms of the command."""

import re

_PHRASES = {
    "rplfit.bootstrap": "--bootstrap",
    "rplfit.compare": "--compare",
    "the result of rplfit.fit_frequencies": "with --frequencies",
    "rplfit.fit_frequencies": "--frequencies",
    "rplfit.Grid(step)": "--step",
    "rplfit.Atoms(states)": "--states",
    "min_expected": "--min-expected",
    "raise n_resamples": "ask for more replicates",
    "xmin and xmax": "--xmin and --xmax",
    "xmin or xmax": "--xmin or --xmax",
    "a finite xmax": "a finite --xmax",
    "give xmin,": "give --xmin,",
}
_KEYWORD = re.compile(r'\b(xmin|xmax|space|estimator|bounds)="([\w-]+)"')


def in_flags(message: str) -> str:
    """The message with flags in place of Python's arguments."""
    for phrase, flag in _PHRASES.items():
        message = message.replace(phrase, flag)
    return _KEYWORD.sub(r"--\1 \2", message)
