"""Cutting trajectories, and joining them end to start."""

from dataclasses import replace
from typing import Any

import numpy as np

from lfd_gp_ros.arrays import Floats, finite_array
from lfd_gp_ros.motion.sampling import sample
from lfd_gp_ros.motion.timing.points import whole_nanoseconds
from lfd_gp_ros.motion.trajectory import POINT_ARRAYS, Trajectory

_HOLD_TIME = 0.1  # s; any time would do that is several of a controller's cycles
_SHORTEST_PIECE = 1e-3  # s, of a segment that is cut; in less, rounding would show as jerk


def phase_at(trajectory: Trajectory, time: float) -> float:
    """How far along the skill it is at `time` s."""
    return float(np.interp(time, trajectory.times, trajectory.phases))


def since(trajectory: Trajectory, time: float) -> tuple[float, Trajectory]:
    """The time of the last point before `time` s, and the trajectory from that point on."""
    first = int(np.searchsorted(trajectory.times[1:-1], time))
    return float(trajectory.times[first]), from_point(trajectory, first)


def from_point(trajectory: Trajectory, first: int) -> Trajectory:
    """The trajectory from the point with this index on, with times from 0."""
    return _points(trajectory, slice(first, None))


def until(trajectory: Trajectory, time: float) -> Trajectory:
    """The same motion, ending at `time` or at most 2 ms after it, perhaps while it moves."""
    times = trajectory.times
    at = whole_nanoseconds(np.clip(finite_array("time", time), times[0], times[-1]))
    after = min(int(times.searchsorted(at - 1e-9)), len(times) - 1)
    cut = whole_nanoseconds(np.maximum(at, times[max(after - 1, 0)] + _SHORTEST_PIECE))
    head: dict[str, Any] = {
        name: getattr(trajectory, name)[: after + 1].copy() for name in POINT_ARRAYS
    }
    if cut <= times[after] - _SHORTEST_PIECE:
        last = cut, np.interp(cut, times, trajectory.phases), *sample(trajectory, cut)
        for name, value in zip(POINT_ARRAYS, last, strict=False):
            head[name][-1] = value
    return replace(trajectory, **head)


def joined(first: Trajectory, second: Trajectory) -> Trajectory:
    """One after the other, with the remarks of `first`. The second starts where the first ends."""
    later = replace(second, times=second.times + whole_nanoseconds(first.times[-1]))
    arrays: dict[str, Any] = {
        n: np.concatenate([getattr(first, n), getattr(later, n)[1:]]) for n in POINT_ARRAYS
    }
    return replace(first, **arrays)


def at_rest_before_start(trajectory: Trajectory) -> float:
    """The time at which the lead-in ends: that of the last point with phase 0."""
    return float(trajectory.times[max(int(trajectory.phases.searchsorted(0.0, "right")) - 1, 0)])


def std_at(trajectory: Trajectory, times: Floats) -> Floats:
    """(N, D): the `std` of the first point at or after each time."""
    return trajectory.std[trajectory.times[:-1].searchsorted(times)]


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
