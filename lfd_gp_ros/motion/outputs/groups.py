"""The kinds of output: what a column is, alone or with others."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

from lfd_gp_ros.motion.outputs.names import body_of
from lfd_gp_ros.motion.outputs.wrapping import TURN

if TYPE_CHECKING:
    from lfd_gp_ros.motion.outputs.orientation import Orientation


@dataclass(frozen=True, eq=False, kw_only=True)
class Group:
    """Outputs that mean one thing together.

    Attributes:
        names: the outputs, in the order x, y, z, w or roll, pitch, yaw.
        outputs: where they are among the D outputs; `Coordinates` fills this in.
        columns: where the group is among the E coordinates; likewise.
    """

    names: tuple[str, ...]
    outputs: list[int] = field(default_factory=list)
    columns: list[int] = field(default_factory=list)

    @property
    def prefix(self) -> str:
        """Its body, such as `left_` of `left_x` and of `left_pos_x`; may be empty."""
        prefixes = set(map(body_of, self.names))
        return prefixes.pop() if len(prefixes) == 1 else ""


@dataclass(frozen=True, eq=False, kw_only=True)
class Position(Group):
    """A place: x and y, or x, y and z."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Scalar(Group):
    """A group of one output."""

    @property
    def name(self) -> str:
        """That output."""
        return self.names[0]

    @property
    def column(self) -> int:
        """Its coordinate."""
        return self.columns[0]


@dataclass(frozen=True, eq=False, kw_only=True)
class Joint(Scalar):
    """Any number. If it wraps after `period`, its motions are unwrapped from near `start`."""

    start: float | None = None
    period: float = TURN

    def nearest(self, value: float, near: float) -> float:
        """`value`, moved by whole periods towards `near` if the joint wraps."""
        if self.start is None:
            return value
        return value + self.period * round((near - value) / self.period)


@dataclass(frozen=True, eq=False, kw_only=True)
class Gripper(Scalar):
    """An output that rests at a few `levels`, which are given rising, and moves between them."""

    levels: tuple[float, ...]


class Body(NamedTuple):
    """What one rigid transform carries: the position and the orientation of one prefix."""

    prefix: str
    position: Position | None
    orientation: "Orientation | None"

    @property
    def is_pose(self) -> bool:
        """Whether it has x, y, z and an orientation."""
        return bool(self.position and len(self.position.names) == 3 and self.orientation)
