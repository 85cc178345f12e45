"""A trajectory between its points, as the controller interpolates it."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.motion.trajectory import Trajectory


class State(NamedTuple):
    """(D,) each at one time, or (N, D) at several."""

    positions: Floats
    velocities: Floats
    accelerations: Floats


def sample(trajectory: Trajectory, times: ArrayLike) -> State:
    """The state at `times` in s; outside the trajectory, that of its nearer end."""
    known = trajectory.times
    at = np.clip(times, known[0], known[-1])
    left = np.searchsorted(known[1:-1], at, "right")
    step = (known[left + 1] - known[left])[..., None]
    u = (at - known[left])[..., None] / step
    start, gap = trajectory.positions[left], trajectory.positions[left + 1] - trajectory.positions[left]
    v0, v1 = trajectory.velocities[left] * step, trajectory.velocities[left + 1] * step
    a0, a1 = trajectory.accelerations[left] * step**2, trajectory.accelerations[left + 1] * step**2
    c3 = 10 * gap - 6 * v0 - 4 * v1 - 1.5 * a0 + 0.5 * a1
    c4 = -15 * gap + 8 * v0 + 7 * v1 + 1.5 * a0 - a1
    c5 = 6 * gap - 3 * v0 - 3 * v1 - 0.5 * a0 + 0.5 * a1
    return State(
        start + u * (v0 + u * (a0 / 2 + u * (c3 + u * (c4 + u * c5)))),
        (v0 + u * (a0 + u * (3 * c3 + u * (4 * c4 + u * 5 * c5)))) / step,
        (a0 + u * (6 * c3 + u * (12 * c4 + u * 20 * c5))) / step**2,
    )
