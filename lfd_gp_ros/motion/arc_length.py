"""Distance along a sampled path, and the path at even steps of that distance."""

import numpy as np

from lfd_gp_ros.arrays import Floats


def arc_lengths(points: Floats) -> Floats:
    """(..., M): how far along its chords each point of paths (..., M, D) is, from 0."""
    lengths = np.zeros(points.shape[:-1])
    np.cumsum(np.linalg.norm(np.diff(points, axis=-2), axis=-1), axis=-1, out=lengths[..., 1:])
    return lengths


def resample_by_length(points: Floats, count: int) -> Floats:
    """(count, D): a path (M, D) at equal steps along its length, with both of its ends."""
    lengths = arc_lengths(points)
    wanted = np.linspace(0.0, lengths[-1], count)
    return np.column_stack([np.interp(wanted, lengths, column) for column in points.T])
