"""The policy server's part of a store: the skills it can serve with no learner running."""

import os
from pathlib import Path
from typing import NamedTuple

from lfd_gp_ros.formats.atomic import clear_unfinished, make_folder, replacing
from lfd_gp_ros.formats.store.fits import INDEX, fit_path, read_index
from lfd_gp_ros.formats.store.layout import Root, as_text, changing, file_name
from lfd_gp_ros.formats.store.skill_file import (
    SUFFIX,
    name_in,
    read_bytes,
    revision_of,
    skill_from_bytes,
)
from lfd_gp_ros.skill import Skill


class Served(NamedTuple):
    """A skill that is ready to serve."""

    skill: Skill
    revision: str

    @classmethod
    def of(cls, data: bytes, source: object) -> "Served":
        """The skill in a skill file's bytes."""
        return cls(skill_from_bytes(data, source), revision_of(data))


class ServerStore:
    """Writes only to `served/`, so that a learner may use the same folder."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.root = Root(path)
        self._dropped: dict[Path, tuple[object, Served | None]] = {}
        clear_unfinished(self.root.served)

    def learnt(self) -> dict[str, Served]:
        """The copies that were kept, or a learner's fits in this folder where those are newer."""
        copies = sorted(self.root.served.glob("*" + SUFFIX))
        skills = dict(filter(None, (self.root.read(p, _named, repair=True) for p in copies)))
        for folder in self.root.skill_folders():
            index = self.root.read(folder / INDEX, read_index, repair=False)
            if index is None:
                continue
            copy = skills.get(index.skill)
            if copy and _version(self._copy(index.skill)) > _version(folder / INDEX):
                continue
            if index.current is None:
                skills.pop(index.skill, None)
            elif not copy or copy.revision != index.current.revision:
                own = self.root.read(fit_path(folder, index.current), _named, repair=False)
                skills.update([own] if own else [])
        return skills

    def keep(self, name: str, data: bytes) -> None:
        """Keep a copy of a skill that was fetched."""
        self.root.create()
        with changing(self.root.served):
            make_folder(self.root.served)
            with replacing(self._copy(name)) as file:
                file.write(data)
        self.root.warnings.pop(self._copy(name), None)

    def forget(self, name: str) -> None:
        """Delete the copy of a skill that the learner has withdrawn."""
        with changing(self.root.served):
            self._copy(name).unlink(missing_ok=True)

    def dropped(self) -> dict[str, Served]:
        """The skill files at the top of the store, by name. Only those that changed are read.

        They are the user's, and may be half copied, so a bad one is never set aside. What was
        last read from it goes on serving.
        """
        before, self._dropped = self._dropped, {}
        for path in self.root.path.glob("[!.]*" + SUFFIX):
            stamp = _version(path)
            seen, served = before.pop(path, (None, None))
            if stamp != seen and path.is_file():
                self.root.warnings.pop(path, None)
                served = self.root.read(path, _unnamed, repair=False) or served
            self._dropped[path] = (stamp, served)
        for path in before:
            self.root.warnings.pop(path, None)
        return {as_text(path.stem): served for path, (_, served) in self._dropped.items() if served}

    def _copy(self, name: str) -> Path:
        return self.root.served / (file_name(name) + SUFFIX)


def _named(path: Path) -> tuple[str, Served]:
    data = read_bytes(path)
    return name_in(data, path), Served.of(data, path)


def _unnamed(path: Path) -> Served:
    return Served.of(read_bytes(path), path)


def _version(path: Path) -> tuple[int, int, int]:
    """When a file last changed, its size and its inode; zeros if it is gone."""
    try:
        status = path.stat()
    except OSError:
        return 0, 0, 0
    return status.st_mtime_ns, status.st_size, status.st_ino
