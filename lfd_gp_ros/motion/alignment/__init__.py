"""Putting demonstrations of any length, rate and pace on common phases."""

from lfd_gp_ros.motion.alignment.aligning import METHODS, Alignment, align, align_to

__all__ = ["METHODS", "Alignment", "align", "align_to"]
