"""The flat space that a motion is learnt in: rotations as vectors, continuous joints unwrapped."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.errors import InputError, UnknownOutputError, ViaPointError, listed, unknown_name
from lfd_gp_ros.motion.demonstration import Demonstration
from lfd_gp_ros.motion.outputs import rotations, wrapping
from lfd_gp_ros.motion.outputs.discovery import find_groups
from lfd_gp_ros.motion.outputs.gripper import SAME_LEVEL
from lfd_gp_ros.motion.outputs.groups import Body, Gripper, Group, Joint, Position
from lfd_gp_ros.motion.outputs.names import POSE_NAMES, QUATERNION_NAMES, check_output_names
from lfd_gp_ros.motion.outputs.orientation import Orientation
from lfd_gp_ros.motion.outputs.state import format1_groups, group_from_state, group_state
from lfd_gp_ros.motion.outputs.tool import ToolPose
from lfd_gp_ros.motion.path import Path
from lfd_gp_ros.motion.trajectory import Trajectory


class Coordinates:
    """A map between D outputs and E coordinates: the plain outputs, then 3 for each orientation.

    Attributes:
        names: the outputs.
        size: E.
        groups: all of them, in the order of the outputs. Each knows its outputs and its columns.
        joints, positions, orientations, grippers: the groups of each kind.
        bodies: the position and the orientation of each prefix.
        tool: the body with no prefix, or else the only pose, or else the only body; may be None.
        pose_names: the outputs of `pose_path` and `pose_trajectory`.
        is_plain: whether the coordinates are the outputs themselves.
    """

    def __init__(self, names: tuple[str, ...], groups: Iterable[Group]) -> None:
        groups = list(groups)
        if sorted(name for group in groups for name in group.names) != sorted(names):
            raise InputError("the output groups do not hold each output once")
        self.names, self.groups = names, _laid_out(names, groups)
        self.joints = tuple(each for each in self.groups if isinstance(each, Joint))
        self.positions = tuple(each for each in self.groups if isinstance(each, Position))
        self.orientations = tuple(each for each in self.groups if isinstance(each, Orientation))
        self.grippers = tuple(each for each in self.groups if isinstance(each, Gripper))
        self.size = sum(len(group.columns) for group in self.groups)
        self.is_plain = not self.orientations
        self.bodies = _bodies(self.positions, self.orientations)
        self.tool = _tool(self.bodies)
        self._tool_pose = _tool_pose(names, self.tool)
        self.pose_names = self._tool_pose.names if self._tool_pose else names
        self._group_of = {name: group for group in self.groups for name in group.names}
        self._wrapping = [joint for joint in self.joints if joint.start is not None]
        self._plain = [
            output
            for output, name in enumerate(names)
            if not isinstance(self._group_of[name], Orientation)
        ]
        self._column_of = {names[output]: column for column, output in enumerate(self._plain)}

    @classmethod
    def of(
        cls,
        demonstrations: Sequence[Demonstration],
        names: Sequence[str] | None = None,
        declared: Iterable[str] = (),
    ) -> "Coordinates":
        """Coordinates that suit all the demonstrations.

        Args:
            demonstrations: of the same outputs, in any order.
            names: the order to take; by default that of the first.
            declared: entries of the fit option `output_groups`.
        """
        names = tuple(names or demonstrations[0].names)
        takes = [(each.times, by_name(each, names)) for each in demonstrations]
        return cls(names, find_groups(takes, names, declared))

    def suits(self, demonstrations: Sequence[Demonstration], declared: Iterable[str] = ()) -> bool:
        """Whether these demonstrations, had they been known, would have changed nothing."""
        takes = [(each.times, by_name(each, self.names)) for each in demonstrations]
        found = Coordinates(self.names, find_groups(takes, self.names, declared, charts=False))
        # A twist's axis, and the end that its turns count from, may change.
        return self.covers(found) and all(
            not own.twist and own.suits(own.read(values[:, own.outputs]))
            for own in self.orientations
            for _, values in takes
        )

    def covers(self, other: "Coordinates") -> bool:
        """Whether the groups of a few demonstrations show no new kind, wrap or level."""
        return all(_covers(self._group_of[group.names[0]], group) for group in other.groups)

    @property
    def branches(self) -> dict[str, float]:
        """For each joint that wraps after 2π, the angle near which its motions start, in rad."""
        return {j.name: j.start or 0.0 for j in self._wrapping if j.period == wrapping.TURN}

    def group(self, name: str) -> Group:
        """The group that holds an output."""
        if name not in self._group_of:
            raise UnknownOutputError(unknown_name("output", name, self.names))
        return self._group_of[name]

    def columns(self, name: str) -> list[int]:
        """The coordinates that an output depends on: one, or three for part of an orientation."""
        group = self.group(name)
        if isinstance(group, Orientation):
            return group.columns
        return [group.columns[group.names.index(name)]]

    def nearest_branch(self, name: str, value: float, near: float) -> float:
        """`value`, moved by whole turns towards `near` if the output is a joint that wraps."""
        group = self.group(name)
        return group.nearest(value, near) if isinstance(group, Joint) else value

    def encode(self, demonstration: Demonstration) -> Floats:
        """The (M, E) coordinates of a demonstration. May be its own array: do not write to it."""
        values = by_name(demonstration, self.names)
        if self.is_plain and not self._wrapping:
            return values
        encoded = np.empty((len(values), self.size))
        encoded[:, : len(self._plain)] = values[:, self._plain]
        for joint in self._wrapping:
            angles = np.unwrap(encoded[:, joint.column], period=joint.period)
            start = joint.nearest(angles[0], joint.start or 0.0)
            encoded[:, joint.column] = angles - angles[0] + start
        for each in self.orientations:
            encoded[:, each.columns] = each.vectors(each.read(values[:, each.outputs]))
        return encoded

    def decode(self, coordinates: Floats, near: Floats | None = None) -> Floats:
        """The (..., T, D) outputs at (..., T, E) coordinates. Continuous joints stay unwrapped.

        Euler angles and rotation vectors start as they were taught, and have no jump along T.
        With (..., D) `near`, each point's are instead the nearest to those.
        """
        if self.is_plain:
            return coordinates
        values = np.empty((*coordinates.shape[:-1], len(self.names)))
        values[..., self._plain] = coordinates[..., : len(self._plain)]
        for each in self.orientations:
            quaternions = each.quaternions(coordinates[..., each.columns])
            own = None if near is None else near[..., each.outputs]
            values[..., each.outputs] = each.write(quaternions, own)
        return values

    def decode_std(self, coordinates: Floats, std: Floats) -> Floats:
        """The (..., D) spread of the outputs, to first order, from that of the coordinates."""
        if self.is_plain:
            return std
        spread = np.empty((*std.shape[:-1], len(self.names)))
        spread[..., self._plain] = std[..., : len(self._plain)]
        for each in self.orientations:
            parts = each.jacobian(coordinates[..., each.columns]) * std[..., each.columns, None]
            # Near gimbal lock an angle may be anything, and no more than that.
            spread[..., each.outputs] = np.minimum(
                np.linalg.norm(parts, axis=-2), np.pi / each.unit
            )
        return spread

    def place(self, values: Mapping[str, float], near: Floats) -> Floats:
        """The (E,) coordinates of a via-point's values, on the turn nearest to `near`; NaN is free.

        What it leaves out of a rotation vector, or of roll, pitch and yaw, is as at `near`.
        """
        place = np.full(self.size, np.nan)
        for name, column in self._scalars(values):
            place[column] = values[name]
        for joint in self._wrapping:
            if joint.name in values:
                place[joint.column] = joint.nearest(values[joint.name], float(near[joint.column]))
        for each in self._turned(values):
            own = near[each.columns]
            place[each.columns] = each.nearest(_quaternion(each, values, own), own)
        return place

    def rate(
        self, values: Mapping[str, float], velocities: Mapping[str, float], place: Floats
    ) -> Floats:
        """The (E,) rates, per s, of a via-point's velocities at its (E,) `place`; NaN is free."""
        rate = np.full(self.size, np.nan)
        for name, column in self._scalars(velocities):
            rate[column] = velocities[name]
        for each in self._turned(velocities):
            own = place[each.columns]
            asked = np.array([velocities.get(name, np.nan) for name in each.names])
            given = _filled(each, values, own)
            if each.form == "quaternion":  # the rates go with the sign and the length as given
                asked /= given @ each.quaternions(own)
            known = np.isfinite(asked)
            slopes = each.jacobian(own, given).T[known]
            rate[each.columns] = np.linalg.lstsq(slopes, asked[known], rcond=None)[0]
        return rate

    def squared_distances(self, values: Mapping[str, float], path: Floats) -> Floats:
        """(N,) from a via-point's values to each of (N, E) coordinates; rotations count in rad."""
        squares = np.zeros(len(path))
        for name, column in self._scalars(values):
            gaps, group = path[:, column] - values[name], self._group_of[name]
            if isinstance(group, Joint) and group.start is not None:
                gaps -= group.period * np.round(gaps / group.period)
            squares += np.square(gaps)
        for each in self._turned(values):
            own = path[:, each.columns]
            asked = _quaternion(each, values, own)
            squares += np.square(rotations.angle_between(each.quaternions(own), asked))
        return squares

    def pose_path(self, path: Path) -> Path:
        """A path of these outputs with the tool's pose, if it has one, as x y z qx qy qz qw."""
        return self._tool_pose.path(path) if self._tool_pose else path

    def pose_trajectory(self, trajectory: Trajectory) -> Trajectory:
        """The same for a trajectory."""
        return self._tool_pose.trajectory(trajectory) if self._tool_pose else trajectory

    def normalised(self, trajectory: Trajectory) -> Trajectory:
        """A trajectory of these outputs, changed in place so that quaternions have unit length."""
        state = trajectory.positions, trajectory.velocities, trajectory.accelerations
        for each in self.orientations:
            if each.form == "quaternion" and each.names != QUATERNION_NAMES:  # timing does those
                rotations.normalise(state, each.outputs)
        return trajectory

    def state(self) -> dict[str, Any]:
        """All that `from_state` needs, as JSON types."""
        return {"names": list(self.names), "groups": list(map(group_state, self.groups))}

    @classmethod
    def from_state(cls, state: Mapping[str, Any], format: int = 2) -> "Coordinates":
        """The inverse of `state`, or of what a file of an earlier `format` holds."""
        names = check_output_names(state["names"])
        if format == 1:
            return cls(names, format1_groups(names, state))
        return cls(names, map(group_from_state, state["groups"]))

    def _scalars(self, numbers: Mapping[str, float]) -> list[tuple[str, int]]:
        for name in numbers.keys() - self._group_of.keys():
            self.group(name)  # raises
        return [(name, self._column_of[name]) for name in numbers if name in self._column_of]

    def _turned(self, numbers: Mapping[str, float]) -> list[Orientation]:
        named = [each for each in self.orientations if not numbers.keys().isdisjoint(each.names)]
        for each in named:
            missing = [name for name in each.names if name not in numbers]
            if missing and each.form == "quaternion":
                raise ViaPointError(
                    f"an orientation needs {listed(each.names[:3])} and {each.names[3]} together;"
                    f" a via-point lacks {listed(missing)}"
                )
        return named


def by_name(demonstration: Demonstration, names: tuple[str, ...]) -> Floats:
    """A demonstration's (M, D) values, in the order of `names`."""
    if demonstration.names == names:
        return demonstration.values
    if set(demonstration.names) != set(names):
        raise UnknownOutputError(
            f"a demonstration has the outputs {listed(demonstration.names)}; valid: {listed(names)}"
        )
    return demonstration.values[:, [demonstration.names.index(name) for name in names]]


def _laid_out(names: tuple[str, ...], groups: list[Group]) -> tuple[Group, ...]:
    turned = {name for group in groups if isinstance(group, Orientation) for name in group.names}
    plain = [name for name in names if name not in turned]
    placed, free = [], len(plain)
    for group in sorted(groups, key=lambda group: min(map(names.index, group.names))):
        if isinstance(group, Orientation):
            columns, free = list(range(free, free + 3)), free + 3
        else:
            columns = list(map(plain.index, group.names))
        placed.append(replace(group, outputs=list(map(names.index, group.names)), columns=columns))
    return tuple(placed)


def _bodies(positions: Sequence[Position], orientations: Sequence[Orientation]) -> tuple[Body, ...]:
    # A quaternion is preferred, where a pose is logged in two forms.
    left = sorted(orientations, key=lambda each: each.form != "quaternion")
    bodies = []
    for position in positions:
        own = next((each for each in left if each.prefix == position.prefix), None)
        left = [each for each in left if each is not own]
        bodies.append(Body(position.prefix, position, own))
    return (*bodies, *(Body(each.prefix, None, each) for each in left))


def _tool(bodies: Sequence[Body]) -> Body | None:
    plain = [body for body in bodies if not body.prefix and body.position]
    choices = (plain[:1], [body for body in bodies if body.is_pose], bodies)
    return next((choice[0] for choice in choices if len(choice) == 1), None)


def _tool_pose(names: tuple[str, ...], tool: Body | None) -> ToolPose | None:
    if not (tool and tool.is_pose and tool.position and tool.orientation):
        return None
    own = tool.position.names + tool.orientation.names
    if own == POSE_NAMES or set(POSE_NAMES) & (set(names) - set(own)):
        return None
    return ToolPose(names, tool.position, tool.orientation)


def _covers(own: Group, found: Group) -> bool:
    """Whether what a few demonstrations show of a group is no news."""
    if isinstance(own, Orientation) and isinstance(found, Orientation):
        return (own.form, own.unit) == (found.form, found.unit)
    if isinstance(own, Gripper) and isinstance(found, Gripper):
        slack = SAME_LEVEL * (own.levels[-1] - own.levels[0])
        return all(np.abs(np.subtract(own.levels, level)).min() <= slack for level in found.levels)
    if isinstance(own, Joint) and isinstance(found, Joint):
        return own.start is not None or found.start is None
    return type(own) is type(found)


def _filled(orientation: Orientation, values: Mapping[str, float], vectors: Floats) -> Floats:
    """(..., K): a via-point's values of an orientation, and where it has none, those at vectors."""
    given = np.array([values.get(name, np.nan) for name in orientation.names])
    near = np.where(np.isnan(given), orientation.start, given)
    return np.where(
        np.isnan(given), orientation.write(orientation.quaternions(vectors), near), given
    )


def _quaternion(orientation: Orientation, values: Mapping[str, float], vectors: Floats) -> Floats:
    quaternions = orientation.read(_filled(orientation, values, vectors))
    lengths = np.linalg.norm(quaternions, axis=-1, keepdims=True)
    if lengths.min() < 1e-6:
        raise ViaPointError("a via-point's quaternion is zero, so it is no rotation")
    return quaternions / lengths
