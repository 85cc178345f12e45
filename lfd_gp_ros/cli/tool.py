"""The flags by which recordings of joints are learnt as the tool's pose."""

from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from pathlib import Path

from lfd_gp_ros.errors import InputError
from lfd_gp_ros.formats.robot.urdf import limits_from_urdf
from lfd_gp_ros.formats.text import read_text
from lfd_gp_ros.motion import Demonstration
from lfd_gp_ros.motion.kinematics import at_the_tool


def add_tool_arguments(parser: ArgumentParser) -> None:
    """`--urdf`, `--tip-link` and `--base-link`."""
    add = parser.add_argument_group("from joints to the tool's pose").add_argument
    add("--urdf", type=Path, metavar="FILE", help="the robot's description")
    add("--tip-link", default="", metavar="LINK", help="the link that is the tool")
    add("--base-link", default="", metavar="LINK", help="the frame of poses; default: the root")


def as_taught(arguments: Namespace, demonstrations: Sequence[Demonstration]) -> list[Demonstration]:
    """At the tool if the flags ask for that, and else as they are."""
    if not (arguments.urdf or arguments.tip_link or arguments.base_link):
        return list(demonstrations)
    if not (arguments.urdf and arguments.tip_link):
        raise InputError("to learn joints as the tool's pose, give both --urdf and --tip-link")
    urdf = read_text(arguments.urdf.expanduser())
    limits_from_urdf(urdf, str(arguments.urdf))  # which names the line that is wrong
    return at_the_tool(demonstrations, urdf, arguments.tip_link, arguments.base_link)
