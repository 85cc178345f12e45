"""The container of skill and demonstration files: a ZIP of JSON documents and float64 arrays."""

import json
import math
import struct
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, BinaryIO

import numpy as np

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.capacity import MAX_CONFIG_BYTES, MAX_FILE_BYTES, check_size
from lfd_gp_ros.errors import FormatError, LfdError, TooLargeError, quoted
from lfd_gp_ros.motion.demonstration import Demonstration, task_from_json, task_to_json
from lfd_gp_ros.motion.kinematics.posture import Posture
from lfd_gp_ros.skill.state import FORMAT

MAGIC = b"PK\x03\x04"

_FLOAT = np.dtype("<f8")
_MALFORMED = (
    zipfile.BadZipFile,
    zlib.error,
    struct.error,
    ArithmeticError,
    AttributeError,
    EOFError,
    LfdError,
    LookupError,
    RuntimeError,  # zipfile's for encryption, and json's for deep nesting
    TypeError,
    ValueError,
)


class NewerFormatError(FormatError):
    """Not damaged, but written by a later release."""


def check_format(document: Mapping[str, Any], source: object) -> None:
    """Refuse a document whose `format` this release cannot read."""
    version = document["format"]
    if type(version) is not int or version < 1:
        raise ValueError(f"its format is {quoted(version)}")
    if version > FORMAT:
        raise NewerFormatError(
            f"{source} has format {version}, and this release reads up to {FORMAT}:"
            " update lfd_gp_ros"
        )


class Writer:
    """Adds members. The same members always give the same bytes."""

    def __init__(self, members: zipfile.ZipFile) -> None:
        self._members = members
        self._size = 0

    def document(self, name: str, document: Mapping[str, Any]) -> None:
        """Add `name`.json."""
        text = json.dumps(document, allow_nan=False).encode()
        check_size(f"bytes in {name}.json", len(text), MAX_CONFIG_BYTES)
        self._add(f"{name}.json", text)

    def array(self, name: str, array: Floats) -> None:
        """Add `name`.f64. Its shape belongs in a document."""
        self._add(f"{name}.f64", np.asarray(array, _FLOAT).tobytes())

    def demonstration(self, name: str, demonstration: Demonstration) -> None:
        """Add a document, and arrays of times and of values."""
        labels = {
            "id": demonstration.id,
            "names": demonstration.names,
            "task": task_to_json(demonstration.task),
            "frame": demonstration.frame,
            "samples": len(demonstration.times),
        }
        if demonstration.posture:
            labels["posture"] = demonstration.posture.state()
        self.document(name, labels)
        self.array(f"{name}.times", demonstration.times)
        self.array(f"{name}.values", demonstration.values)

    def _add(self, name: str, data: bytes) -> None:
        self._size += len(data)
        check_size("bytes in one file", self._size, MAX_FILE_BYTES)
        self._members.writestr(zipfile.ZipInfo(name), data)


class Reader:
    """Reads what `Writer` added. ZIP's checksums find damage."""

    def __init__(self, members: zipfile.ZipFile) -> None:
        self._members = members

    def document(self, name: str) -> Any:
        """The content of `name`.json."""
        member = self._members.getinfo(f"{name}.json")
        check_size(f"bytes in {name}.json", member.file_size, MAX_CONFIG_BYTES)
        return json.loads(self._read(member))

    def array(self, name: str, shape: list[int]) -> Floats:
        """The content of `name`.f64, which must have this shape."""
        member = self._members.getinfo(f"{name}.f64")
        sane = len(shape) <= 8 and all(type(length) is int and length >= 0 for length in shape)
        if not sane or member.file_size != _FLOAT.itemsize * math.prod(shape):
            raise ValueError(f"the array {quoted(name)} does not have the shape stated")
        return np.frombuffer(self._read(member), _FLOAT).reshape(shape).astype(np.float64)

    def demonstration(self, name: str) -> Demonstration:
        """The demonstration that was added as `name`."""
        labels = self.document(name)
        samples, names = labels["samples"], labels["names"]
        return Demonstration(
            self.array(f"{name}.times", [samples]),
            self.array(f"{name}.values", [samples, len(names)]),
            names,
            task_from_json(labels["task"]),
            id=labels["id"],
            frame=labels["frame"],
            posture=Posture.from_state(labels["posture"]) if "posture" in labels else None,
        )

    def _read(self, member: zipfile.ZipInfo) -> bytes:
        # Only these two methods unpack no more than is asked for.
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise ValueError(f"{quoted(member.filename)} is compressed in an unknown way")
        if member.header_offset < 0:
            raise ValueError(f"{quoted(member.filename)} lies outside the file")
        with self._members.open(member) as file:
            return file.read(member.file_size)


@contextmanager
def writing(file: BinaryIO, kind: str, header: Mapping[str, Any]) -> Iterator[Writer]:
    """An archive of this kind, whose `header.json` also holds `header`."""
    with zipfile.ZipFile(file, "w") as members:
        writer = Writer(members)
        writer.document("header", {"kind": kind, "format": FORMAT, **header})
        yield writer


@contextmanager
def reading(file: BinaryIO, kind: str, source: object) -> Iterator[tuple[Any, Reader]]:
    """The header and a reader. Whatever is malformed, in the block too, raises `FormatError`."""
    try:
        if file.read(len(MAGIC)) != MAGIC:
            raise ValueError("it does not begin like one")
        check_size("bytes", file.seek(0, 2), MAX_FILE_BYTES)
        with zipfile.ZipFile(file) as members:
            unpacked = sum(member.file_size for member in members.infolist())
            check_size("unpacked bytes", unpacked, MAX_FILE_BYTES)
            reader = Reader(members)
            header = reader.document("header")
            check_format(header, source)
            if header["kind"] != kind:
                raise ValueError(f"it holds a {quoted(header['kind'])}")
            yield header, reader
    except NewerFormatError:
        raise
    except TooLargeError as error:
        raise TooLargeError(f"{source}: {error}") from None
    except _MALFORMED as error:
        cause = f"a part is missing: {error}" if isinstance(error, KeyError) else str(error)
        raise FormatError(f"{source} is damaged, or no {kind} file: {cause[:200]}") from None
