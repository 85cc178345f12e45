"""One stored demonstration: a file named after its content."""

import hashlib
import json
from pathlib import Path

import numpy as np

from lfd_gp_ros.formats.atomic import replacing
from lfd_gp_ros.formats.store import archive
from lfd_gp_ros.formats.store.layout import file_name
from lfd_gp_ros.motion.demonstration import Demonstration, task_to_json

IN_USE, REMOVED = ".demo", ".removed"

_KIND = "demonstration"


def content_key(demonstration: Demonstration) -> str:
    """Equal for two that differ only in id, frame, order of outputs or origin of time."""
    names = demonstration.names
    order = sorted(range(len(names)), key=names.__getitem__)
    task = {
        name: value if isinstance(value, str | dict) else value + 0.0
        for name, value in task_to_json(demonstration.task).items()
    }
    digest = hashlib.sha256(json.dumps([sorted(names), task], sort_keys=True).encode())
    microseconds = np.round((demonstration.times - demonstration.times[0]) * 1e6)
    for array in (microseconds, demonstration.values[:, order] + 0.0):  # no negative zero
        digest.update(array.astype("<f8").tobytes())
    return digest.hexdigest()[:32]


def demonstration_files(folder: Path) -> list[Path]:
    """Those in a skill's folder, removed or not."""
    return sorted(path for path in folder.glob("*") if path.suffix in (IN_USE, REMOVED))


def write_demonstration(path: Path, skill: str, number: int, demonstration: Demonstration) -> None:
    """Store a skill's `number`th demonstration, so that no crash can lose it afterwards."""
    header = {"skill": skill, "number": number}
    with replacing(path) as file, archive.writing(file, _KIND, header) as writer:
        writer.demonstration(_KIND, demonstration)


def read_demonstration(path: Path) -> tuple[str, int, Demonstration]:
    """What `write_demonstration` was given."""
    with path.open("rb") as file, archive.reading(file, _KIND, path) as (header, reader):
        if file_name(header["skill"]) != path.parent.name:
            raise ValueError("it belongs in another skill's folder")
        return header["skill"], int(header["number"]), reader.demonstration(_KIND)
