"""Trajectories as messages. Filling them costs more than planning, so it is done from buffers."""

from array import array
from collections.abc import Iterator, Sequence

import numpy as np
from builtin_interfaces.msg import Duration
from geometry_msgs.msg import Quaternion, Transform, Twist, Vector3
from std_msgs.msg import Header
from trajectory_msgs.msg import (
    JointTrajectory,
    JointTrajectoryPoint,
    MultiDOFJointTrajectory,
    MultiDOFJointTrajectoryPoint,
)

from lfd_gp_ros.arrays import Floats
from lfd_gp_ros.motion.outputs.names import POSE_NAMES
from lfd_gp_ros.motion.outputs.rotations import angular_rate
from lfd_gp_ros.motion.trajectory import Trajectory


def doubles(numbers: Floats) -> array:
    """The numbers, row by row, as a `float64[]` field holds them."""
    return array("d", np.ascontiguousarray(numbers, dtype=np.float64).tobytes())


def joint_trajectory_message(
    trajectory: Trajectory, spares: Sequence[JointTrajectoryPoint] = ()
) -> JointTrajectory:
    """All the outputs, with a zero stamp. `spares` are overwritten, which beats making points."""
    names, width = list(trajectory.names), len(trajectory.names)
    states = (trajectory.positions, trajectory.velocities, trajectory.accelerations)
    positions, velocities, accelerations = map(doubles, states)
    message = JointTrajectory(header=Header(frame_id=trajectory.frame), joint_names=names)
    count = len(trajectory.times)
    message.points.extend(spares[:count])
    message.points.extend(JointTrajectoryPoint() for _ in range(count - len(spares)))
    secs, nanosecs = np.divmod(np.rint(trajectory.times * 1e9).astype(np.int64), 10**9)
    starts = range(0, len(positions), width)
    for point, start, sec, nanosec in zip(
        message.points, starts, secs.tolist(), nanosecs.tolist(), strict=True
    ):
        row, time = slice(start, start + width), point.time_from_start
        point.positions[:] = positions[row]
        point.velocities[:] = velocities[row]
        point.accelerations[:] = accelerations[row]
        time.sec, time.nanosec = sec, nanosec
    return message


def pose_trajectory_message(
    trajectory: Trajectory, link: str, times: Sequence[Duration]
) -> MultiDOFJointTrajectory:
    """The pose of `link`. Its twists and their rates are in the axes of the trajectory's frame."""
    poses, velocities, accelerations = _states(trajectory, POSE_NAMES)
    message = MultiDOFJointTrajectory(header=Header(frame_id=trajectory.frame), joint_names=[link])
    columns = (
        map(_transform, poses.tolist()),
        _twists(poses, velocities),
        _twists(poses, accelerations),
        times,
    )
    message.points.extend(
        MultiDOFJointTrajectoryPoint(
            transforms=[pose], velocities=[velocity], accelerations=[change], time_from_start=time
        )
        for pose, velocity, change, time in zip(*columns, strict=True)
    )
    return message


def _states(trajectory: Trajectory, names: Sequence[str]) -> list[Floats]:
    columns = [trajectory.names.index(name) for name in names]
    states = (trajectory.positions, trajectory.velocities, trajectory.accelerations)
    return [state[:, columns] for state in states]


def _transform(pose: list[float]) -> Transform:
    x, y, z, qx, qy, qz, qw = pose
    return Transform(
        translation=Vector3(x=x, y=y, z=z), rotation=Quaternion(x=qx, y=qy, z=qz, w=qw)
    )


def _twists(poses: Floats, rates: Floats) -> Iterator[Twist]:
    angular = angular_rate(poses[:, 3:], rates[:, 3:])
    for x, y, z, wx, wy, wz in np.hstack([rates[:, :3], angular]).tolist():
        yield Twist(linear=Vector3(x=x, y=y, z=z), angular=Vector3(x=wx, y=wy, z=wz))
