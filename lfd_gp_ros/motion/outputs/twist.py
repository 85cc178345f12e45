"""Orientations that turn far about one axis, as a twist about it and a swing of it.

A rotation vector is singular a whole turn from its reference. The twist is a plain angle, so it
may count any number of turns. The sum of the two as vectors takes the rotation vector's place.
"""

from typing import NamedTuple

import numpy as np

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.motion.outputs import rotations, wrapping

MOST_SWING = np.pi / 2  # half way to where the twist is undefined


class Twist(NamedTuple):
    """A unit `axis` in the tool's frame, and whether turns are counted back from a motion's end."""

    axis: Floats
    from_end: bool

    def encode(self, quaternions: Floats, reference: Floats) -> Floats:
        """(M, 4) along a motion as (M, 3) vectors from `reference`, without jumps, in rad."""
        relative = rotations.between(reference, rotations.continuous_quaternions(quaternions))
        angles = 2 * np.unwrap(np.arctan2(relative[:, :3] @ self.axis, relative[:, 3]))
        twists = rotations.exponential(np.outer(-angles, self.axis))
        swings = rotations.logarithm(rotations.multiply(relative, twists))
        angles -= wrapping.TURN * np.round(angles[-self.from_end] / wrapping.TURN)
        return swings + np.outer(angles, self.axis)

    def nearest(self, quaternion: Floats, reference: Floats, near: Floats) -> Floats:
        """The (3,) vector of one orientation, on the turn nearest to `near`."""
        vector = self.encode(quaternion[None], reference)[0]
        turns = np.round((near - vector) @ self.axis / wrapping.TURN)
        return vector + wrapping.TURN * turns * self.axis

    def decode(self, vectors: Floats, reference: Floats) -> Floats:
        """(..., 3) vectors as (..., 4) unit quaternions."""
        swings = self.swings(vectors)
        twists = rotations.exponential(vectors - swings)
        return rotations.multiply(rotations.from_tangent(swings, reference), twists)

    def swings(self, vectors: Floats) -> Floats:
        """The part of (..., 3) vectors that is across the axis."""
        return vectors - (vectors @ self.axis)[..., None] * self.axis


def best_twist(paths: Floats) -> tuple[Floats, Twist]:
    """The reference and the twist that leave least swing in (N, M, 4) motions."""
    every = paths.reshape(-1, 4)
    # Turning about one axis keeps a quaternion in one plane.
    plane = np.linalg.eigh(every.T @ every)[1][:, -2:].T
    axis = rotations.between(plane[0], plane[1])[:3]
    axis *= np.sign(axis[np.argmax(np.abs(axis))])
    # Turns are counted from whichever end the motions agree on more.
    ends = paths[:, 0] @ plane.T, paths[:, -1] @ plane.T
    means = [rotations.mean_quaternion(end @ plane) for end in ends]
    start, end = (np.abs(own @ plane @ mean).min() for own, mean in zip(ends, means, strict=True))
    from_end = bool(end > start + 0.01)
    return means[from_end], Twist(axis, from_end)
