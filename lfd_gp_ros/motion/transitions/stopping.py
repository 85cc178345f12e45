"""Braking along the path."""

import numpy as np

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.motion.excerpts import joined, until
from lfd_gp_ros.motion.limits import Bounds, Limits
from lfd_gp_ros.motion.sampling import sample
from lfd_gp_ros.motion.timing.points import point_times, whole_nanoseconds
from lfd_gp_ros.motion.trajectory import Trajectory
from lfd_gp_ros.motion.transitions.warping import (
    FEWEST_STEPS,
    Warps,
    played,
    promising,
    verified,
    warped,
)

_LENGTHS = 0.05 * 1.15 ** np.arange(80)  # s of braking, in steps of 15%, up to an hour
_RAMPS = np.array([0.1, 0.25, 0.48])  # the share of it in which braking builds up, and eases off
_DELAYS = np.append(0.0, 0.02 * 1.6 ** np.arange(26))  # s before braking, likewise
_BATCH = 24  # brakings that are probed at once, as an early one usually does
# In the three parts of a braking, to rule most out before the exact check.
_PROBES = np.concatenate([np.arange(4) / 4, 1 + np.arange(12) / 12, 2 + np.arange(5) / 4])
_RETRY = 1.1  # times the length of a braking that failed between the probes
_HIGHEST_RATE = 200.0  # points per s; more only take longer to check


def stopped(trajectory: Trajectory, time: float, limits: Limits) -> Trajectory:
    """The same up to `time` in s, and then at rest on the same path as soon as the limits allow.

    Braking may start later, where the motion already uses up a limit. If no braking ends sooner
    than the trajectory does, that is the answer.
    """
    head = until(trajectory, time)
    if not head.velocities[-1].any() and not head.accelerations[-1].any():
        return head
    bounds, best, now = limits.bounds(trajectory.names), trajectory, head.duration
    latest = np.inf
    for delay in _DELAYS:
        if delay > latest or now + delay + _LENGTHS[0] >= best.duration:
            break
        head = until(trajectory, now + delay)
        if braking := _braking(trajectory, head.duration, best.duration - head.duration, bounds):
            best = joined(head, braking)
            latest = (best.duration - now) / 2  # waiting any longer gains little
    return best


def _braking(
    trajectory: Trajectory, time: float, longest: float, bounds: Bounds
) -> Trajectory | None:
    """The shortest braking from `time` that keeps the limits."""
    shortest = (np.abs(sample(trajectory, time).velocities) / bounds.rates[1]).max()
    possible = _LENGTHS[(shortest <= _LENGTHS) & (longest > _LENGTHS)]
    lengths, shares = np.repeat(possible, len(_RAMPS)), np.tile(_RAMPS, len(possible))
    ramps = lengths * shares
    knots = whole_nanoseconds(np.stack([0 * ramps, ramps, lengths - ramps, lengths], axis=1))
    knots[:, 3] = knots[:, 1] + knots[:, 2]
    jumps = np.array([-1.0, 1.0, 1.0, -1.0]) / (knots[:, 1:2] * knots[:, 2:3])
    every = Warps((time, 1.0, 0.0), knots, jumps)
    between = np.array([np.interp(_PROBES, np.arange(4), unit) for unit in np.eye(4)])
    worth_trying = 0.0
    for first in range(0, len(lengths), _BATCH):
        warps = every.chosen(np.arange(first, min(first + _BATCH, len(lengths))))
        probes = warps.knots @ between
        for row in np.flatnonzero(promising(probes, warped(trajectory, warps(probes)), bounds)):
            if lengths[first + row] < worth_trying:
                continue
            if braking := _braked(trajectory, warps.chosen([int(row)]), bounds):
                return braking
            worth_trying = lengths[first + row] * _RETRY
    return None


def _braked(trajectory: Trajectory, warp: Warps, bounds: Bounds) -> Trajectory | None:
    def build(times: Floats) -> Trajectory:
        shown, rates, changes = warp.first(times)
        rates[-1] = changes[-1] = 0.0
        return played(trajectory, times, shown, warped(trajectory, (shown, rates, changes)))

    length = warp.knots[0, -1]
    rate = min((len(trajectory.times) - 1) / np.ptp(trajectory.times), _HIGHEST_RATE)
    rate = max(rate, FEWEST_STEPS / length)
    return verified(build, point_times(length, rate, warp.knots[0, 1:3]), bounds)
