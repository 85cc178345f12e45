"""The times at which a trajectory has its points."""

from collections.abc import Callable

import numpy as np

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.capacity import MAX_DURATION, MAX_TRAJECTORY_POINTS, check_size
from lfd_gp_ros.motion.timing.clocks import Reading

SHORTEST_STEP = 1e-4  # s; in less, the rounding of positions shows as jerk
CLEARANCE = 0.3  # steps around a time that must have a point, so that no segment is a sliver


def whole_nanoseconds(times: Floats) -> Floats:
    """Times as a message holds them. Rounded only later, they would show as jerk."""
    return np.rint(times * 1e9) / 1e9


def point_times(duration: float, rate: float, required: Floats | None = None) -> Floats:
    """From 0 to `duration`, about `rate` a second, with the rising `required` times among them."""
    check_size("duration in s", duration, MAX_DURATION)
    check_size("points of the trajectory", duration * rate // 1, MAX_TRAJECTORY_POINTS)
    steps = max(round(duration * rate), 2)
    times = np.arange(steps + 1, dtype=np.float64) * (duration / steps)
    if required is not None and required.size:
        apart = required - np.concatenate([[0.0], required[:-1]]) >= SHORTEST_STEP
        required = required[apart & (required <= duration - SHORTEST_STEP)]
        places = required * (steps / duration)
        nearest = np.rint(places).astype(np.intp)
        kept = np.ones(steps + 1, bool)
        kept[nearest[np.abs(places - nearest) < CLEARANCE]] = False
        kept[0] = kept[-1] = True
        times = np.sort(np.concatenate([times[kept], required]))
    times = whole_nanoseconds(times)
    times[-1] = duration  # at rest, where rounding does no harm
    return times


def times_at(clock: Callable[[Floats], Reading], duration: float, readings: Floats) -> Floats:
    """When a rising clock shows each of the readings."""
    grid = np.linspace(0.0, duration, 65)
    shown = clock(grid)[0]
    after = np.clip(shown.searchsorted(readings), 1, len(grid) - 1)
    early, late, times = grid[after - 1], grid[after], np.interp(readings, shown, grid)
    for _ in range(60):
        reading, rate, _ = clock(times)
        error = reading - readings
        if (np.abs(error) < 1e-13).all():
            break
        early, late = np.where(error < 0, times, early), np.where(error < 0, late, times)
        newton = times - error / np.maximum(rate, 1e-300)
        times = np.where((early <= newton) & (newton <= late), newton, (early + late) / 2)
    return times


def halved(times: Floats, overshoots: Floats) -> Floats:
    """With a point in the middle of each segment that overshoots, if it is long enough."""
    chosen = np.flatnonzero(
        (overshoots > 0).any(axis=(0, 2)) & (np.diff(times) > 2 * SHORTEST_STEP)
    )
    check_size("points of the trajectory", len(times) + len(chosen) - 1, MAX_TRAJECTORY_POINTS)
    return np.insert(times, chosen + 1, whole_nanoseconds((times[chosen] + times[chosen + 1]) / 2))
