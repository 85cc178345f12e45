"""A clock that slows a path down only where its limits need that.

With q the path and s the phase, velocity is q'ṡ, acceleration q''ṡ² + q's̈, and jerk
q'''ṡ³ + 3q''ṡs̈ + q' ds̈/dt. The terms in ṡ alone put a ceiling on it. A pass forwards and one
backwards keep s̈ within what those leave over. Smoothing in time then bounds ds̈/dt. Last, the
result is measured, and wherever it is still too fast the bounds are lowered for another round.
"""

import numpy as np

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.capacity import MAX_DURATION
from lfd_gp_ros.motion.path import Path, Span, subdivided
from lfd_gp_ros.motion.timing.clocks import Clock, SmoothedClock

_AIM = 0.98  # of each limit, as smoothing adds a little
_ALLOWED = 0.997  # of the pace that would reach a limit; the rest is for what falls between samples
_CURVE_SHARE = 0.95  # of the acceleration limit, for q''ṡ², so that some is left to change pace
_JERK_SHARES = (0.8, 0.4, 0.7)  # of the jerk limit, for its three terms, which seldom add up
_FEWEST_PHASES = 300  # of the grid: the duration is within 2% of that on a far finer one
_LONGEST_CELL = 0.1  # s of the grid, so that a wait regains its pace, and keeps its length
_TOP_RATE = 30.0  # times the mean, through a pause at the shortest duration
_MOST_STEPS = 200_000  # of the smoothed clock: the longest duration in steps of under 0.02 s
_ROUNDS = 8  # most need one or two; after the last, what is left slows the whole motion
_TINY = 1e-30


def paced(path: Path, rates: Floats, duration: float | None) -> Clock:
    """The clock that keeps (3, D) limits, and is nowhere faster than 1 / `duration`, if given."""
    phases = _grid(path)
    derivatives = np.array([np.abs(path.spline(phases, order)).T for order in (1, 2, 3)], order="C")
    limits = _AIM * rates[:, :, None]
    slope, curvature, twist = derivatives
    velocity, acceleration, jerk = limits
    bend = _worst(curvature / acceleration)
    slowness = np.maximum(_worst(slope / velocity), np.sqrt(bend / _CURVE_SHARE))
    slowness = np.maximum(slowness, np.cbrt(_worst(twist / jerk) / _JERK_SHARES[0]))
    slowness = np.maximum(slowness, duration or _total(phases, slowness) / _TOP_RATE)
    for first, last in () if duration else unhurried(path, rates):
        within = slice(phases.searchsorted(first), phases.searchsorted(last, "right"))
        slowness[within] = np.maximum(slowness[within], path.duration)

    step = _smoothing_step(phases, slowness, derivatives, limits)
    inertia = _worst(slope / np.minimum(acceleration, _JERK_SHARES[2] * jerk * step))
    twisting = 3 * _worst(curvature / jerk) / _JERK_SHARES[1]
    speeds = _speeds(phases, slowness, inertia, bend, twisting)
    times = _times(phases, speeds)
    slowness, inertia, bend, twisting = (
        _nearby_maximum(each, times, step) for each in (slowness, inertia, bend, twisting)
    )

    clocks = []
    for _ in range(_ROUNDS):
        speeds = _speeds(phases, slowness, inertia, bend, twisting)
        times = _times(phases, speeds)
        clock = _smoothed(phases, speeds, times, step)
        excess = _excess(path, rates, clock, phases, times) / _ALLOWED
        clocks.append(clock.stretched(max(excess.max(), 1.0)))
        if excess.max() <= 1:
            break
        excess = _nearby_maximum(excess, times, 1.5 * step)
        factor = np.where(excess > 1, 1.01 * excess, 0.0)
        fastest = _nearby_maximum(speeds, times, step) + _TINY
        slowness = np.maximum(slowness, factor / fastest)
        inertia = inertia * np.maximum(factor, 1.0) ** 2
    return min(clocks, key=lambda clock: clock.duration)


def unhurried(path: Path, rates: Floats) -> tuple[Span, ...]:
    """The grips that keep their pace even at the shortest duration: no limit tells what else the
    jaws can do, and the arm must not leave before they have closed."""
    free = [np.isinf(rates[0, n]) for n, name in enumerate(path.names) if name in path.grippers]
    return path.grips if any(free) or not free else ()


def _grid(path: Path) -> Floats:
    """Phases that cut every piece of the spline into equal parts, finer at the very ends."""
    cells = max(_FEWEST_PHASES, min(path.duration, MAX_DURATION) / _LONGEST_CELL)
    phases, edge = subdivided(path.spline, 3, cells), np.array([0.0, 1 / 64, 1 / 16, 1 / 4, 1 / 2])
    return np.concatenate([edge * phases[1], phases[1:-1], 1 - edge[::-1] * (1 - phases[-2])])


def _worst(shares: Floats) -> Floats:
    return shares.max(axis=0) + _TINY


def _total(phases: Floats, slowness: Floats) -> float:
    return float(np.diff(phases) @ (slowness[1:] + slowness[:-1])) / 2


def _smoothing_step(phases: Floats, slowness: Floats, derivatives: Floats, limits: Floats) -> float:
    """About the time, in s, in which the jerk limits let an output reach its acceleration."""
    total = _total(phases, slowness)
    acceleration, jerk = limits[1:, :, 0]
    speed = (derivatives[0] / np.maximum(slowness, total)).max(axis=1)
    known = np.isfinite(jerk)
    rise = np.minimum(acceleration[known] / jerk[known], 0.5 * np.sqrt(speed / jerk)[known])
    return max(min(total / 150, 0.02), rise.max(initial=0.0) * 0.5)


def _speeds(
    phases: Floats, slowness: Floats, inertia: Floats, bend: Floats, twisting: Floats
) -> Floats:
    """The highest ṡ from rest to rest, with ṡ ≤ 1 / slowness, inertia |s̈| + bend ṡ² ≤ 1, and
    twisting ṡ |s̈| ≤ 1."""
    widths = 2 * np.diff(phases)
    gains = widths / np.maximum(inertia[1:], inertia[:-1])
    damping = 1 / (1 + gains * np.maximum(bend[1:], bend[:-1]))
    cubic_gains = 0.75 * widths / np.maximum(twisting[1:], twisting[:-1])
    squares = (slowness**-2).tolist()
    squares[0] = squares[-1] = 0.0
    cells = list(zip(gains.tolist(), damping.tolist(), (2 * cubic_gains).tolist(), strict=True))
    for _ in range(2):
        square = 0.0
        for index, ceiling in enumerate(squares[1:]):  # with no calls, which would triple its time
            if ceiling > square:
                gain, share, cubic_gain = cells[index]
                reached, twisted = (square + gain) * share, (square**1.5 + cubic_gain) ** (2 / 3)
                reached = square if reached < square else twisted if twisted < reached else reached
                if reached < ceiling:
                    squares[index + 1] = ceiling = reached
            square = ceiling
        squares.reverse()
        cells.reverse()
    return np.sqrt(squares)


def _times(phases: Floats, speeds: Floats) -> Floats:
    return np.concatenate([[0.0], np.cumsum(2 * np.diff(phases) / (speeds[1:] + speeds[:-1]))])


def _nearby_maximum(values: Floats, times: Floats, reach: float) -> Floats:
    """For each of the rising times, the largest value within `reach` of it."""
    windows = np.empty(2 * len(times), np.intp)
    windows[::2] = times.searchsorted(times - reach)
    windows[1::2] = times.searchsorted(times + reach, "right")
    return np.maximum.reduceat(np.append(values, 0.0), windows)[::2]


def _smoothed(phases: Floats, speeds: Floats, times: Floats, step: float) -> SmoothedClock:
    count = int(np.clip(np.ceil(times[-1] / step), 1, _MOST_STEPS))
    at = np.linspace(0.0, times[-1], count + 1)
    cell = times[1:-1].searchsorted(at)
    since = at - times[cell]
    change = (np.diff(speeds) / np.maximum(np.diff(times), _TINY))[cell]
    reached = phases[cell] + since * (speeds[cell] + since * change / 2)
    reached[-1] = 1.0
    return SmoothedClock(reached, times[-1] / count)


def _excess(
    path: Path, rates: Floats, clock: SmoothedClock, phases: Floats, times: Floats
) -> Floats:
    """At each phase, the factor on time that would bring the worst rate near it to its limit."""
    knots = clock.spline.t[4:-4]
    dense = np.linspace(0.0, clock.duration, 2 * len(knots) - 1)
    at = np.sort(np.concatenate([dense, np.interp(phases, clock.spline(dense), dense)]))
    phase, speed, change = clock(at)
    slope, curvature = path.spline(phase, 1).T, path.spline(phase, 2).T
    velocity, acceleration, jerk = rates[:, :, None]
    excess = _worst(np.abs(slope) / velocity) * speed
    accelerations = curvature * speed**2 + slope * change
    excess = np.maximum(excess, np.sqrt(_worst(np.abs(accelerations) / acceleration)))
    if np.isfinite(jerk).any():
        jerks = path.spline(phase, 3).T * speed**3 + curvature * (3 * speed * change)
        jerks += slope * clock.spline(at, 3)
        excess = np.maximum(excess, np.cbrt(_worst(np.abs(jerks) / jerk)))
    worst = np.zeros(len(phases))
    np.maximum.at(worst, ((phases[1:] + phases[:-1]) / 2).searchsorted(phase), excess)
    return worst
