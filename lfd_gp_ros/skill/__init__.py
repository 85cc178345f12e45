"""Skills: what is learnt from demonstrations, and the trajectories made from it."""

from lfd_gp_ros.skill.options import FitOptions
from lfd_gp_ros.skill.plan import Plan
from lfd_gp_ros.skill.skill import Skill
from lfd_gp_ros.skill.task import Kind, TaskVariable
from lfd_gp_ros.skill.via_points import ViaPoint

__all__ = ["FitOptions", "Kind", "Plan", "Skill", "TaskVariable", "ViaPoint"]
