"""Changing to another path, or another pace, on the way."""

from dataclasses import replace

import numpy as np

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.errors import InputError, LimitError, ViaPointError, listed
from lfd_gp_ros.motion.excerpts import at_rest_before_start, joined, until
from lfd_gp_ros.motion.limits import Limits
from lfd_gp_ros.motion.path import Path
from lfd_gp_ros.motion.timing import time_path
from lfd_gp_ros.motion.trajectory import Trajectory
from lfd_gp_ros.motion.transitions.blending import Blend, phase_rates
from lfd_gp_ros.motion.transitions.lead_in import with_lead_in
from lfd_gp_ros.motion.transitions.stopping import stopped

_DELAYS = np.array([0.0, 0.1, 0.25, 0.5])  # s, for where the motion already uses up a limit
_SAME_PLACE = 1e-7  # above the rounding of a via-point's time, and far below any encoder's step


def spliced(
    trajectory: Trajectory,
    time: float,
    path: Path,
    limits: Limits,
    *,
    duration: float | None,
    rate: float,
    fastest: bool = False,
) -> Trajectory:
    """The same up to `time` in s, and then onto `path` from the same phase, within the limits.

    Position, velocity and acceleration are continuous. The path is paced as `time_path` would,
    and each of its marks that is still ahead is passed exactly.

    Raises:
        ViaPointError: if a mark is out of reach in the time that is left.
        LimitError: if there is no way onto the path for another reason.
    """
    if path.names != trajectory.names:
        raise InputError(f"the path has {listed(path.names)}, not {listed(trajectory.names)}")
    head = until(trajectory, time)
    phase = head.phases[-1]
    ahead = tuple(sorted(mark for mark in path.marks if mark > phase or not phase))
    pins = path.pins and {n: tuple(set(own) & set(ahead)) for n, own in path.pins.items()}
    path = replace(path, marks=ahead, pins=pins)
    target = time_path(path, duration=duration, rate=rate, limits=limits, fastest=fastest)
    if not phase:
        head = _out_of_lead_in(trajectory, head.duration, target, limits)
        return _then(head, with_lead_in(target, head.positions[-1], limits, rate))

    marks = np.array([mark for mark in ahead if mark < 1])  # the goal can always be reached later
    passed = _passed(trajectory, target, marks)
    new = marks[~passed]
    on_the_way = np.interp(marks[passed], trajectory.phases, trajectory.times)
    bounds = limits.bounds(path.names)
    for start in np.sort(np.concatenate([head.duration + _DELAYS, on_the_way[:3]])):
        head = until(trajectory, start)
        if (new <= head.phases[-1]).any():
            break
        pace = phase_rates(trajectory, head.duration)
        if rest := Blend(head, pace, target, marks[marks > head.phases[-1]]).best(bounds, rate):
            return _then(head, rest)
    if new.size:
        raise ViaPointError(
            f"the via-point at phase {new[0]:g} is out of reach in time, from phase {phase:.3f}"
        )
    raise LimitError(f"at phase {phase:.3f} the limits leave no smooth way onto the new path")


def _out_of_lead_in(
    trajectory: Trajectory, time: float, target: Trajectory, limits: Limits
) -> Trajectory:
    """At rest: at the end of the lead-in if the new path starts there too, else at once."""
    lead_in = until(trajectory, at_rest_before_start(trajectory))
    if np.abs(lead_in.positions[-1] - target.positions[0]).max() <= _SAME_PLACE:
        return lead_in
    return stopped(lead_in, time, limits)


def _passed(trajectory: Trajectory, target: Trajectory, marks: Floats) -> np.ndarray:
    """Which of the target's marks the trajectory already goes through."""
    old, new = (
        each.positions[each.phases[:-1].searchsorted(marks)] for each in (trajectory, target)
    )
    return np.abs(old - new).max(axis=1) <= _SAME_PLACE


def _then(head: Trajectory, rest: Trajectory) -> Trajectory:
    return replace(joined(head, rest), slowed=rest.slowed, warnings=head.warnings + rest.warnings)
