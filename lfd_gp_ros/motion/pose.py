"""Where a rigid body is, and how it is turned."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.transform import Rotation

from lfd_gp_ros.arrays import Floats, finite_array
from lfd_gp_ros.errors import InputError

_SHORTEST_QUATERNION = 1e-6  # below this, rounding decides which rotation it is
_UNIT_TO_ROUNDING = 1e-12  # left as it is, so that a pose survives being written and read


class Angle(float):
    """An angle in rad, as a task variable's value. Whole turns are dropped, leaving -π to π."""

    def __new__(cls, radians: float) -> "Angle":
        wrapped = math.remainder(float(finite_array("an angle", radians)), math.tau)
        return super().__new__(cls, math.pi if wrapped == -math.pi else wrapped + 0.0)


@dataclass(frozen=True, init=False)
class Pose:
    """A rigid transform, from a body's own frame to the frame that it is given in.

    Poses are equal if their numbers are, and `a @ b` is `b`, given in `a`'s own frame.

    Attributes:
        position: x, y and z, in m.
        orientation: a unit quaternion x, y, z, w. Of its two signs, one is always chosen.
    """

    position: tuple[float, float, float]
    orientation: tuple[float, float, float, float]

    def __init__(self, position: ArrayLike, orientation: ArrayLike | None = None) -> None:
        """Check the numbers: (3,) and (4,). With no `orientation`, the body is not turned."""
        place = finite_array("a pose's position", position)
        turn = finite_array(
            "a pose's orientation", (0, 0, 0, 1) if orientation is None else orientation
        )
        if place.shape != (3,) or turn.shape != (4,):
            raise InputError(
                "a pose is a position x y z and a quaternion x y z w,"
                f" not {place.size} and {turn.size} numbers"
            )
        largest = np.abs(turn).max()
        if largest < _SHORTEST_QUATERNION:
            raise InputError("a pose's quaternion is zero, so it is no rotation")
        if largest > 2 or abs(np.linalg.norm(turn) - 1) > _UNIT_TO_ROUNDING:
            turn = turn / largest / np.linalg.norm(turn / largest)
        turn = turn * np.sign(turn[np.flatnonzero(turn)[-1]])
        object.__setattr__(self, "position", tuple((place + 0.0).tolist()))
        object.__setattr__(self, "orientation", tuple((turn + 0.0).tolist()))

    @property
    def numbers(self) -> tuple[float, ...]:
        """x y z qx qy qz qw."""
        return self.position + self.orientation

    @cached_property
    def rotation(self) -> Rotation:
        """The orientation, as SciPy's."""
        return Rotation.from_quat(self.orientation)

    def apply(self, points: ArrayLike) -> Floats:
        """(..., 3) points of the body's own frame, in the frame that the pose is given in."""
        return np.asarray(points, dtype=float) @ self.rotation.as_matrix().T + self.position

    def inverse(self) -> "Pose":
        """The pose of the outer frame, seen from the body."""
        back = self.rotation.inv()
        return Pose(-back.apply(self.position), back.as_quat())

    def __matmul__(self, other: "Pose") -> "Pose":
        return Pose(self.apply(other.position), (self.rotation * other.rotation).as_quat())

    def __str__(self) -> str:
        """The seven numbers in full, as messages and the command line take them."""
        return " ".join(map(repr, self.numbers))
