"""The struct that r_plfit returns, and the log of a call."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from rplfit.messages import Front, Message, per_front
from rplfit.saving import Saved


def fit_call(*options: str) -> str:
    """Advice to use ``rplfit.fit`` or ``rplfit_fit``, with options from `messages.option`."""
    arguments = ", ".join(["x", *options])
    return f"{per_front('rplfit.fit', 'rplfit.fit', 'rplfit_fit')}({arguments})"


@dataclass
class Log:
    """The steps of a call, and its warnings."""

    lines: list[str] = field(default_factory=list)
    warnings: list[Message] = field(default_factory=list)

    def warn(self, code: str, text: str) -> None:
        """Record a warning, once."""
        if (message := Message(text, code)) not in self.warnings:
            self.warnings.append(message)

    def text(self, front: Front) -> str:
        """The field ``runinfo``."""
        warned = (f"warning: {message.worded(front)}" for message in self.warnings)
        return "\n".join([*self.lines, *warned])


class Struct(Saved, Mapping[str, Any]):
    """Fields that read by attribute and by key. ``warnings`` holds the call's warnings."""

    def __init__(self, fields: Mapping[str, Any], warnings: tuple[str, ...] = ()) -> None:
        self._fields, self.warnings = dict(fields), warnings

    def _state(self) -> dict[str, Any]:
        return {"fields": self._fields, "warnings": self.warnings}

    def __getitem__(self, name: str) -> Any:
        return self._fields[name]

    def __getattr__(self, name: str) -> Any:
        fields = self.__dict__.get("_fields", {})
        if name not in fields:
            raise AttributeError(f"there is no field {name!r}; the fields are {', '.join(fields)}")
        return fields[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._fields)

    def __len__(self) -> int:
        return len(self._fields)

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self._fields]

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Mapping)
            and set(self) == set(other)
            and all(
                value == other[name]
                if isinstance(value, Struct)
                else np.array_equal(value, other[name])
                for name, value in self.items()
            )
        )

    def _rows(self, prefix: str = "") -> Iterator[tuple[str, str]]:
        for name, value in self.items():
            if isinstance(value, Struct):
                yield from value._rows(f"{name}.")
            elif isinstance(value, np.ndarray):
                head = " ".join(f"{item:.6g}" for item in value[:6])
                more = f" ...] ({value.size} values)" if value.size > 6 else "]"
                yield prefix + name, f"[{head}{more}"
            elif isinstance(value, str):
                yield prefix + name, f"({len(value.splitlines())} lines of text)"
            else:
                yield prefix + name, f"{value:.10g}"

    def __repr__(self) -> str:
        rows = [*self._rows(), *(("warning", text) for text in self.warnings)]
        width = max((len(name) for name, _ in rows), default=0)
        return "\n".join(f"{name:>{width}}: {text}" for name, text in rows)
