"""Getting onto a trajectory, off it, and from it onto another path."""

from lfd_gp_ros.motion.transitions.lead_in import with_lead_in
from lfd_gp_ros.motion.transitions.splicing import spliced
from lfd_gp_ros.motion.transitions.stopping import stopped

__all__ = ["spliced", "stopped", "with_lead_in"]
