"""The flat space that a motion is learnt in: rotations as vectors, continuous joints unwrapped."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from lfd_gp_ros.arrays import Floats, finite_array
from lfd_gp_ros.errors import InputError, UnknownOutputError, listed, unknown_name
from lfd_gp_ros.motion.demonstration import Demonstration
from lfd_gp_ros.motion.outputs import rotations, wrapping
from lfd_gp_ros.motion.outputs.names import POSE_NAMES, check_output_names, quaternion_columns
from lfd_gp_ros.motion.outputs.twist import MOST_SWING, Twist, best_twist

_CENTRE_CANDIDATES = 64


@dataclass(frozen=True, eq=False)
class Coordinates:
    """A map between D outputs and E coordinates: the plain outputs, then a rotation vector.

    Attributes:
        names: the outputs.
        reference: the quaternion that rotation vectors start from; None with no orientation.
        branches: for each joint that wraps, the angle near which its motions start, in rad.
        twist: set if the motions turn far about one axis; the vector is then a twist and a swing.
    """

    names: tuple[str, ...]
    reference: Floats | None = None
    branches: Mapping[str, float] = field(default_factory=dict)
    twist: Twist | None = None

    @classmethod
    def of(
        cls, demonstrations: Sequence[Demonstration], names: Sequence[str] | None = None
    ) -> "Coordinates":
        """Coordinates that suit all the demonstrations; `names` default to those of the first."""
        names = tuple(names or demonstrations[0].names)
        branches = _branches(demonstrations, names)
        if not quaternion_columns(names):
            return cls(names, None, branches)
        paths = np.array([_evenly_turned(demonstration) for demonstration in demonstrations])
        plain = cls(names, _reference(paths), branches)
        if all(map(plain.suits, demonstrations)):
            return plain
        reference, twist = best_twist(paths)
        twisted = cls(names, reference, branches, twist)
        return twisted if all(map(twisted.suits, demonstrations)) else plain

    def suits(self, demonstration: Demonstration) -> bool:
        """Whether its orientation stays well away from where these coordinates are singular."""
        if self.reference is None:
            return True
        vectors = self.encode(demonstration)[:, -3:]
        if self.twist is None:
            return bool(np.linalg.norm(vectors, axis=1).max() <= np.pi)
        return bool(np.linalg.norm(self.twist.swings(vectors), axis=1).max() <= MOST_SWING)

    @property
    def size(self) -> int:
        """E, the number of coordinates."""
        return len(self.names) - (self.reference is not None)

    def columns(self, name: str) -> list[int]:
        """The coordinates that an output depends on: one, or three for a quaternion's component."""
        if name not in self.names:
            raise UnknownOutputError(unknown_name("output", name, self.names))
        output = self.names.index(name)
        if output in self._plain:
            return [self._plain.index(output)]
        return list(range(self.size - 3, self.size))

    def encode(self, demonstration: Demonstration) -> Floats:
        """The (M, E) coordinates of a demonstration. May be its own array: do not write to it."""
        values = _by_name(demonstration, self.names)
        if self.reference is None and not self.branches:
            return values
        encoded = values[:, self._plain]
        for name, start in self.branches.items():
            (column,) = self.columns(name)
            angles = np.unwrap(encoded[:, column])
            encoded[:, column] = angles - angles[0] + self.nearest_branch(name, angles[0], start)
        if self.reference is None:
            return encoded
        to_vectors = self.twist.encode if self.twist else rotations.to_tangent
        return np.hstack([encoded, to_vectors(values[:, self._quaternion], self.reference)])

    def encode_orientation(self, quaternion: Floats, near: Floats) -> Floats:
        """The (3,) coordinates of one orientation, on the turn nearest to `near`."""
        assert self.reference is not None
        nearest = self.twist.nearest if self.twist else rotations.nearest_tangent
        return nearest(quaternion, self.reference, near)

    def orientations(self, vectors: Floats) -> Floats:
        """The (..., 4) quaternions at the last (..., 3) coordinates."""
        assert self.reference is not None
        decode = self.twist.decode if self.twist else rotations.from_tangent
        return decode(vectors, self.reference)

    def nearest_branch(self, name: str, value: float, near: float) -> float:
        """`value`, moved by whole turns towards `near` if the joint wraps."""
        if name not in self.branches:
            return value
        return value + wrapping.TURN * round((near - value) / wrapping.TURN)

    def decode(self, coordinates: Floats) -> Floats:
        """The (..., D) outputs at (..., E) coordinates. Continuous joints stay unwrapped."""
        if self.reference is None:
            return coordinates
        values = np.empty((*coordinates.shape[:-1], len(self.names)))
        values[..., self._plain] = coordinates[..., :-3]
        values[..., self._quaternion] = self.orientations(coordinates[..., -3:])
        return values

    def decode_std(self, coordinates: Floats, std: Floats) -> Floats:
        """The (..., D) spread of the outputs, to first order, from that of the coordinates."""
        if self.reference is None:
            return std
        spread = np.empty((*std.shape[:-1], len(self.names)))
        spread[..., self._plain] = std[..., :-3]
        vectors, step = coordinates[..., None, -3:], 1e-5 * np.eye(3)
        slopes = (self.orientations(vectors + step) - self.orientations(vectors - step)) / 2e-5
        spread[..., self._quaternion] = np.linalg.norm(slopes * std[..., -3:, None], axis=-2)
        return spread

    def state(self) -> dict[str, Any]:
        """All that `from_state` needs, as JSON types."""
        reference = None if self.reference is None else self.reference.tolist()
        state: dict[str, Any] = {
            "names": list(self.names),
            "reference": reference,
            "branches": dict(self.branches),
        }
        if self.twist:
            state["twist"] = {"axis": self.twist.axis.tolist(), "from_end": self.twist.from_end}
        return state

    @classmethod
    def from_state(cls, state: Mapping[str, Any]) -> "Coordinates":
        """The inverse of `state`, checked, since it comes from a file."""
        names = check_output_names(state["names"])
        reference = twist = None
        if quaternion_columns(names):
            reference = finite_array("the reference orientation", state["reference"])
            if reference.shape != (4,) or abs(np.linalg.norm(reference) - 1) > 1e-6:
                raise InputError("the reference orientation is not a unit quaternion")
            if "twist" in state:
                axis = finite_array("the axis of twist", state["twist"]["axis"])
                if axis.shape != (3,) or abs(np.linalg.norm(axis) - 1) > 1e-6:
                    raise InputError("the axis of twist is not a unit vector")
                twist = Twist(axis, bool(state["twist"]["from_end"]))
        branches = {
            name: float(finite_array("a joint's branch", start))
            for name, start in state["branches"].items()
        }
        if not set(branches) <= set(names) - set(POSE_NAMES):
            raise InputError(f"the joints that wrap are not all joints: {listed(branches)}")
        return cls(names, reference, branches, twist)

    @cached_property
    def _quaternion(self) -> list[int]:
        return quaternion_columns(self.names)

    @cached_property
    def _plain(self) -> list[int]:
        return [output for output in range(len(self.names)) if output not in self._quaternion]


def _by_name(demonstration: Demonstration, names: tuple[str, ...]) -> Floats:
    if demonstration.names == names:
        return demonstration.values
    if set(demonstration.names) != set(names):
        raise UnknownOutputError(
            f"a demonstration has the outputs {listed(demonstration.names)}; valid: {listed(names)}"
        )
    return demonstration.values[:, [demonstration.names.index(name) for name in names]]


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


def _evenly_turned(demonstration: Demonstration) -> Floats:
    """Its quaternions at even steps of turning, and then its last."""
    path = rotations.continuous_quaternions(
        demonstration.values[:, quaternion_columns(demonstration.names)]
    )
    turned = np.append(0, np.cumsum(np.linalg.norm(np.diff(path, axis=0), axis=1)))
    even = np.searchsorted(turned, np.linspace(0, turned[-1], _CENTRE_CANDIDATES))
    return path[np.append(np.minimum(even, len(path) - 1), -1)]


def _start_centre_end(path: Floats) -> Floats:
    candidates = path[:-1]
    centre = candidates[np.argmax((candidates @ candidates.T).min(axis=1))]
    return np.array([path[0], centre, path[-1]])


def _branches(demonstrations: Sequence[Demonstration], names: tuple[str, ...]) -> dict[str, float]:
    joints = [column for column, name in enumerate(names) if name not in POSE_NAMES]
    if not joints:
        return {}
    ends = np.empty((2, len(demonstrations), len(names)))
    wraps: set[int] = set()
    for index, demonstration in enumerate(demonstrations):
        values = _by_name(demonstration, names)
        ends[0, index], ends[1, index] = values[0], values[-1]
        if np.abs(values[1:] - values[:-1]).max() > np.pi:
            wraps.update(joint for joint in joints if wrapping.jumps_a_turn(values[:, joint]))
    wraps.update(joint for joint in joints if wrapping.a_turn_apart(*ends[:, :, joint]))
    return {names[joint]: _typical_start(ends[0, :, joint]) for joint in sorted(wraps)}


def _typical_start(starts: Floats) -> float:
    """A start that was really recorded, so that it lies in the range that the robot reports."""
    starts = np.sort(starts)
    offsets = np.abs(wrapping.wrapped(starts - wrapping.circular_mean(starts)))
    return float(starts[np.argmin(offsets)])
