"""Telling a gripper from a joint: it rests at a few levels, and moves briefly between them."""

import re
from collections.abc import Sequence

import numpy as np

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.motion.outputs.names import is_gripper_name

SAME_LEVEL = 0.025  # of the range: above a sensor's noise, and far below any grasp

_BINS = round(1 / SAME_LEVEL)
_PEAK = 3.0  # times the time that an even sweep spends in a bin, for a bin to be a rest
_SHORTEST_REST = 0.25  # s: a gripper that only slows down is past three bins sooner
_SHORTEST_SHARE = 0.05  # of a take, in its place where time runs from 0 to 1
_MOST_LEVELS = 4  # in one take: open, closed, and closed on two objects
_NAMED_REST = 0.6  # of the time: a hand on a trigger is slow, and the name is evidence too
_UNNAMED_TRAVEL = 0.1  # of the time that others move: less than one of 7 joints jogged in turn
_NOISE_STEPS = 3.0  # white noise leaves a level by less than its own step from sample to sample
_FEWEST_SAMPLES = 20  # below this they are waypoints, which say nothing of rest
_ARM_JOINT = re.compile(
    r"joint|shoulder|elbow|wrist|axis|roll|pitch|yaw|(^|_)(q|j|a)_?\d", re.IGNORECASE
)

Take = tuple[Floats, Floats]  # (M,) times and (M, D) values


def levels_of(takes: Sequence[Take], column: int) -> tuple[float, ...]:
    """The values at which a column rests in any take, rising; its extremes if it never does."""
    low, high = _range(takes, column)
    own = [_rests(times, values[:, column], low, high)[0] for times, values in takes]
    rests = np.sort(np.concatenate(own))
    if rests.size < 2:
        return tuple(sorted({low, high}))
    clusters = np.split(rests, np.flatnonzero(np.diff(rests) > (high - low) / _BINS) + 1)
    levels = [float(np.median(cluster)) for cluster in clusters]
    # Objects of many widths run together into one cluster, whose whole span was taught.
    if np.ptp(clusters[0]) > (high - low) / _BINS or len(levels) == 1:
        levels[0] = float(rests[0])
    if np.ptp(clusters[-1]) > (high - low) / _BINS:
        levels[-1] = float(rests[-1])
    # A take may start, end or turn round at a value at which it does not rest.
    beyond = [end for end in (low, high) if np.abs(rests - end).min() > 4 * (high - low) / _BINS]
    return tuple(sorted({*levels, *beyond}))


def is_gripper(takes: Sequence[Take], column: int, name: str) -> bool:
    """Whether a column behaves as a gripper. Much more is asked of one that is not called so."""
    is_named = is_gripper_name(name)
    if not is_named and (_ARM_JOINT.search(name) or takes[0][1].shape[1] == 1):
        return False
    low, high = _range(takes[:1] if not is_named else takes, column)
    if low == high:
        return is_named
    for times, values in takes:
        levels, resting = _rests(times, values[:, column], low, high)
        if len(times) < _FEWEST_SAMPLES:
            fits = is_named and len(np.unique(values[:, column])) <= _MOST_LEVELS
        elif is_named:
            fits = len(levels) <= _MOST_LEVELS and resting >= _NAMED_REST
        else:
            fits = (
                len(levels) == 2
                and np.abs(levels - (low, high)).max() < 2 * (high - low) / _BINS
                and 1 - resting < _UNNAMED_TRAVEL
                and _is_flat(values[:, column], levels)
                and 1 - resting < _UNNAMED_TRAVEL * _moving_share(times, values, column)
            )
        if not fits:
            return False
    return True


def _range(takes: Sequence[Take], column: int) -> tuple[float, float]:
    low = min(float(values[:, column].min()) for _, values in takes)
    return low, max(float(values[:, column].max()) for _, values in takes)


def _rests(times: Floats, values: Floats, low: float, high: float) -> tuple[Floats, float]:
    """The levels of one take, rising, and the share of its time that it spends at them."""
    width = (high - low) / _BINS or 1.0
    bins = np.clip((values - low) / width, 0, _BINS - 1).astype(np.intp)
    weights = np.gradient(times)
    shares = np.bincount(bins, weights / weights.sum(), _BINS)
    # However long the longest rest, a short one stands out from the travel between them.
    usual = np.median(shares)
    shortest = min(_SHORTEST_REST, _SHORTEST_SHARE * (times[-1] - times[0]))
    levels, resting = [], 0.0
    for _ in range(2 * _MOST_LEVELS):
        peak = int(shares.argmax())
        if shares[peak] <= _PEAK * usual:
            break
        near, inside = slice(max(peak - 1, 0), peak + 2), np.abs(bins - peak) <= 1
        spent = np.cumsum(weights * inside)
        if (spent - np.maximum.accumulate(spent * ~inside)).max() >= shortest:
            levels.append(float(np.median(values[inside])))
            resting += shares[near].sum()
        shares[near] = 0.0
    return np.sort(levels), resting


def _is_flat(values: Floats, levels: Floats) -> bool:
    """Whether it stays on its levels but for noise. An angle that wraps moves on at either side."""
    offsets = np.abs(values[:, None] - levels).min(axis=1)
    return bool(np.median(offsets) <= _NOISE_STEPS * np.median(np.abs(np.diff(values))))


def _moving_share(times: Floats, values: Floats, column: int) -> float:
    """The share of the time in which any other column is away from its levels."""
    others = np.delete(values, column, axis=1).T
    return 1 - min(_rests(times, each, each.min(), each.max())[1] for each in others)
