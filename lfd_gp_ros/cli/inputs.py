"""The arguments that name demonstrations, and say how to read them."""

from argparse import ArgumentParser, Namespace
from collections.abc import Iterable
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from lfd_gp_ros.cli.lists import comma_separated
from lfd_gp_ros.cli.progress import progress
from lfd_gp_ros.cli.tool import add_tool_arguments, as_taught
from lfd_gp_ros.errors import InputError, quoted
from lfd_gp_ros.formats import read_demonstrations
from lfd_gp_ros.formats.recordings.example import Example
from lfd_gp_ros.formats.recordings.files import read_examples
from lfd_gp_ros.formats.recordings.options import TIME_UNITS, ReadOptions
from lfd_gp_ros.motion import Demonstration
from lfd_gp_ros.skill.task.variables import Kind, parse_kind

TASK_FORM = "NAME[:KIND][=VALUE]"


def add_input_arguments(parser: ArgumentParser) -> None:
    """The recordings, and a flag for each field of `ReadOptions`."""
    parser.add_argument(
        "inputs",
        nargs="+",
        type=Path,
        metavar="INPUT",
        help="a table, a bag, a file of arrays, a LeRobot data set, a manifest,"
        " a folder of these, a skill file or a store",
    )
    add = parser.add_argument_group("reading").add_argument
    add(
        "--task",
        action="append",
        default=[],
        metavar=TASK_FORM,
        help="a column that is a task variable, and whether it is real, integer, categorical,"
        " angle or pose; or a value for every demonstration, which for a pose may be a TF frame."
        " May be repeated",
    )
    add("--skill", default="", metavar="NAME", help="which skill, where recordings name several")
    for flag, meaning in (
        ("--outputs", "keep only these joints or columns; * and ? are wildcards"),
        ("--ignore", "leave out these joints, columns or task variables"),
        ("--degrees", "convert these outputs, or 'all' angles, from degrees to radians"),
        ("--millimetres", "convert these outputs, or 'all' lengths, from mm to m"),
        ("--columns", "name the columns of a table or of arrays, in order; _ skips one"),
        ("--files", "of a folder, read only the files whose names match"),
        ("--rename", "give outputs other names, each as OLD=NEW"),
    ):
        spellings = [flag, "--millimeters"] if flag == "--millimetres" else [flag]
        add(
            *spellings,
            action="extend",
            type=comma_separated,
            default=[],
            metavar="A,B",
            help=meaning,
        )
    add("--frame", default="", help="the frame of poses, where a recording names none or has /tf")
    add("--tool-frame", default="", metavar="FRAME", help="the TF frame or rigid body to learn")
    add(
        "--array",
        dest="arrays",
        action="extend",
        type=comma_separated,
        default=[],
        metavar="NAME",
        help="the array to read, such as LeRobot's action. Repeat it to join several",
    )
    add(
        "--topic",
        dest="topics",
        action="extend",
        type=comma_separated,
        default=[],
        metavar="TOPIC",
        help="the topic to read. Repeat it to join an arm's and a gripper's",
    )
    add(
        "--split-at-pauses",
        type=float,
        default=0.0,
        metavar="S",
        help="start a new demonstration wherever nothing moves for this long",
    )
    add("--encoding", help="of CSV that is neither UTF-8 nor UTF-16, such as cp1251 or shift_jis")
    add("--demo-column", default="", metavar="NAME", help="tells demonstrations apart")
    add("--time-column", default="", metavar="NAME", help="default: t, time, stamp and the like")
    add("--time-unit", default="", choices=TIME_UNITS, help="default: told from the times")
    add(
        "--sample-rate", type=float, default=0.0, metavar="HZ", help="for a recording with no times"
    )
    add_tool_arguments(parser)


def read_inputs(arguments: Namespace) -> list[Demonstration]:
    """The demonstrations of the one skill that the arguments name."""
    with progress("reading"):
        read = read_demonstrations(*arguments.inputs, skill=arguments.skill, **_options(arguments))
        return as_taught(arguments, read)


def read_input_examples(arguments: Namespace) -> list[Example]:
    """Every skill's demonstrations. `--skill` chooses among several skills, and renames one."""
    options = ReadOptions(**_options(arguments))
    with progress("reading"):
        examples = read_examples(arguments.inputs, options, arguments.skill, adopt=True)
        taught = as_taught(arguments, [each.demonstration for each in examples])
    return [replace(each, demonstration=own) for each, own in zip(examples, taught, strict=True)]


def parse_tasks(words: Iterable[str]) -> tuple[dict[str, Kind | None], dict[str, str]]:
    """The kinds and the values that words of `TASK_FORM` spell."""
    kinds: dict[str, Kind | None] = {}
    values: dict[str, str] = {}
    for word in words:
        head, equals, value = (part.strip() for part in word.partition("="))
        name, colon, kind = head.rpartition(":") if ":" in head else (head, "", "")
        name = name.strip()
        if not name or (equals and not value):
            raise InputError(f"a task variable is written {TASK_FORM}, not {quoted(word)}")
        if equals and name in values:
            raise InputError(f"task variable {quoted(name)} is given twice")
        kinds[name] = parse_kind(kind) if colon else kinds.get(name)
        values |= {name: value} if equals else {}
    return kinds, values


def _options(arguments: Namespace) -> dict[str, Any]:
    kinds, task = parse_tasks(arguments.task)
    plain = (option.name for option in fields(ReadOptions) if option.name != "kinds")
    pairs = [entry.partition("=") for entry in arguments.rename]
    rename = {old.strip(): new.strip() for old, _, new in pairs}
    if not all(rename.values()):
        raise InputError(
            f"--rename is written OLD=NEW,..., not {quoted(','.join(arguments.rename))}"
        )
    parsed = {"kinds": kinds, "task": task, "rename": rename}
    return {name: getattr(arguments, name) for name in plain} | parsed
