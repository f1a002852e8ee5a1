"""Files that are written whole or not at all, and never over the input."""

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
    if path.is_dir():
        raise RplfitError(f"{target} is a folder: name a file")
    if not path.parent.is_dir():
        raise RplfitError(f"the folder of {target} does not exist: create it, or name another")
    if not os.access(path if path.exists() else path.parent, os.W_OK):
        raise RplfitError(f"{target} cannot be written: name a file in a folder of your own")
    if source is not None and path.exists():
        with suppress(OSError):
            read = os.fstat(sys.stdin.fileno()) if source == "-" else os.stat(source)
            if os.path.samestat(read, path.stat()):
                raise RplfitError(
                    f"{target} is the input, which is never overwritten: name another"
                )


@contextmanager
def replacing(target: str) -> Iterator[BinaryIO]:
    """A file that takes the place of ``target`` only once it is complete."""
    if os.path.exists(target) and not os.path.isfile(target):  # a pipe or a device
        with open(target, "wb") as stream:
            yield stream
        return
    path = Path(os.path.realpath(target))
    draft = path.with_name(f".rplfit-{secrets.token_hex(6)}")
    try:
        with open(draft, "xb") as stream:
            yield stream
        if path.exists():
            shutil.copymode(path, draft)
        os.replace(draft, path)
    finally:
        draft.unlink(missing_ok=True)
