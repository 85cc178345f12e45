"""Reading a store without changing it, even while a learner runs."""

import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from lfd_gp_ros.errors import FormatError, InputError, UnknownSkillError, quoted, unknown_name
from lfd_gp_ros.formats.store.demonstration_file import (
    IN_USE,
    demonstration_files,
    read_demonstration,
)
from lfd_gp_ros.formats.store.fits import INDEX, fit_path, read_index
from lfd_gp_ros.formats.store.layout import Root, is_store
from lfd_gp_ros.formats.store.skill_file import load_skill
from lfd_gp_ros.motion.demonstration import Demonstration
from lfd_gp_ros.skill import Skill


def stored_skills(store: str | os.PathLike[str]) -> list[str]:
    """The names of the skills that a learner was taught."""
    with _browsing(store) as root:
        return sorted(_folders(root))


def stored_demonstrations(store: str | os.PathLike[str], skill: str) -> list[Demonstration]:
    """A skill's demonstrations in use, in order of arrival. Warns of any that are damaged."""
    with _browsing(store) as root:
        paths = [p for p in demonstration_files(_folder(root, skill)) if p.suffix == IN_USE]
        found = filter(None, (root.read(path, read_demonstration, repair=False) for path in paths))
        return [demonstration for _, _, demonstration in sorted(found, key=lambda each: each[1])]


def stored_fit(store: str | os.PathLike[str], skill: str) -> Skill:
    """The fit of a skill that serves."""
    with _browsing(store) as root:
        folder = _folder(root, skill)
        index = root.read(folder / INDEX, read_index, repair=False)
        if index is None or index.current is None:
            raise InputError(f"skill {quoted(skill)} in {store} has no fit")
        return load_skill(fit_path(folder, index.current))


@contextmanager
def _browsing(store: str | os.PathLike[str]) -> Iterator[Root]:
    if not is_store(store):
        raise FormatError(f"{store} is not a store: it has no store.json")
    root = Root(Path(store))
    yield root
    for warning in root.warnings.values():
        warnings.warn(warning, stacklevel=4)


def _folder(root: Root, skill: str) -> Path:
    folders = _folders(root)
    if skill not in folders:
        raise UnknownSkillError(unknown_name("skill", skill, sorted(folders)))
    return folders[skill]


def _folders(root: Root) -> dict[str, Path]:
    return {name: folder for folder in root.skill_folders() if (name := _name(root, folder))}


def _name(root: Root, folder: Path) -> str | None:
    if index := root.read(folder / INDEX, read_index, repair=False):
        return index.skill
    for path in demonstration_files(folder):
        if found := root.read(path, read_demonstration, repair=False):
            return found[0]
    return None
