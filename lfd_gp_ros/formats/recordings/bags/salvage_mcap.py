"""An MCAP file from front to back, which needs neither its index nor its end."""

import io
import struct
import zlib
from collections.abc import Iterator
from typing import BinaryIO

from lfd_gp_ros.capacity import MAX_RECORD_BYTES, check_size
from lfd_gp_ros.formats.recordings.bags.contents import Contents, Topic
from lfd_gp_ros.formats.recordings.bags.unpacking import DamageError, read_at_most, unpack

MAGIC = b"\x89MCAP0\r\n"

_SCHEMA, _CHANNEL, _MESSAGE, _CHUNK, _FOOTER = 3, 4, 5, 6, 2
_PREFIX = struct.Struct("<BQ")
_MESSAGE_HEADER = struct.Struct("<HIQQ")
_CHUNK_HEADER = struct.Struct("<QQQI")


def check_chunks(file: BinaryIO) -> None:
    """Raise `TooLargeError` if a chunk unpacks to more than the limit."""
    file.seek(len(MAGIC))
    for operation, body, whole in _records(file):
        if operation == _CHUNK:
            _unpacked(body, whole)


def salvage(file: BinaryIO, contents: Contents) -> None:
    """Fill `contents`, and raise `DamageError` if the file ends early."""
    schemas: dict[int, tuple[str, str]] = {}  # each type's name and definition
    channels: dict[int, Topic] = {}
    file.seek(len(MAGIC))
    for operation, body in _flattened(file):
        if operation == _SCHEMA:
            name = _text(body, 2)
            encoding = _text(body, at := 6 + len(name.encode()))
            definition = _text(body, at + 4 + len(encoding)) if encoding == "ros2msg" else ""
            schemas[struct.unpack_from("<H", body)[0]] = name, definition
        elif operation == _CHANNEL:
            channel, schema = struct.unpack_from("<HH", body)
            channels[channel] = contents.topic(
                _text(body, 4), *schemas.get(schema, ("unknown", ""))
            )
        elif operation == _MESSAGE:
            channel, _, time, _ = _MESSAGE_HEADER.unpack_from(body)
            contents.add(channels[channel], time, body[_MESSAGE_HEADER.size :])
        elif operation == _FOOTER and file.read() == MAGIC:
            return
    raise DamageError


def _flattened(file: BinaryIO) -> Iterator[tuple[int, bytes]]:
    for operation, body, whole in _records(file):
        if operation == _CHUNK:
            inner = _records(io.BytesIO(_unpacked(body, whole)))
            yield from (record[:2] for record in inner if record[2])
        elif whole:
            yield operation, body


def _records(file: BinaryIO) -> Iterator[tuple[int, bytes, bool]]:
    while len(prefix := file.read(_PREFIX.size)) == _PREFIX.size:
        operation, size = _PREFIX.unpack(prefix)
        if not operation:  # the zeros that a crash leaves
            return
        body = read_at_most(file, size)
        yield operation, body, len(body) == size


def _unpacked(chunk: bytes, whole: bool) -> bytes:
    _, _, size, checksum = _CHUNK_HEADER.unpack_from(chunk)
    check_size("unpacked bytes of a chunk", size, MAX_RECORD_BYTES)
    compression = _text(chunk, _CHUNK_HEADER.size)
    data = unpack(chunk[_CHUNK_HEADER.size + 4 + len(compression) + 8 :], compression)
    if whole and (len(data) != size or checksum not in (0, zlib.crc32(data))):
        raise DamageError
    return data


def _text(body: bytes, at: int) -> str:
    return body[at + 4 : at + 4 + struct.unpack_from("<I", body, at)[0]].decode()
