"""Synthetic jobs of 10 s to 15 min: how far the plan is from the path that was taught."""

from collections.abc import Iterator

import numpy as np

from benchmarks.accuracy._jobs import JOBS, Job, distance, takes, where_jaws_move
from benchmarks.report import Row
from lfd_gp_ros.motion.arc_length import arc_lengths
from lfd_gp_ros.skill import Skill

_CASES = ((10, 1), (10, 3), (10, 5), (60, 1), (60, 2), (60, 5), (900, 1), (900, 3))  # s, and takes
_TARGET = 2e-3  # m


def measured(job: Job, duration: float, count: int, seed: int = 0) -> Row:
    """The largest distance either way between the plan and the true path, and that of the jaws."""
    skill = Skill.fit(takes(job, duration, count, seed))
    motion = skill.generate()
    planned, true = motion.positions, job(np.arange(0, duration, 0.004), duration)
    off = max(distance(planned[:, :3], true[:, :3]), distance(true[:, :3], planned[:, :3]))
    # A stroke that is lost leaves no gap where the others lie on top of it.
    length = arc_lengths(planned[:, :3])[-1] / arc_lengths(true[:, :3])[-1]
    text = f"{1e3 * off:.2f} mm, {length:.1%} of the length"
    if true.shape[1] > 3:
        jaws = distance(where_jaws_move(planned), where_jaws_move(true))
        text, off = f"{text}, jaws {1e3 * jaws:.2f} mm", max(off, jaws)
    warnings = len(skill.warnings + motion.warnings)
    text += f", {len(skill.model.observations.phases):,} phases, {warnings} warnings"
    return Row(f"{job.__name__}, {count} × {duration:g} s", text, "≤ 2 mm", off <= _TARGET)


def rows() -> Iterator[Row]:
    for job in JOBS:
        for duration, count in _CASES:
            yield measured(job, duration, count)
