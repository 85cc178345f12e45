"""Teach a simulated arm four letters, have it write them at a new size, and draw the result.

The nodes run as real processes, in a ROS domain of their own that stays on this host.
"""

from argparse import ArgumentParser, Namespace
from pathlib import Path

EXAMPLES = ["lfd-gp demo", "lfd-gp demo --output /tmp/lfd_demo"]


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        default=Path("demo_output"),
        metavar="DIR",
        help="for the picture, the bag and the nodes' logs; default: demo_output",
    )


def run(arguments: Namespace) -> None:
    from lfd_gp_ros.nodes.demo.stage import run_demo  # so that --help works without ROS

    run_demo(arguments.output)
