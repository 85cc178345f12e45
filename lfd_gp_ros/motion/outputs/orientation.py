"""An orientation, learnt as a vector in the tangent space at a reference rotation.

    v = log(reference⁻¹ q)

after Zeestraten et al., "An approach for imitation learning on Riemannian manifolds", RA-L 2017.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.motion.outputs import forms, rotations
from lfd_gp_ros.motion.outputs.groups import Group
from lfd_gp_ros.motion.outputs.twist import MOST_SWING, Twist, best_twist

_CENTRE_CANDIDATES = 64  # along a motion: a few degrees apart, and all pairs are compared
_STEP = 1e-5  # rad: of central differences, where their two errors are about equal


@dataclass(frozen=True, eq=False, kw_only=True)
class Orientation(Group):
    """A rotation, between the K values that it was taught as, a quaternion, and 3 coordinates.

    Attributes:
        form: `quaternion`, `rotation_vector` or `rpy`.
        unit: of its angles, in rad; 1 unless they are in degrees.
        reference: the quaternion that the coordinates start from.
        twist: set if the motions turn far about one axis; the vector is then a twist and a swing.
        start: (K,) a taught motion's first values, which say how a rotation is to be written.
    """

    form: str
    unit: float = 1.0
    reference: Floats
    twist: Twist | None = None
    start: Floats

    @classmethod
    def of(
        cls, names: tuple[str, ...], form: str, unit: float, takes: Sequence[Floats]
    ) -> "Orientation":
        """The orientation whose coordinates suit all the takes, which are (M, K) each."""
        turns = [forms.to_quaternions(form, unit * take) for take in takes]
        paths = np.array([_evenly_turned(each) for each in turns])
        starts = np.array([take[0] for take in takes])
        start = starts[np.abs(starts - np.median(starts, axis=0)).sum(axis=1).argmin()]
        plain = cls(names=names, form=form, unit=unit, reference=_reference(paths), start=start)
        if all(map(plain.suits, turns)):
            return plain
        reference, twist = best_twist(paths)
        twisted = replace(plain, reference=reference, twist=twist)
        return twisted if all(map(twisted.suits, turns)) else plain

    def suits(self, quaternions: Floats) -> bool:
        """Whether (M, 4) along a motion stay well away from where the coordinates are singular."""
        vectors = self.vectors(quaternions)
        if self.twist is None:
            return bool(np.linalg.norm(vectors, axis=1).max() <= np.pi)
        return bool(np.linalg.norm(self.twist.swings(vectors), axis=1).max() <= MOST_SWING)

    def vectors(self, quaternions: Floats) -> Floats:
        """The (M, 3) coordinates of (M, 4) quaternions along a motion, without jumps."""
        encode = self.twist.encode if self.twist else rotations.to_tangent
        return encode(quaternions, self.reference)

    def nearest(self, quaternion: Floats, near: Floats) -> Floats:
        """The (3,) coordinates of one quaternion, on the turn nearest to `near`."""
        nearest = self.twist.nearest if self.twist else rotations.nearest_tangent
        return nearest(quaternion, self.reference, near)

    def quaternions(self, vectors: Floats) -> Floats:
        """The (..., 4) unit quaternions at (..., 3) coordinates."""
        decode = self.twist.decode if self.twist else rotations.from_tangent
        return decode(vectors, self.reference)

    def read(self, values: Floats) -> Floats:
        """The (..., 4) quaternions that (..., K) values stand for."""
        return forms.to_quaternions(self.form, self.unit * values)

    def write(self, quaternions: Floats, near: Floats | None = None) -> Floats:
        """The (..., K) values of (..., T, 4) quaternions: nearest to `near`, or smooth along T."""
        if self.form == "quaternion":
            return quaternions
        if near is not None or quaternions.ndim == 1 or not quaternions.size:
            near = self.start if near is None else near
            return forms.nearest_values(self.form, quaternions, self.unit * near) / self.unit
        motions = quaternions.reshape(-1, *quaternions.shape[-2:])
        values = [forms.continuous_values(self.form, q, self.unit * self.start) for q in motions]
        return np.reshape(values, (*quaternions.shape[:-1], 3)) / self.unit

    def jacobian(self, vectors: Floats, near: Floats | None = None) -> Floats:
        """(..., 3, K): the derivatives of the values, as `write` gives them, by the coordinates."""
        if self.form != "quaternion":
            near = self.write(self.quaternions(vectors), near)[..., None, :]
        ahead, behind = (
            self.write(self.quaternions(vectors[..., None, :] + step * np.eye(3)), near)
            for step in (_STEP, -_STEP)
        )
        return (ahead - behind) / (2 * _STEP)


def _reference(paths: Floats) -> Floats:
    """The middle of all the turning, which keeps every motion far from a whole turn away."""
    landmarks = np.array([_start_centre_end(path) for path in paths])
    # Signs are made to agree at whichever end the motions agree on more.
    closeness = [ends @ rotations.mean_quaternion(ends) for ends in landmarks.swapaxes(0, 1)[::2]]
    signs = np.where(max(closeness, key=lambda dots: np.abs(dots).min()) < 0, -1.0, 1.0)
    centre = signs @ landmarks[:, 1]
    if np.linalg.norm(centre) < 1e-6:  # whole turns in opposite directions
        centre = landmarks[0, 0]
    return rotations.mean_quaternion(centre[None])


def _evenly_turned(quaternions: Floats) -> Floats:
    """The quaternions at even steps of turning, and then the last."""
    path = rotations.continuous_quaternions(quaternions)
    turned = np.append(0, np.cumsum(np.linalg.norm(np.diff(path, axis=0), axis=1)))
    even = np.searchsorted(turned, np.linspace(0, turned[-1], _CENTRE_CANDIDATES))
    return path[np.append(np.minimum(even, len(path) - 1), -1)]


def _start_centre_end(path: Floats) -> Floats:
    candidates = path[:-1]
    centre = candidates[np.argmax((candidates @ candidates.T).min(axis=1))]
    return np.array([path[0], centre, path[-1]])
