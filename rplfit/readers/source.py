"""Stage 1, open: a path, standard input or a file object to unpacked bytes, and bytes to text."""

import codecs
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
from rplfit.readers.errors import FormatError, Notes, damaged, shown
from rplfit.readers.options import ENCODING

FileSource = str | os.PathLike[str] | IO[bytes]

BLOCK = 2**16
_PACKERS = {
    "gzip": (rb"\x1f\x8b", "gzip"),
    "bzip2": (rb"BZh[1-9](1AY&SY|\x17rE8P)", "bz2"),
    "xz": (rb"\xfd7zXZ\x00", "lzma"),
}
_ENCODINGS = ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
_CONTROL = re.compile("[\x00-\x08\x0e-\x19\x1c-\x1e]")


class ByteStream:
    """Bytes in blocks, without seeking. ``packed`` is the stream that a decompressor reads."""

    def __init__(self, file: Any, packing: str = "", packed: "ByteStream | None" = None) -> None:
        self._file, self.packing = file, packing
        self._origin: ByteStream = packed._origin if packed else self
        self._taken = 0
        self._has_ended = False  # a terminal asked again would wait for more
        self._ahead = bytearray()

    def peek(self, size: int) -> bytes:
        """Return the next ``size`` bytes, or all that are left, and keep them to be read."""
        while len(self._ahead) < size and not self._has_ended:
            self._ahead += self._pull(size - len(self._ahead))
        return bytes(memoryview(self._ahead)[:size])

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
        """Read up to ``size`` bytes."""
        block = self.peek(size)
        del self._ahead[:size]
        return block

    def whole(self) -> bytes:
        """Read all that is left, for formats that cannot be read in one pass."""
        buffer = io.BytesIO()
        while block := self.read():
            buffer.write(block)
            limits.check_unpacked(buffer.tell(), buffer.tell())
        return buffer.getvalue()


@contextmanager
def opened(source: FileSource) -> Iterator[ByteStream]:
    """Open the source, and close only what was opened here."""
    with ExitStack() as stack:
        stream = ByteStream(_file(source, stack))
        for _ in range(2):  # a web server may compress a compressed file
            for packing, (magic, module) in _PACKERS.items():
                if re.match(magic, stream.peek(BLOCK)):
                    unpack = import_module(module).open
                    _refuse_bomb(stream, unpack)
                    file = stack.enter_context(unpack(stream, "rb"))
                    stream = ByteStream(file, packing, stream)
                    break
        yield stream


def decoded(stream: ByteStream, encoding: str | None, notes: Notes) -> Iterator[str]:
    """Give the text in pieces, with "\\n" for every line end and without byte-order marks."""
    line_ends = io.IncrementalNewlineDecoder(None, translate=True)
    try:
        for i, text in enumerate(_pieces(stream, encoding, notes)):
            if "\0" in text or (i == 0 and len(_CONTROL.findall(text, 0, 2000)) > 4):
                raise _not_text("it holds control characters")
            text = line_ends.decode(text).replace("\ufeff", "")
            for line_end in "\x85\u2028\u2029":
                text = text.replace(line_end, "\n")
            if text := text.removesuffix("\x1a"):  # DOS ends a file with Ctrl-Z
                yield text
    except UnicodeError as error:
        raise _not_text(
            f"it is not valid {getattr(error, 'encoding', 'text')} throughout"
        ) from None


def _pieces(stream: ByteStream, encoding: str | None, notes: Notes) -> Iterator[str]:
    """Decode the stream. Plain ASCII says nothing of the encoding, so what follows it decides."""
    while not encoding and (block := stream.peek(BLOCK)).isascii() and b"\0" not in block:
        if not block:
            return
        yield stream.read().decode()
    encoding = encoding or _encoding_of(stream.peek(2 * BLOCK), notes)
    yield from codecs.iterdecode(iter(stream.read, b""), encoding)


def _encoding_of(head: bytes, notes: Notes) -> str:
    import chardet

    found = chardet.detect(head, include_encodings=_ENCODINGS)["encoding"]
    if found is None:
        raise _not_text("it is binary data")
    if not found.lower().startswith("utf"):
        notes.add(f"read as {found}, since it is not UTF-8; {ENCODING} sets another")
    return found


def _not_text(why: str) -> FormatError:
    return FormatError(
        f"the file is in no known format, and is not text ({why}): "
        f"if it is text, name its encoding with {ENCODING}"
    )


def _refuse_bomb(stream: ByteStream, unpack: Callable[..., IO[bytes]]) -> None:
    """Unpack the start alone and keep nothing, which is much quicker than parsing to the limit."""
    start, size = stream.peek(limits.RATIO_FROM // limits.MAX_RATIO), 0
    # The start ends in mid-stream. Real damage is reported when the file is read.
    with suppress(Exception), unpack(io.BytesIO(start), "rb") as file:
        while size <= limits.RATIO_FROM and (block := file.read(BLOCK)):
            size += len(block)
    limits.check_unpacked(size, len(start))


def _file(source: FileSource, stack: ExitStack) -> Any:
    if isinstance(source, str) and source == "-":
        if not hasattr(sys.stdin, "buffer"):
            raise RplfitError("there is no standard input to read: give a file's path")
        return sys.stdin.buffer
    if isinstance(source, str | os.PathLike):
        try:
            return stack.enter_context(open(source, "rb"))
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", None) or error
            if os.path.isdir(source):  # Windows says only that permission is denied
                cause = "it is a directory, so name the files in it"
            raise RplfitError(f"cannot open {shown(os.fsdecode(source), 300)}: {cause}") from None
    if not hasattr(source, "read"):
        raise RplfitError(f"read takes a path, '-' or a binary file, not {type(source).__name__}")
    return source
