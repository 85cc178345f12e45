"""Reading messages. Those of rclpy and of rosbags have the same fields, so one reader serves."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from lfd_gp_ros.arrays import Floats, finite_array
from lfd_gp_ros.capacity import MAX_DEMONSTRATIONS, MAX_SAMPLES, MAX_TASK_VARIABLES, check_size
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


@dataclass(frozen=True)
class Serial:
    """A `Demonstration` message's place among those sent together, by which a loss is noticed.

    The type cannot gain a field, so this is kept in stamps. The header's is `series + number` ns.
    The trajectory's is `-number` s and `count` ns, which no clock gives.
    """

    series: int
    number: int  # from 1
    count: int

    def write(self, message: Any) -> None:
        """Stamp the message."""
        own, inner = message.header.stamp, message.trajectory.header.stamp
        own.sec, own.nanosec = divmod(self.series + self.number, 10**9)
        inner.sec, inner.nanosec = -self.number, self.count

    @classmethod
    def of(cls, message: Any) -> "Serial | None":
        """What `write` wrote, if it did."""
        inner = message.trajectory.header.stamp
        if not 0 < -inner.sec <= inner.nanosec <= MAX_DEMONSTRATIONS:
            return None
        return cls(nanoseconds(message.header.stamp) + inner.sec, -inner.sec, inner.nanosec)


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
    """The demonstration in a `Demonstration` message. `kinds` decides those left at AUTO."""
    trajectory, poses = message.trajectory, message.poses
    if not len(trajectory.points) and not len(poses):
        raise InputError("a demonstration needs trajectory points or poses, and has neither")
    check_size("samples in a demonstration", max(len(trajectory.points), len(poses)), MAX_SAMPLES)
    names = tuple(trajectory.joint_names) if len(trajectory.points) else ()
    stamps = [nanoseconds(point.time_from_start) for point in trajectory.points]
    values: Any = _joint_positions(trajectory.points, names)
    frame = trajectory.header.frame_id
    if len(poses):
        offsets, stamps = stamps, [nanoseconds(pose.header.stamp) for pose in poses]
        tool = np.array([pose_values(pose.pose) for pose in poses])
        start = max(nanoseconds(trajectory.header.stamp), 0) or stamps[0]
        joints = _at_poses(stamps, start, offsets, np.array(values)) if names else []
        names, values = POSE_NAMES + names, np.column_stack([tool, *joints])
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


def _at_poses(stamps: list[int], start: int, offsets: list[int], joints: Floats) -> list[Floats]:
    """Each joint, such as a gripper's, at the poses' stamps. `offsets` count from `start`."""
    own, wanted = np.array(offsets), np.array(stamps) - start
    if len(own) == len(wanted) and not np.ptp(own - wanted):  # a point for each pose
        return list(joints.T)
    if (np.diff(own) <= 0).any():
        raise InputError("the times of the trajectory's points must be strictly increasing")
    if own[0] > wanted.max() or (len(own) > 1 and own[-1] < wanted.min()):
        raise InputError(
            "the trajectory and the poses do not overlap in time; time_from_start counts from the"
            " trajectory's stamp, or from the first pose if that is zero"
        )
    return [np.interp(wanted, own, finite_array("positions", column)) for column in joints.T]


def _common_frame(poses: Sequence[Any]) -> str:
    frames = {pose.header.frame_id for pose in poses} - {""}
    if len(frames) > 1:
        raise InputError(f"the poses must share one frame, but are in {listed(sorted(frames))}")
    return frames.pop() if frames else ""
