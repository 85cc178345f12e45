"""Reading messages. Those of rclpy and of rosbags have the same fields, so one reader serves."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from lfd_gp_ros.capacity import MAX_SAMPLES, MAX_TASK_VARIABLES, check_size
from lfd_gp_ros.errors import InputError, listed, quoted
from lfd_gp_ros.motion.demonstration import Demonstration, TaskValue
from lfd_gp_ros.motion.outputs.names import POSE_NAMES
from lfd_gp_ros.skill.task.variables import Kind, parse_task_value

# The constants of TaskVariable.msg.
KIND_CODES = {
    None: 0,
    Kind.REAL: 1,
    Kind.INTEGER: 2,
    Kind.CATEGORICAL: 3,
    Kind.POSE: 4,
    Kind.ANGLE: 5,
}
_KINDS = {code: kind for kind, code in KIND_CODES.items()}


def nanoseconds(stamp: Any) -> int:
    """A `Time` or `Duration` message as a whole number, which keeps an epoch time exact."""
    return int(stamp.sec) * 10**9 + int(stamp.nanosec)


def pose_values(pose: Any) -> tuple[float, ...]:
    """A `Pose` message in the order of `POSE_NAMES`."""
    p, q = pose.position, pose.orientation
    return (p.x, p.y, p.z, q.x, q.y, q.z, q.w)


def task_from_messages(variables: Sequence[Any], kinds: Mapping[str, Kind]) -> dict[str, TaskValue]:
    """The task that `TaskVariable` messages spell. `kinds` decides for those left at AUTO."""
    check_size("task variables", len(variables), MAX_TASK_VARIABLES)
    task: dict[str, TaskValue] = {}
    for variable in variables:
        name = variable.name
        if name in task:
            raise InputError(f"task variable {quoted(name)} is given twice")
        if variable.kind not in _KINDS:
            raise InputError(
                f"task variable {quoted(name)} has kind {variable.kind};"
                " valid: 0 (AUTO), 1 (REAL), 2 (INTEGER), 3 (CATEGORICAL), 4 (POSE), 5 (ANGLE)"
            )
        task[name] = parse_task_value(
            name, variable.value, _KINDS[variable.kind] or kinds.get(name)
        )
    return task


def demonstration_from_message(message: Any, kinds: Mapping[str, Kind]) -> Demonstration:
    """The demonstration in a `Demonstration` message."""
    points, poses = message.trajectory.points, message.poses
    if bool(len(points)) == bool(len(poses)):
        found = "both" if len(points) else "neither"
        raise InputError(
            f"a demonstration needs either trajectory points or poses, and has {found}"
        )
    check_size("samples in a demonstration", len(points) + len(poses), MAX_SAMPLES)
    if len(points):
        names = tuple(message.trajectory.joint_names)
        stamps = [nanoseconds(point.time_from_start) for point in points]
        values = _joint_positions(points, names)
        frame = message.trajectory.header.frame_id
    else:
        names = POSE_NAMES
        stamps = [nanoseconds(pose.header.stamp) for pose in poses]
        values = [pose_values(pose.pose) for pose in poses]
        frame = _common_frame(poses)
    return Demonstration(
        (np.array(stamps) - stamps[0]) / 1e9,
        values,
        names,
        task_from_messages(message.task, kinds),
        id=message.id,
        frame=frame or message.header.frame_id,
    )


def _joint_positions(points: Sequence[Any], names: Sequence[str]) -> list[Any]:
    for index, point in enumerate(points):
        if len(point.positions) != len(names):
            raise InputError(
                f"point {index} has {len(point.positions)} positions for {len(names)} joint names"
            )
    return [point.positions for point in points]


def _common_frame(poses: Sequence[Any]) -> str:
    frames = {pose.header.frame_id for pose in poses} - {""}
    if len(frames) > 1:
        raise InputError(f"the poses must share one frame, but are in {listed(sorted(frames))}")
    return frames.pop() if frames else ""
