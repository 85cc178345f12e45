"""A skill's fit that serves, and the one before it."""

import re
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from lfd_gp_ros.errors import FormatError, InputError, quoted
from lfd_gp_ros.formats.atomic import replacing
from lfd_gp_ros.formats.store.layout import Root, changing, file_name, read_json, write_json
from lfd_gp_ros.formats.store.skill_file import SUFFIX, name_in, read_bytes, revision_of

INDEX = "fits.json"


@dataclass(frozen=True)
class Fit:
    """What is known about a fit without loading it. `seconds` is how long it took."""

    revision: str
    demonstrations: int
    seconds: float
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Index:
    """The content of `fits.json`. `settled` identifies the data and options that need no refit."""

    skill: str
    current: Fit | None = None
    previous: Fit | None = None
    settled: str = ""


def read_index(path: Path) -> Index:
    """The index in a skill's folder."""

    def interpret(document: Any) -> Index:
        if file_name(str(document["skill"])) != path.parent.name:
            raise ValueError("it belongs in another skill's folder")
        current, previous = (_fit(document[key]) for key in ("current", "previous"))
        return Index(str(document["skill"]), current, previous, str(document["settled"]))

    return read_json(path, interpret)


def _document(index: Index) -> dict[str, Any]:
    def entry(fit: Fit | None) -> dict[str, Any] | None:
        if fit is None:
            return None
        return {
            "revision": fit.revision,
            "demonstrations": fit.demonstrations,
            "seconds": fit.seconds,
            "warnings": list(fit.warnings),
        }

    return {
        "skill": index.skill,
        "current": entry(index.current),
        "previous": entry(index.previous),
        "settled": index.settled,
    }


def fit_path(folder: Path, fit: Fit) -> Path:
    """The skill file of a fit."""
    return folder / (fit.revision + SUFFIX)


def read_fit(path: Path) -> bytes:
    """The bytes of a fit's file, if they are still those that were written."""
    data = read_bytes(path)
    name_in(data, path)  # tells a later format from damage
    if revision_of(data) != path.stem:
        raise FormatError(f"{path} is damaged: its content has changed")
    return data


class Fits:
    """The learner's hold on a skill's fits. Each change is one atomic write of the index."""

    def __init__(self, root: Root, folder: Path, index: Index) -> None:
        self._root, self._folder, self.index = root, folder, index
        if self.read(index.previous) is None:
            self.index = replace(self.index, previous=None)
        self.current_bytes()

    def current_bytes(self) -> bytes | None:
        """The file of the fit that serves. If that is lost, none serves and a refit is needed."""
        data = self.read(self.index.current)
        if data is None and self.index.current:
            self.index = replace(self.index, current=None, settled="")
        return data

    def read(self, fit: Fit | None) -> bytes | None:
        """The file of a fit. A damaged one is set aside."""
        return self._root.read(fit_path(self._folder, fit), read_fit, repair=True) if fit else None

    def add(self, fit: Fit, data: bytes, settled: str) -> None:
        """Let a new fit serve."""
        before = self.index
        with changing(self._folder), replacing(fit_path(self._folder, fit)) as file:
            file.write(data)
        is_new = before.current and before.current.revision != fit.revision
        self._write(fit, before.current if is_new else before.previous, settled)

    def revert(self, settled: str) -> None:
        """Swap the fit that serves with the one before."""
        if self.read(self.index.previous) is None:
            raise InputError(f"skill {quoted(self.index.skill)} has no previous fit")
        self._write(self.index.previous, self.index.current, settled)

    def withdraw(self, settled: str) -> None:
        """Let no fit serve."""
        self._write(None, self.index.current or self.index.previous, settled)

    def _write(self, current: Fit | None, previous: Fit | None, settled: str) -> None:
        before, after = self.index, Index(self.index.skill, current, previous, settled)
        with changing(self._folder):
            write_json(self._folder / INDEX, _document(after))
        self.index = after
        for path in self._paths(before) - self._paths(after):
            with suppress(OSError):
                path.unlink()

    def _paths(self, index: Index) -> set[Path]:
        return {fit_path(self._folder, fit) for fit in (index.current, index.previous) if fit}


def _fit(entry: Any) -> Fit | None:
    if entry is None:
        return None
    revision, count = entry["revision"], entry["demonstrations"]
    if not re.fullmatch("[0-9a-f]{16}", revision) or not 0 <= count < 2**32:
        raise ValueError("a revision or a count is not valid")
    return Fit(revision, int(count), float(entry["seconds"]), tuple(map(str, entry["warnings"])))
