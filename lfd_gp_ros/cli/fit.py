"""Fit a skill to demonstrations, and save it with them in one file."""

import time
import warnings
from argparse import ArgumentParser, Namespace
from pathlib import Path

from lfd_gp_ros.cli.fit_options import add_fit_arguments, fit_options
from lfd_gp_ros.cli.inputs import add_input_arguments, read_inputs
from lfd_gp_ros.cli.progress import progress
from lfd_gp_ros.cli.summary import skill_lines
from lfd_gp_ros.errors import InputError
from lfd_gp_ros.formats import save_skill
from lfd_gp_ros.formats.store.skill_file import is_skill_file
from lfd_gp_ros.gp.progress import reporting
from lfd_gp_ros.skill import Skill

_MOST_WARNINGS = 20  # so that the first, which are the likeliest causes, stay on the screen

EXAMPLES = [
    "lfd-gp fit letters.csv --task letter:categorical --task size:integer -o writing.skill",
    "lfd-gp fit manifest.yaml -o pouring.skill",
    "lfd-gp fit session_bag --topic /joint_states --split-at-pauses 2 -o wiping.skill",
]


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "-o", "--output", type=Path, required=True, metavar="FILE", help="the skill file to write"
    )
    parser.add_argument(
        "--no-demonstrations",
        action="store_true",
        help="leave them out of the file, which is then small, but cannot be evaluated or exported",
    )
    add_input_arguments(parser)
    add_fit_arguments(parser)


def run(arguments: Namespace) -> None:
    options, output = fit_options(arguments), arguments.output.expanduser()
    if output.is_dir() or not output.parent.is_dir():
        cause = "it is a folder" if output.is_dir() else f"there is no folder {output.parent}"
        raise InputError(f"cannot write {output}: {cause}")
    is_input = any(output.resolve() == path.resolve() for path in arguments.inputs)
    if is_input and not is_skill_file(output):
        raise InputError(f"{output} is a recording, and will not be overwritten")
    demonstrations = read_inputs(arguments)
    started = time.perf_counter()
    with progress("fitting") as report, reporting(report):
        skill = Skill.fit(demonstrations, **options)
    seconds = time.perf_counter() - started
    save_skill(skill, output, () if arguments.no_demonstrations else demonstrations)
    for warning in skill.warnings[:_MOST_WARNINGS]:
        warnings.warn(warning, stacklevel=1)
    if (more := len(skill.warnings) - _MOST_WARNINGS) > 0:
        warnings.warn(f"and {more} more; lfd-gp info {output} lists them all", stacklevel=1)
    print(*skill_lines(skill), f"fitted in {seconds:.2f} s, and wrote {output}", sep="\n")
