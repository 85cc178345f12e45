"""Teach a simulated arm four letters, have it write them at a new size, and draw the result.

With --pick, teach a Panda under MuJoCo's physics to put a cube in a tray from anywhere instead.
The nodes run as real processes, in a ROS domain of their own that stays on this host.
"""

from argparse import ArgumentParser, Namespace
from pathlib import Path

EXAMPLES = ["lfd-gp demo", "lfd-gp demo --pick", "lfd-gp demo --output /tmp/lfd_demo"]


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        default=Path("demo_output"),
        metavar="DIR",
        help="for the picture, the bag and the nodes' logs; default: demo_output",
    )
    parser.add_argument("--pick", action="store_true", help="needs the extra `simulation`")
    parser.add_argument(
        "--short", action="store_true", help="with --pick: one demonstration, and one placement"
    )


def run(arguments: Namespace) -> None:
    if arguments.pick:  # these are imported here, so that --help works without ROS
        from lfd_gp_ros.nodes.demo.pick import run_pick_demo

        count = 1 if arguments.short else 3
        run_pick_demo(arguments.output, demonstrations=count, placements=count)
    else:
        from lfd_gp_ros.nodes.demo.script import run_demo

        run_demo(arguments.output)
