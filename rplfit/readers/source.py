"""A path, standard input or a file object as one stream of unpacked bytes. Nothing seeks."""

import io
import os
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from importlib import import_module
from typing import IO, Any

from rplfit.errors import RplfitError
from rplfit.readers import limits
from rplfit.readers.errors import damaged
from rplfit.readers.notes import shown

Source = str | os.PathLike[str] | IO[bytes]

BLOCK = 2**16
_PACKERS = {
    "gzip": (rb"\x1f\x8b", "gzip"),
    "bzip2": (rb"BZh[1-9](1AY&SY|\x17rE8P)", "bz2"),
    "xz": (rb"\xfd7zXZ\x00", "lzma"),
}


class Stream:
    """Bytes in blocks. If they come from a decompressor, ``packed`` is the stream that it reads."""

    def __init__(self, file: Any, packing: str = "", packed: "Stream | None" = None) -> None:
        self._file, self.packing = file, packing
        self._origin: Stream = packed._origin if packed else self
        self._taken = 0
        self._has_ended = False  # a terminal asked again would wait for more
        self._ahead = bytearray()

    def peek(self, size: int) -> bytes:
        """The next bytes, ``size`` of them unless the input ends, left to be read."""
        while len(self._ahead) < size and not self._has_ended:
            self._ahead += self._pull(size - len(self._ahead))
        return bytes(self._ahead[:size])

    def _pull(self, size: int) -> bytes:
        if self.packing:
            with damaged(f"{self.packing} file"):
                data = self._file.read(size)
            limits.check_unpacked(self._taken + len(data), self._origin._taken)
        else:
            try:
                data = self._file.read(size)
            except (OSError, ValueError) as error:
                raise RplfitError(f"the input cannot be read: {error}") from error
            if not isinstance(data, bytes | bytearray):
                raise RplfitError("the file object gives no bytes: open it with mode 'rb'")
        self._taken += len(data)
        self._has_ended = not data
        return bytes(data)

    def read(self, size: int = BLOCK) -> bytes:
        """Up to ``size`` bytes; none at the end."""
        block = self.peek(size)
        del self._ahead[:size]
        return block

    def whole(self) -> bytes:
        """All that is left, for formats that cannot be read in one pass."""
        buffer = io.BytesIO()
        while block := self.read():
            buffer.write(block)
            limits.check_unpacked(buffer.tell(), buffer.tell())
        return buffer.getvalue()


@contextmanager
def opened(source: Source) -> Iterator[Stream]:
    """Open the source, and close only what was opened here."""
    with ExitStack() as stack:
        stream = Stream(_file(source, stack))
        for _ in range(2):  # a web server may compress a compressed file
            for packing, (magic, module) in _PACKERS.items():
                if re.match(magic, stream.peek(BLOCK)):
                    unpack = import_module(module).open
                    _refuse_bomb(stream, unpack)
                    file = stack.enter_context(unpack(stream, "rb"))
                    stream = Stream(file, packing, stream)
                    break
        yield stream


def _refuse_bomb(stream: Stream, unpack: Callable[..., IO[bytes]]) -> None:
    """Unpack the start alone and keep nothing, which is much quicker than parsing to the limit."""
    start, size = stream.peek(limits.RATIO_FROM // limits.MAX_RATIO), 0
    # The start ends in mid-stream. Real damage is reported when the file is read.
    with suppress(Exception), unpack(io.BytesIO(start), "rb") as file:
        while size <= limits.RATIO_FROM and (block := file.read(BLOCK)):
            size += len(block)
    limits.check_unpacked(size, len(start))


def _file(source: Source, stack: ExitStack) -> Any:
    if isinstance(source, str) and source == "-":
        if not hasattr(sys.stdin, "buffer"):
            raise RplfitError("there is no standard input to read: give a file's path")
        return sys.stdin.buffer
    if isinstance(source, str | os.PathLike):
        try:
            return stack.enter_context(open(source, "rb"))
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", None) or error
            raise RplfitError(f"cannot open {shown(os.fsdecode(source), 300)}: {cause}") from None
    if not hasattr(source, "read"):
        raise RplfitError(f"read takes a path, '-' or a binary file, not {type(source).__name__}")
    return source
