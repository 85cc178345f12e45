"""Rotations as quaternions (x, y, z, w), and as vectors in the tangent space at a reference.

SciPy's `Rotation` forgets a quaternion's sign, and with it the difference between a turn of 270°
and one of -90°, so the few operations that must keep it are here.
"""

from collections.abc import Sequence

import numpy as np

from lfd_gp_ros.arrays import Floats

NEAR_A_TURN = -0.9  # of qw: a motion may pass a whole turn here, where the logarithm jumps

_CONJUGATE = np.array([-1.0, -1.0, -1.0, 1.0])
_PERIOD = 4 * np.pi  # of a quaternion, in the angle about its axis


def multiply(left: Floats, right: Floats) -> Floats:
    """The Hamilton product of (..., 4) quaternions."""
    x, y, z, w = np.moveaxis(left, -1, 0)
    i, j, k, r = np.moveaxis(right, -1, 0)
    return np.stack(
        [
            w * i + x * r + y * k - z * j,
            w * j - x * k + y * r + z * i,
            w * k + x * j - y * i + z * r,
            w * r - x * i - y * j - z * k,
        ],
        axis=-1,
    )


def between(first: Floats, second: Floats) -> Floats:
    """The rotation from one of (..., 4) unit quaternions to another, in the frame of the first."""
    return multiply(first * _CONJUGATE, second)


def angle_between(first: Floats, second: Floats) -> Floats:
    """The least angle between (..., 4) unit quaternions, in rad."""
    return 2 * np.arccos(np.minimum(np.abs((first * second).sum(axis=-1)), 1.0))


def continuous_quaternions(quaternions: Floats) -> Floats:
    """(M, 4) at unit length, each with the sign nearer to the one before."""
    unit = quaternions / np.linalg.norm(quaternions, axis=1, keepdims=True)
    flips = np.einsum("ij,ij->i", unit[1:], unit[:-1]) < 0
    unit[1:] *= np.cumprod(np.where(flips, -1.0, 1.0))[:, None]
    return unit


def mean_quaternion(quaternions: Floats) -> Floats:
    """The mean of (M, 4) unit quaternions whatever their signs, its largest component positive."""
    mean = np.linalg.eigh(quaternions.T @ quaternions)[1][:, -1]
    return mean * np.sign(mean[np.argmax(np.abs(mean))])


def to_tangent(quaternions: Floats, reference: Floats) -> Floats:
    """(M, 4) along a motion as (M, 3) rotation vectors from `reference`, without jumps, in rad."""
    relative = between(reference, continuous_quaternions(quaternions))
    if relative[:, 3].max() + relative[:, 3].min() < 0:  # the other sign stays nearer
        relative = -relative
    return continuous_logarithm(relative)


def continuous_logarithm(quaternions: Floats) -> Floats:
    """(M, 4) unit quaternions that keep their sign as (M, 3) rotation vectors without jumps."""
    vectors = logarithm(quaternions)
    if quaternions[:, 3].min() < NEAR_A_TURN:
        nearest = int(np.argmax(quaternions[:, 3]))
        for sample in range(nearest + 1, len(vectors)):
            vectors[sample] = _nearest_turn(vectors[sample], vectors[sample - 1], _PERIOD)
        for sample in range(nearest - 1, -1, -1):
            vectors[sample] = _nearest_turn(vectors[sample], vectors[sample + 1], _PERIOD)
    return vectors


def nearest_tangent(quaternion: Floats, reference: Floats, near: Floats) -> Floats:
    """Of all the rotation vectors from `reference` to one rotation, the nearest to `near`."""
    return _nearest_turn(to_tangent(quaternion[None], reference)[0], near, 2 * np.pi)


def from_tangent(vectors: Floats, reference: Floats) -> Floats:
    """(..., 3) rotation vectors from `reference` as (..., 4) unit quaternions."""
    return exponential(vectors) @ multiply(reference, np.eye(4))


def angular_rate(quaternions: Floats, derivatives: Floats) -> Floats:
    """(..., 3) angular velocity in the base frame; from second derivatives, acceleration."""
    return 2 * multiply(derivatives, quaternions * _CONJUGATE)[..., :3]


def normalise(state: Sequence[Floats], columns: list[int]) -> None:
    """Give four columns of (..., D) positions unit length, and their two derivatives to match."""
    raw = [array[..., columns] for array in state]
    length = np.maximum(np.linalg.norm(raw[0], axis=-1, keepdims=True), 1e-300)
    unit, slope, curvature = (array / length for array in raw)
    growth = (unit * slope).sum(axis=-1, keepdims=True)
    velocity = slope - growth * unit
    bend = (velocity * slope + unit * curvature).sum(axis=-1, keepdims=True)
    acceleration = curvature - 2 * growth * velocity - bend * unit
    for array, normalised in zip(state, (unit, velocity, acceleration), strict=True):
        array[..., columns] = normalised


def exponential(vectors: Floats) -> Floats:
    """(..., 3) rotation vectors as (..., 4) unit quaternions."""
    angles = np.linalg.norm(vectors, axis=-1, keepdims=True)
    return np.concatenate([vectors * np.sinc(angles / (2 * np.pi)) / 2, np.cos(angles / 2)], -1)


def logarithm(quaternions: Floats) -> Floats:
    """(M, 4) unit quaternions as (M, 3) rotation vectors, of up to a whole turn."""
    sines = np.linalg.norm(quaternions[:, :3], axis=1, keepdims=True)
    angles = 2 * np.arctan2(sines, quaternions[:, 3:])
    return quaternions[:, :3] * angles / np.maximum(sines, 1e-300)


def _nearest_turn(vector: Floats, near: Floats, period: float) -> Floats:
    angle = float(np.linalg.norm(vector))
    along = vector if abs(np.sin(angle / 2)) > 1e-9 else near  # whole turns have every axis
    axis = along / max(float(np.linalg.norm(along)), 1e-300)
    return axis * (angle + period * np.round((near @ axis - angle) / period))
