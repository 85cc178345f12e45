"""What a client asks for, read from its message."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from lfd_gp_ros import msg
from lfd_gp_ros.capacity import MAX_OBSTACLES, MAX_OUTPUTS, MAX_VIA_POINTS, check_size
from lfd_gp_ros.errors import InputError, ViaPointError, listed, quoted
from lfd_gp_ros.formats.recordings.messages import pose_values
from lfd_gp_ros.motion import Box, Cylinder, Limits, Pose, Sphere, Trajectory
from lfd_gp_ros.motion.collision.obstacles import Obstacle
from lfd_gp_ros.motion.demonstration import Task
from lfd_gp_ros.motion.path import Path
from lfd_gp_ros.motion.timing import time_path
from lfd_gp_ros.nodes.policy_server.robot.objects import Looked
from lfd_gp_ros.nodes.policy_server.settings import General
from lfd_gp_ros.skill import Plan, Skill, ViaPoint

_SHAPES: dict[int, tuple[type, tuple[str, ...]]] = {
    msg.Obstacle.BOX: (Box, ("x", "y", "z")),
    msg.Obstacle.SPHERE: (Sphere, ("radius",)),
    msg.Obstacle.CYLINDER: (Cylinder, ("radius", "length")),
}


@dataclass(frozen=True)
class Request:
    """A `generate_trajectory` request or an `execute_skill` goal, tied to one fit of its skill."""

    name: str
    skill: Skill
    revision: str
    task: Task
    frames: Mapping[str, str]  # by pose variable, the TF frame that it named
    via_points: tuple[ViaPoint, ...]
    duration: float | None
    fastest: bool
    rate: float
    via_rule: str
    max_novelty: float | None

    def plan(self) -> Plan:
        """The path that is asked for. For any thread."""
        return self.skill.plan(
            self.task,
            via_points=self.via_points,
            duration=self.duration,
            via_rule=self.via_rule,
            max_novelty=self.max_novelty,
        )

    def timed(self, path: Path, limits: Limits) -> Trajectory:
        """The plan's path, or what it is for the arm, at the pace that is asked for."""
        limits = limits.only(path.names)
        return time_path(
            path, duration=self.duration, rate=self.rate, limits=limits, fastest=self.fastest
        )


def read_request(
    message: Any, skill: Skill, revision: str, looked: Looked, settings: General
) -> Request:
    """The request in a message, with the defaults that its zeros stand for."""
    if message.fastest and message.duration:
        raise InputError("give either a duration or fastest, not both")
    return Request(
        name=message.skill,
        skill=skill,
        revision=revision,
        task=looked.task,
        frames=looked.frames,
        via_points=read_via_points(message.via_points, skill),
        duration=message.duration or None,
        fastest=message.fastest,
        rate=message.rate or settings.rate,
        via_rule=settings.via_rule,
        max_novelty=settings.max_novelty or None,
    )


def read_via_points(messages: Sequence[Any], skill: Skill) -> tuple[ViaPoint, ...]:
    """The via-points in `ViaPoint` messages."""
    check_size("via-points", len(messages), MAX_VIA_POINTS)
    return tuple(_via_point(message, index, skill) for index, message in enumerate(messages))


def read_obstacles(messages: Sequence[Any]) -> list[Obstacle]:
    """The obstacles in `Obstacle` messages."""
    check_size("obstacles", len(messages), MAX_OBSTACLES)
    obstacles = []
    for message in messages:
        if not message.name:
            raise InputError("every obstacle needs a name")
        try:
            obstacles.append(_obstacle(message))
        except InputError as error:
            raise type(error)(f"{quoted(message.name)}: {error}") from None
    return obstacles


def _obstacle(message: Any) -> Obstacle:
    if message.shape not in _SHAPES:
        raise InputError(f"shape must be 1 (BOX), 2 (SPHERE) or 3 (CYLINDER), not {message.shape}")
    (kind, lengths), size, pose = _SHAPES[message.shape], message.size, pose_values(message.pose)
    if len(size) != len(lengths):
        raise InputError(f"size must hold {listed(lengths)}, but has {len(size)} numbers")
    return kind(
        Pose(pose[:3], pose[3:] if any(pose[3:]) else None),
        *([size] if kind is Box else size),
        name=message.name,
        frame=message.frame,
        allowed_contacts=message.allowed_contacts,
    )


def _via_point(message: Any, index: int, skill: Skill) -> ViaPoint:
    check_size(f"names in via-point {index}", len(message.names), MAX_OUTPUTS)
    names = list(message.names) or skill.names
    if len(set(names)) < len(names):
        raise ViaPointError(f"via-point {index} repeats a name: {listed(names)}")
    counts = {"positions": len(message.positions), "velocities": len(message.velocities)}
    for field, count in counts.items():
        if count != len(names) and (count or field == "positions"):
            raise ViaPointError(
                f"via-point {index} has {count} {field} for {len(names)} names: {listed(names)}"
            )
    return ViaPoint(
        phase=None if message.nearest else message.phase,
        values=dict(zip(names, message.positions, strict=True)),
        tolerance=message.tolerance,
        velocities=dict(zip(names, message.velocities, strict=False)),
    )
