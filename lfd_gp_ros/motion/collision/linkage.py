"""A tree of joints, placed for many configurations at once by the product of exponentials.

    Tⱼ(q) = T_parent(q) exp(Sⱼ qⱼ),    exp(S q) = I + S sin q + S² (1 - cos q), or I + S q

Sⱼ is joint j's twist with every joint at 0 (Lynch and Park, Modern Robotics, chapter 4).
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.motion.collision.solids import Solid


@dataclass(frozen=True, eq=False)
class Linkage:
    """J joints, each after its parent. Joint 0 is the root, and does not move.

    Attributes:
        parents: (J,).
        axes: (J, 3) unit vectors; zero for a joint that is fixed.
        anchors: (J, 3), a point on each axis.
        turning: (J,), whether each turns about its axis, or else slides along it.
        strokes: (J,), the furthest that each slides from 0.
    """

    parents: tuple[int, ...]
    axes: Floats
    anchors: Floats
    turning: np.ndarray
    strokes: Floats

    @cached_property
    def moves(self) -> np.ndarray:
        """(J, J): whether what is fixed to the joint of a row is moved by that of a column."""
        moves = np.eye(len(self.parents), dtype=bool)
        for joint, parent in enumerate(self.parents):
            moves[joint] |= moves[parent]
        return moves

    def frames(self, positions: Floats) -> Floats:
        """(J, N, 4, 4): how each joint's frame has moved, at (N, J) positions."""
        q = positions.T
        weights = [np.ones(q.shape), np.where(self.turning[:, None], np.sin(q), q), 1 - np.cos(q)]
        frames = (np.stack(weights, axis=2) @ self._powers).reshape(*q.shape, 4, 4)
        for joint, parent in enumerate(self.parents):
            if parent:
                frames[joint] = frames[parent] @ frames[joint]
        return frames

    def axes_in(self, frames: Floats) -> Floats:
        """(J, K, 3): the axes, in (J, K, 4, 4) frames."""
        return np.einsum("jkab,jb->jka", frames[..., :3, :3], self.axes)

    def velocities(self, frames: Floats, points: Floats) -> Floats:
        """(J, K, 3): of (K, 3) points for a unit speed of each joint, in (J, K, 4, 4) frames."""
        axes = self.axes_in(frames)
        anchors = np.einsum("jkab,jb->jka", frames[..., :3, :3], self.anchors) + frames[..., :3, 3]
        return np.where(self.turning[:, None, None], np.cross(axes, points - anchors), axes)

    def levers(self, solid: Solid) -> Floats:
        """(J,): the most that any point of a solid moves for a unit of each joint, in any pose."""
        levers, joint, beyond = np.zeros(len(self.parents)), solid.joint, 0.0
        points = solid.outline() if joint else self.anchors
        while joint:
            arms = points - self.anchors[joint]
            squares = np.square(arms).sum(axis=1)
            off_axis = np.sqrt(np.abs(squares - np.square(arms @ self.axes[joint])).max())
            levers[joint] = off_axis + beyond if self.turning[joint] else 1.0
            beyond += np.sqrt(squares.max()) + self.strokes[joint]
            points, joint = self.anchors[[joint]], self.parents[joint]
        return levers

    @cached_property
    def _powers(self) -> Floats:
        """(J, 3, 16): I, S and S²."""
        twists = np.zeros((len(self.parents), 4, 4))
        spins = self.axes * self.turning[:, None]
        twists[:, :3, :3] = np.cross(np.eye(3), spins[:, None])
        twists[:, :3, 3] = self.axes - spins + np.cross(self.anchors, spins)
        powers = [np.broadcast_to(np.eye(4), twists.shape), twists, twists @ twists]
        return np.stack(powers, axis=1).reshape(-1, 3, 16)
