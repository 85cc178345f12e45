"""From paths of a tool to paths of an arm's joints."""

from lfd_gp_ros.motion.kinematics.chain import Chain
from lfd_gp_ros.motion.kinematics.plane import on_plane

__all__ = ["Chain", "on_plane"]
