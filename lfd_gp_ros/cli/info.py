"""Describe recordings, a skill file or a store. Recordings are shown as `fit` would read them."""

import warnings
from argparse import ArgumentParser, Namespace
from collections.abc import Iterable
from dataclasses import asdict
from pathlib import Path

import numpy as np

from lfd_gp_ros.cli.inputs import add_input_arguments, read_input_examples
from lfd_gp_ros.cli.summary import counted, demonstration_lines, skill_lines
from lfd_gp_ros.errors import FormatError, listed, quoted
from lfd_gp_ros.formats import load_skill
from lfd_gp_ros.formats.recordings.bags.reader import bag_topics, is_bag
from lfd_gp_ros.formats.store.skill_file import is_skill_file
from lfd_gp_ros.motion import Demonstration, Pose
from lfd_gp_ros.skill.fidelity.findings import brief

EXAMPLES = [
    "lfd-gp info letters.csv",
    "lfd-gp info session_bag --split-at-pauses 2 --list",
    "lfd-gp info writing.skill",
    "lfd-gp info ~/.ros/lfd_gp_ros",
]


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--list", action="store_true", help="also a line for each demonstration")
    add_input_arguments(parser)


def run(arguments: Namespace) -> None:
    paths = [path.expanduser() for path in arguments.inputs]
    for path in filter(is_skill_file, paths):
        _show_skill(path)
    if all(map(is_skill_file, paths)) and not arguments.list:
        return
    is_one_bag = len(paths) == 1 and is_bag(paths[0])
    if is_one_bag:
        topics = bag_topics(paths[0])
        lines = [f"{listed([t.name])}: {t.type}, {counted(t.count, 'message')}" for t in topics]
        _show(f"topics of {paths[0]}", lines)
    try:
        examples = read_input_examples(arguments)
    except FormatError as error:
        if not is_one_bag:
            raise
        warnings.warn(str(error), stacklevel=1)  # its topics were what was asked for
        return
    for name in dict.fromkeys(each.skill for each in examples):
        demonstrations = [each.demonstration for each in examples if each.skill == name]
        lines = demonstration_lines(demonstrations) + _ranges(demonstrations)
        _show(f"skill {quoted(name)}" if name else "demonstrations", lines)
        if len({frozenset(each.names) for each in demonstrations}) > 1:
            warnings.warn("their outputs differ, so they cannot be fitted together", stacklevel=1)
        if arguments.list:
            _show("each", map(_one_line, demonstrations))


def _show(title: str, lines: Iterable[str]) -> None:
    print(f"{title}:", *lines, sep="\n  ", flush=True)


def _show_skill(path: Path) -> None:
    skill = load_skill(path)
    options = (f"{name}={value}" for name, value in asdict(skill.options).items() if value)
    notes = [f"warning: {warning}" for warning in skill.warnings]
    _show(f"skill file {path}", [*skill_lines(skill), f"options: {listed(options)}", *notes])


def _ranges(demonstrations: list[Demonstration]) -> list[str]:
    ends: dict[str, list[float]] = {}
    for each in demonstrations:
        for name, column in zip(each.names, each.values.T, strict=True):
            ends.setdefault(name, []).extend([column.min(), column.max()])
    return [f"{listed([name])}: {np.min(v):.4g} to {np.max(v):.4g}" for name, v in ends.items()]


def _one_line(each: Demonstration) -> str:
    task = [f"{name}={brief(v) if isinstance(v, Pose) else v}" for name, v in each.task.items()]
    sizes = [f"{each.duration:.3g} s", counted(len(each.times), "sample")]
    return f"{listed([each.id or '-'])}: {listed(task + sizes)}"
