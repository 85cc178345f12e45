"""The obstacles round the robot: as they were given, and as they are placed at one instant."""

from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from rclpy.node import Node

from lfd_gp_ros.errors import InputError, TransformError, listed, quoted, unknown_name
from lfd_gp_ros.formats import read_scene
from lfd_gp_ros.formats.robot.arm import read_ignored_pairs
from lfd_gp_ros.motion import Arm, Pose
from lfd_gp_ros.motion.collision.obstacles import Obstacle, scene_of
from lfd_gp_ros.motion.collision.points import TOOL, point_proximity, points_of
from lfd_gp_ros.motion.collision.proximity import Proximity
from lfd_gp_ros.motion.outputs.names import POSITION_NAMES
from lfd_gp_ros.nodes.policy_server.robot.description import Robot
from lfd_gp_ros.nodes.policy_server.robot.state import RobotState
from lfd_gp_ros.nodes.policy_server.settings import Settings
from lfd_gp_ros.nodes.policy_server.waiting import Pulse, Worker
from lfd_gp_ros.skill import Skill

_PATIENCE = 1.0  # s for a frame or the description to come, as for an object's frame


class Snapshot(NamedTuple):
    """All that a check depends on, besides the motion. It never changes, so threads may share it.

    Attributes:
        obstacles: each in the robot's frame, which it leaves empty, or on a link that can move.
        arm: None without kinematics.
        joints: those of the arm's that are measured.
    """

    obstacles: tuple[Obstacle, ...]
    arm: Arm | None
    joints: Mapping[str, float]


class Scene:
    """With no obstacle and no SRDF nothing is checked, and no mesh is loaded.

    Attributes:
        obstacles: as they were given, each in its own frame. An update replaces the tuple.
        worker: for checks, which must not queue behind the planning of a change.
    """

    def __init__(
        self, node: Node, settings: Settings, robot: Robot, state: RobotState, pulse: Pulse
    ) -> None:
        self._robot, self._state, self._pulse = robot, state, pulse
        own, self._links = settings.scene, settings.kinematics
        self.obstacles = scene_of(read_scene(own.file) if own.file else ())
        self._ignored = read_ignored_pairs(own.srdf) if own.srdf else None
        self._clearance, self.worker = own.clearance, Worker(node)

    async def update(self, clear: bool, remove: Collection[str], added: Sequence[Obstacle]) -> None:
        """Remove, and then add or replace by name; or raise, and leave the scene as it was."""
        if self._robot.frame:  # or else each skill's own frame is the reference
            await self._pulse.until(lambda: self._can_place(added, ""), _PATIENCE)
            self._placed(added, "")
        present = {each.name: each for each in self.obstacles}
        if strange := [name for name in remove if name not in present]:
            raise InputError(unknown_name("obstacle", strange[0], present))
        kept = {name: each for name, each in present.items() if not (clear or name in remove)}
        self.obstacles = scene_of((kept | {each.name: each for each in scene_of(added)}).values())

    async def snapshot(self, skill: Skill, *, patient: bool = True) -> Snapshot | None:
        """How things stand; None if nothing is to be checked. A stale frame is refused by name."""
        robot, arm, joints = self._robot, None, {}
        if not self.obstacles and self._ignored is None:
            return None
        if patient:
            await self._pulse.until(lambda: self._can_place(self.obstacles, skill.frame), _PATIENCE)
        if robot.has_kinematics:
            arm = robot.loaded_arm or await self.worker.compute(robot.load_arm, self._ignored)
            measured = self._state.joints
            if names := sorted({*arm.joints, *arm.other_joints}.intersection(measured.fresh())):
                joints = {name: float(measured.read([name]).positions[0]) for name in names}
        return Snapshot(self._placed(self.obstacles, skill.frame), arm, joints)

    def proximity(
        self, snapshot: Snapshot, skill: Skill, outputs: Sequence[str], *, as_pose: bool = False
    ) -> Proximity:
        """What a motion of the skill must keep apart. For any thread.

        Args:
            snapshot: how things stand.
            skill: which says what its outputs are.
            outputs: the motion's, with an empty name for each that holds still.
            as_pose: whether they are the tool's pose in the robot's frame, and not the skill's.
        """
        obstacles, arm, joints = snapshot
        if arm and not set(arm.joints).isdisjoint(outputs):
            return arm.proximity(outputs, obstacles, self._clearance, joints)
        own = {TOOL: POSITION_NAMES} if as_pose else points_of(skill.coordinates)
        points = {
            self._robot.link if name == TOOL else name: names
            for name, names in own.items()
            if set(names) <= set(outputs)
        }
        warnings = ["the arm's links were not checked, as the motion is not in its joints"]
        if carried := [quoted(each.name) for each in obstacles if each.frame]:
            warnings.append(f"what is fixed to its links was not checked: {listed(carried)}")
        return point_proximity(
            outputs,
            points,
            [each for each in obstacles if not each.frame],
            self._clearance,
            origin=self._origin(skill) if points and not as_pose else None,
            warnings=warnings if arm else (),
        )

    def _origin(self, skill: Skill) -> np.ndarray:
        """(4, 4): from the skill's positions to the robot's frame."""
        links, names = self._links, skill.coordinates.pose_names
        if self._robot.is_on_plane(names):
            pose, scale = Pose(links.plane[:3], links.plane[3:]), links.plane_scale
        else:
            pose, scale = self._robot.placement(skill.frame), 1.0
        origin = np.eye(4)
        origin[:3, :3], origin[:3, 3] = scale * pose.rotation.as_matrix(), pose.position
        return origin

    def _can_place(self, obstacles: Sequence[Obstacle], skill_frame: str) -> bool:
        robot = self._robot
        if robot.has_kinematics and not (robot.is_described or robot.problem):
            return False
        with suppress(TransformError):
            self._placed(obstacles, skill_frame)
            return True
        return False

    def _placed(self, obstacles: Sequence[Obstacle], skill_frame: str) -> tuple[Obstacle, ...]:
        places: dict[str, Pose | None] = {"": None}
        for each in obstacles:
            if each.frame not in places:
                try:
                    places[each.frame] = self._robot.scene_placement(each.frame, skill_frame)
                except TransformError as error:
                    cause = f"the obstacle {quoted(each.name)} cannot be placed: {error}"
                    raise TransformError(cause) from None
        return tuple(
            each.seen_from("", place) if (place := places[each.frame]) else each
            for each in obstacles
        )
