"""Rigid transforms in bulk, as (..., 7) arrays x y z qx qy qz qw."""

import numpy as np
from scipy.interpolate import CubicSpline

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.motion.outputs.rotations import multiply

IDENTITY = np.array([0.0, 0, 0, 0, 0, 0, 1])

_AXES, _EYE = np.eye(4)[:3], np.eye(4)
_CONJUGATE = np.array([-1.0, -1, -1, 1])
# Both are bilinear in quaternions, so each is one matrix product with a table.
_PRODUCT = multiply(_EYE[:, None], _EYE).reshape(16, 4)
_MATRIX = (
    multiply(multiply(_EYE[:, None, None], _AXES), (_EYE * _CONJUGATE)[:, None])[..., :3]
    .swapaxes(2, 3)
    .reshape(16, 9)
)


def matrices(transforms: Floats) -> Floats:
    """Their (..., 3, 3) rotation matrices."""
    turns = transforms[..., 3:]
    return (_outer(turns, turns) @ _MATRIX).reshape(*turns.shape[:-1], 3, 3)


def apply(transforms: Floats, points: Floats) -> Floats:
    """(..., 3) points, transformed."""
    return (matrices(transforms) @ points[..., None])[..., 0] + transforms[..., :3]


def compose(outer: Floats, inner: Floats) -> Floats:
    """The transforms that do `inner` and then `outer`."""
    turns = _outer(outer[..., 3:], inner[..., 3:]) @ _PRODUCT
    return np.concatenate([apply(outer, inner[..., :3]), turns], axis=-1)


def inverse(transforms: Floats) -> Floats:
    """The transforms that undo these."""
    back = (transforms[..., None, :3] @ matrices(transforms))[..., 0, :]
    return np.concatenate([-back, transforms[..., 3:] * _CONJUGATE], axis=-1)


def normalised(transforms: Floats) -> Floats:
    """(T, 7) weighted means of transforms, whose quaternions are made unit in place."""
    transforms[:, 3:] /= np.sqrt(np.square(transforms[:, 3:]).sum(axis=1, keepdims=True))
    return transforms


def interpolated(times: Floats, known: Floats, transforms: Floats) -> Floats:
    """(M, 7) at (M,) times, from (T, 7) that change little between (T,) `known` times."""
    return normalised(CubicSpline(known, transforms)(np.clip(times, known[0], known[-1])))


def _outer(left: Floats, right: Floats) -> Floats:
    products = left[..., :, None] * right[..., None, :]
    return products.reshape(*products.shape[:-2], 16)
