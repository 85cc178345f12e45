"""The one way to deform a path: condition a smooth random deviation on what is asked of it.

`modes` has the deviation, and `conditioning` finds the likeliest one that meets linear constraints.
`deformed` does so for inequalities, such as clearances, and `skill.modulation` for via-points.
"""

from lfd_gp_ros.motion.deformation.inequalities import Inequalities, deformed

__all__ = ["Inequalities", "deformed"]
