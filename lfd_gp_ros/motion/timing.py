"""A path in time."""

import numpy as np

from lfd_gp_ros.motion.limits import Limits
from lfd_gp_ros.motion.path import Path
from lfd_gp_ros.motion.trajectory import Trajectory


def time_path(
    path: Path,
    *,
    duration: float | None = None,
    rate: float = 100.0,
    limits: Limits | None = None,
    fastest: bool = False,
) -> Trajectory:
    """The path at an even pace."""
    seconds = duration or path.duration
    phases = np.union1d(np.linspace(0, 1, max(round(seconds * rate), 1) + 1), path.marks)
    states = [path.spline(phases, order) / seconds**order for order in range(3)]
    for rates in states[1:]:
        rates[[0, -1]] = 0.0
    return Trajectory(path.names, phases * seconds, phases, *states, 0 * states[0], path.frame)
