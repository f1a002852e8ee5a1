"""Phrases for messages, and the record of what a reader passed over."""

from collections.abc import Sequence

from rplfit.messages import Message


def shown(text: str, width: int = 40) -> str:
    """Quote a user's text: short, on one line, and with control characters escaped."""
    return repr(text if len(text) <= width else text[: width - 3] + "...")


def plural(count: float, noun: str) -> str:
    """Write a count with its noun, as in "1 row" and "1,200 rows"."""
    return f"{count:,.0f} {noun}{'' if count == 1 else 's'}"


def listed(items: Sequence[str], most: int = 8) -> str:
    """List the first few items, with commas between them."""
    more = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(items[:most]) + more


class Notes:
    """What was passed over or assumed. ``unit`` is what positions count: lines, rows or values."""

    def __init__(self, unit: str = "line") -> None:
        self.unit = unit
        self._passed: dict[str, tuple[int, str]] = {}
        self._remarks: dict[str, str] = {}

    def passed(self, noun: str, position: int = 0, text: str = "", count: int = 1) -> int:
        """Count things passed over, remember the first, and return how many there are so far."""
        before, first = self._passed.get(noun, (0, ""))
        if position and not before:
            first = f"{self.unit} {position}: {shown(text)}"
        self._passed[noun] = before + count, first
        return before + count

    def add(self, remark: str, topic: str = "") -> None:
        """Keep a remark, unless there is one on its topic already."""
        self._remarks.setdefault(topic or remark, remark)

    def all(self) -> tuple[str, ...]:
        """Return one sentence for each kind of note."""
        passed = [
            f"passed over {plural(count, noun)}"
            + (f" ({'first on ' if count > 1 else ''}{first})" if first else "")
            for noun, (count, first) in self._passed.items()
            if count
        ]
        return tuple(Message(text, "file-note") for text in (*passed, *self._remarks.values()))
