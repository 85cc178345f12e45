"""The frames of a task: the base, and one for each pose variable.

Demonstrations are carried into one taught scene, where they are replicates, and plans are carried
out of it. All that is learnt of a scene is relative to the frame that the motion starts in, so
moving the whole scene moves the plan exactly.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from lfd_gp_ros.arrays import Floats, finite_array
from lfd_gp_ros.errors import InputError
from lfd_gp_ros.motion.demonstration import Task
from lfd_gp_ros.motion.outputs import rotations
from lfd_gp_ros.motion.pose import Pose
from lfd_gp_ros.skill.task import rigid
from lfd_gp_ros.skill.task.ownership import LEVER


def poses_in(task: Task, names: Sequence[str], planar: bool) -> Floats:
    """(1 + V, 7): the base, and the V pose variables. In a plane, only x, y and yaw count."""
    given = (value.numbers for name in names if isinstance(value := task[name], Pose))
    poses = np.array([rigid.IDENTITY, *given])
    if planar:
        yaws = np.arctan2(poses[:, 5], poses[:, 6])  # half the twist about z
        poses[:, 2:5], poses[:, 5], poses[:, 6] = 0.0, np.sin(yaws), np.cos(yaws)
    return poses


@dataclass(frozen=True, eq=False)
class Scene:
    """The scene that a skill is learnt in.

    It has F = 1 + 2V frames: the base, the V objects, and then each object's position alone, for
    one that is grasped the same way however it is turned.

    Attributes:
        names: the V pose variables.
        planar: whether the skill moves in x and y only.
        origin: the frame that the motion starts in; 0 is the base.
        poses: (1 + V, 7) of the base and the objects.
        extent: the size of the motion, in its unit of length.
    """

    names: tuple[str, ...]
    planar: bool
    origin: int
    poses: Floats
    extent: float

    @classmethod
    def typical(
        cls, names: tuple[str, ...], planar: bool, origin: int, taught: Floats, extent: float
    ) -> "Scene":
        """The most central of (N, 1 + V, 7) scenes, seen from its first object."""
        seen = rigid.compose(rigid.inverse(taught[:, origin, None]), taught)[:, 1:]
        turns = rigid.matrices(seen).reshape(len(seen), -1) * LEVER / np.sqrt(2)
        points = np.hstack([seen[..., :3].reshape(len(seen), -1) / extent, turns])
        poses = taught[np.square(points - points.mean(axis=0)).sum(axis=1).round(9).argmin()]
        return cls(names, planar, origin, rigid.compose(rigid.inverse(poses[1]), poses), extent)

    @property
    def size(self) -> int:
        """F."""
        return 1 + 2 * len(self.names)

    def frames(self, poses: Floats) -> Floats:
        """(F, 7) from (1 + V, 7) poses."""
        frames = np.concatenate([poses, poses[1:]])
        frames[len(poses) :, 3:] = poses[self.origin, 3:]
        return frames

    def owner(self, frame: int) -> tuple[str, bool]:
        """A frame's pose variable, which is empty for the base, and whether its turn counts."""
        return ("", *self.names, *self.names)[frame], frame <= len(self.names)

    def moves(self, task: Task) -> Floats:
        """(F, 7): the transform that takes each frame from this scene to the task's."""
        moves = rigid.compose(self.frames(poses_in(task, self.names, self.planar)), self._inverses)
        # Each turns the short way from the origin, so that the wrist stays near what was taught.
        moves[moves[:, 3:] @ moves[self.origin, 3:] < 0, 3:] *= -1
        return moves

    def offsets(self, moves: Floats) -> Floats:
        """(6V,): each object's shift and turn under (F, 7) `moves`, in shares of the extent."""
        own = slice(1, len(self.poses))
        relative = rigid.compose(rigid.inverse(moves[self.origin]), moves[own])
        shifts = (rigid.apply(relative, self.poses[own, :3]) - self.poses[own, :3]) / self.extent
        return np.hstack([shifts, LEVER * rotations.logarithm(relative[:, 3:])]).ravel()

    def state(self) -> dict[str, Any]:
        """All but the names, in JSON's types."""
        return {
            "planar": self.planar,
            "origin": self.origin,
            "poses": self.poses.tolist(),
            "extent": self.extent,
        }

    @classmethod
    def from_state(cls, names: tuple[str, ...], state: Mapping[str, Any]) -> "Scene":
        """The inverse of `state`, checked."""
        poses = np.array([Pose(row[:3], row[3:]).numbers for row in state["poses"]])
        origin, extent = int(state["origin"]), float(finite_array("an extent", state["extent"]))
        if len(poses) != 1 + len(names) or not 0 <= origin < len(poses) or extent <= 0:
            raise InputError("its scene does not match its pose variables")
        return cls(names, bool(state["planar"]), origin, poses, extent)

    @cached_property
    def _inverses(self) -> Floats:
        return rigid.inverse(self.frames(self.poses))
