"""The files of a bag, known by their content, and the reading of one of them."""

import re
import struct
import warnings
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from lfd_gp_ros.capacity import MAX_UNPACKED_BYTES
from lfd_gp_ros.errors import FormatError, InputError
from lfd_gp_ros.formats.recordings.bags import salvage_mcap, salvage_ros1, salvage_sqlite
from lfd_gp_ros.formats.recordings.bags.contents import Contents, Topic
from lfd_gp_ros.formats.recordings.bags.types import typestore
from lfd_gp_ros.formats.recordings.bags.unpacking import ZSTD_MAGIC, DamageError, blocks
from lfd_gp_ros.formats.recordings.take import located

Wants = Callable[[Topic], bool]

_SUFFIXES = {
    salvage_mcap.MAGIC: ".mcap",
    salvage_sqlite.MAGIC: ".db3",
    salvage_ros1.MAGIC: ".bag",
    ZSTD_MAGIC: ".zstd",
}
_GARBLED = (DamageError, struct.error, KeyError, ValueError)


def read_storage(path: Path, wants: Wants) -> Contents:
    """What is in one file. A damaged one gives what can be read, with a warning."""
    typestore()  # or a missing rosbags would pass for damage
    with located(path):
        contents, whole = _unpacked(path, wants) if _kind(path) == ".zstd" else _read(path, wants)
    if not whole:
        count = sum(topic.count for topic in contents.topics.values())
        if not count:
            raise FormatError(f"{path}: is truncated or damaged before its first message")
        cause = f"is truncated or damaged, so only its first {count} messages were read"
        warnings.warn(f"{path}: {cause}", stacklevel=2)
    return contents


def is_storage(path: Path) -> bool:
    """Whether a file is meant as a bag, or as part of one."""
    return path.is_file() and (path.suffix.lower() in _SUFFIXES.values() or bool(_kind(path)))


def in_natural_order(paths: Iterable[Path]) -> list[Path]:
    """Sorted by name, with bag_2 before bag_10."""
    return sorted(paths, key=lambda path: re.sub(r"\d+", lambda m: m[0].zfill(20), str(path)))


def _kind(path: Path) -> str:
    try:
        with path.open("rb") as file:
            start = file.read(16)
    except OSError as error:
        raise FormatError(f"cannot read {path}: {error.strerror}") from None
    return next((suffix for magic, suffix in _SUFFIXES.items() if start.startswith(magic)), "")


def _unpacked(path: Path, wants: Wants) -> tuple[Contents, bool]:
    with TemporaryDirectory() as folder, path.open("rb") as packed:
        plain, whole = Path(folder, "bag"), False
        with suppress(DamageError), plain.open("wb") as file:
            for block in blocks(packed, "zstd", MAX_UNPACKED_BYTES):
                if not file.tell() and not block.startswith(tuple(_SUFFIXES)):
                    break
                if block.count(0) == len(block):  # zeros need no room on the disk
                    file.truncate(file.seek(len(block), 1))
                else:
                    file.write(block)
            whole = True
        contents, sound = _read(plain.rename(plain.with_suffix(_kind(plain))), wants)
        return contents, whole and sound


def _read(path: Path, wants: Wants) -> tuple[Contents, bool]:
    kind = _kind(path)
    if kind in ("", ".zstd"):
        raise FormatError("is not a bag: it is neither MCAP, sqlite3 nor a ROS 1 bag of format 2.0")
    ros1 = kind == ".bag"
    framing = salvage_ros1 if ros1 else salvage_mcap
    with path.open("rb") as file:
        try:
            if kind != ".db3":
                framing.check_chunks(file)  # rosbags would unpack any size
            elif salvage_sqlite.needs_mending(path):
                raise DamageError
            return _through_rosbags(path, Contents(wants, ros1)), True
        except InputError:
            raise
        except Exception:  # rosbags fails in any way on a damaged file
            contents = Contents(wants, ros1)
        try:
            if kind == ".db3":
                salvage_sqlite.salvage(path, contents)
            else:
                framing.salvage(file, contents)
        except InputError:
            raise
        except _GARBLED:
            return contents, False
    return contents, True


def _through_rosbags(path: Path, contents: Contents) -> Contents:
    from rosbags import rosbag1, rosbag2

    if set("?#%") & set(str(path)):
        raise DamageError  # rosbags would take these for parts of a URI
    with (rosbag1 if contents.ros1 else rosbag2).Reader(path) as reader:
        topics = {
            each.id: contents.topic(
                each.topic, each.msgtype, getattr(each.msgdef, "data", each.msgdef)
            )
            for each in reader.connections
        }
        wanted = [each for each in reader.connections if topics[each.id].wanted]
        for connection in reader.connections:
            topics[connection.id].count += 0 if connection in wanted else connection.msgcount
        for connection, time, data in reader.messages(wanted) if wanted else ():
            contents.add(topics[connection.id], time, data)
        if any(topics[each.id].count < each.msgcount for each in wanted):
            raise DamageError  # the index misses some
    return contents
