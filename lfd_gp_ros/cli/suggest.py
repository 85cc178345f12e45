"""Say which conditions to demonstrate next, by the expected fall in the skill's uncertainty."""

import json
import math
from argparse import ArgumentParser, Namespace
from dataclasses import asdict, replace
from pathlib import Path

from lfd_gp_ros.cli.table import print_table, task_text
from lfd_gp_ros.errors import InputError, UnknownVariableError, quoted, unknown_name
from lfd_gp_ros.formats import load_skill
from lfd_gp_ros.motion.demonstration import task_to_json
from lfd_gp_ros.skill import Kind, Skill, TaskVariable, suggest
from lfd_gp_ros.skill.task.variables import parse_task_value

EXAMPLES = [
    "lfd-gp suggest writing.skill",
    "lfd-gp suggest writing.skill --count 5 --range size=2:9 --range letter=A,B",
    "lfd-gp suggest pick.skill --range cup.x=0.3:0.6 --range cup.yaw=-90deg:90deg",
    "lfd-gp suggest writing.skill --json",
]

_RANGE_FORM = "NAME=LOW:HIGH or NAME=A,B"


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("skill", type=Path, help="a skill file")
    parser.add_argument(
        "--count", type=int, default=1, metavar="N", help="how many, in order; default: 1"
    )
    parser.add_argument(
        "--range",
        action="append",
        default=[],
        metavar="NAME=...",
        help=f"where the skill will be used: {_RANGE_FORM}. May be repeated; default: as taught",
    )
    parser.add_argument("--json", action="store_true", help="print JSON instead of a table")


def run(arguments: Namespace) -> None:
    skill = load_skill(arguments.skill)
    suggestions = suggest(skill, arguments.count, [_range(skill, text) for text in arguments.range])
    if arguments.json:
        print(
            json.dumps(
                [asdict(each) | {"task": task_to_json(each.task)} for each in suggestions], indent=2
            )
        )
        return
    print_table(
        ("demonstrate", "condition", "uncertainty falls by"),
        [
            (task_text(each.task), "repeat" if each.repeat else "new", f"{each.gain:.1%}")
            for each in suggestions
        ],
    )


def _range(skill: Skill, text: str) -> TaskVariable:
    name, _, values = (part.strip() for part in text.partition("="))
    if not (name and values):
        raise InputError(f"--range is written {_RANGE_FORM}, not {quoted(text)}")
    variables = {variable.name: variable for variable in skill.axes.variables}
    if name not in variables:
        raise UnknownVariableError(unknown_name("task variable", name, variables))
    variable = variables[name]
    if variable.kind is Kind.CATEGORICAL:
        categories = [values] if values in variable.categories else values.split(",")
        return replace(variable, categories=tuple(categories))
    low, colon, high = values.partition(":")
    lowest, highest = (_end(variable, end) for end in (low, high if colon else low))
    return replace(variable, minimum=lowest, maximum=highest)


def _end(variable: TaskVariable, text: str) -> float:
    """An angle keeps its whole turns, so that -180deg:180deg is the circle."""
    number = text.removesuffix("deg").removesuffix("°") if variable.kind is Kind.ANGLE else text
    value = float(str(parse_task_value(variable.name, number, Kind.REAL)))
    return value if number == text else math.radians(value)
