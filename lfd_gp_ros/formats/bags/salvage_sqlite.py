"""A sqlite3 bag row by row, as far as its pages go."""

import os
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory

from lfd_gp_ros.formats.bags.contents import Contents
from lfd_gp_ros.formats.bags.unpacking import DamageError

MAGIC = b"SQLite format 3\0"


def needs_mending(path: Path) -> bool:
    """Whether the last messages are in a write-ahead log, or in a page that is cut short."""
    return (_log(path).is_file() and _log(path).stat().st_size > 0) or _loose_bytes(path) > 0


def salvage(path: Path, contents: Contents) -> None:
    """Fill `contents`, and raise `DamageError` if the messages end early."""
    if not needs_mending(path):
        _read(path.resolve().as_uri() + "?immutable=1", contents)
        return
    with TemporaryDirectory() as folder:
        copy = Path(folder, "bag.db3")
        shutil.copyfile(path, copy)
        os.truncate(copy, path.stat().st_size - _loose_bytes(path))
        if _log(path).is_file():
            shutil.copyfile(_log(path), _log(copy))
        _read(copy.as_uri(), contents)


def _read(uri: str, contents: Contents) -> None:
    try:
        with closing(sqlite3.connect(uri, uri=True)) as database:
            # Without this, a file that is shorter than its header says is refused whole.
            database.execute("PRAGMA writable_schema = ON")
            rows = database.execute("SELECT id, name, type FROM topics")
            topics = {key: contents.topic(str(name), str(kind)) for key, name, kind in rows}
            rows = database.execute("SELECT topic_id, timestamp, data FROM messages ORDER BY id")
            for key, time, data in rows:
                if not isinstance(time, int) or not isinstance(data, bytes):
                    raise DamageError
                contents.add(topics[key], time, data)
    except sqlite3.Error as error:
        raise DamageError from error


def _log(path: Path) -> Path:
    return path.with_name(path.name + "-wal")


def _loose_bytes(path: Path) -> int:
    """Those after the last whole page. sqlite would fill it up with zeros, and read on."""
    with path.open("rb") as file:
        page = int.from_bytes(file.read(18)[16:], "big")
    return path.stat().st_size % (page if page > 1 else 1 << 16)
