"""Write demonstrations to CSV, or to a bag that `ros2 bag play` can play into a learner."""

import shlex
from argparse import ArgumentParser, Namespace
from pathlib import Path

from lfd_gp_ros.cli.inputs import add_input_arguments, read_input_examples
from lfd_gp_ros.cli.progress import progress
from lfd_gp_ros.cli.summary import counted
from lfd_gp_ros.errors import InputError
from lfd_gp_ros.formats.recordings.bags.writer import STORAGES, play_command
from lfd_gp_ros.formats.recordings.files import write_examples
from lfd_gp_ros.formats.recordings.tables.writer import reading_flags

EXAMPLES = [
    "lfd-gp export writing.skill -o letters.csv",
    "lfd-gp export ~/.ros/lfd_gp_ros --skill writing -o writing_bag",
    "lfd-gp export letters.csv --skill writing --storage mcap -o writing_bag",
]


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        required=True,
        metavar="PATH",
        help="a file that ends in .csv, or else a new bag's folder",
    )
    parser.add_argument(
        "--storage", choices=STORAGES, default="sqlite3", help="of the bag; default: sqlite3"
    )
    add_input_arguments(parser)


def run(arguments: Namespace) -> None:
    output = arguments.output
    if any(output.resolve() == path.resolve() for path in arguments.inputs):
        raise InputError(f"{output} is a recording, and will not be overwritten")
    examples = read_input_examples(arguments)
    with progress("writing"):
        write_examples(output, examples, arguments.storage)
    every = [each.demonstration for each in examples]
    print(f"wrote {counted(len(every), 'demonstration')} to {output}")
    if output.suffix.lower() != ".csv":
        print("to teach a running learner with rosbag2:", play_command(output), sep="\n  ")
    elif flags := reading_flags(every):
        print("CSV states no kinds, so read it with", shlex.join(flags))
