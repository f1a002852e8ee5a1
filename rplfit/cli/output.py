"""Files that are written whole or not at all, and never over the input."""

import errno
import os
import secrets
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from rplfit.errors import RplfitError


def check_target(target: str, source: str | None = None) -> None:
    """Raise, before any long work, if ``target`` cannot or must not be written."""
    path = Path(os.path.realpath(target))
    if os.path.isdir(path):
        raise RplfitError(f"{target} is a folder: name a file")
    if not os.path.isdir(path.parent):
        raise RplfitError(f"the folder of {target} does not exist: create it, or name another")
    if source is not None and os.path.exists(path):
        with suppress(OSError):
            read = os.fstat(sys.stdin.fileno()) if source == "-" else os.stat(source)
            if os.path.samestat(read, path.stat()):
                raise RplfitError(
                    f"{target} is the input, which is never overwritten: name another"
                )
    try:
        _try_writing(target, path)
    except OSError as error:
        raise RplfitError(
            f"{target} cannot be written ({error.strerror}): name another file or folder"
        ) from None


def _is_stream(target: str) -> bool:
    """Whether this is a pipe or a device, which is written to and not replaced."""
    return os.path.exists(target) and not os.path.isfile(target)


def _draft_of(path: Path) -> Path:
    return path.with_name(f".rplfit-{secrets.token_hex(6)}")


def _try_writing(target: str, path: Path) -> None:
    """Do what `replacing` will do, and undo it. Permissions alone do not tell."""
    if _is_stream(target):  # opening a pipe would wait for its reader
        if not os.access(target, os.W_OK):
            raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
        return
    with suppress(FileNotFoundError):
        os.close(os.open(path, os.O_WRONLY))
    draft = _draft_of(path)
    try:
        with open(draft, "xb") as stream:
            stream.write(b"\n")
    finally:
        with suppress(OSError):
            draft.unlink()


@contextmanager
def replacing(target: str) -> Iterator[BinaryIO]:
    """A file that takes the place of ``target`` only once it is complete."""
    if _is_stream(target):
        with open(target, "wb") as stream:
            yield stream
        return
    path = Path(os.path.realpath(target))
    draft = _draft_of(path)
    try:
        with open(draft, "xb") as stream:
            yield stream
        if path.exists():
            shutil.copymode(path, draft)
        os.replace(draft, path)
    finally:
        draft.unlink(missing_ok=True)
