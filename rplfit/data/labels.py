"""From what users pass as ``by`` to the groups' labels, and the group of each row."""

import math
import numbers
import re
import unicodedata
from collections.abc import Hashable, Iterable, Iterator, Mapping, Set, Sized
from dataclasses import dataclass
from typing import Any

import numpy as np

from rplfit.data.arguments import as_items, in_memory, is_missing, mask_of
from rplfit.errors import RplfitError
from rplfit.messages import Message, option
from rplfit.numerics.arrays import Indices

SIMILAR_LABELS = "similar-labels"
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)
_MIDNIGHT = re.compile(r"(?<=^\d{4}-\d\d-\d\d)[ T]00:00(:00(\.0+)?)?$")


@dataclass(frozen=True)
class Grouping:
    """The ``names`` of the key columns, the ``labels`` in order, and each row's place among them.

    A label is a tuple if there are several key columns. A row without a label has the code −1.
    """

    names: tuple[str, ...]
    labels: list[Hashable]
    codes: Indices

    def runs(self) -> tuple[Indices, Indices]:
        """The rows that have a label, group by group, and where each group starts among them."""
        small = len(self.labels) < 2**15  # NumPy sorts such numbers by radix
        order = np.argsort(self.codes.astype(np.int16) if small else self.codes, kind="stable")
        ends = np.cumsum(np.bincount(self.codes + 1, minlength=len(self.labels) + 1))
        return order[ends[0] :], ends - ends[0]


def grouping(by: Any, size: int, argument: str = "by") -> Grouping:
    """The groups of ``size`` rows. Errors call the labels by the name of their ``argument``."""
    named = key_columns(by, size, argument)
    columns = [_factorised(column, size, argument) for _, column in named]
    usual = ["group"] if len(named) == 1 else [f"group_{k + 1}" for k in range(len(named))]
    names = tuple(
        name if isinstance(name, str) and name else fallback
        for (name, _), fallback in zip(named, usual, strict=True)
    )
    labels, codes = columns[0] if len(columns) == 1 else _combined(columns)
    if not labels:
        raise RplfitError(
            f"no row has a label, so there are no groups: check {option(argument, ...)}"
        )
    return Grouping(names, labels, codes)


def is_numeral(text: str) -> bool:
    """Whether this text is a plain number, such as a year."""
    return _NUMBER.fullmatch(text) is not None


def label_text(label: Hashable, most: int = 60) -> str:
    """A label on one line of at most this length, as tables and figures show it."""
    parts = label if isinstance(label, tuple) else [label]
    text = ", ".join(_MIDNIGHT.sub("", str(part)) for part in parts if str(part))
    if len(text) > most:
        text = f"{text[: most // 2 - 3]}...{text[-most // 2 :]}"
    return "".join(character if character.isprintable() else " " for character in text)


def in_order(labels: Iterable[Any]) -> list[Any]:
    """Numbers by size, then text with "site 2" before "site 10". Else as they came."""
    listed = list(labels)
    try:
        return sorted(listed, key=_sort_key)
    except TypeError:
        return listed


def similar_labels(groups: Grouping, noun: str) -> Iterator[Message]:
    """The warning about two labels that are likely to be one, if there are such."""
    for column in [groups.labels] if len(groups.names) == 1 else zip(*groups.labels, strict=True):
        first: dict[str, str] = {}
        for text in {label: None for label in column if isinstance(label, str)}:
            twin = first.setdefault(_folded(text), text)
            if twin != text:
                yield Message(
                    f"the labels {twin!a:.60} and {text!a:.60} differ only in capitals, spaces or "
                    f"the coding of a character, so they name two {noun}: if they are one, correct "
                    "the data",
                    SIMILAR_LABELS,
                )
                return


def _folded(text: str) -> str:
    """A label without its case, its extra spaces, and characters that do not show."""
    folded = unicodedata.normalize("NFKC", unicodedata.normalize("NFKD", text).casefold())
    return " ".join("".join(filter(str.isprintable, word)) for word in folded.split())


def _is_column(item: Any) -> bool:
    sized = isinstance(item, Sized) and not isinstance(item, str | bytes | Set | Mapping)
    return sized and getattr(item, "shape", None) != ()


def key_columns(by: Any, size: int, argument: str) -> list[tuple[Any, Any]]:
    """Each key column with its name, if it has one."""
    name, by = getattr(by, "name", None), in_memory(by)
    if isinstance(by, bytes | Set) or not (hasattr(by, "__iter__") or hasattr(by, "__array__")):
        raise RplfitError(
            f"{argument} must hold one label for each value, in order, not {by!r:.60}"
        )
    named: list[tuple[Any, Any]]
    if isinstance(by, Mapping) or (hasattr(by, "iloc") and by.ndim == 2):
        named = list(by.items())
    elif hasattr(by, "levels"):  # a pandas MultiIndex
        named = [(name, by.get_level_values(k)) for k, name in enumerate(by.names)]
    elif names := _field_names(by):
        named = [(name, by[name]) for name in names]
    elif len(getattr(by, "shape", ())) == 2:
        named = [(None, column) for column in (by.T if len(by) == size else by)]
    elif hasattr(by, "__array__"):
        named = [(name, by)]
    else:
        named = [(getattr(column, "name", None), column) for column in _listed(list(by), size)]
    if not named:
        raise RplfitError(f"{argument} has no columns: pass one label for each value")
    return named


def _field_names(by: Any) -> Any:
    """Those of an Arrow table, a polars frame or a structured array."""
    if hasattr(by, "iloc"):
        return None
    own = getattr(getattr(by, "dtype", None), "names", None)
    return own or getattr(by, "column_names", None) or getattr(by, "columns", None)


def _listed(items: list[Any], size: int) -> list[Any]:
    """The key columns of a list: of labels, of each row's labels, or of columns."""
    if not items or not all(map(_is_column, items)):
        return [items]
    lengths = set(map(len, items))
    if len(items) != size or (lengths == {size} and not isinstance(items[0], tuple)):
        return items if len(items) < max(lengths) else [items]
    return [list(column) for column in zip(*items, strict=True)] if len(lengths) == 1 else [items]


def _factorised(column: Any, size: int, argument: str) -> tuple[list[Hashable], Indices]:
    """One column's distinct labels in order, and each row's place among them."""
    column = in_memory(column)
    if not _is_column(column):
        raise RplfitError(f"each key column must hold one label for each value, not {column!r:.60}")
    if len(column) != size:
        raise RplfitError(
            f"there are {size} values and {len(column)} labels in {argument}: give one "
            "label for each"
        )
    try:
        labels, codes, ordered = distinct_labels(column)
    except TypeError as error:
        raise RplfitError(
            f"the labels in {argument} must be numbers, text, dates or tuples of them: {error}"
        ) from None
    found = {label: k for k, label in enumerate(labels) if not is_missing(label)}
    kept = list(found) if ordered else in_order(found)
    places = np.full(len(labels) + 1, -1)
    places[[found[label] for label in kept]] = np.arange(len(kept))
    return kept, places[codes]


def distinct_labels(column: Any) -> tuple[list[Any], Indices, bool]:
    """The distinct labels, each row's place among them, and whether they are in order already."""
    if hasattr(column, "factorize"):  # pandas, whose categories have an order of their own
        codes, distinct = column.factorize()
        if ordered := column.dtype.name == "category":
            order = distinct.argsort()
            codes, distinct = np.append(order.argsort(), -1)[codes], distinct.take(order)
        return [_native(label) for label in distinct.tolist()], codes, ordered
    if isinstance(column, np.ndarray) and column.dtype.kind in "biufmM" and mask_of(column) is None:
        distinct, codes = _distinct_numbers(column)
        return list(distinct) if column.dtype.kind in "mM" else distinct.tolist(), codes, True
    items = as_items(column)
    if items is None:
        return distinct_labels(np.asarray(column))
    places = {label: k for k, label in enumerate(dict.fromkeys(items))}
    codes = np.fromiter(map(places.__getitem__, items), np.intp, len(items))
    return [_native(label) for label in places], codes, False


def _distinct_numbers(column: Any) -> tuple[Any, Indices]:
    """As `numpy.unique` with its inverse. Small whole numbers, such as years, need no sort."""
    whole = column.dtype.kind in "iu" and column.ndim == 1 and column.size
    if not (whole and column.min() >= 0 and column.max() < column.size):
        return np.unique(column, return_inverse=True)
    seen = np.bincount(column.astype(np.intp, copy=False)) > 0
    return seen.nonzero()[0], (seen.cumsum() - 1)[column]


def _native(label: Any) -> Any:
    return label.item() if isinstance(label, np.generic) and label.dtype.kind not in "mM" else label


def _sort_key(label: Any) -> tuple[Any, ...]:
    if isinstance(label, numbers.Real):
        return 0, label, ""
    if not isinstance(label, str):
        return 2, label
    if is_numeral(label) and math.isfinite(float(label)):
        return 0, float(label), label
    return 1, re.sub(r"[0-9]+", lambda digits: digits[0].zfill(20), label), label


def _combined(columns: list[tuple[list[Hashable], Indices]]) -> tuple[list[Hashable], Indices]:
    """The combinations of labels that occur."""
    rows = np.all([codes >= 0 for _, codes in columns], axis=0).nonzero()[0]
    joint = np.zeros(rows.size, dtype=np.intp)
    for labels, codes in columns:
        _, first, joint = np.unique(
            joint * len(labels) + codes[rows], return_index=True, return_inverse=True
        )
    parts = ([labels[k] for k in codes[rows[first]].tolist()] for labels, codes in columns)
    places = np.full(columns[0][1].size, -1)
    places[rows] = joint
    return list(zip(*parts, strict=True)), places


def without_blanks(labels: Any) -> Any:
    """An empty cell is no label. "NA" is one: it may be North America."""
    return np.where(labels == "", np.array(None), labels) if labels.dtype.kind in "OU" else labels
