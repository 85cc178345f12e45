"""Pose variables that name TF frames, and skills that were taught in one."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from lfd_gp_ros.errors import LfdError, quoted
from lfd_gp_ros.formats.recordings.messages import task_from_messages
from lfd_gp_ros.motion import Pose
from lfd_gp_ros.motion.demonstration import Task
from lfd_gp_ros.motion.outputs.names import is_pose
from lfd_gp_ros.motion.path import subdivided
from lfd_gp_ros.nodes.policy_server.robot.description import Robot
from lfd_gp_ros.nodes.policy_server.waiting import Pulse
from lfd_gp_ros.nodes.transforms import named_frames, with_poses
from lfd_gp_ros.skill import Plan, Skill

_PATIENCE = 1.0  # s for a frame to come, as from a camera that is slow or was just discovered
_AT_OBJECT = 0.005  # m short of the nearest that the tool comes, from where it may move the object


class Looked(NamedTuple):
    """Task variables; the frames that pose variables named; and what the client should know."""

    task: Task
    frames: Mapping[str, str]
    warnings: tuple[str, ...] = ()


class Objects:
    """Reads the task variables of requests, on the executor's thread."""

    def __init__(self, robot: Robot, pulse: Pulse) -> None:
        self._robot, self._pulse = robot, pulse

    async def task(self, variables: Any, skill: Skill) -> Looked:
        """That of `TaskVariable` messages. A frame that is missing or stale is refused by name."""
        kinds = {variable.name: variable.kind for variable in skill.variables}
        frames = named_frames(variables, kinds)
        poses = await self._poses(frames, skill)
        return Looked(task_from_messages(with_poses(variables, poses), kinds), frames)

    async def changed(
        self, update: Any, skill: Skill, frames: Mapping[str, str], plan: Plan, phase: float
    ) -> Looked:
        """The whole task after an `UpdateMotion` request, for a motion that is at `phase`.

        One that asks for nothing looks all the motion's `frames` up again. An object that the tool
        has reached keeps its place, or the arm would chase what it carries.
        """
        kinds = {variable.name: variable.kind for variable in skill.variables}
        is_empty = not (
            update.task or update.via_points or update.replace_via_points or update.speed
        )
        asked = dict(frames) if is_empty else named_frames(update.task, kinds)
        reached = {
            name: place
            for name in asked
            if isinstance(place := plan.task.get(name), Pose) and _reaches(plan, place) <= phase
        }
        ahead = {name: frame for name, frame in asked.items() if name not in reached}
        poses = reached | await self._poses(ahead, skill)
        given = task_from_messages(with_poses(update.task, poses), kinds)
        return Looked(
            {**plan.task, **poses, **given},
            {name: frame for name, frame in frames.items() if name not in given} | asked,
            tuple(
                f"the tool has reached {quoted(name)}, so it is not followed" for name in reached
            ),
        )

    async def _poses(self, frames: Mapping[str, str], skill: Skill) -> dict[str, Pose]:
        """TF is given time to bring these frames, and the skill's own if that is needed."""
        robot, outputs = self._robot, skill.coordinates.pose_names
        is_placed = is_pose(outputs) and (robot.has_kinematics or robot.measured_frame)

        def look_up() -> dict[str, Pose]:
            return {name: robot.locate(each, skill.frame, outputs) for name, each in frames.items()}

        def are_known() -> bool:
            try:
                look_up()
                robot.placement(skill.frame if is_placed else "")
            except LfdError:
                return False
            return True

        def have_come() -> bool:
            robot.transforms.catch_up()
            return are_known()

        if frames or not are_known():
            await self._pulse.until(have_come, _PATIENCE)
        return look_up()


def _reaches(plan: Plan, place: Pose) -> float:
    """The first phase at which the tool is about as near to it as it ever comes."""
    phases = subdivided(plan.path.spline, 2)
    values, nearest = plan.path.spline(phases), (np.inf, np.inf)
    for position in plan.coordinates.positions:
        own = values[:, position.outputs]
        distances = np.linalg.norm(own - place.position[: own.shape[1]], axis=1)
        first = np.argmax(distances < distances.min() + _AT_OBJECT)
        nearest = min(nearest, (distances.min(), phases[first]))
    return float(nearest[1])
