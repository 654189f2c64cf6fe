"""Writes that either succeed or leave the old file as it was."""

import errno
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

PathLike = str | os.PathLike[str]


def check_writable(path: PathLike) -> None:
    """Raise OSError now if a file clearly cannot be written there later."""
    target = Path(path)
    try:
        target.stat()
    except OSError as error:
        if error.errno == errno.ELOOP:
            raise OSError(f"cannot write {path}: its symbolic links form a loop") from None
    if target.is_dir():
        raise IsADirectoryError(f"cannot write {path}: it is a folder")
    if not target.parent.is_dir():
        raise FileNotFoundError(f"cannot write {path}: there is no folder {target.parent}")
    if target.exists() and not target.is_file():
        raise OSError(f"cannot write {path}: it is not an ordinary file")
    if target.exists() and not os.access(target, os.W_OK):
        raise PermissionError(f"cannot write {path}: it is read-only")
    if not os.access(target.resolve().parent, os.W_OK | os.X_OK):
        raise PermissionError(f"cannot write {path}: its folder is read-only")


@contextmanager
def atomic_path(path: PathLike) -> Iterator[Path]:
    """A scratch file with the same extension, which replaces `path` if the block ends without an error."""
    check_writable(path)
    target = Path(path).resolve()  # a symbolic link keeps pointing at the new content
    scratch = target.with_name(f".{secrets.token_hex(6)}.partial{Path(path).suffix}")
    try:
        yield scratch
        with scratch.open("rb+") as file:
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, scratch)
        os.replace(scratch, target)
    except OSError as error:
        if error.strerror is None:
            raise
        raise type(error)(f"cannot write {path}: {error.strerror}") from error
    finally:
        scratch.unlink(missing_ok=True)


def write_text(path: PathLike, text: str) -> None:
    """Write UTF-8 atomically, with line ends as they are."""
    with atomic_path(path) as scratch:
        scratch.write_bytes(text.encode())
