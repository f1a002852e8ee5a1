"""Ctrl-C, SIGTERM and a closed terminal all stop the command in one way."""

import signal
import threading
import time
from types import FrameType
from typing import Any, Self

_NAMES = ("SIGINT", "SIGTERM", "SIGHUP")
#: A signal that follows another within these seconds is dropped, so that cleaning up can finish.
_GRACE_SECONDS = 1.0


class StopSignals:
    """Inside this block the signals raise KeyboardInterrupt, so every ``finally`` clause runs.

    A signal that is ignored, as under nohup, or that has a caller's handler, is left alone. With
    ``exiting``, the process is about to end, and after one signal the rest stay ignored.
    """

    def __init__(self, exiting: bool) -> None:
        #: The signal that arrived, or 0.
        self.received = 0
        self._exiting, self._ignore_until = exiting, 0.0
        self._previous: dict[int, Any] = {}

    def __enter__(self) -> Self:
        if threading.current_thread() is threading.main_thread():
            for number in (getattr(signal, name) for name in _NAMES if hasattr(signal, name)):
                if signal.getsignal(number) in (signal.SIG_DFL, signal.default_int_handler):
                    self._previous[number] = signal.signal(number, self._stop)
        return self

    def __exit__(self, *_: object) -> None:
        for number, handler in self._previous.items():
            signal.signal(number, signal.SIG_IGN if self.received and self._exiting else handler)

    def _stop(self, number: int, frame: FrameType | None) -> None:
        if time.monotonic() >= self._ignore_until:
            self.received, self._ignore_until = number, time.monotonic() + _GRACE_SECONDS
            raise KeyboardInterrupt
