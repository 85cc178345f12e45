"""A path in time: as taught or as asked, and slower only where the limits need it."""

from dataclasses import replace

import numpy as np

from lfd_gp_ros.arrays import Floats, finite_array
from lfd_gp_ros.capacity import MAX_DURATION, MAX_RATE, check_size
from lfd_gp_ros.errors import InputError, LimitError, UnknownOutputError, listed
from lfd_gp_ros.motion.checking import describe, overshoots, slowing_needed
from lfd_gp_ros.motion.limits import Bounds, Limits
from lfd_gp_ros.motion.path import Path
from lfd_gp_ros.motion.sampling import State, retimed, with_unit_quaternions
from lfd_gp_ros.motion.timing.clocks import Clock, EvenClock
from lfd_gp_ros.motion.timing.distance import paced_by_distance
from lfd_gp_ros.motion.timing.pacing import paced, unhurried
from lfd_gp_ros.motion.timing.points import (
    SHORTEST_STEP,
    halved,
    point_times,
    times_at,
    whole_nanoseconds,
)
from lfd_gp_ros.motion.timing.position_limits import confined
from lfd_gp_ros.motion.trajectory import Trajectory

# Shares of the duration. Only a mark or a limit takes a ramp outside the usual ones, which are long
# enough to be gentle, and short enough to leave most of the motion at the taught pace.
_SHORTEST_RAMP, _USUAL_RAMPS, _LONGEST_RAMP = 0.01, (0.03, 0.12), 0.25
_RAMPED = 5.0  # s: a longer motion has the ramps of one this long, as it starts no more abruptly
_RAMP_ACCELERATION, _RAMP_JERK = 3.95, 36.0  # peaks, for unit speed and a ramp of unit length
_RAMP_SHARE = 0.6  # of a limit that a ramp may take; the rest is for the path's own curvature
_SHORTEST_DURATION = 10 * SHORTEST_STEP
_SMALL_STRETCH = 1.003  # a loss of time that is not worth more points
_HOPELESS = 1e4 * MAX_DURATION  # s with uniform slowing: refused before numbers overflow
_ROUNDS = 30  # of mending, whose margin has by then grown from 1e-5 to 1


def time_path(
    path: Path,
    *,
    duration: float | None = None,
    rate: float = 100.0,
    limits: Limits | None = None,
    fastest: bool = False,
) -> Trajectory:
    """The path as a trajectory from rest to rest, with a point at each of its marks.

    Args:
        path: where to go. It is bent back inside the position limits if need be.
        duration: in s; by default the path's. It grows if the limits need it to.
        rate: points per s. Some are added where so few would let the quintics pass a limit.
        limits: must name at least one of the path's outputs, or be empty.
        fastest: take as little time as the limits allow, whatever the duration.
    """
    seconds = _positive("duration", path.duration if duration is None else duration)
    rate = _positive("rate", rate)
    check_size("rate in points per s", rate, MAX_RATE)
    if seconds < _SHORTEST_DURATION:
        raise InputError(f"duration must be at least {_SHORTEST_DURATION:g} s, not {seconds:g}")
    bounds = _bounds(path, limits, fastest)
    even = EvenClock(seconds, _ramps(path, _fitting_ramps(path)))
    if bounds is None:
        return _sampled(path, even, *_points(path, even, rate))
    path, warnings = confined(path, bounds)
    trajectory = _within(path, even, rate, bounds, fastest)
    slowed = trajectory.duration > seconds
    if slowed and not fastest:
        warnings += (
            f"the limits make it take {trajectory.duration:.4g} s, and not {seconds:.4g} s",
        )
    return (
        replace(trajectory, slowed=slowed, warnings=warnings) if slowed or warnings else trajectory
    )


def _positive(what: str, number: float) -> float:
    array = finite_array(what, number)
    if array.ndim or array <= 0:
        raise InputError(f"{what} must be one number above 0, not {listed(array.ravel())}")
    return float(array)


def _bounds(path: Path, limits: Limits | None, fastest: bool) -> Bounds | None:
    if limits is not None and not isinstance(limits, Limits):
        raise InputError(f"limits must be a Limits, not a {type(limits).__name__}")
    bounds = None
    if limits is not None and (named := limits.names):
        if set(named).isdisjoint(path.names):
            raise UnknownOutputError(
                f"the limits are for {listed(named)}, but the outputs are {listed(path.names)}"
            )
        bounds = limits.bounds(path.names)
    if fastest and (bounds is None or np.isinf(bounds.rates).all()):
        raise InputError("the shortest duration needs a velocity, acceleration or jerk limit")
    return bounds


def _within(path: Path, even: EvenClock, rate: float, bounds: Bounds, fastest: bool) -> Trajectory:
    """The shortest of: the even clock, that clock slowed as a whole, and local slowing."""
    trajectory = _sampled(path, even, *_points(path, even, rate))
    local = None
    # The points alone may show that it must slow down, and that slowing all of it would be longer.
    factors = _slowing_at_points(trajectory, bounds)
    beyond_ramps = np.abs(trajectory.phases - 0.5) < 0.5 - _LONGEST_RAMP
    shortest_uniform = factors.max() * even.duration
    if (
        not fastest
        and factors[beyond_ramps].max(initial=0.0) > 1.01
        and shortest_uniform < _HOPELESS
    ):
        local = _settled(path, paced(path, bounds.rates, even.duration), rate, bounds)
        if local.duration <= shortest_uniform:
            return local
    over = overshoots(trajectory, bounds)
    if not fastest and (over <= 0).all():
        return trajectory
    factor = slowing_needed(over, bounds)
    if factor * even.duration < _SHORTEST_DURATION or (factor <= 1 and not fastest):
        return _settled(path, even, rate, bounds)  # nothing limited moves, or points are too few
    if not (fastest or local) and (gentler := _with_gentler_ramps(path, even, bounds)) != even:
        trajectory = _sampled(path, gentler, *_points(path, gentler, rate))
        if (overshoots(trajectory, bounds) <= 0).all():
            return trajectory
    uniform = even.stretched(factor * (1 + 1e-6))
    if uniform.duration > _HOPELESS:
        raise _too_long(uniform)
    if fastest:
        clocks = [paced(path, bounds.rates, None), *paced_by_distance(path, bounds.rates)]
        if not unhurried(path, bounds.rates):
            clocks.append(uniform)
        return _shortest(path, clocks, rate, bounds)
    clocks = [uniform] if local else [uniform, paced(path, bounds.rates, even.duration)]
    return _shortest(path, clocks, rate, bounds, local)


def _slowing_at_points(trajectory: Trajectory, bounds: Bounds) -> Floats:
    """(N,): the factor on time that each point's velocity and acceleration need."""
    velocity, acceleration = bounds.rates[:2, :, None]
    speeds = (np.abs(trajectory.velocities.T, order="C") / velocity).max(axis=0)
    changes = (np.abs(trajectory.accelerations.T, order="C") / acceleration).max(axis=0)
    return np.maximum(speeds, np.sqrt(changes))


def _shortest(
    path: Path, clocks: list[Clock], rate: float, bounds: Bounds, best: Trajectory | None = None
) -> Trajectory:
    """Settling may lengthen a clock, and so make the next one worth a try."""
    clocks = sorted(clocks, key=lambda clock: clock.duration)
    best = best or _settled(path, clocks.pop(0), rate, bounds)
    for clock in clocks:
        if clock.duration < best.duration:
            best = min(best, _settled(path, clock, rate, bounds), key=lambda each: each.duration)
    return best


def _ramped_share(path: Path) -> float:
    return min(_RAMPED / path.duration, 1.0)


def _fitting_ramps(path: Path) -> list[float]:
    """Ramps that accelerate about as hard as the path itself does."""
    slopes = np.abs(path.spline([0.0, 1.0], 1)).max(axis=1).tolist()
    hardest = float(np.abs(path.spline(path.spline.t[::2], 2)).max()) + 1e-100
    shortest, longest = (share * _ramped_share(path) for share in _USUAL_RAMPS)
    return [min(max(_RAMP_ACCELERATION * slope / hardest, shortest), longest) for slope in slopes]


def _ramps(path: Path, wanted: list[float]) -> tuple[float, float]:
    """Ramps that end before the nearest mark or grip, so that the pace there is the path's own."""
    inner = [phase for phase in (*path.marks, *path.grasps) if 0 < phase < 1]
    first, last = min(inner, default=1.0), 1 - max(inner, default=0.0)
    shortest = _SHORTEST_RAMP * _ramped_share(path)
    return min(wanted[0], max(first, shortest)), min(wanted[1], max(last, shortest))


def _with_gentler_ramps(path: Path, even: EvenClock, bounds: Bounds) -> EvenClock:
    """With ramps so long that they take up only part of the acceleration and jerk limits."""
    speeds = np.abs(path.spline([0.0, 1.0], 1)) / even.duration
    _, acceleration, jerk = _RAMP_SHARE * bounds.rates
    seconds = np.maximum(
        _RAMP_ACCELERATION * speeds / acceleration, np.sqrt(_RAMP_JERK * speeds / jerk)
    )
    wanted = np.clip(seconds.max(axis=1) / even.duration, even.ramps, _LONGEST_RAMP)
    return replace(even, ramps=_ramps(path, wanted.tolist()))


def _settled(path: Path, clock: Clock, rate: float, bounds: Bounds) -> Trajectory:
    """The trajectory of a clock that is about right, mended until its quintics keep the limits.

    More points bring the quintics closer to the path. Where that cannot help, all of it slows.
    """
    if clock.duration > MAX_DURATION:
        raise _too_long(clock)
    times, marked = _points(path, clock, rate)
    earlier = np.inf
    for attempt in range(_ROUNDS):
        trajectory = _sampled(path, clock, times, marked)
        over = overshoots(trajectory, bounds)
        if (over <= 0).all():
            return trajectory
        factor = slowing_needed(over, bounds)
        if factor <= 1 or (factor > _SMALL_STRETCH and factor - 1 < 0.9 * (earlier - 1)):
            times, earlier = halved(times, over), max(factor, 2.0 - factor)
        else:
            factor *= 1 + 1e-5 * 1.5**attempt
            clock, marked = clock.stretched(factor), marked * factor
            times = np.append(whole_nanoseconds(times[:-1] * factor), clock.duration)
    raise LimitError(describe(trajectory, bounds, over))


def _too_long(clock: Clock) -> LimitError:
    return LimitError(
        f"within the limits it would take {clock.duration:.3g} s, and {MAX_DURATION:g} s is the"
        " longest allowed"
    )


def _points(path: Path, clock: Clock, rate: float) -> tuple[Floats, Floats]:
    """The times of all the points, and those of the marks."""
    marks = np.array(sorted(path.marks))
    marked = marks * clock.duration
    is_even = isinstance(clock, EvenClock) and clock.is_even_at(path.marks)
    if marks.size and not is_even and np.abs(clock(marked)[0] - marks).max() > 1e-13:
        marked = times_at(clock, clock.duration, marks)
    return point_times(clock.duration, rate, marked), marked


def _sampled(path: Path, clock: Clock, times: Floats, marked: Floats) -> Trajectory:
    phases, speeds, changes = clock(times)
    phases[0], phases[-1] = 0.0, 1.0
    speeds[0] = speeds[-1] = changes[0] = changes[-1] = 0.0
    along = State(path.spline(phases), path.spline(phases, 1), path.spline(phases, 2))
    state = with_unit_quaternions(path.names, retimed(along, speeds, changes))
    for mark, time in zip(sorted(path.marks), marked, strict=True):
        point = times.searchsorted(time - 1e-8)
        if 0 < point < len(times) - 1 and times[point] < time + 1e-8:
            phases[point] = mark  # it differs by the rounding to whole nanoseconds
    return Trajectory(path.names, times, phases, *state, np.zeros(state[0].shape), path.frame)
