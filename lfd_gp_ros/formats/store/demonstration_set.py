"""One skill's demonstrations in the learner's store, and the rules for joining them."""

import hashlib
from collections import Counter
from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path

from lfd_gp_ros.capacity import (
    MAX_CONDITIONS,
    MAX_DEMONSTRATIONS,
    MAX_MAGNITUDE,
    MAX_NAME_LENGTH,
    check_size,
)
from lfd_gp_ros.errors import InputError, UnknownOutputError, listed, quoted, unknown_name
from lfd_gp_ros.formats.atomic import make_folder, move
from lfd_gp_ros.formats.store.demonstration_file import (
    IN_USE,
    REMOVED,
    content_key,
    demonstration_files,
    read_demonstration,
    write_demonstration,
)
from lfd_gp_ros.formats.store.fits import INDEX, Fits, Index, read_index
from lfd_gp_ros.formats.store.layout import Root, changing, file_name
from lfd_gp_ros.motion.demonstration import Demonstration, Task, TaskValue
from lfd_gp_ros.skill.task.encoding import coerce_task, infer_variables
from lfd_gp_ros.skill.task.variables import Kind


@dataclass(frozen=True)
class Entry:
    """A stored demonstration without its samples. `number` counts arrivals."""

    key: str
    path: Path
    number: int
    id: str
    names: tuple[str, ...]
    task: Task
    frame: str
    samples: int
    duration: float

    @classmethod
    def of(cls, key: str, path: Path, number: int, demonstration: Demonstration) -> "Entry":
        """The entry of the demonstration in `path`."""
        labels = (demonstration.id, demonstration.names, demonstration.task, demonstration.frame)
        return cls(key, path, number, *labels, len(demonstration.times), demonstration.duration)

    @property
    def removed(self) -> bool:
        """Whether it is left out of fits."""
        return self.path.suffix == REMOVED


class DemonstrationSet:
    """A skill's folder. The demonstrations in use agree in outputs, task variables and frame.

    Attributes:
        name: the skill's.
        entries: by content key, in order of arrival.
        fits: its current and previous fit.
    """

    def __init__(self, root: Root, name: str, index: Index | None = None) -> None:
        self._root, self.name = root, name
        self.folder = root.skills / file_name(name)
        self.fits = Fits(root, self.folder, index or Index(name))
        self._hold([])

    @classmethod
    def load(cls, root: Root, folder: Path) -> "DemonstrationSet | None":
        """What can be read in a folder, if anything. Damaged files are set aside."""
        index = root.read(folder / INDEX, read_index, repair=True)
        name, entries = _read_entries(root, folder)
        if not (name := index.skill if index else name):
            return None
        demonstration_set = cls(root, name, index)
        demonstration_set._hold(entries)
        return demonstration_set

    def reload(self) -> None:
        """Read the demonstrations again, and set aside those that were damaged meanwhile."""
        self._hold(_read_entries(self._root, self.folder)[1])

    def in_use(self) -> list[Entry]:
        """The demonstrations that are not removed."""
        return [entry for entry in self.entries.values() if not entry.removed]

    @property
    def count(self) -> int:
        """How many demonstrations are in use."""
        return self._conditions.total()

    @property
    def conditions(self) -> int:
        """How many distinct tasks they have."""
        return len(self._conditions)

    def kinds(self) -> dict[str, Kind]:
        """The kind of each task variable."""
        return {variable.name: variable.kind for variable in self._variables}

    def fingerprint(self, salt: str) -> str:
        """Changes with the demonstrations in use, and with `salt`."""
        keys = sorted(entry.key for entry in self.in_use())
        return hashlib.sha256(" ".join([*keys, salt]).encode()).hexdigest()[:16]

    def add(self, demonstration: Demonstration) -> tuple[Entry, bool]:
        """Store a demonstration for good. Returns its entry, and whether it is new."""
        # One uninitialised number from a driver would wreck every later fit.
        check_size("the largest value", abs(demonstration.values).max(), MAX_MAGNITUDE)
        if known := self._stored(content_key(demonstration)):
            return known, False
        task = self._admit(demonstration)
        content = (demonstration.times, demonstration.values, demonstration.names, task)
        key = content_key(Demonstration(*content))
        if known := self._stored(key):
            return known, False
        check_size("demonstrations of a skill", len(self.entries) + 1, MAX_DEMONSTRATIONS)
        label = self._free_id(demonstration.id or key[:12])
        demonstration = Demonstration(*content, id=label, frame=demonstration.frame)
        entry = Entry.of(key, self.folder / (key + IN_USE), self._last_number + 1, demonstration)
        with changing(self._root.path):
            make_folder(self.folder)
            write_demonstration(entry.path, self.name, entry.number, demonstration)
        self._note(entry)
        return entry, True

    def set_removed(self, id: str, removed: bool) -> bool:
        """Leave a demonstration out of fits, or take it back. Returns whether that is a change."""
        entry = next((each for each in self.entries.values() if each.id == id), None)
        if entry is None:
            valid = [each.id for each in self.entries.values() if each.removed != removed]
            raise InputError(unknown_name("demonstration", id, valid))
        if entry.removed == removed:
            return False
        if not removed:
            self._admit(entry)
        moved = replace(entry, path=entry.path.with_suffix(REMOVED if removed else IN_USE))
        with changing(self.folder):
            move(entry.path, moved.path)
        self._hold([moved if each is entry else each for each in self.entries.values()])
        return True

    def _stored(self, key: str) -> Entry | None:
        entry = self.entries.get(key)
        if entry and not entry.path.exists():  # deleted by hand
            self.reload()
        return self.entries.get(key)

    def _admit(self, candidate: Demonstration | Entry) -> dict[str, TaskValue]:
        """The candidate's task in the skill's kinds, if it fits the skill."""
        if not self.count:
            return dict(candidate.task)
        skill = f"skill {quoted(self.name)}"
        if set(candidate.names) != set(self._names):
            raise UnknownOutputError(
                f"it has the outputs {listed(candidate.names)}, but {skill} has"
                f" {listed(self._names)}"
            )
        if candidate.frame and self._frame and candidate.frame != self._frame:
            raise InputError(
                f"it is in frame {quoted(candidate.frame)}, but {skill} is in {quoted(self._frame)}"
            )
        task = coerce_task(self._variables, candidate.task, new_categories=True)
        is_new = _condition(task) not in self._conditions
        check_size("conditions of a skill", self.conditions + is_new, MAX_CONDITIONS)
        return task

    def _free_id(self, wanted: str) -> str:
        labels = (f"{wanted[: MAX_NAME_LENGTH - 8]}-{n}" if n > 1 else wanted for n in count(1))
        return next(label for label in labels if label not in self._ids)

    def _hold(self, entries: list[Entry]) -> None:
        self.entries: dict[str, Entry] = {}
        self._ids: set[str] = set()
        self._conditions: Counter[frozenset[tuple[str, TaskValue]]] = Counter()
        self._variables = infer_variables([])
        self._names: tuple[str, ...] = ()
        self._frame, self._last_number = "", 0
        for entry in entries:
            self._note(entry)

    def _note(self, entry: Entry) -> None:
        self.entries[entry.key] = entry
        self._ids.add(entry.id)
        self._last_number = max(self._last_number, entry.number)
        if entry.removed:
            return
        if not self._conditions:
            self._names, self._variables = entry.names, infer_variables([entry.task])
        self._frame = self._frame or entry.frame
        self._conditions[_condition(entry.task)] += 1


def _condition(task: Task) -> frozenset[tuple[str, TaskValue]]:
    return frozenset(task.items())


def _read_entries(root: Root, folder: Path) -> tuple[str, list[Entry]]:
    name = ""
    entries: dict[str, Entry] = {}
    for path in demonstration_files(folder):
        if found := root.read(path, read_demonstration, repair=True):
            name, number, demonstration = found
            key = content_key(demonstration)  # so that a file copied by hand counts once
            entries[key] = Entry.of(key, path, number, demonstration)
    return name, sorted(entries.values(), key=lambda entry: entry.number)
