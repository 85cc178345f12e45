"""From paths of a tool to paths of an arm's joints."""

from lfd_gp_ros.motion.kinematics.chain import Chain
from lfd_gp_ros.motion.kinematics.plane import on_plane
from lfd_gp_ros.motion.kinematics.teaching import at_the_tool

__all__ = ["Chain", "at_the_tool", "on_plane"]
