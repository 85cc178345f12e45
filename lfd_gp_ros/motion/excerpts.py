"""Parts of a trajectory that is being followed."""

from dataclasses import replace

import numpy as np

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.motion.trajectory import POINT_ARRAYS, Trajectory

_HOLD_TIME = 0.1  # s


def phase_at(trajectory: Trajectory, time: float) -> float:
    """How far along the skill it is at `time` s."""
    return float(np.interp(time, trajectory.times, trajectory.phases))


def since(trajectory: Trajectory, time: float) -> tuple[float, Trajectory]:
    """The time of the last point before `time` s, and the trajectory from that point on."""
    first = int(np.searchsorted(trajectory.times[1:-1], time))
    return float(trajectory.times[first]), _points(trajectory, slice(first, None))


def holding(like: Trajectory, positions: Floats) -> Trajectory:
    """A moment of rest at (D,) `positions`."""
    still = np.zeros((2, len(positions)))
    return replace(
        _points(like, [0, 0]),
        times=np.array([0.0, _HOLD_TIME]),
        positions=still + positions,
        velocities=still,
        accelerations=still,
    )


def _points(trajectory: Trajectory, rows: slice | list[int]) -> Trajectory:
    arrays = {name: getattr(trajectory, name)[rows] for name in POINT_ARRAYS}
    arrays["times"] = arrays["times"] - arrays["times"][0]
    return replace(trajectory, **arrays)
