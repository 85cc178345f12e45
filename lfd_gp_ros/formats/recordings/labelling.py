"""Settling the task variables of all the takes together, as one file may hold only one take."""

import warnings
from collections.abc import Sequence

from lfd_gp_ros.errors import InputError, UnknownVariableError, advice, listed, quoted, unknown_name
from lfd_gp_ros.formats.recordings.objects import suggest_poses
from lfd_gp_ros.formats.recordings.options import ReadOptions, folded, matching
from lfd_gp_ros.formats.recordings.take import Take, located
from lfd_gp_ros.motion.demonstration import Task
from lfd_gp_ros.skill.task.variables import Kind, is_frame_name, kind_of, parse_task_value


def settled_tasks(takes: Sequence[Take], options: ReadOptions) -> list[tuple[Task, dict[str, str]]]:
    """Each take's task, and the text of the variables that are real only as all are numbers."""
    given = {name: str(value) for name, value in options.task.items()}
    if all(take.transforms for take in takes):  # which have looked each frame up
        given = {n: v for n, v in given.items() if n not in options.poses or not is_frame_name(v)}
    kinds = {name: kind_of(v) for name, v in options.task.items() if not isinstance(v, str)}
    kinds |= {name: kind for name, kind in options.kinds.items() if kind}
    spelt = {folded(name): name for name in (*options.kinds, *given)}
    every = []
    for take in takes:
        labels = {}
        for name, text in take.labels.items():
            if not any(name in matching(each, take.labels) for each in options.ignore):
                own = spelt.setdefault(folded(name), name)
                own = name if own in labels else own
                labels[own] = text
                if name in take.kinds:
                    kinds.setdefault(own, take.kinds[name])
        every.append(labels)
    for name in given:
        if len({labels.get(name) for labels in every} - {None}) > 1:
            cause = (
                f"the recordings differ in {quoted(name)}, but all were given {quoted(given[name])}"
            )
            warnings.warn(cause, stacklevel=2)
    every = [labels | given for labels in every]
    names = list(dict.fromkeys(name for labels in every for name in labels))
    _check_complete(takes, every, names, options)
    found = {name: _kind(name, kinds.get(name), takes, every, options) for name in names}
    guessed = [name for name in names if name not in kinds and found[name] is Kind.REAL]
    suggest_poses(takes[0].where, guessed)
    tasks: list[tuple[Task, dict[str, str]]] = []
    for take, labels in zip(takes, every, strict=True):
        with located(take.where):
            task = {name: parse_task_value(name, labels[name], found[name]) for name in names}
        tasks.append((task, {name: labels[name] for name in guessed}))
    return tasks


def _check_complete(
    takes: Sequence[Take], every: Sequence[dict[str, str]], names: list[str], options: ReadOptions
) -> None:
    for name in options.kinds:
        if name not in names:
            cause = unknown_name("task variable", name, names)
            hint = f"a recording without it gets it from --task {name}=VALUE, or from a manifest"
            raise UnknownVariableError(f"{takes[0].where}: {cause}; {hint}")
    for take, labels in zip(takes, every, strict=True):
        if missing := [name for name in names if name not in labels]:
            cause = f"has no value for {listed(missing)}, as others have"
            raise InputError(f"{take.where}: {cause}{advice('--ignore', ','.join(missing))}")


def _kind(
    name: str,
    stated: Kind | None,
    takes: Sequence[Take],
    every: Sequence[dict[str, str]],
    options: ReadOptions,
) -> Kind:
    words = [index for index, labels in enumerate(every) if _is_word(labels[name])]
    if stated is Kind.INTEGER and not options.kinds.get(name):
        mixed = any(take.kinds.get(name) is Kind.REAL for take in takes)
        return Kind.REAL if mixed else stated
    if stated is None and 0 < 2 * len(words) < len(takes):
        warnings.warn(
            f"{takes[words[0]].where}: {quoted(every[words[0]][name])} is not a number, so"
            f" {quoted(name)} was taken for categorical; --task {name}:KIND settles it",
            stacklevel=2,
        )
    return stated or (Kind.CATEGORICAL if words else Kind.REAL)


def _is_word(text: str) -> bool:
    try:
        return isinstance(parse_task_value("", text), str)
    except InputError:  # such as nan, which is refused with its place later
        return False
