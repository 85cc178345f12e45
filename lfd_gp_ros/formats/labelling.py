"""Settling the task variables of all the takes together, as one file may hold only one take."""

import re
import warnings
from collections.abc import Sequence
from dataclasses import replace

from lfd_gp_ros.errors import InputError, UnknownVariableError, listed, quoted, unknown_name
from lfd_gp_ros.formats.read_options import ReadOptions, folded, spelling
from lfd_gp_ros.formats.tables.headings import label_name
from lfd_gp_ros.formats.take import Take, located
from lfd_gp_ros.motion.demonstration import Task
from lfd_gp_ros.motion.names import POSE_NAMES
from lfd_gp_ros.skill.task import Kind, kind_of, parse_task_value

_JOINT_WORDS = re.compile(r"joint|gripper|finger|wrist|elbow|shoulder|^(q|j|a|axis)_?\d+$")


def with_constants_settled(takes: Sequence[Take]) -> list[Take]:
    """Decide for each column that is constant within every take: is it a label, or a still joint?

    Names decide first. Else whole or recurring values are a label's. A guess is warned of.
    """
    first = takes[0]
    still = [name for name in first.constants if all(name in take.constants for take in takes)]
    families = {_family(name) for name in first.names if name not in still}
    doubtful = [name for name in still if not _is_a_joints(name, families)]
    labels = [name for name in doubtful if _are_labels([take.constants[name] for take in takes])]
    if len(labels) == len(first.names):
        return list(takes)
    if labels:
        warnings.warn(
            f"{first.where}: constant within each demonstration, so taken for task variables:"
            f" {listed(labels)}; say so with --task, or name the outputs with --outputs",
            stacklevel=2,
        )
    if outputs := [name for name in doubtful if name not in labels]:
        warnings.warn(
            f"{first.where}: constant within each demonstration, and taken for outputs that never"
            f" move: {listed(outputs)}; if one is a label, give --task {outputs[0]}",
            stacklevel=2,
        )
    return [
        replace(
            take.only([name for name in take.names if name not in labels]),
            labels=take.labels | {label_name(name): take.constants[name] for name in labels},
        )
        for take in takes
    ]


def settled_tasks(takes: Sequence[Take], options: ReadOptions) -> list[Task]:
    """Each take's task. A variable with no stated kind is real if all its values are numbers."""
    given = {name: str(value) for name, value in options.task.items()}
    kinds = {name: kind_of(v) for name, v in options.task.items() if not isinstance(v, str)}
    kinds |= {name: kind for name, kind in options.kinds.items() if kind}
    spelt = {folded(name): name for name in (*options.kinds, *given)}
    every = []
    for take in takes:
        labels = {}
        for name, text in take.labels.items():
            if not spelling(name, options.ignore):
                own = spelt.setdefault(folded(name), name)
                own = name if own in labels else own
                labels[own] = text
                if name in take.kinds:
                    kinds.setdefault(own, take.kinds[name])
        every.append(labels | given)
    names = list(dict.fromkeys(name for labels in every for name in labels))
    _check_complete(takes, every, names, options)
    for name in names:
        kinds[name] = _kind(name, kinds.get(name), takes, every, options)
    tasks = []
    for take, labels in zip(takes, every, strict=True):
        with located(take.where):
            tasks.append({n: parse_task_value(n, labels[n], kinds[n]) for n in names})
    return tasks  # type: ignore[return-value]


def _family(name: str) -> str:
    return re.sub(r"\d+", "", folded(name))


def _is_a_joints(name: str, families: set[str]) -> bool:
    return (
        name in POSE_NAMES or _family(name) in families or bool(_JOINT_WORDS.search(folded(name)))
    )


def _are_labels(texts: Sequence[str]) -> bool:
    values = {
        float(text == "true") if text.isalpha() else float(text) for text in map(str.lower, texts)
    }
    return len(values) > 1 and (all(map(float.is_integer, values)) or 2 * len(values) <= len(texts))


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
            raise InputError(f"{take.where}: has no value for {listed(missing)}, as others have")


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
