"""The forms in which a rotation is written: quaternion, rotation vector, and roll, pitch and yaw.

Every form maps smoothly to a quaternion. The way back has many answers, so it takes the one
nearest to given values, and along a motion the one that goes on without a jump.

Roll, pitch and yaw are about the fixed x, y and z axes (REP 103). With u = pitch / 2 + π / 4,

    (qw + qy) + i (qz - qx) = √2 sin u exp(i (yaw - roll) / 2)
    (qw - qy) + i (qz + qx) = √2 cos u exp(i (yaw + roll) / 2)

(Bernardes and Viollet, PLoS ONE 2022). Only one of the two phases is lost in gimbal lock, and
`Rotation.as_euler` cannot be told which value it should keep there.
"""

import numpy as np

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.motion.outputs import rotations
from lfd_gp_ros.motion.outputs.wrapping import TURN, wrapped

_LOCKED = 1e-3  # rad from gimbal lock: about a fit's own error, which would then decide the phase
_TIE_BREAK = 0.01  # so that roll and yaw choose the side of gimbal lock only where pitch cannot


def to_quaternions(form: str, values: Floats) -> Floats:
    """(..., 4) quaternions from (..., 3) values in rad. A quaternion is left as it is."""
    if form == "quaternion":
        return values
    if form == "rotation_vector":
        return rotations.exponential(values)
    roll, pitch, yaw = np.moveaxis(values, -1, 0)
    first = np.sin(pitch / 2 + np.pi / 4) * np.exp(0.5j * (yaw - roll)) / np.sqrt(2)
    second = np.cos(pitch / 2 + np.pi / 4) * np.exp(0.5j * (yaw + roll)) / np.sqrt(2)
    total, gap = first + second, first - second
    return np.stack([-gap.imag, gap.real, total.imag, total.real], axis=-1)


def nearest_values(form: str, quaternions: Floats, near: Floats) -> Floats:
    """(..., 4) unit quaternions in a form of three values, each the nearest to (..., 3) `near`."""
    if form == "rotation_vector":
        signed = np.where(quaternions[..., 3:] < 0, -quaternions, quaternions)
        vectors = rotations.logarithm(signed.reshape(-1, 4)).reshape(*signed.shape[:-1], 3)
        angles = np.linalg.norm(vectors, axis=-1, keepdims=True)
        axes = np.where(angles > 1e-9, vectors, near)  # no turn has every axis
        axes = axes / np.maximum(np.linalg.norm(axes, axis=-1, keepdims=True), 1e-300)
        along = (near * axes).sum(axis=-1, keepdims=True)
        return vectors + axes * TURN * np.round((along - angles) / TURN)
    pairs = _complex_pairs(quaternions)
    phases = np.where(np.abs(pairs) < _LOCKED, _phases(near), np.angle(pairs))
    angles = _rpy(pairs, phases)
    return _moved_towards(angles, angles, near)


def continuous_values(form: str, quaternions: Floats, start: Floats) -> Floats:
    """(M, 4) along a motion in a form of three values, from near `start` on, without jumps."""
    quaternions = rotations.continuous_quaternions(quaternions)
    if form == "rotation_vector":
        first = rotations.exponential(nearest_values(form, quaternions[0], start))
        quaternions *= np.sign(first @ quaternions[0])
        lowest, highest = quaternions[:, 3].min(), quaternions[:, 3].max()
        is_other_safer = lowest < min(rotations.NEAR_A_TURN, -highest)
        return rotations.continuous_logarithm(-quaternions if is_other_safer else quaternions)
    pairs = _complex_pairs(quaternions)
    phases = np.tile(_phases(start), (len(pairs), 1))
    for column, pair in enumerate(pairs.T):
        known = np.flatnonzero(np.abs(pair) >= _LOCKED)
        if known.size:  # half a turn of a phase is a change of its factor's sign
            unwrapped = np.unwrap(np.angle(pair[known]), period=np.pi)
            phases[:, column] = np.interp(np.arange(len(pair)), known, unwrapped)
    angles = _rpy(pairs, phases)
    angles[:, 1] = np.unwrap(angles[:, 1])
    return _moved_towards(angles, angles[0], start)


def _complex_pairs(quaternions: Floats) -> np.ndarray:
    x, y, z, w = np.moveaxis(quaternions, -1, 0)
    return np.stack([w + y + 1j * (z - x), w - y + 1j * (z + x)], axis=-1)


def _phases(angles: Floats) -> Floats:
    return np.stack([angles[..., 2] - angles[..., 0], angles[..., 2] + angles[..., 0]], -1) / 2


def _rpy(pairs: np.ndarray, phases: Floats) -> Floats:
    sine, cosine = np.moveaxis((pairs * np.exp(-1j * phases)).real, -1, 0)
    first, second = np.moveaxis(phases, -1, 0)
    pitch = 2 * np.arctan2(sine, cosine) - np.pi / 2
    return np.stack([second - first, pitch, second + first], axis=-1)


def _moved_towards(angles: Floats, anchor: Floats, near: Floats) -> Floats:
    """The same rotations, written in the way that brings `anchor` nearest to `near`."""
    mirror, weights = np.array([1, -1, 1]), np.array([_TIE_BREAK, 1, _TIE_BREAK])
    own, other = (
        np.abs(wrapped(each - near)) @ weights for each in (anchor, np.pi + mirror * anchor)
    )
    is_mirrored = np.asarray(other < own)[..., None]
    angles, anchor = (np.where(is_mirrored, np.pi + mirror * x, x) for x in (angles, anchor))
    return angles + TURN * np.round((near - anchor) / TURN)
