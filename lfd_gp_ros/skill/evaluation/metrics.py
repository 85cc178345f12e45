"""How far apart two paths are, whatever their timing."""

import numpy as np
from numpy.typing import ArrayLike

from lfd_gp_ros.arrays import Floats, finite_array
from lfd_gp_ros.errors import InputError
from lfd_gp_ros.motion.arc_length import resample_by_length

_POINTS = 100


def path_error(first: ArrayLike, second: ArrayLike) -> float:
    """The root mean square distance between two paths, in their own unit.

    Both are resampled to 100 points equally spaced along their length. Their shapes are (M, D)
    and (N, D).
    """
    one, other = evenly_spaced(first), evenly_spaced(second)
    if one.shape != other.shape:
        raise InputError(f"one path has {one.shape[1]} columns and the other {other.shape[1]}")
    return float(np.sqrt(np.sum((one - other) ** 2) / _POINTS))


def evenly_spaced(path: ArrayLike, count: int = _POINTS) -> Floats:
    """(count, D): points at equal steps along the length of a path (M, D)."""
    points = finite_array("a path", path)
    if points.ndim == 1:
        points = points[:, None]
    if points.ndim != 2 or not points.size:
        raise InputError(f"a path must have shape (M, D) and not be empty, not {points.shape}")
    return resample_by_length(points, count)
