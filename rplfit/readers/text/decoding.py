"""Bytes to pieces of text, with "\\n" for every line end."""

import codecs
import io
import re
from collections.abc import Iterable, Iterator

from rplfit.readers import limits
from rplfit.readers.errors import FormatError
from rplfit.readers.notes import Notes
from rplfit.readers.options import ENCODING
from rplfit.readers.source import Stream

_BOMS = {
    "utf-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE),
    "utf-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE),
    "utf-8": (codecs.BOM_UTF8,),
}
_CONTROL = re.compile("[\x00-\x08\x0e-\x19\x1c-\x1e]")


def decoded(stream: Stream, encoding: str | None, notes: Notes) -> Iterator[str]:
    """The text in pieces that may end anywhere."""
    name = encoding or _declared(stream.peek(2000))
    may_fall_back = name is None
    decoder = codecs.getincrementaldecoder(name or "utf-8")()
    line_ends = io.IncrementalNewlineDecoder(None, translate=True)
    is_first, is_last = True, False
    while not is_last:
        block = stream.read()
        is_last = not block
        unfinished = decoder.getstate()[0]
        try:
            try:
                text = decoder.decode(block, is_last)
            except UnicodeError as error:
                # Valid UTF-8 beyond ASCII is no accident: such a file is mixed, not Windows-1252.
                valid = (unfinished + block)[: getattr(error, "start", 0)]
                if not may_fall_back or not valid.isascii():
                    raise
                name, may_fall_back = "Windows-1252", False
                decoder = codecs.getincrementaldecoder(name)()
                text = decoder.decode(unfinished + block, is_last)
                notes.add(f"read as Windows-1252, since it is not UTF-8; {ENCODING} sets another")
        except ValueError:
            raise _not_text(f"it is not valid {name or 'UTF-8'} throughout") from None
        if "\0" in text or (is_first and len(_CONTROL.findall(text, 0, 2000)) > 4):
            raise _not_text("it holds control characters")
        text, is_first = line_ends.decode(text, is_last), False
        if not text.isascii():
            may_fall_back = False
            text = text.replace("\ufeff", "")
            for line_end in "\x85\u2028\u2029":
                text = text.replace(line_end, "\n")
        if text := text.removesuffix("\x1a"):  # DOS ends a file with Ctrl-Z
            yield text


def whole_lines(pieces: Iterable[str], ends: str = "\n") -> Iterator[str]:
    """The same text in pieces that end in the first of ``ends`` that they contain."""
    rest = ""
    for piece in pieces:
        cut = next((at + 1 for end in ends if (at := piece.rfind(end)) >= 0), 0)
        first = piece.find(piece[cut - 1]) if cut else len(piece)
        limits.check_line(len(rest) + first)
        if cut:
            yield rest + piece[:cut]
            rest = piece[cut:]
        else:
            rest += piece
    if rest:
        yield rest + ends[0]


def _declared(head: bytes) -> str | None:
    for name, bom in _BOMS.items():
        if head.startswith(bom):
            return name
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 5 and min(even, odd) <= max(even, odd) / 10:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _not_text(why: str) -> FormatError:
    return FormatError(
        f"the file is in no known format, and is not text ({why}): "
        f"if it is text, name its encoding with {ENCODING}"
    )
