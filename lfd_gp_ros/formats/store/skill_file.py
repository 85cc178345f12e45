"""A fitted skill as one file, which may also hold the demonstrations it was learnt from."""

import hashlib
import io
import os
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

from lfd_gp_ros.capacity import MAX_DEMONSTRATIONS, MAX_FILE_BYTES, check_size
from lfd_gp_ros.errors import FormatError, InputError, StoreError
from lfd_gp_ros.formats.atomic import replacing
from lfd_gp_ros.formats.store import archive
from lfd_gp_ros.motion.demonstration import Demonstration
from lfd_gp_ros.skill import Skill

SUFFIX = ".skill"

_KIND = "skill"


def save_skill(
    skill: Skill, path: str | os.PathLike[str], demonstrations: Iterable[Demonstration] = ()
) -> None:
    """Write a skill file. If that fails, a file already at `path` stays as it was.

    Args:
        skill: what to save.
        path: by custom it ends in `.skill`.
        demonstrations: kept in the file too, to be plotted, evaluated or exported later.
    """
    if not isinstance(skill, Skill):
        raise InputError(f"save_skill takes a Skill and then a path, not a {type(skill).__name__}")
    try:
        with replacing(Path(path).expanduser()) as file:
            _write(file, skill, list(demonstrations))
    except OSError as error:
        raise StoreError(f"cannot write {path}: {error.strerror}") from None


def load_skill(path: str | os.PathLike[str]) -> Skill:
    """The skill in a file. Raises `FormatError` if it is damaged or from a later release."""
    with _opened(path) as file:
        return _read(file, path)


def embedded_demonstrations(path: str | os.PathLike[str]) -> list[Demonstration]:
    """The demonstrations that were saved with a skill; there may be none."""
    with _opened(path) as file, archive.reading(file, _KIND, path) as (header, reader):
        check_size("demonstrations", header["demonstrations"], MAX_DEMONSTRATIONS)
        indices = range(header["demonstrations"])
        return [reader.demonstration(f"demonstrations/{index}") for index in indices]


def is_skill_file(path: str | os.PathLike[str]) -> bool:
    """Whether a file is meant as a skill file, by its name or its content. It may be damaged."""
    path = Path(path).expanduser()
    try:
        if path.suffix.lower() == SUFFIX or not path.is_file():
            return path.is_file()
        with zipfile.ZipFile(path) as members:
            return "skill.json" in members.namelist()
    except (OSError, ValueError, NotImplementedError, zipfile.BadZipFile):
        return False


def skill_to_bytes(skill: Skill, name: str) -> bytes:
    """The skill file, for a store or the network. It knows the skill's name."""
    file = io.BytesIO()
    _write(file, skill, [], name=name)
    return file.getvalue()


def skill_from_bytes(data: bytes, source: object) -> Skill:
    """The skill in a file's bytes. Errors name `source`."""
    return _read(io.BytesIO(data), source)


def name_in(data: bytes, source: object) -> str:
    """The name that `skill_to_bytes` was given."""
    with archive.reading(io.BytesIO(data), _KIND, source) as (header, _):
        return str(header["name"])


def revision_of(data: bytes) -> str:
    """What identifies a fit: the start of its file's SHA-256."""
    return hashlib.sha256(data).hexdigest()[:16]


def read_bytes(path: Path) -> bytes:
    """A skill file's bytes, unless there are too many. May raise `OSError`."""
    check_size(f"bytes in {path}", path.stat().st_size, MAX_FILE_BYTES)
    return path.read_bytes()


def _write(file: BinaryIO, skill: Skill, embedded: list[Demonstration], **header: Any) -> None:
    document, arrays = skill.state()
    check_size("demonstrations", len(embedded), MAX_DEMONSTRATIONS)
    header["arrays"] = {name: list(array.shape) for name, array in arrays.items()}
    header["demonstrations"] = len(embedded)
    with archive.writing(file, _KIND, header) as writer:
        writer.document("skill", document)
        for name, array in arrays.items():
            writer.array(f"arrays/{name}", array)
        for index, demonstration in enumerate(embedded):
            writer.demonstration(f"demonstrations/{index}", demonstration)


def _read(file: BinaryIO, source: object) -> Skill:
    with archive.reading(file, _KIND, source) as (header, reader):
        shapes = header["arrays"].items()
        arrays = {name: reader.array(f"arrays/{name}", shape) for name, shape in shapes}
        return Skill.from_state(reader.document("skill") | {"format": header["format"]}, arrays)


@contextmanager
def _opened(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    try:
        with Path(path).expanduser().open("rb") as file:
            yield file
    except OSError as error:
        raise FormatError(f"cannot read {path}: {error.strerror}") from None
