"""Demonstrations, their alignment, and timed motion within limits. Knows no Gaussian process."""

from lfd_gp_ros.motion.collision.arm import Arm
from lfd_gp_ros.motion.collision.obstacles import Box, Cylinder, Sphere
from lfd_gp_ros.motion.demonstration import Demonstration
from lfd_gp_ros.motion.limits import Limits
from lfd_gp_ros.motion.pose import Angle, Pose
from lfd_gp_ros.motion.trajectory import Trajectory

__all__ = [
    "Angle",
    "Arm",
    "Box",
    "Cylinder",
    "Demonstration",
    "Limits",
    "Pose",
    "Sphere",
    "Trajectory",
]
