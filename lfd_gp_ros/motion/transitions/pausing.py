"""Halting at a chosen place on a trajectory, and setting off from there again.

The trajectory is played at a rate that goes from 1 to 0, or back, as 3x² − 2x³. That keeps to its
path, and takes twice the time of the piece that it replaces.
"""

from dataclasses import replace

import numpy as np

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.errors import LimitError
from lfd_gp_ros.motion.excerpts import holding, joined, phase_at, since, until
from lfd_gp_ros.motion.limits import Bounds, Limits
from lfd_gp_ros.motion.timing.points import point_times, whole_nanoseconds
from lfd_gp_ros.motion.trajectory import Trajectory
from lfd_gp_ros.motion.transitions.warping import FEWEST_STEPS, played, verified, warped

_PIECES = 0.02 * 1.5 ** np.arange(14)  # s that are replaced: from two points to a slow arm's stop
_DELAYS = (0.0, 0.05, 0.1, 0.2, 0.4)  # s, for where the motion already uses up a limit
_RATE = 100.0  # points per s


def paused(
    trajectory: Trajectory, time: float, limits: Limits, earliest: float = 0.0
) -> tuple[Trajectory, Trajectory]:
    """The way to rest where the trajectory is at `time` s, and the way on from rest there.

    The first is the same as the trajectory up to `earliest` s at least. At either end of the
    trajectory, the part that would be empty is a moment of rest.
    """
    bounds = limits.bounds(trajectory.names)
    if time < _PIECES[0] and not earliest:
        return holding(trajectory, trajectory.positions[0]), trajectory
    for halt in time + np.array(_DELAYS):
        if halt > trajectory.duration - _PIECES[0]:
            end = holding(trajectory, trajectory.positions[-1])
            return trajectory, replace(end, phases=trajectory.phases[[-1, -1]])
        before = _braking(trajectory, halt, earliest, bounds)
        if before and (after := _setting_off(trajectory, halt, bounds)):
            return before, after
    raise LimitError(f"the limits leave no way to halt at phase {phase_at(trajectory, time):.3f}")


def _braking(whole: Trajectory, halt: float, earliest: float, bounds: Bounds) -> Trajectory | None:
    points = np.maximum(whole.times.searchsorted(halt - _PIECES, "right") - 1, 0)
    for start in np.unique(whole.times[points])[::-1]:
        if start >= earliest and (ramp := _ramp(whole, halt, start, bounds)):
            return joined(until(whole, start), ramp)
    return None


def _setting_off(whole: Trajectory, halt: float, bounds: Bounds) -> Trajectory | None:
    for point in np.unique(whole.times[:-1].searchsorted(halt + _PIECES)):
        if ramp := _ramp(whole, halt, whole.times[point], bounds):
            is_last = point == len(whole.times) - 1
            return ramp if is_last else joined(ramp, since(whole, whole.times[point + 1])[1])
    return None


def _ramp(whole: Trajectory, halt: float, full: float, bounds: Bounds) -> Trajectory | None:
    """Between rest at `halt` s and the trajectory's own pace at `full` s, in the order of time."""
    length, sign = float(whole_nanoseconds(2 * np.abs(full - halt))), np.sign(full - halt)

    def build(times: Floats) -> Trajectory:
        x = times / length if sign > 0 else 1 - times / length
        shown = halt + (full - halt) * (2 * x**3 - x**4)
        reading = shown, 3 * x**2 - 2 * x**3, sign * 6 * (x - x**2) / length
        return played(whole, times, shown, warped(whole, reading))

    return verified(build, point_times(length, max(_RATE, FEWEST_STEPS / length)), bounds)
