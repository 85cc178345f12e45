"""Reading and writing demonstrations, in any format."""

import io
import re
import warnings
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from lfd_gp_ros.capacity import MAX_DEMONSTRATIONS, MAX_MAGNITUDE, check_size
from lfd_gp_ros.errors import (
    FormatError,
    InputError,
    UnknownOutputError,
    UnknownSkillError,
    advice,
    listed,
    unknown_name,
)
from lfd_gp_ros.formats.atomic import replacing
from lfd_gp_ros.formats.recordings.bags.writer import STORAGES, write_bag
from lfd_gp_ros.formats.recordings.constant_columns import with_constants_settled
from lfd_gp_ros.formats.recordings.example import Example
from lfd_gp_ros.formats.recordings.labelling import settled_tasks
from lfd_gp_ros.formats.recordings.objects import warn_of_far_objects, with_objects_found
from lfd_gp_ros.formats.recordings.options import ReadOptions, folded, matching
from lfd_gp_ros.formats.recordings.readers import find_takes
from lfd_gp_ros.formats.recordings.redundancy import warn_of_redundancy
from lfd_gp_ros.formats.recordings.streams.pauses import has_motion
from lfd_gp_ros.formats.recordings.tables.writer import write_long_table
from lfd_gp_ros.formats.recordings.take import Take, located
from lfd_gp_ros.formats.recordings.units import in_si_units
from lfd_gp_ros.formats.text import FilePath, user_path
from lfd_gp_ros.motion.demonstration import Demonstration

# Whoever asks for one of these does not expect a folder of that name.
_OTHER_FORMATS = (".tsv", ".txt", ".xlsx", ".json", ".yaml", ".skill", ".bag", ".db3", ".mcap")
_MOST_SPELT_OUT = 12  # names in a warning, past which numbered ones are shortened


def read_demonstrations(*paths: FilePath, skill: str = "", **options: Any) -> list[Demonstration]:
    """The demonstrations of one skill. What was repaired or guessed comes as a warning.

    Args:
        paths: tables, bags, files of arrays, manifests, folders of these, skill files or stores.
        skill: which one, where the recordings name several.
        options: any of the fields of `ReadOptions`, such as `kinds={"size": "integer"}`.
    """
    return _of_one_skill(read_examples(paths, ReadOptions.of(options), skill))


def write_demonstrations(
    path: FilePath,
    demonstrations: Iterable[Demonstration],
    *,
    skill: str = "",
    storage: str = "sqlite3",
) -> None:
    """Write a long table if `path` ends in .csv, and else a new ROS 2 bag's folder.

    Args:
        skill: the name in a bag's messages.
        storage: a bag's: `sqlite3`, which every ROS 2 release plays, or `mcap`.
    """
    write_examples(path, [Example(skill, each) for each in demonstrations], storage)


def read_examples(
    paths: Sequence[Any], options: ReadOptions, skill: str = "", *, adopt: bool = False
) -> list[Example]:
    """The demonstrations of every skill, or only of `skill`, to which the nameless belong.

    With `adopt`, recordings of just one other skill are taken for those of `skill`.
    """
    if len(paths) == 1 and isinstance(paths[0], list | tuple):
        paths = paths[0]
    if not paths:
        raise InputError("there are no recordings to read")
    by_skill: dict[str, list[Take]] = {}
    try:
        for take in find_takes(map(user_path, paths), options):
            by_skill.setdefault(take.skill or skill, []).append(take)
            check_size("demonstrations", len(by_skill[take.skill or skill]), MAX_DEMONSTRATIONS)
    except OSError as error:
        raise FormatError(f"{error.filename or paths[0]}: {error.strerror}") from None
    if skill and adopt and len(by_skill) == 1:
        by_skill = {skill: by_skill.popitem()[1]}
    if skill and skill not in by_skill:
        raise UnknownSkillError(unknown_name("skill", skill, by_skill))
    if len(by_skill) == 2 and "" in by_skill:
        nameless = by_skill.pop("")
        next(iter(by_skill.values())).extend(nameless)
    chosen = [skill] if skill else by_skill
    return [each for name in chosen for each in _settled(name, by_skill[name], options)]


def write_examples(path: FilePath, examples: Sequence[Example], storage: str) -> None:
    """Write the demonstrations of any number of skills; a table can hold only one's."""
    path = user_path(path)
    if not examples or not all(isinstance(each.demonstration, Demonstration) for each in examples):
        raise InputError("there must be demonstrations to write, and nothing else")
    if storage not in STORAGES:
        raise InputError(unknown_name("storage", storage, STORAGES))
    if path.suffix.lower() in _OTHER_FORMATS:
        raise InputError(f"cannot write {path}: name a file that ends in .csv, or a bag's folder")
    try:
        if path.suffix.lower() != ".csv":
            write_bag(path, examples, storage)
        else:
            with replacing(path) as file:
                text = io.TextIOWrapper(file, "utf-8", newline="")
                write_long_table(_of_one_skill(examples), text)
                text.detach()
    except OSError as error:
        raise FormatError(f"cannot write {path}: {error.strerror or error}") from None


def _of_one_skill(examples: Sequence[Example]) -> list[Demonstration]:
    if len(skills := dict.fromkeys(each.skill for each in examples)) > 1:
        hint = advice("--skill", max(skills, key=bool))
        raise InputError(f"there are several skills: {listed(skills)}; choose with --skill{hint}")
    return [each.demonstration for each in examples]


def _settled(skill: str, takes: list[Take], options: ReadOptions) -> list[Example]:
    takes = with_constants_settled(_moving(_same_outputs(takes, options)))
    for note, where in {note: t.where for t in takes[::-1] for note in t.notes}.items():
        warnings.warn(f"{where}: {note}", stacklevel=2)
    _warn_of_left_out(takes)
    if takes[0].origin == "table" and not options.outputs:
        warn_of_redundancy(takes[0])
    takes = in_si_units([with_objects_found(take, options) for take in takes], options)
    ids = Counter(take.id for take in takes)
    seen: Counter[str] = Counter()
    examples = []
    for take, (task, guessed) in zip(takes, settled_tasks(takes, options), strict=True):
        seen[take.id] += 1
        id = f"{take.id}#{seen[take.id]}" if take.id and ids[take.id] > 1 else take.id
        with located(take.where):
            names = _renamed(take, options)
            values = np.ascontiguousarray(take.values)
            check_size("the largest value", np.abs(values).max(), MAX_MAGNITUDE)
            made = Demonstration(
                take.times, values, names, task, id=id, frame=take.frame, posture=take.posture
            )
        examples.append(Example(skill, made, guessed))
    warn_of_far_objects([each.demonstration for each in examples], takes[0].where)
    return examples


def _renamed(take: Take, options: ReadOptions) -> list[str]:
    for old in options.rename:
        if len(take.find(old)) != 1:
            raise UnknownOutputError(unknown_name("output", old, take.names))
    new = {take.find(old)[0]: name for old, name in options.rename.items()}
    return [new.get(name, name) for name in take.names]


def _warn_of_left_out(takes: list[Take]) -> None:
    if names := list(dict.fromkeys(name for take in takes for name in take.left_out)):
        if len(names) > _MOST_SPELT_OUT:
            names = list(dict.fromkeys(re.sub(r"\d+$", "*", name) for name in names))
        warnings.warn(
            f"{next(take.where for take in takes if take.left_out)}: left out, as neither outputs"
            f" nor task variables: {listed(names)}; --outputs or --task brings a column back",
            stacklevel=2,
        )


def _same_outputs(takes: list[Take], options: ReadOptions) -> list[Take]:
    """Only the wanted outputs, spelt as they are asked for, or else as the first take has them."""
    spelt = {folded(name): name for name in (*takes[0].names, *options.outputs)}
    result = []
    for take in (take.selected(options.outputs) for take in takes):
        known = [*take.names, *take.labels]  # so that the label `size` does not stand for size_1
        ignored = {n for each in options.ignore for n in matching(each, known, take.aliases)}
        kept = [name for name in take.names if name not in ignored]
        if not kept:
            raise InputError(f"{take.where}: every output is ignored")
        names = tuple(spelt.get(folded(name), name) for name in kept)
        take = take.only(kept)
        result.append(replace(take, names=names) if len(set(names)) == len(kept) else take)
    return result


def _moving(takes: list[Take]) -> list[Take]:
    still = [take for take in takes if not has_motion(take)]
    if len(still) == len(takes):
        raise FormatError(f"{still[0].where}: nothing moves, so there is no demonstration in it")
    for take in still:
        warnings.warn(f"{take.where}: nothing moves, so it was left out", stacklevel=2)
    return [take for take in takes if take not in still]
