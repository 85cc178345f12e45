"""From where the arm rests to where a trajectory starts."""

from dataclasses import replace

import numpy as np

from lfd_gp_ros.arrays import Floats, finite_array
from lfd_gp_ros.errors import InputError, LimitError, quoted
from lfd_gp_ros.motion.excerpts import joined, std_at
from lfd_gp_ros.motion.limits import Bounds, Limits
from lfd_gp_ros.motion.sampling import State, sample, with_unit_quaternions
from lfd_gp_ros.motion.timing.points import point_times, whole_nanoseconds
from lfd_gp_ros.motion.trajectory import Trajectory
from lfd_gp_ros.motion.transitions.warping import within_limits

_PEAKS = np.array([[1.875], [5.774], [60.0]])  # of the rates of a minimum-jerk step of unit size
_ROOTS = 1 / np.array([[1.0], [2.0], [3.0]])
_SHARE = 0.98  # of each limit, as the peaks are rounded
_SHORTEST = 0.1  # s: several of a controller's cycles, however small the gap
_NO_GAP = 1e-12  # rounding
# Of the room between two position limits, and at most of 2π. A soft limit is passed by less; more
# means a wrong unit or description.
_SLIGHTLY = 0.05


def with_lead_in(trajectory: Trajectory, start: Floats, limits: Limits, rate: float) -> Trajectory:
    """The trajectory after a straight move, within the limits, from rest at (D,) `start`.

    The lead-in's points have phase 0. It may start slightly outside a position limit.
    """
    start, names = finite_array("the start", start), trajectory.names
    if start.shape != (len(names),):
        raise InputError(f"the start must have {len(names)} positions, not {start.size}")
    gap = np.abs(trajectory.positions[0] - start)
    if gap.max() <= _NO_GAP:
        return trajectory
    bounds = limits.bounds(names)
    _check_start(names, start, bounds)
    seconds = np.maximum(((_PEAKS * gap / (_SHARE * bounds.rates)) ** _ROOTS).max(), _SHORTEST)
    for stretch in 1.25 ** np.arange(8):  # a quaternion, made unit, is faster than its chord
        duration = float(whole_nanoseconds(seconds * stretch))
        lead_in = _straight(trajectory, start, point_times(duration, rate))
        if within_limits(lead_in, bounds):
            return joined(lead_in, trajectory)
    raise LimitError("there is no straight way to the start of the motion within the limits")


def _check_start(names: tuple[str, ...], start: Floats, bounds: Bounds) -> None:
    for name, at, low, high in zip(names, start, bounds.lower[0], bounds.upper[0], strict=True):
        if max(low - at, at - high) > _SLIGHTLY * min(high - low, 2 * np.pi) + 1e-3:
            raise LimitError(
                f"{quoted(name)} is at {at:.4g}, far outside its position limit of {low:g} to"
                f" {high:g}"
            )


def _straight(trajectory: Trajectory, start: Floats, times: Floats) -> Trajectory:
    positions = np.array([start, trajectory.positions[0]])
    rest = State(positions, 0 * positions, 0 * positions)._asdict()
    step = replace(trajectory, times=times[[0, -1]], **rest)
    state = with_unit_quaternions(trajectory.names, sample(step, times))
    std = std_at(trajectory, 0 * times)
    return replace(step, times=times, phases=0 * times, std=std, **state._asdict())
