"""The warnings of many groups, as one for each code."""

import re
from collections.abc import Collection, Hashable, Iterable, Iterator, Mapping
from itertools import islice

from rplfit.data.labels import Grouping, label_text, similar_labels
from rplfit.fitting.result import Fit
from rplfit.messages import Message, option
from rplfit.numerics.arrays import Floats

FAILED, NO_LABEL = "groups-failed", "no-label"


def gathered(labelled: Iterable[tuple[Hashable, Message]], total: int) -> Iterator[Message]:
    """Join the groups' warnings into one for each code, which counts the groups that have it."""
    by_code: dict[str, tuple[dict[Hashable, None], dict[Message, Hashable]]] = {}
    for label, text in labelled:
        if text.code not in by_code:
            by_code[text.code] = {}, {}
        labels, texts = by_code[text.code]
        labels[label] = None
        texts.setdefault(text, label)
    for code, (labels, texts) in by_code.items():
        which = "" if len(labels) == total or len(texts) > 1 else f" (in {listed(labels)})"
        yield Message(f"{len(labels)} of {total} groups: {_examples(texts)}{which}", code)


def _examples(texts: Mapping[Message, Hashable]) -> str:
    """The text that all groups share, or else an example of each of the first three wordings."""
    if len(texts) == 1:
        return next(iter(texts)).marked
    wordings: dict[str, str] = {}
    for text, label in islice(texts.items(), 200):
        opening = re.sub("[^a-z]", "", text[:60])[:20]
        wordings.setdefault(opening, f"{text.marked} (shown for {listed([label])})")
    return "; ".join(islice(wordings.values(), 3))


def listed(labels: Collection[Hashable], most: int = 4) -> str:
    """The first few labels, in a sentence."""
    first = "; ".join(map(label_text, islice(labels, most)))
    return f"{first} and {len(labels) - most} more" if len(labels) > most else first


def of_outcomes(outcomes: Mapping[Hashable, Fit | Message]) -> Iterator[Message]:
    """The warnings of a set of groups, each of which has a fit or a reason why it has none."""
    fits = {label: fit for label, fit in outcomes.items() if isinstance(fit, Fit)}
    reasons = (
        (label, Message(f"no fit: {reason.marked}", FAILED))
        for label, reason in outcomes.items()
        if isinstance(reason, Message)
    )
    yield from gathered(reasons, len(outcomes))
    yield from _of_spaces(fits)
    labelled = ((label, text) for label, fit in fits.items() for text in fit.warnings)
    yield from gathered(labelled, len(outcomes))


def _of_spaces(fits: Mapping[Hashable, Fit]) -> Iterator[Message]:
    whole = [label for label, fit in fits.items() if fit.space == "integers"]
    if whole and any(fit.space == "continuous" for fit in fits.values()):
        yield Message(
            f"{len(whole)} of {len(fits)} groups: all values are whole numbers and were fitted as "
            f"such (in {listed(whole)}), but other groups were fitted as continuous. If all were "
            f"measured alike, use {option('space', 'continuous')} or {option('space', 'grid')}",
            "mixed-spaces",
        )


def of_labels(groups: Grouping, counts: Floats | None = None) -> Iterator[Message]:
    """The warnings about rows that belong to no group, or by mistake to a group of their own."""
    unlabelled = groups.codes < 0
    if count := int((unlabelled if counts is None else counts[unlabelled]).sum()):
        yield Message(f"rows whose label is missing were left out: {count} of them", NO_LABEL)
    yield from similar_labels(groups, "groups")
