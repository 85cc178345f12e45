"""A sqlite3 bag row by row, as far as its pages go."""

import os
import shutil
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from lfd_gp_ros.formats.recordings.bags.contents import Contents
from lfd_gp_ros.formats.recordings.bags.unpacking import DamageError

MAGIC = b"SQLite format 3\0"

_LEAF = b"\x0d"  # the first byte of a page that holds rows
_MOST_LOOSE_PAGES = 2_000  # by then, the pages that lead to the first rows have been written


def needs_mending(path: Path) -> bool:
    """Whether the last messages are in a write-ahead log, or in a page that is cut short."""
    has_log = _log(path).is_file() and _log(path).stat().st_size > 0
    return has_log or path.stat().st_size % _page_size(path) > 0


def salvage(path: Path, contents: Contents) -> None:
    """Fill `contents` from a copy, and raise `DamageError` if the messages end early."""
    page_size = _page_size(path)
    pages = path.stat().st_size // page_size
    with TemporaryDirectory() as folder:
        copy = Path(shutil.copyfile(path, Path(folder, "bag.db3")))
        os.truncate(copy, pages * page_size)  # or sqlite would fill the last page with zeros
        if _log(path).is_file():
            shutil.copyfile(_log(path), _log(copy))
        try:
            _read(copy, contents)
        except DamageError:
            if contents.topics and not any(topic.count for topic in contents.topics.values()):
                _read_loose_pages(copy, min(pages, _MOST_LOOSE_PAGES), page_size, contents)
            raise


def _read(path: Path, contents: Contents) -> None:
    with _opened(path) as database:
        rows = database.execute("SELECT id, name, type FROM topics")
        topics = {key: contents.topic(str(name), str(kind)) for key, name, kind in rows}
        query = "SELECT topic_id, timestamp, data FROM messages ORDER BY id"
        for key, time, data in database.execute(query):
            if key not in topics or not isinstance(time, int) or not isinstance(data, bytes):
                raise DamageError
            contents.add(topics[key], time, data)


def _read_loose_pages(path: Path, pages: int, page_size: int, contents: Contents) -> None:
    """The pages that lead to the rows were cut off, so take each page of rows for the table."""
    with path.open("rb") as file:
        leaves = [n + 1 for n in range(pages) if os.pread(file.fileno(), 1, n * page_size) == _LEAF]
    for page in leaves:
        with suppress(DamageError):  # as for a page of another table
            with _opened(path) as database, database:
                database.execute("PRAGMA synchronous = OFF")
                query = "UPDATE sqlite_master SET rootpage = ? WHERE name = 'messages'"
                database.execute(query, (page,))
            _read(path, contents)


@contextmanager
def _opened(path: Path) -> Iterator[sqlite3.Connection]:
    try:
        with closing(sqlite3.connect(path)) as database:
            # Without this, a file that is shorter than its header says is refused whole.
            database.execute("PRAGMA writable_schema = ON")
            yield database
    except sqlite3.Error as error:
        raise DamageError from error


def _log(path: Path) -> Path:
    return path.with_name(path.name + "-wal")


def _page_size(path: Path) -> int:
    with path.open("rb") as file:
        size = int.from_bytes(file.read(18)[16:], "big")
    return size if size > 1 else 1 << 16
