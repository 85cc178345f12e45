"""Whether a trajectory keeps its limits, at its points and on the quintics between them.

A polynomial stays within the range of its Bézier control points. Where that does not settle the
matter, it is cut into pieces, whose control points close in on it. So no peak is missed.
"""

from functools import cache
from math import comb

import numpy as np

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.errors import LimitError, quoted
from lfd_gp_ros.motion.limits import KINDS, Bounds, Limits
from lfd_gp_ros.motion.sampling import POLYNOMIALS, ends
from lfd_gp_ros.motion.trajectory import Trajectory

POSITION_SLACK = 1e-9  # for rounding, in the output's unit
_RATE_SLACK = 1e-7  # for rounding, as a share of the limit
_PIECES = (8, 256)  # the gap to the curve falls with their square: 8 settle nearly all
_BATCH = 20_000  # quintics at a time, which bounds the memory
_ROOTS = 1 / np.arange(1.0, 4)[:, None, None]


def check_trajectory(trajectory: Trajectory, limits: Limits) -> None:
    """Raise `LimitError` unless a controller may be given this trajectory.

    It must be finite, have times that rise, end at rest, and keep the limits all along. It may
    start moving. A lead-in may start outside a position limit, but go no further out.
    """
    times = trajectory.times
    arrays = times, trajectory.positions, trajectory.velocities, trajectory.accelerations
    if not len(times):
        raise LimitError("the trajectory has no points")
    if not all(np.isfinite(array).all() for array in arrays):
        raise LimitError("the trajectory holds a number that is not finite")
    if times[0] < 0 or (np.diff(np.rint(times * 1e9)) <= 0).any():
        raise LimitError("the trajectory's times do not rise strictly, in whole nanoseconds")
    if trajectory.velocities[-1].any() or trajectory.accelerations[-1].any():
        raise LimitError("the trajectory does not end at rest")
    bounds = limits.bounds(trajectory.names)
    over = overshoots(trajectory, bounds)
    if (over > 0).any():
        raise LimitError(describe(trajectory, bounds, over))


def overshoots(trajectory: Trajectory, bounds: Bounds) -> Floats:
    """(4, N - 1, D): by how much each derivative passes its limit in each segment, if above 0."""
    count, width = len(trajectory.times) - 1, len(trajectory.names)
    over = np.full((4, count, width), -np.inf)
    limited = np.flatnonzero((np.isfinite(bounds.lower) | np.isfinite(bounds.upper)).any(axis=1))
    batch = max(_BATCH // width, 1)
    for first in range(0, count if limited.size else 0, batch):
        last = min(first + batch, count)
        left, right = slice(first, last), slice(first + 1, last + 1)
        # Arrays of one shape are much quicker than broadcasting over a few outputs.
        step = (trajectory.times[right] - trajectory.times[left])[:, None].repeat(width, axis=1)
        segments = ends(trajectory, left, right, step).reshape(6, -1)
        spans = 1.0, step, step * step, step * step * step
        for order in limited.tolist():
            if order:
                upper = bounds.upper[order] * (1 + _RATE_SLACK) * spans[order]
                lower = -upper
            else:
                lower, upper = _position_range(trajectory, bounds, right)
            beyond = _beyond(segments, order, lower.ravel(), upper.ravel())
            np.divide(beyond.reshape(-1, width), spans[order], out=over[order, left])
    return over


def top_speeds(trajectory: Trajectory) -> Floats:
    """(N - 1, D): a bound on each output's speed all along each segment."""
    step = np.diff(trajectory.times)[:, None].repeat(len(trajectory.names), axis=1)
    segments = ends(trajectory, slice(-1), slice(1, None), step).reshape(6, -1)
    return np.abs(_to_controls(1, 1).dot(segments)).max(axis=0).reshape(step.shape) / step


def slowing_needed(over: Floats, bounds: Bounds) -> float:
    """The factor on time that would bring the worst of the rates' `overshoots` to its limit."""
    rates = np.where(np.isfinite(bounds.rates), bounds.rates, 1.0)[:, None]
    shares = np.maximum(1 + over[1:].max(axis=1, keepdims=True) / rates, 0.0)
    return float((shares**_ROOTS).max())


def describe(trajectory: Trajectory, bounds: Bounds, over: Floats) -> str:
    """The worst of the `overshoots` of the lowest derivative that has any, in words."""
    order = int(np.argmax((over > 0).any(axis=(1, 2))))
    segment, column = np.unravel_index(np.argmax(over[order]), over.shape[1:])
    low, high = bounds.lower[order, column], bounds.upper[order, column]
    limit = f"{high:g}" if order else f"{low:g} to {high:g}"
    return (
        f"{quoted(trajectory.names[column])} would pass its {KINDS[order]} limit of {limit} by"
        f" {over[order, segment, column]:.3g} at phase {trajectory.phases[segment]:.3f}"
    )


def _position_range(trajectory: Trajectory, bounds: Bounds, right: slice) -> tuple[Floats, Floats]:
    """For the segments that end at these points. Those of a lead-in take the second row."""
    row = (trajectory.phases[right] == 0).astype(np.intp)
    low, high, start = bounds.lower[0], bounds.upper[0], trajectory.positions[0]
    return (
        (np.array([low, np.minimum(low, start)]) - POSITION_SLACK).take(row, axis=0),
        (np.array([high, np.maximum(high, start)]) + POSITION_SLACK).take(row, axis=0),
    )


def _beyond(segments: Floats, order: int, lower: Floats, upper: Floats) -> Floats:
    """(E,): a bound on how far a derivative of each of (6, E) quintics leaves its range."""
    controls = _to_controls(order, 1).dot(segments)
    beyond = np.maximum(controls.max(axis=0) - upper, lower - controls.min(axis=0))
    open_ = kept = (beyond > 0).nonzero()[0]
    for pieces in _PIECES:
        if not open_.size:
            break
        reached = controls[:: 5 - order, kept]  # the ends of the pieces, which lie on the curve
        sure = np.maximum(reached.max(axis=0) - upper[open_], lower[open_] - reached.min(axis=0))
        open_ = open_[beyond[open_] - sure > 1e-4 * sure]
        controls = _to_controls(order, pieces) @ segments[:, open_]
        highest, lowest = controls.max(axis=0), controls.min(axis=0)
        beyond[open_] = np.maximum(highest - upper[open_], lower[open_] - lowest)
        kept = beyond[open_] > 0
        open_ = open_[kept]
    return beyond


@cache
def _to_controls(order: int, pieces: int) -> Floats:
    """From a segment's `ends` to the control points of equal pieces of one derivative."""
    degree = 5 - order
    powers = np.arange(degree + 1)
    choose = np.array([[comb(n, k) for k in powers] for n in powers], float)
    starts = np.arange(pieces)[:, None, None] / pieces
    shift = choose.T * starts ** np.maximum(powers - powers[:, None], 0)
    controls = (choose / choose[-1] / float(pieces) ** powers) @ shift
    rows = np.concatenate([controls[:, :-1].reshape(-1, degree + 1), controls[-1, -1:]])
    return rows @ POLYNOMIALS[order, : degree + 1]
