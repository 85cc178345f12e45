"""Skills: what is learnt from demonstrations, and the trajectories made from it."""

from lfd_gp_ros.skill.evaluation import evaluate
from lfd_gp_ros.skill.options import FitOptions
from lfd_gp_ros.skill.plan import Plan
from lfd_gp_ros.skill.skill import Skill
from lfd_gp_ros.skill.suggestion import suggest
from lfd_gp_ros.skill.suspects import find_suspects
from lfd_gp_ros.skill.task import Kind, TaskVariable
from lfd_gp_ros.skill.via_points import ViaPoint

__all__ = [
    "FitOptions",
    "Kind",
    "Plan",
    "Skill",
    "TaskVariable",
    "ViaPoint",
    "evaluate",
    "find_suspects",
    "suggest",
]
