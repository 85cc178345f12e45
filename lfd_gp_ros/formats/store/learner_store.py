"""The learner's part of a store, which only one learner at a time may hold."""

import fcntl
import os

from lfd_gp_ros.capacity import MAX_SKILLS, check_size
from lfd_gp_ros.errors import StoreError, UnknownSkillError, unknown_name
from lfd_gp_ros.formats.atomic import clear_unfinished
from lfd_gp_ros.formats.store.demonstration_set import DemonstrationSet, Entry
from lfd_gp_ros.formats.store.layout import Root, as_text, changing
from lfd_gp_ros.motion.demonstration import Demonstration
from lfd_gp_ros.motion.outputs.names import check_name


class LearnerStore:
    """Every skill's shelf, by name. Opening sets damaged files aside."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.root = Root(path)
        self.root.create()
        self._lock = _lock(self.root)
        self.demonstration_sets: dict[str, DemonstrationSet] = {}
        for folder in self.root.skill_folders():
            clear_unfinished(folder)
            if demonstration_set := DemonstrationSet.load(self.root, folder):
                self.demonstration_sets[demonstration_set.name] = demonstration_set

    def demonstration_set(self, skill: str) -> DemonstrationSet:
        """The shelf of a skill that was taught."""
        if skill not in self.demonstration_sets:
            raise UnknownSkillError(unknown_name("skill", skill, sorted(self.demonstration_sets)))
        return self.demonstration_sets[skill]

    def add(self, skill: str, demonstration: Demonstration) -> tuple[Entry, bool]:
        """Store a demonstration for good. Returns its entry, and whether it is new."""
        if skill in self.demonstration_sets:
            return self.demonstration_sets[skill].add(demonstration)
        check_size("skills", len(self.demonstration_sets) + 1, MAX_SKILLS)
        demonstration_set = DemonstrationSet(self.root, check_name("a skill's name", skill))
        added = demonstration_set.add(demonstration)
        self.demonstration_sets[skill] = demonstration_set
        return added

    def warnings(self) -> list[str]:
        """The files that could not be read, now or by an earlier learner."""
        now = list(self.root.warnings.values())
        named = {line.rpartition("set aside as ")[2] for line in now}
        every = (as_text(str(path)) for path in self.root.files_set_aside())
        return now + [f"a damaged file was set aside as {p}" for p in every if p not in named]

    def close(self) -> None:
        """Let another learner have the store."""
        os.close(self._lock)


def _lock(root: Root) -> int:
    # On the folder itself, so that it needs no room on a full disk. It ends with the process.
    with changing(root.path):
        descriptor = os.open(root.path, os.O_RDONLY)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        os.close(descriptor)
        raise StoreError(
            f"another learner is using {root.path}; give each its own `store` parameter"
        ) from None
    except OSError:
        pass  # some network file systems cannot lock a folder
    return descriptor
