"""Decompression that stops at a limit, and keeps what comes before any damage."""

import io
from collections.abc import Iterator
from importlib import import_module
from typing import BinaryIO

from lfd_gp_ros.capacity import MAX_RECORD_BYTES, check_size
from lfd_gp_ros.errors import MissingDependencyError

ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"

# Each has `open`. They come with rosbags, whose releases differ in which zstd they use.
_MODULES = {
    "zstd": ("compression.zstd", "backports.zstd", "zstandard"),
    "lz4": ("lz4.frame",),
    "bz2": ("bz2",),
}
_BLOCK = 1 << 16
_KEPT_UNMEASURED = 1 << 24  # bytes


class DamageError(Exception):
    """A bag ends early, or is garbled from here on. Readers keep what they have."""


def blocks(file: BinaryIO, compression: str, limit: int) -> Iterator[bytes]:
    """The file's content, unpacked piece by piece."""
    size, reader = 0, _opened(file, compression)
    while True:
        try:
            block = reader.read1(_BLOCK)
        except Exception as error:  # each library has its own
            raise DamageError from error
        if not block:
            return
        size += len(block)
        check_size("unpacked bytes", size, limit)
        yield block


def unpack(data: bytes, compression: str) -> bytes:
    """As much of one chunk or message as can be unpacked."""
    if compression in ("", "none"):
        return data
    unpacked = bytearray()
    try:
        for block in blocks(io.BytesIO(data), compression, MAX_RECORD_BYTES):
            if len(unpacked) < _KEPT_UNMEASURED <= len(unpacked) + len(block):
                _measure(data, compression)
            unpacked += block
    except DamageError:
        pass
    return bytes(unpacked)


def read_at_most(file: BinaryIO, size: int) -> bytes:
    """Up to `size` bytes, where a garbled size allocates no more than the file has."""
    here = file.tell()
    size = min(size, file.seek(0, io.SEEK_END) - here)
    check_size("bytes in a record", size, MAX_RECORD_BYTES)
    file.seek(here)
    return file.read(size)


def _measure(data: bytes, compression: str) -> None:
    """Refuse what is past the limit, before holding it."""
    try:
        for _ in blocks(io.BytesIO(data), compression, MAX_RECORD_BYTES):
            pass
    except DamageError:
        pass


def _opened(file: BinaryIO, compression: str) -> io.BufferedIOBase:
    if compression not in _MODULES:
        raise DamageError
    for name in _MODULES[compression]:
        try:
            return import_module(name).open(file, "rb")
        except ImportError:
            continue
    raise MissingDependencyError(f"unpacking {compression} needs a whole install of rosbags")
