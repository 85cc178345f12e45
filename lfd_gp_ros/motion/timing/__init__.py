"""From a path to a trajectory that keeps its limits."""

from lfd_gp_ros.motion.timing.timing import time_path

__all__ = ["time_path"]
