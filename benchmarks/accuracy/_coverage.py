"""How much of a held-out demonstration lies within the 95% band."""

import numpy as np

from benchmarks.accuracy._peers import PHASES, at_even_times
from benchmarks.report import Row
from lfd_gp_ros.motion import Demonstration
from lfd_gp_ros.motion.alignment.trimming import trim
from lfd_gp_ros.skill import Skill


def covered(skill: Skill, held_out: Demonstration) -> float:
    """The share of its samples within 1.96 `std`. It loses its idle ends, but is not warped."""
    plan, motion = skill.plan(held_out.task), trim(held_out.times, held_out.values)
    errors = at_even_times(motion.times, motion.values) - plan.path.spline(PHASES)
    return float(np.mean(np.abs(errors) <= 1.96 * plan.std(PHASES)))


def coverage_row(work: str, shares: list[float]) -> Row:
    share = float(np.mean(shares))
    return Row(
        f"{work}: coverage of the 95% band", f"{share:.1%}", "90% to 98%", 0.9 <= share <= 0.98
    )
