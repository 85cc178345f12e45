"""Continuous joints, whose reported angle jumps by a whole turn."""

import numpy as np

from lfd_gp_ros.arrays import Floats

TURN = 2 * np.pi
_SLACK = 0.1  # rad: how far noise may take a wrapped angle out of its interval
_SAME_ANGLE = 0.5  # rad


def wrapped(angles: Floats) -> Floats:
    """The same angles in [-π, π)."""
    return (angles + np.pi) % TURN - np.pi


def circular_mean(angles: Floats) -> float:
    """The mean direction, in [-π, π]."""
    return float(np.angle(np.exp(1j * angles).sum()))


def jumps_a_turn(values: Floats) -> bool:
    """Whether (M,) samples are an angle that wraps, at ±π or at 0 and 2π, as it moves."""
    if values.max() - values.min() <= np.pi:
        return False
    steps = np.diff(values)
    jumps = np.flatnonzero(np.abs(steps) > np.pi)
    if not jumps.size or not _within_a_turn(values):
        return False
    # Across a real wrap the angle goes on at the pace that it has on either side.
    paces = np.pad(np.abs(wrapped(steps)), 1)
    expected = np.maximum(paces[jumps], paces[jumps + 2])
    return bool(np.all(paces[jumps + 1] <= np.minimum(3 * expected + _SLACK, np.pi / 2)))


def a_turn_apart(starts: Floats, ends: Floats) -> bool:
    """Whether motions that each stay on one side of the wrap are the same but for a whole turn."""
    return all(
        np.ptp(angles) > TURN - 2 * _SAME_ANGLE
        and _within_a_turn(angles)
        and np.abs(wrapped(angles - circular_mean(angles))).max() < _SAME_ANGLE
        for angles in (starts, ends)
    )


def _within_a_turn(values: Floats) -> bool:
    low, high = values.min() + _SLACK, values.max() - _SLACK
    return bool((low >= -np.pi and high <= np.pi) or (low >= 0 and high <= TURN))


def typical_start(starts: Floats) -> float:
    """One of (N,) angles, so that it lies in the range that the robot reports."""
    starts = np.sort(starts)
    return float(starts[np.argmin(np.abs(wrapped(starts - circular_mean(starts))))])
