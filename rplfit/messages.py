"""Messages with a stable code, whose advice each front gives in its own syntax.

The fronts are Python, the command and MATLAB's ``rplfit_fit``. Write a message as an f-string, and
name options with `option`, `call` or `per_front`::

    Message(f"the values are rounded: use {option('space', 'grid')}", "ties")

As a ``str`` it holds Python's wording. ``worded("command")`` gives ``--space grid``.
"""

import math
import re
from types import EllipsisType
from typing import Any, Literal, Self

from rplfit.saving import Saved

Front = Literal["python", "command", "matlab"]
FRONTS: tuple[Front, ...] = ("python", "command", "matlab")
# Characters of Unicode's private area set off the wordings. repr() escapes them in users' text.
_CHOICE = re.compile("\ue000([^\ue000-\ue002]*)\ue001([^\ue000-\ue002]*)\ue001(.*?)\ue002")


def per_front(python: str, command: str, matlab: str) -> str:
    """A piece of a message that differs between the fronts."""
    return f"\ue000{python}\ue001{command}\ue001{matlab}\ue002"


def _flag(name: str, value: str | float | None) -> tuple[str, str]:
    command, matlab = f"--{name.replace('_', '-')}", f"'{name}'"
    if value is None:
        return command, matlab
    if isinstance(value, str):
        return f"{command} {value}", f"{matlab}, '{value}'"
    number = f"{value:.10g}"
    return f"{command} {number}", f"{matlab}, {number.replace('inf', 'Inf')}"


def option(name: str, value: str | float | EllipsisType | None = None) -> str:
    """An option: ``xmin="auto"``, ``--xmin auto`` or ``'xmin', 'auto'``.

    Without a value it is the name alone. With ``...`` Python's wording is ``counts=``.
    """
    if value is None or isinstance(value, EllipsisType):
        return per_front(name if value is None else f"{name}=", *_flag(name, None))
    if isinstance(value, str):
        written = f'"{value}"'
    else:
        written = "math.inf" if value == math.inf else f"{value:.10g}"
    return per_front(f"{name}={written}", *_flag(name, value))


def call(python: str, *names: str, value: str | float | None = None) -> str:
    """Name a Python function or class, and the options that stand for it in the other fronts."""
    command, matlab = zip(*(_flag(name, value) for name in names), strict=True)
    return per_front(python, " and ".join(command), " and ".join(matlab))


XMIN, XMAX = option("xmin"), option("xmax")


class Message(Saved, str):
    """The text of a warning or an error. ``code`` names its kind, and never changes."""

    code: str
    #: The text with every front's wording, for use inside another message.
    marked: str

    def __new__(cls, text: str, code: str) -> Self:
        marked = text.marked if isinstance(text, Message) else text
        message = super().__new__(cls, _CHOICE.sub(r"\1", marked))
        message.code, message.marked = code, marked
        return message

    def _state(self) -> dict[str, Any]:
        return {"text": self.marked, "code": self.code}

    def worded(self, front: Front) -> str:
        """The text in the syntax of one front."""
        return worded(self, front)


def worded(text: str, front: Front) -> str:
    """Any text in the syntax of one front. Text without advice comes back as it is."""
    marked = text.marked if isinstance(text, Message) else text
    return _CHOICE.sub(lambda choice: choice[1 + FRONTS.index(front)], marked)
