"""Changes to files that a crash or a full disk leaves either whole or not made at all."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

_UNFINISHED = ".unfinished-"


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A file to write, which is on the disk and takes the place of `path` when the block ends."""
    if path.exists() and not path.is_file():  # such as /dev/stdout, which must stay what it is
        with path.open("wb") as file:
            yield file
        return
    path = path.resolve() if path.is_symlink() else path
    temporary = path.with_name(_UNFINISHED + secrets.token_hex(8))
    try:
        with temporary.open("xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        move(temporary, path)
    except BaseException:
        with suppress(OSError):
            temporary.unlink()
        raise


def move(source: Path, target: Path) -> None:
    """Rename a file, and wait until the disk knows."""
    source.replace(target)
    _sync_folder(target.parent)


def make_folder(folder: Path) -> None:
    """Make a folder and its parents, and wait until the disk knows."""
    if not folder.is_dir():
        make_folder(folder.parent)
        folder.mkdir(exist_ok=True)
        _sync_folder(folder.parent)


def clear_unfinished(folder: Path) -> None:
    """Delete what a killed writer left. Only the folder's one writer may call this."""
    for path in folder.glob(_UNFINISHED + "*"):
        with suppress(OSError):
            path.unlink()


def _sync_folder(folder: Path) -> None:
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
