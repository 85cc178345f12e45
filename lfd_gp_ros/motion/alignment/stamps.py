"""A recording at even times, at a rate that holds all of its motion."""

import numpy as np
from scipy.interpolate import PchipInterpolator

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.capacity import MAX_SAMPLES
from lfd_gp_ros.motion.alignment.noise import resolution

_RATE = 100.0  # per s: ten samples to the quickest stroke of a hand or a weaving torch
_FEWEST_THINNED = 1024  # samples, in case the times are a phase and not seconds
_WAYPOINT_GAP = 0.4  # s: nothing that records a motion is so slow
_BETWEEN_WAYPOINTS = 16  # samples, so that no filter takes a waypoint for noise
_STALEST = 0.125  # s: a sensor at 10 Hz, with some jitter
_FEW_TICKS = 4  # of a sensor's resolution: after a smaller step, it may truly have stood still
_EVEN = 0.01  # of a step: rounding in a file's times


def evenly_timed(times: Floats, values: Floats) -> tuple[Floats, Floats]:
    """(L,) even times in s with the same ends, and (L, E) values. They may be the given arrays.

    Gaps are bridged by monotone cubics, which pass every waypoint and overshoot none.
    """
    times, values = _refreshed(times, values)
    duration = times[-1] - times[0]
    enough = max(_FEWEST_THINNED, int(_RATE * duration))
    if len(times) >= 2 * enough:
        times, values = thin(times, values, enough)
    steps = np.diff(times)
    if steps.max() - steps.min() <= _EVEN * steps.min() and steps.max() < _WAYPOINT_GAP:
        return times, values
    usual = float(np.median(steps))
    if usual >= _WAYPOINT_GAP:
        usual = float(np.quantile(steps, 0.1)) / _BETWEEN_WAYPOINTS
    count = min(round(duration / usual), 2 * enough, MAX_SAMPLES) + 1
    even = np.linspace(0, duration, max(count, 2))
    return times[0] + even, PchipInterpolator(times - times[0], values)(even)


def _refreshed(times: Floats, values: Floats) -> tuple[Floats, Floats]:
    """The recording without the stairs of a sensor that is logged more often than it is read."""
    is_new = values[1:] != values[:-1]
    if is_new.all():
        return times, values
    values, is_bridged = values.copy(), np.zeros(len(times), dtype=bool)
    for column in np.flatnonzero(is_new.any(axis=0) & ~is_new.all(axis=0)):
        own, fresh = values[:, column], np.append(0, np.flatnonzero(is_new[:, column]) + 1)
        is_stale = (np.diff(times[fresh]) <= _STALEST) & (np.diff(fresh) > 1)
        is_stale &= np.abs(np.diff(own[fresh])) > _FEW_TICKS * resolution(own[fresh])
        if is_stale.any():
            stale = np.flatnonzero(is_stale.repeat(np.diff(fresh)))
            kept = np.union1d(fresh, np.delete(np.arange(len(own)), stale))
            own[stale] = PchipInterpolator(times[kept], own[kept])(times[stale])
            is_bridged[stale] = True
    is_bridged &= np.append(False, ~is_new.any(axis=1))
    return times[~is_bridged], values[~is_bridged]


def thin(times: Floats, values: Floats, most: int) -> tuple[Floats, Floats]:
    """At most `most` samples, each the mean of its neighbours, from the first time to the last."""
    if len(times) <= most:
        return times, values
    edges = np.linspace(0, len(times), most + 1).round().astype(np.intp)
    counts = np.diff(edges)
    mean_times = times[0] + np.add.reduceat(times - times[0], edges[:-1]) / counts
    means = values[0] + np.add.reduceat(values - values[0], edges[:-1]) / counts[:, None]
    for end, inner in ((0, 1), (-1, -2)):  # carry the outer means on to the very ends
        reach = (times[end] - mean_times[end]) / (mean_times[end] - mean_times[inner])
        means[end] += min(reach, 1.0) * (means[end] - means[inner])
        mean_times[end] = times[end]
    return mean_times, means
