"""A ROS 1 bag from front to back, which needs neither its index nor its end."""

import io
import struct
from collections.abc import Iterator
from typing import BinaryIO

from lfd_gp_ros.formats.recordings.bags.contents import Contents, Topic
from lfd_gp_ros.formats.recordings.bags.unpacking import DamageError, read_at_most, unpack

MAGIC = b"#ROSBAG V2.0\n"

_MESSAGE, _CHUNK, _CHUNK_INFO, _CONNECTION = b"\2", b"\5", b"\6", b"\7"
_Header = dict[bytes, bytes]


def check_chunks(file: BinaryIO) -> None:
    """Raise `TooLargeError` if a chunk unpacks to more than the limit."""
    file.seek(len(MAGIC))
    for header, body, _ in _records(file):
        if header[b"op"] == _CHUNK:
            unpack(body, header[b"compression"].decode())


def salvage(file: BinaryIO, contents: Contents) -> None:
    """Fill `contents`, and raise `DamageError` if the messages end early."""
    connections: dict[bytes, Topic] = {}
    file.seek(len(MAGIC))
    for header, body in _flattened(file):
        if header[b"op"] == _CONNECTION:
            name, message_type = header[b"topic"], _fields(body)[b"type"]
            connections[header[b"conn"]] = contents.topic(name.decode(), message_type.decode())
        elif header[b"op"] == _MESSAGE:
            seconds, nanoseconds = struct.unpack("<II", header[b"time"])
            contents.add(connections[header[b"conn"]], seconds * 10**9 + nanoseconds, body)
        elif header[b"op"] == _CHUNK_INFO:  # the index, which follows the last message
            return
    raise DamageError


def _flattened(file: BinaryIO) -> Iterator[tuple[_Header, bytes]]:
    for header, body, whole in _records(file):
        if header[b"op"] == _CHUNK:
            data = unpack(body, header[b"compression"].decode())
            yield from (record[:2] for record in _records(io.BytesIO(data)) if record[2])
            if len(data) != int.from_bytes(header[b"size"], "little"):
                raise DamageError
        elif whole:
            yield header, body


def _records(file: BinaryIO) -> Iterator[tuple[_Header, bytes, bool]]:
    while header := read_at_most(file, int.from_bytes(file.read(4), "little")):
        (size,) = struct.unpack("<I", file.read(4))
        body = read_at_most(file, size)
        yield _fields(header), body, len(body) == size


def _fields(header: bytes) -> _Header:
    fields, at = {}, 0
    while at < len(header):
        end = at + 4 + struct.unpack_from("<I", header, at)[0]
        name, value = header[at + 4 : end].split(b"=", 1)
        fields[name], at = value, end
    return fields
