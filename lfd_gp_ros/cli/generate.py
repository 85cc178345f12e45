"""Make a trajectory from a skill, as CSV: `t` and the outputs by name. No arm moves."""

import sys
import warnings
from argparse import ArgumentParser, Namespace
from pathlib import Path

from lfd_gp_ros.cli.request import add_request_arguments, request
from lfd_gp_ros.errors import InputError
from lfd_gp_ros.formats import load_skill
from lfd_gp_ros.formats.store.skill_file import is_skill_file
from lfd_gp_ros.formats.trajectory_csv import write_trajectory

EXAMPLES = [
    "lfd-gp generate writing.skill letter=A size=3",
    "lfd-gp generate writing.skill letter=A size=4 --via 0.5:elbow=0.1 --duration 4 -o a.csv",
    "lfd-gp generate writing.skill letter=B size=4 --limits joint_limits.yaml --fastest",
]


def add_arguments(parser: ArgumentParser) -> None:
    add_request_arguments(parser)
    parser.add_argument(
        "--rate", type=float, default=100.0, metavar="HZ", help="points per second; default: 100"
    )
    parser.add_argument(
        "--max-novelty", type=float, metavar="N", help="refuse a task this far from those taught"
    )
    parser.add_argument(
        "--derivatives", action="store_true", help="add columns of velocity and acceleration"
    )
    parser.add_argument("--std", action="store_true", help="add columns of the expected spread")
    parser.add_argument(
        "-o", "--output", type=Path, metavar="FILE", help="default: standard output"
    )


def run(arguments: Namespace) -> None:
    if arguments.output and is_skill_file(arguments.output):
        raise InputError(f"{arguments.output} is a skill file, and will not be overwritten")
    trajectory = load_skill(arguments.skill).generate(
        **request(arguments),
        rate=arguments.rate,
        max_novelty=arguments.max_novelty or None,
    )
    for warning in trajectory.warnings:
        warnings.warn(warning, stacklevel=1)
    columns = {"derivatives": arguments.derivatives, "std": arguments.std}
    if arguments.output is None:
        write_trajectory(trajectory, sys.stdout, **columns)
        return
    with arguments.output.open("w", encoding="utf-8", newline="") as file:
        write_trajectory(trajectory, file, **columns)
