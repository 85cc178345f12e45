"""Skills: what is learnt from demonstrations, and the trajectories made from it."""

from lfd_gp_ros.skill.evaluation.active_learning import suggest
from lfd_gp_ros.skill.evaluation.cross_validation import evaluate
from lfd_gp_ros.skill.evaluation.outliers import find_suspects
from lfd_gp_ros.skill.modulation.via_points import ViaPoint
from lfd_gp_ros.skill.options import FitOptions
from lfd_gp_ros.skill.plan import Plan
from lfd_gp_ros.skill.skill import Skill
from lfd_gp_ros.skill.task.variables import Kind, TaskVariable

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
