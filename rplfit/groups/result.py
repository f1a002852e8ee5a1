"""The result of `fit_groups`."""

from abc import abstractmethod
from collections.abc import Hashable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import islice
from typing import TYPE_CHECKING, Any, TypeVar

from rplfit import __version__
from rplfit.errors import RplfitError
from rplfit.fitting.checks import SEARCHED
from rplfit.fitting.display import Quote, plain
from rplfit.fitting.result import FORMAT, Fit, solution_of
from rplfit.groups import table
from rplfit.groups.table import MOST_SHOWN, TextTable, count_groups, table_of_fits
from rplfit.groups.warnings import of_outcomes
from rplfit.laws.coordinates import is_pure, title_of
from rplfit.messages import Message
from rplfit.numerics.arrays import quiet
from rplfit.saving import Saved

if TYPE_CHECKING:
    from matplotlib.axes import Axes


_Result = TypeVar("_Result")


class ByGroup(Saved, Mapping[Any, _Result]):
    """A mapping from each group's label to its result. A group without one keeps the reason.

    ``names`` are those of the key columns.
    """

    warnings: tuple[Message, ...]
    #: The key of a result in `to_dict`, and what is said of a group without one.
    _key, _lacking = "result", "has no result"

    def __init__(self, names: tuple[str, ...], outcomes: dict[Hashable, Any]) -> None:
        self.names, self._outcomes = names, outcomes
        self._results = {k: v for k, v in outcomes.items() if not isinstance(v, Message)}

    def _state(self) -> dict[str, Any]:
        return {"names": self.names, "outcomes": self._outcomes}

    def __getitem__(self, label: Any) -> _Result:
        if label not in self._outcomes:
            known = ", ".join(map(repr, islice(self._outcomes, 3)))
            raise KeyError(f"there is no group {label!r}: the first labels are {known}")
        if label not in self._results:
            raise KeyError(f"the group {label!r} {self._lacking}: {self._outcomes[label]}")
        return self._results[label]

    def __iter__(self) -> Iterator[Any]:
        return iter(self._results)

    def __len__(self) -> int:
        return len(self._results)

    @property
    def failed(self) -> dict[Any, Message]:
        """Why each group that is not in the mapping has no result. A text has a ``code``."""
        return {label: why for label, why in self._outcomes.items() if isinstance(why, Message)}

    def to_dict(self) -> dict[str, Any]:
        """The result as strict JSON holds it.

        Returns
        -------
        dict
            ``by`` names the key columns. ``groups`` has an entry for each group, with its
            ``label``, and either its ``fit``, as from `Fit.to_dict`, or its ``error`` and
            ``error_code``. A bootstrap, a test or a comparison is under ``result``, not ``fit``.
            A label that JSON cannot hold, such as a date, becomes text.

        Examples
        --------
        >>> x = rplfit.PowerLaw(2).rvs(200, rng=0)
        >>> saved = rplfit.fit_groups(x, by=np.repeat(["a", "b"], 100)).to_dict()
        >>> saved["groups"][1]["label"], saved["groups"][1]["fit"]["n"]
        ('b', 100)
        """
        groups = []
        for label, found in self._outcomes.items():
            if isinstance(found, Message):
                entry = {self._key: None, "error": str(found), "error_code": found.code}
            else:
                entry = {self._key: found.to_dict(), "error": None, "error_code": None}
            groups.append({"label": plain_label(label), **entry})
        return {
            "format": FORMAT,
            "version": __version__,
            "by": list(self.names),
            "groups": groups,
            "warnings": plain(self.warnings),
            "warning_codes": [text.code for text in self.warnings],
        }

    def _shown(self, most: int | None) -> tuple[dict[Hashable, Any], list[tuple[str, str]]]:
        """The outcomes that are printed, and the note about the others."""
        if most is None or len(self._outcomes) <= most:
            return self._outcomes, []
        shown = dict(islice(self._outcomes.items(), most // 3))
        return shown, [("more", f"{len(self._outcomes) - len(shown)} groups: see table()")]

    @abstractmethod
    def _display(self) -> TextTable: ...

    def __repr__(self) -> str:
        return self._display().text()

    def _repr_html_(self) -> str:
        return self._display().html()


class GroupFits(ByGroup[Fit]):
    """A mapping from each group's label to its `Fit`. `fit_groups` returns it.

    Attributes
    ----------
    names
        The names of the key columns.
    warnings
        The warnings of all groups, with one text for each ``code``.

    Examples
    --------
    >>> x = rplfit.PowerLaw(2).rvs(3000, rng=0)
    >>> fits = rplfit.fit_groups(x, by=np.repeat([2023, 2024], 1500), xmin=1)
    >>> list(fits), fits[2024].n, fits.failed
    ([2023, 2024], 1500, {})
    """

    _key, _lacking = "fit", "was not fitted"

    def __init__(
        self,
        names: tuple[str, ...],
        outcomes: dict[Hashable, Fit | Message],
        warnings: tuple[Message, ...],
    ) -> None:
        super().__init__(names, outcomes)
        self.warnings = warnings

    @classmethod
    def _of(
        cls,
        names: Sequence[str],
        labels: Sequence[Hashable],
        found: Sequence[Fit | RplfitError | Message],
        notes: Sequence[Message] = (),
    ) -> "GroupFits":
        """Build the result from each group's fit or error. ``notes`` concern no single group."""
        outcomes = {
            label: fit.message if isinstance(fit, RplfitError) else fit
            for label, fit in zip(labels, found, strict=True)
        }
        return cls(tuple(names), outcomes, (*notes, *of_outcomes(outcomes)))

    def _state(self) -> dict[str, Any]:
        return {**super()._state(), "warnings": self.warnings}

    @cached_property
    @quiet
    def _quoted(self) -> dict[str, list[Quote]]:
        return table.quoted_parameters(list(self._results.values()))

    @quiet
    def table(self) -> dict[str, list[Any]]:
        """One flat row for each group, failed ones too, for pandas or polars.

        Returns
        -------
        dict of lists
            The key columns; ``n``, ``exponent`` and ``stderr``; the 95% interval that should be
            quoted, as ``ci_low``, ``ci_high`` and ``ci_method``; ``xmin``, ``xmax``, ``ks``,
            ``loglik``, ``left_out`` and ``space``; the codes of the ``warnings``; and the ``error``
            of a failed group. After a search the interval belongs to ``robust_exponent`` and
            ``robust_stderr``. Each other parameter has columns of its own.

        Examples
        --------
        >>> x = rplfit.PowerLaw(2).rvs(3000, rng=0)
        >>> table = rplfit.fit_groups(x, by=np.repeat(["a", "b"], 1500), xmin=1).table()
        >>> table["group"], table["n"], table["ci_method"]
        (['a', 'b'], [1500, 1500], ['likelihood', 'likelihood'])
        """
        results = table.result_columns(list(self._outcomes.values()), self._quoted)
        return table.with_labels(self.names, list(self._outcomes), results)

    def plot(
        self,
        ax: "Axes | None" = None,
        *,
        kind: str | None = None,
        color: Any = None,
        label: str | None = None,
        xlabel: str | None = None,
        ylabel: str | None = None,
        symbol: str | None = None,
        parameter: str | None = None,
        band: bool | float = False,
        duration: float | None = None,
    ) -> "Axes":
        """Draw the exponents with their intervals against the groups, or overlay the groups' plots.

        Parameters
        ----------
        ax
            matplotlib axes; by default the current ones.
        kind
            ``"exponents"``, the default; or ``"ccdf"``, ``"density"``, ``"rank"``,
            ``"residuals"`` or ``"return"`` to overlay those plots of the fits.
        color, xlabel, ylabel, symbol
            As for `Fit.plot`.
        label
            The legend's entry for the exponents, or its title for overlaid plots.
        parameter
            Another parameter, to draw in place of the exponent.
        band, duration
            For overlaid plots, as for `Fit.plot`.

        Returns
        -------
        matplotlib.axes.Axes

        Examples
        --------
        >>> from matplotlib.figure import Figure
        >>> x = rplfit.PowerLaw(2).rvs(3000, rng=0)
        >>> fits = rplfit.fit_groups(x, by={"year": np.repeat([2022, 2023, 2024], 1000)})
        >>> fits.plot(Figure().gca()).get_xlabel()
        'year'
        """
        from rplfit.plots import canvas, fits, groups

        look = canvas.Look(color, label, xlabel, ylabel)
        request = fits.Request(kind, look, symbol, band=band, duration=duration)
        return groups.draw_groups(ax, self, request, parameter)

    def _title(self) -> str:
        title, count = "Fits", len(self._outcomes)
        if (first := next(iter(self._results.values()), None)) is not None:
            family = solution_of(first).settings.family
            title = "Power-law fits" if is_pure(family) else f"Fits of the {title_of(family)}"
            if first.kind in ("ranks", "frequencies"):
                title += f" of {first.kind}"
        return f"{title}, in {count_groups(count)}"

    @quiet
    def _display(self, most: int | None = MOST_SHOWN) -> TextTable:
        shown, notes = self._shown(most)
        fits = [fit for fit in shown.values() if isinstance(fit, Fit)]
        quoted = dict(self._quoted) if shown is self._outcomes else table.quoted_parameters(fits)
        if also := table.also_quoted(fits):
            quoted = {also[0]: [q.shifted(also[1]) for q in quoted.pop("exponent")], **quoted}
        notes += [("warning", text) for text in self._shown_warnings()]
        return table_of_fits(self._title(), self.names, shown, quoted, notes)

    def _shown_warnings(self) -> list[Message]:
        """The warnings to show: not that of a search, if the table has robust intervals."""
        corrected = any(solution_of(fit).correctable for fit in islice(self.values(), 100))
        return [text for text in self.warnings if not (corrected and text.code == SEARCHED)]


def plain_label(label: Any) -> Any:
    """A label as JSON holds it."""
    if isinstance(label, tuple):
        return [plain_label(part) for part in label]
    return plain(label) if isinstance(label, str | int | float) else str(label)
