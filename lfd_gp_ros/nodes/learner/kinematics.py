"""Learning recordings of joints as the tool's pose."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from rclpy.node import Node
from std_msgs.msg import String

from lfd_gp_ros.formats.robot.urdf import limits_from_urdf
from lfd_gp_ros.formats.text import read_text
from lfd_gp_ros.nodes.parameters import declare, parameter
from lfd_gp_ros.nodes.qos import LATCHED
from lfd_gp_ros.skill.task.variables import Kind


@dataclass(frozen=True)
class KinematicsSettings:
    """Nothing is converted without `tip_link`."""

    tip_link: str = parameter(
        "", "The link whose pose is learnt from recordings of joints; empty: learn the joints."
    )
    base_link: str = parameter("", "The link that poses are given in; empty: the URDF's root.")
    urdf: str = parameter("", "A URDF file to use instead of robot_description.")
    skills: str = parameter(
        "all",
        "Which skills are learnt at the tool; with_objects is those that have a pose variable.",
        choices=("all", "with_objects"),
    )


class Kinematics:
    """The parameters under `kinematics`, and the description.

    Attributes:
        on_description: called when another description has come.
    """

    def __init__(self, node: Node) -> None:
        self._settings = settings = declare(node, KinematicsSettings, "kinematics.")
        self.on_description: Callable[[], None] = lambda: None
        self._urdf = ""
        if settings.tip_link and settings.urdf:
            self._urdf = read_text(Path(settings.urdf).expanduser())
            limits_from_urdf(self._urdf, settings.urdf)  # which names the line that is wrong
        elif settings.tip_link:
            node.create_subscription(String, "robot_description", self._take, LATCHED)

    def tool(self, kinds: dict[str, Kind]) -> list[str]:
        """For a skill with such variables: the URDF, which may not have come yet, the tip link and
        the base link. Empty if it is learnt as it was recorded."""
        settings = self._settings
        if not settings.tip_link or (settings.skills != "all" and Kind.POSE not in kinds.values()):
            return []
        return [self._urdf, settings.tip_link, settings.base_link]

    def fingerprint(self, kinds: dict[str, Kind]) -> str:
        """Of `tool`, so that a skill is refitted when that changes."""
        tool = self.tool(kinds)
        return hashlib.sha256(repr(tool).encode()).hexdigest() if tool else ""

    def _take(self, message: String) -> None:
        if message.data != self._urdf:
            self._urdf = message.data
            self.on_description()
